"""What a call does to guards and memory, going by its signature alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from rvalue.lints.contents import is_library_type, may_borrow
from rvalue.lints.flow import locking
from rvalue.lints.flow.run import Invocation, Run
from rvalue.lints.flow.state import CallSite, State
from rvalue.lints.flow.values import Guard, Symbol, Value, carried, guards_in, pointee
from rvalue.types import terms
from rvalue.types.terms import Ty

_MOST_ITEMS: Final = 8
_ADDING: Final = frozenset(["push", "push_back", "push_front", "insert", "extend"])


def result_of(run: Run, state: State, call: Invocation, extra: Sequence[Value] = ()) -> Value:
    """`extra` has what its callbacks returned."""
    name = "" if call.function.crate.is_local else call.function.name
    return unknown_call(run, call.site, state, name, call.values, call.inputs, call.output, extra)


def unknown_call(
    run: Run,
    site: CallSite,
    state: State,
    name: str,
    values: Sequence[Value],
    inputs: Sequence[Ty],
    output: Ty,
    extra: Sequence[Value] = (),
) -> Value:
    """A guard that goes in comes out in the result if it can, and is otherwise dropped.

    `name` is the function's, if it is another crate's.
    """
    owned = [each for value in (*values, *extra) for each in carried(value)]
    for value, ty in zip(values, inputs, strict=True):
        if ty.kind == terms.REF and ty.head:
            added = (inputs[-1], values[-1])
            owned = _mutate(run, state, name, value, ty.pointee, owned, added, output)
    guards = [each for each in dict.fromkeys(owned) if type(each) is Guard]
    code = [each for each in owned if type(each) is not Guard and run.contents.callable(output)]
    guard_type = run.contents.guard(output)
    if guard_type is None:
        locking.release(run, state, guards, site)
        return Symbol(tuple(code))
    if not guards:
        is_wrapped = is_library_type(output, "Option", "Result") and output.args[0] is guard_type
        is_lent = any(run.contents.guard(peeled(each)) for each in inputs)
        is_new = guard_type is output or (is_wrapped and not is_lent)
        return locking.hold_unknown(run, state, output, site) if is_new else Symbol()
    if len(guards) == 1 and guard_type is output:
        locking.convert(run, state, guards[0], output, site, name)
        if inputs[0] is output:
            return guards[0]
    return Symbol((*guards, *code))


def peeled(ty: Ty) -> Ty:
    return ty.pointee if ty.kind == terms.REF else ty


def _mutate(
    run: Run,
    state: State,
    name: str,
    reference: Value,
    ty: Ty,
    owned: list[Value],
    added: tuple[Ty, Value],
    output: Ty,
) -> list[Value]:
    """Forget what is behind a `&mut`. Gives what the call then still has to dispose of."""
    address = pointee(reference)
    old = state.read(address)
    if type(old) is Guard or (run.contents.is_guard(ty) and guards_in(old)):
        return owned
    kept = list(carried(old))
    if name in _ADDING:
        lost = [] if run.contents.guard(ty) else [each for each in owned if type(each) is Guard]
        items = old.items if type(old) is Symbol else ()
        if run.contents.lock(added[0]) or run.contents.callable(added[0]):
            items = (*items, added)[:_MOST_ITEMS]
        state.write(address, Symbol((*kept, *(each for each in owned if each not in lost)), items))
        return [*lost]
    only_lends = name not in ("", "drain") and may_borrow(output) and not run.contents.guard(output)
    # An adapter keeps its source's guard; an iterator over guards hands them out.
    only_advances = name == "next" and not _yields_own_guards(run, ty, output)
    if not only_lends and not only_advances:
        owned = [*owned, *guards_in(old)]
        kept = [each for each in kept if type(each) is not Guard]
    state.write(address, Symbol(tuple(kept)))
    return owned


def _yields_own_guards(run: Run, iterator: Ty, item: Ty) -> bool:
    found = run.contents.guard(item)
    return found is not None and found is run.contents.guard(iterator)
