"""Calls whose bodies are not followed: what their signatures say of guards, code and memory."""

from __future__ import annotations

from collections.abc import Sequence

from msgspec.structs import replace

from rvalue.lints.contents import is_mutable_reference, may_borrow, peeled
from rvalue.lints.flow import calls, library, locking, values
from rvalue.lints.flow.frames import Frame, Invocation
from rvalue.lints.flow.state import State, join
from rvalue.lints.flow.values import (
    Aggregate,
    Carrier,
    Guard,
    Site,
    Symbol,
    Term,
    Typed,
    Value,
    carried,
    guards_in,
    pointee,
)
from rvalue.types import terms
from rvalue.types.terms import Ty


def run(frame: Frame, state: State, call: Invocation) -> Value:
    """Another crate's function runs the code that it asks for, unless it keeps it or sends it away.

    It also runs the closures inside an iterator that it asks for and does not return.
    """
    assert call.callee is not None
    function, contents = call.callee.function, frame.contents
    may_run = (contents.is_telling(ty) or ty.flags & terms.HAS_PARAM for ty in call.inputs)
    if contents.is_own(function.crate) or not any(may_run):
        return by_signature(frame, state, call)
    arguments, results = list(call.values), list[Value]()
    for number, count in frame.callees.sends_code(function).items():
        code, ty = arguments[number], call.inputs[number]
        threads = [calls.start(frame, state, call.site, code, "free", ty) for _ in range(count)]
        results += threads
        if not frame.callees.may_keep(function, number):  # As a parallel iterator.
            calls.join_thread(frame, state, call.site, values.carrying(Symbol(), threads))
        arguments[number] = Symbol()
    returned = set(terms.parts(call.output))
    source = values.bare(
        state.load(pointee(arguments[0])) if is_mutable_reference(call.inputs[0]) else arguments[0]
    )
    pending: list[tuple[Value, Ty | None]] = []
    runs = frame.callees.runs_code(function)
    for number, how in runs.items():
        value, ty = arguments[number], call.inputs[number]
        if how == "iterate" and (method := frame.callees.next_of(peeled(ty), frame.instance.env)):
            address = value if ty.kind == terms.REF else state.allocate(value)
            step = Term("next", (Typed(method, frame.instance.env), address))
            if ty.kind == terms.REF:
                pending.append((step, None))
            else:
                value = arguments[number] = values.carrying(value, [step])
        if how == "iterate" and peeled(ty) not in returned:
            inside = state.load(pointee(value)) if ty.kind == terms.REF else value
            pending += [(each, None) for each in carried(inside) if type(each) in (Term, Aggregate)]
        elif how == "call" and runs.get(0) == "iterate":
            arguments[number] = Term("for each", (value, source, Typed(ty, frame.instance.env)))
            pending += [(arguments[number], None)] * (ty not in returned)
        elif peeled(ty) in returned or frame.callees.is_future(call.output):
            continue
        elif how == "call":
            pending.append((value, ty))
        elif how == "await":
            waiting = Invocation(call.site, [value], [ty], call.output)
            results.append(calls.wait_for(frame, state, waiting))
            arguments[number] = Symbol()
    for _ in range(2 if "iterate" in runs.values() else 1):
        for code, of in pending:
            result = (
                advance(frame, state, call.site, code)
                if of is None
                else call_back(frame, state, call.site, code, of)
            )
            if not contents.guard(call.output):
                frame.release(state, guards_in(result), call.site)
            results.append(result)
    spent = {code for code, _ in pending if type(code) is not Aggregate or calls.is_closure(code)}
    arguments = [_without(each, spent) for each in arguments]
    return by_signature(frame, state, replace(call, values=arguments), results)


def _without(value: Value, spent: set[Value]) -> Value:
    if value in spent:
        return values.carrying(Symbol(), guards_in(value))
    if type(value) is Carrier:
        return values.carrying(value.base, [each for each in value.carried if each not in spent])
    return value


def advance(frame: Frame, state: State, site: Site, code: Value) -> Value:
    """What an iterator does for each item: run an adapter's closure, or receive from a channel."""
    if type(code) is not Term:
        return call_back(frame, state, site, code, None) if calls.is_closure(code) else Symbol()
    if code.operation == "channel use":
        return locking.complete(frame, state, code, Invocation(site, (), (), terms.unit))
    if code.operation == "next":
        return call_back(frame, state, site, code.operands[0], None, code.operands[1:])
    if code.operation != "for each":
        return Symbol()
    closure, source, typed = code.operands
    assert type(typed) is Typed
    signature = signature_of(closure) or signature_of(typed)
    inside = state.copy()
    arguments: list[Value] | None = None
    if signature is not None and signature.inputs:
        item, condition = library.next_item(frame, inside, source, signature.inputs[-1])
        inside.assume(condition)
        arguments = [*(Symbol() for _ in signature.inputs[1:]), item]
    result = call_back(frame, inside, site, closure, typed.ty, arguments)
    state.memory, state.held = inside.memory, inside.held
    return result


def signature_of(code: Value) -> Ty | None:
    """Of a closure or a function, as a fn pointer type."""
    if type(code) is Aggregate and code.code is not None and code.code.body.kind == "closure":
        body = code.code.body
        result, _, *inputs = (
            code.code.ty(each.ty) for each in body.locals[: body.parameter_count + 1]
        )
        return terms.fn_pointer(inputs, result)
    if type(code) is Typed and peeled(code.ty).kind in (terms.FN_DEF, terms.CLOSURE, terms.FN_PTR):
        return code.env.signature_of(peeled(code.ty))
    return None


def call_back(
    frame: Frame,
    state: State,
    site: Site,
    code: Value,
    ty: Ty | None,
    arguments: Sequence[Value] | None = None,
) -> Value:
    """Calls a closure or a function that may also not be called. Its arguments may be anything."""
    known = (signature_of(each) for _, each, _ in calls.runnables(state, code))
    signature = next(known, None) or (ty and signature_of(Typed(ty, frame.instance.env)))
    inputs = signature.inputs if signature else [terms.unit] * len(arguments or ())
    if arguments is None or len(arguments) != len(inputs):
        arguments = [Symbol() for _ in inputs]
    output = signature.output if signature else terms.unit
    inside = state.copy()
    call = Invocation(replace(site, callee=""), arguments, inputs, output)
    result = calls.call_value(frame, inside, code, call, ty)
    if result is None:
        return Symbol()
    inside.condition, inside.sweep = state.condition, state.sweep
    state.become(inside if inside.held.keys() != state.held.keys() else join(state, inside))
    return result


def by_signature(
    frame: Frame, state: State, call: Invocation, extra: Sequence[Value | None] = ()
) -> Value:
    """A guard that goes in comes out in the result if it can, and is otherwise dropped.

    So it is with code. `extra` has what the call's callbacks returned.
    """
    contents, output = frame.contents, call.output
    owned = [each for value in (*call.values, *extra) for each in carried(value)]
    for value, ty in zip(call.values, call.inputs, strict=False):
        if is_mutable_reference(ty):
            owned = _mutate(frame, state, call, value, ty.pointee, owned)
    if (
        output is terms.unit
        and call.callee is not None
        and call.name == "push"
        and call.inputs[0].kind == terms.REF
    ):
        # A set of futures takes new ones through a shared reference.
        address = pointee(call.values[0])
        state.write(address, values.carrying(state.load(address), filter(calls.is_future, owned)))
    if output.kind <= terms.NEVER or output is terms.unit:
        frame.release(state, [each for each in owned if type(each) is Guard], call.site)
        return Symbol()
    if contents.destructor(output):
        library.lose_counts(state)
    guards = [each for each in dict.fromkeys(owned) if type(each) is Guard]
    may_run = contents.code(output) or contents.lock(output) or output.flags & terms.HAS_PARAM
    code = [each for each in owned if type(each) is not Guard] if may_run else []
    guard_type = contents.guard(output)
    if guard_type is None:
        frame.release(state, guards, call.site)
        return values.carrying(Symbol(), code)
    if not guards:
        is_wrapped = contents.role(output) == "wrapper" and output.args[0] is guard_type
        is_lent = any(contents.guard(peeled(each)) for each in call.inputs)
        is_new = guard_type is output or (is_wrapped and not is_lent)
        guards = list(
            filter(None, [frame.hold_unknown(state, call.site, output) if is_new else None])
        )
    if len(guards) == 1 and guard_type is output:
        guards = [locking.converted(frame, state, guards[0], output, call)]
    whole = values.carrying(Symbol(), (*guards, *code), frame.empty_variants(output))
    return frame.fitted(whole, output)


def _mutate(
    frame: Frame, state: State, call: Invocation, reference: Value, ty: Ty, owned: list[Value]
) -> list[Value]:
    """Forgets what is behind a `&mut`. Gives what the call then still has to dispose of."""
    contents, address = frame.contents, pointee(reference)
    if contents.role(ty) in ("guard", "endpoint"):
        return owned
    old = state.read(address)
    guards = guards_in(old)
    code = [each for each in carried(old) if type(each) is not Guard]
    if type(old) is Aggregate and old.code is not None:
        return [*owned, old]
    is_foreign = call.callee is not None
    only_lends = is_foreign and may_borrow(call.output) and not contents.guard(call.output)
    # An adapter keeps its source's guard; an iterator over guards hands them out.
    yields_them = contents.guard(call.output) is contents.guard(ty)
    keeps = (only_lends and call.name != "drain") or (call.name == "next" and not yields_them)
    stored = [each for each in owned if type(each) is not Guard] if contents.code(ty) else []
    if call.name == "extend" and contents.guard(ty):
        stored, owned, keeps = owned, [], True
    state.write(address, values.carrying(Symbol(), (*(guards if keeps else ()), *code, *stored)))
    return [*owned, *code, *(() if keeps else guards)]
