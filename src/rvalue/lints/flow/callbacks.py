"""The crate's code that another crate's function runs: closures, formatting impls, destructors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final

from msgspec import Struct

from rvalue.lints.contents import is_library_type
from rvalue.lints.flow import calls, drops, locking, opaque, sweeps
from rvalue.lints.flow.evaluation import load
from rvalue.lints.flow.run import Invocation, Run
from rvalue.lints.flow.state import Outcome, State
from rvalue.lints.flow.values import (
    Aggregate,
    Guard,
    Pointer,
    Symbol,
    Term,
    Value,
    carried,
    pointee,
    variant_of,
)
from rvalue.lints.summaries import CALL_TRAITS
from rvalue.names.definitions import Def
from rvalue.types import terms
from rvalue.types.terms import REF, Ty

_MOST_OUTCOMES: Final = 4
_CONSUMING_TRAITS: Final = ("Iterator", "DoubleEndedIterator", "IntoIterator")
_DROPPING_ITEMS: Final = frozenset(["clear", "truncate", "retain", "retain_mut"])


class Thread(Struct, eq=False):
    """What a spawned thread runs, and the guards that its parent held at the start."""

    closure: Value
    guards: frozenset[Guard]


def run_foreign(run: Run, state: State, call: Invocation) -> list[Outcome]:
    """The outcomes of a call whose body is not followed."""
    function = call.function
    if function.crate.is_library and call.values:
        if (outcomes := _of_threads(run, state, call)) is not None:
            return outcomes
        if state.held:
            call = sweeps.with_sweep(call)
            _look_into_formatting(run, state, call)
            _look_into_dropped_items(run, state, call)
    paths: list[tuple[State, list[Value]]] = [(state, [])]
    for code in _called_back(run, state, call):
        paths = [
            (after, [*results, result])
            for before, results in paths
            for after, result in _perhaps_call(run, before, call, code)
        ][:_MOST_OUTCOMES]
    return [(after, opaque.result_of(run, after, call, results)) for after, results in paths]


def _called_back(run: Run, state: State, call: Invocation) -> Iterator[Value]:
    """A function runs the closures that it asks for, unless it keeps them or sends them away.

    It also runs those inside an iterator that it asks for and does not return.
    """
    function = call.function
    if not any(map(run.contents.callable, call.inputs)) or function.name.startswith("unlocked"):
        return
    declared = run.types.signature(function).inputs
    returned = set(terms.parts(call.output))
    for value, ty, written in zip(call.values, call.inputs, declared, strict=False):
        if written.kind == REF:
            value, ty, written = load(state, pointee(value)), ty.pointee, written.pointee
        is_advanced = function.name in ("next", "next_back") or _is_run_here(run, function, written)
        if is_advanced and ty not in returned:
            while type(value) is Pointer:
                value = load(state, value)
            is_code = type(value) is Aggregate and value.closure is not None
            for code in [value] if is_code else carried(value):
                if type(code) is not Guard:
                    yield code


def _is_run_here(run: Run, function: Def, parameter: Ty) -> bool:
    if function.parent is not None and parameter is run.summaries.self_type(function):
        implemented = run.types.impl_trait(function.parent)
        return implemented is not None and implemented.head.name in _CONSUMING_TRAITS
    is_run = False
    for bound in run.types.predicates(function):
        if bound.args[0] is parameter:
            if bound.kind == terms.OUTLIVES and bound.args[1] is terms.static:
                return False
            if bound.kind == terms.IMPLEMENTS:
                if bound.head.name in ("Send", "Sync"):
                    return False
                is_run |= bound.head.lang in CALL_TRAITS or bound.head.name in _CONSUMING_TRAITS
    return is_run


def _perhaps_call(run: Run, state: State, call: Invocation, code: Value) -> list[Outcome]:
    outcomes = _call_blindly(run, state.copy(), call, code)
    if outcomes and run.contents.guard(call.output):
        return outcomes
    return [*outcomes, (state, Symbol())]


def _call_blindly(
    run: Run, state: State, call: Invocation, code: Value, values: Sequence[Value] | None = None
) -> list[Outcome]:
    ty = code.closure if type(code) is Aggregate else None
    ty = code.operands[0] if type(code) is Term and isinstance(code.operands[0], Ty) else ty
    if ty is None or ty.kind not in (terms.CLOSURE, terms.FN_DEF):
        return []
    signature = run.env.signature_of(ty)
    if values is None and type(code) is Aggregate and type(code.remark) is sweeps.Sweep:
        values = [code.remark.begin(state)]
    elif values is None:
        values = [Symbol() for _ in signature.inputs]
    return calls.call_value(run, call.site, state, code, values, signature.inputs, signature.output)


def _of_threads(run: Run, state: State, call: Invocation) -> list[Outcome] | None:
    function, first = call.function, call.values[0]
    name, owner = function.name, run.summaries.self_type(function)
    if owner is not None and is_library_type(owner, "LocalKey"):
        return _of_thread_local(run, state, call)
    if name not in ("spawn", "join", "scope") or not function.path.startswith("std::thread::"):
        return None
    if name == "spawn":
        closure = call.values[-1]
        locking.release(run, state, [g for g in carried(closure) if type(g) is Guard], call.site)
        thread = Thread(closure, frozenset(state.held))
        if is_library_type(call.output, "ScopedJoinHandle"):
            run.scoped_threads.append(thread)
        _wait_for_thread(run, state, call, Thread(closure, frozenset()))
        return [(state, thread)]
    if name == "join":
        _wait_for_thread(run, state, call, first)
        return None
    earlier = len(run.scoped_threads)
    outcomes = _call_blindly(run, state, call, first)
    for after, _ in outcomes:
        for spawned in run.scoped_threads[earlier:]:
            _wait_for_thread(run, after, call, spawned)
    del run.scoped_threads[earlier:]
    return outcomes


def _wait_for_thread(run: Run, state: State, call: Invocation, thread: Value) -> None:
    """A guard held from before the spawn until the join blocks the thread, and so its parent."""
    if type(thread) is Thread:
        inside = state.copy()
        inside.held = {
            guard: holding
            for guard, holding in state.held.items()
            if guard in thread.guards and _is_shared_by_threads(guard)
        }
        for after, _ in _call_blindly(run, inside, call, thread.closure):
            state.reported |= after.reported


def _is_shared_by_threads(guard: Guard) -> bool:
    return guard.kind.failure != "panics" and not _is_thread_local(guard.lock)


def _is_thread_local(address: Pointer) -> bool:
    return type(address.root) is Term and address.root.operation == "thread local"


def _of_thread_local(run: Run, state: State, call: Invocation) -> list[Outcome] | None:
    address = Pointer(Term("thread local", (load(state, pointee(call.values[0])),)))
    name = call.function.name
    if kind := run.summaries.thread_local_cell(call.function):
        locking.wait_for(run, state, locking.Request(address, kind, "exclusive", call.site, name))
        state.write(address, Symbol())
    elif name in ("with", "try_with"):
        outcomes = _call_blindly(run, state, call, call.values[1], [address])
        ok = run.types.lang("Ok")
        return [(after, v if name == "with" else variant_of(ok, v)) for after, v in outcomes]
    return None


def _look_into_formatting(run: Run, state: State, call: Invocation) -> None:
    method = run.summaries.formatting_method(call.function)
    if method is not None and run.contents.own_type(shown := call.inputs[0].pointee):
        signature = run.env.instantiate(run.types.called_signature(method), (shown,))
        values = [call.values[0], Symbol()]
        formatting = Invocation(
            call.site, method, (shown,), values, signature.inputs, signature.output
        )
        for after, _ in calls.invoke(run, state.copy(), formatting):
            state.reported |= after.reported


def _look_into_dropped_items(run: Run, state: State, call: Invocation) -> None:
    receiver = call.inputs[0]
    if call.function.name in _DROPPING_ITEMS and receiver.kind == REF:
        collection = load(state, pointee(call.values[0]))
        drops.run_destructors(run, call.site, state, collection, receiver.pointee)
