"""Finds what a call runs, and decides whether to follow it there."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from msgspec.structs import replace

from rvalue.lints.catalog import LockKind, Mode
from rvalue.lints.contents import is_library_type
from rvalue.lints.flow import callbacks, library, locking, opaque
from rvalue.lints.flow.evaluation import concrete_type, evaluate, load
from rvalue.lints.flow.locking import Refusal, Request
from rvalue.lints.flow.run import Invocation, Run
from rvalue.lints.flow.state import Activation, CallSite, Outcome, State
from rvalue.lints.flow.values import (
    DATA,
    Aggregate,
    Pointer,
    Symbol,
    Term,
    Value,
    guards_in,
    part,
    pointee,
    variant_of,
)
from rvalue.lints.summaries import CALL_TRAITS
from rvalue.mir import body as mir
from rvalue.names.definitions import Def, DefKind
from rvalue.types import terms
from rvalue.types.terms import Ty

_LARGEST_ACCESSOR: Final = 60  # In blocks.
_MOST_IMPLEMENTATIONS: Final = 8


def call(run: Run, frame: Activation, node: mir.Call, state: State) -> list[Outcome]:
    callee = evaluate(run, frame, state, node.callee)
    values = [evaluate(run, frame, state, each) for each in node.arguments]
    inputs = [frame.ty(each.ty) for each in node.arguments]
    name = node.callee.span if node.source == "method" else None
    site, output = CallSite(frame, node.span, name), frame.ty(node.destination.ty)
    if node.source == "await":
        return _await(run, site, state, part(values[0], 0), output)
    return call_value(run, site, state, callee, values, inputs, output)


def call_value(
    run: Run,
    site: CallSite,
    state: State,
    callee: Value,
    values: Sequence[Value],
    inputs: Sequence[Ty],
    output: Ty,
) -> list[Outcome]:
    """Call a function or a closure, which may be behind pointers."""
    address = None
    while type(callee) is Pointer:
        address, callee = callee, load(state, callee)
    if type(callee) is Term and callee.operation == "function":
        ty = callee.operands[0]
        assert isinstance(ty, Ty)
        return invoke(run, state, Invocation(site, ty.head, ty.args, values, inputs, output))
    if type(callee) is Aggregate and callee.closure is not None:
        body = run.summaries.closure_body(callee.closure.head)
        if body and body.parameter_count == len(values) + 1 and run.may_enter(body, site):
            is_lent = body.locals[1].ty.kind == terms.REF
            this = (address or state.allocate(callee)) if is_lent else callee
            outcomes = run.enter(body, callee.closure.args, [this, *values], site, state)
            for after, _ in outcomes if address is None else ():
                locking.release(run, after, guards_in(callee), site)
            return outcomes
    locking.release(run, state, guards_in(callee), site)
    return [(state, opaque.unknown_call(run, site, state, "", values, inputs, output))]


def invoke(run: Run, state: State, call: Invocation) -> list[Outcome]:
    function = call.function
    if function.kind is DefKind.VARIANT:
        return [(state, variant_of(function, *call.values))]
    if function.kind is DefKind.STRUCT:
        return [(state, Aggregate(dict(enumerate(call.values))))]
    trait = function.parent
    if trait is not None and trait.kind is DefKind.TRAIT:
        if trait.lang in CALL_TRAITS and call.inputs[1].kind == terms.TUPLE:
            inputs = call.inputs[1].args
            values = [part(call.values[1], index) for index in range(len(inputs))]
            return call_value(run, call.site, state, call.values[0], values, inputs, call.output)
        return _invoke_method(run, state, call)
    return _invoke_item(run, state, call)


def _invoke_method(run: Run, state: State, call: Invocation) -> list[Outcome]:
    args = call.args
    is_virtual = args[0].kind == terms.DYN and bool(call.values)
    if is_virtual:
        concrete = state.facts.get(concrete_type(pointee(call.values[0])))
        if isinstance(concrete, Ty):
            args, is_virtual = (concrete, *args[1:]), False
    if _depends_on_impl(run, call, args[0]):
        instance = run.env.resolve(call.function, args)
        if instance is not None and instance.kind == "item":
            resolved = replace(call, function=instance.definition, args=instance.args)
            return _invoke_item(run, state, resolved)
    outcomes = []
    if is_virtual and state.held:
        candidates = run.summaries.implementations(call.function)
        for method in candidates if len(candidates) <= _MOST_IMPLEMENTATIONS else ():
            if not run.types.generics(method).params and _may_conflict(run, state, call, method):
                outcomes += _invoke_item(run, state.copy(), replace(call, function=method, args=()))
    return outcomes + _invoke_unseen(run, state, call)


def _depends_on_impl(run: Run, call: Invocation, receiver: Ty) -> bool:
    """Selecting an impl is slow, and of no use for most of the library's own types."""
    contents = run.contents
    return bool(
        not call.function.crate.is_library
        or library.is_transparent(receiver)
        or contents.lock(receiver)
        or contents.guard(receiver)
        or any(map(contents.own_type, call.args))
    )


def _invoke_item(run: Run, state: State, call: Invocation) -> list[Outcome]:
    function = call.function
    if call.values and (acquisition := run.summaries.acquisition(function)):
        return _take_lock(run, state, call, *acquisition)
    if function.name in ("unwrap", "expect") and call.values:
        tried = call.values[0]
        if type(tried) is Aggregate and type(tried.remark) is Refusal:
            request, blocker = tried.remark.request, tried.remark.blocker
            locking.report_relock(run, state, request, blocker, is_unwrapped=True)
    question = _pure_question(run, state, call)
    if question is None:
        return _run_item(run, state, call)
    if question in state.facts:
        return [(state, state.facts[question])]
    outcomes = _run_item(run, state, call)
    for after, answer in outcomes:
        after.facts[question] = answer
    return outcomes


def _pure_question(run: Run, state: State, call: Invocation) -> Value | None:
    """The same for any two calls that must give the same index, or the same reference to a lock."""
    function, output = call.function, call.output
    is_reference = output.kind == terms.REF and bool(run.contents.lock(output))
    is_scalar = output.kind in (terms.INT, terms.BOOL)
    if not (function.crate.is_local and function.has_body and (is_reference or is_scalar)):
        return None
    arguments: list[Value] = []
    for value, ty in zip(call.values, call.inputs, strict=True):
        # While a guard borrows from an argument, that cannot change.
        while ty.kind == terms.REF and not ty.head and not (is_reference and run.contents.lock(ty)):
            value, ty = load(state, pointee(value)), ty.pointee
        if (ty.kind == terms.REF and ty.head) or guards_in(value) or run.contents.callable(ty):
            return None
        arguments.append(value)
    summary = run.summaries.of(function)
    if summary.kinds or summary.has_state:
        return None
    return Term("call", (function, call.args, *arguments))


def _run_item(run: Run, state: State, call: Invocation) -> list[Outcome]:
    function = call.function
    if function.has_body and _is_worth_entering(run, state, call):
        body = run.summaries.mir.built(function)
        if run.may_enter(body, call.site):
            return run.enter(body, call.args, call.values, call.site, state)
    if function.crate.is_local and run.summaries.of(function).kinds:
        # It may have changed what any lock protects, unless that is locked.
        for lock in run.locks.keys() - {guard.lock for guard in state.held}:
            if type(lock.root) is not int or lock.root in state.memory:
                state.write(lock.to(DATA), Symbol())
    return _invoke_unseen(run, state, call)


def _invoke_unseen(run: Run, state: State, call: Invocation) -> list[Outcome]:
    """Go by the function's name and signature."""
    if call.function.crate.is_local:
        return [(state, opaque.result_of(run, state, call))]
    outcomes = library.model(run, state, call)
    if outcomes is None:
        outcomes = callbacks.run_foreign(run, state, call)
    return outcomes


def _is_worth_entering(run: Run, state: State, call: Invocation) -> bool:
    function, contents = call.function, run.contents
    if function.crate.is_library:
        return library.is_followed(run, call)
    if not function.crate.is_local:
        # A dependency's accessor says which lock it takes. A guard's own methods say nothing new.
        given = (contents.guard(opaque.peeled(each)) for each in call.inputs)
        return bool(contents.guard(call.output)) and not any(given)
    if contents.guard(call.output) or _may_conflict(run, state, call, function):
        return True
    pointees = [ty.pointee for ty in call.inputs if ty.kind == terms.REF and ty.head]
    if any(map(contents.guard, (*call.inputs, *pointees))):
        return True
    passes_code = any(map(contents.callable, call.inputs))
    may_surprise = passes_code or _has_aliases(call.values)
    if (run.is_thorough or may_surprise) and run.summaries.of(function).kinds:
        return True
    moves_locks = any(map(contents.lock, (call.output, *pointees)))
    is_test = call.output is terms.bool_ and bool(state.held)
    if may_surprise or moves_locks or is_test or call.output.kind == terms.OPAQUE:
        return len(run.summaries.mir.built(function).blocks) <= _LARGEST_ACCESSOR
    return False


def _may_conflict(run: Run, state: State, call: Invocation, function: Def) -> bool:
    if not state.held:
        return False
    summary = run.summaries.of(function)
    if any(guard.kind in summary.kinds for guard in state.held):
        return True
    contents = run.contents
    return summary.is_open and (
        run.is_thorough
        or any(map(contents.callable, call.inputs))
        or any(map(contents.own_type, call.args))
    )


def _has_aliases(values: Sequence[Value]) -> bool:
    addresses = [pointee(each) for each in values if type(each) is not int]
    return len(set(addresses)) < len(addresses)


def _take_lock(
    run: Run, state: State, call: Invocation, kind: LockKind, mode: Mode
) -> list[Outcome]:
    lock, receiver = pointee(call.values[0]), call.inputs[0]
    if receiver.kind == terms.REF and is_library_type(receiver.pointee, "Arc", "Rc"):
        lock = pointee(load(state, lock))
    request = Request(lock, kind, mode, call.site, call.function.name)
    if run.contents.guard(call.output):
        return locking.acquire(run, state, request, call.output)
    is_waiting = not request.method.startswith("try_")
    if kind.is_async and is_waiting and _is_future(run, call.output):
        return [(state, request)]
    # It holds the lock only for the length of the call.
    if is_waiting:
        locking.wait_for(run, state, request)
        for value, ty in zip(call.values[1:], call.inputs[1:], strict=True):
            if ty is receiver and ty.kind == terms.REF:
                locking.wait_for(run, state, replace(request, lock=pointee(value)))
    if mode == "exclusive":
        state.write(lock.to(DATA), Symbol())
    guard = locking.hold(run, state, request, receiver)
    outcomes = callbacks.run_foreign(run, state, call)
    for after, _ in outcomes:
        locking.release(
            run, after, [guard], CallSite(call.site.frame, call.site.span.last_character())
        )
    return outcomes


def _is_future(run: Run, ty: Ty) -> bool:
    return bool(run.env.holds(terms.implements(run.types.lang("future_trait"), ty)))


def _await(run: Run, site: CallSite, state: State, pinned: Value, poll: Ty) -> list[Outcome]:
    """The future is taken to be ready at the first poll, since later ones change no guard."""
    address, output = pointee(pinned), poll.args[0]
    frame, keyword = site.frame, site
    assert type(address.root) is int
    site = CallSite(frame, frame.body.locals[address.root - frame.base].span)
    while type(future := load(state, address)) is Pointer or _is_pin(future):
        address = future if type(future) is Pointer else address.to(0)
    if frame is run.root:
        locking.suspend(run, state, keyword, guards_in(future))
    ty = future.closure if type(future) is Aggregate else None
    body = run.summaries.closure_body(ty.head) if ty else None
    if type(future) is Request and run.contents.guard(output):
        is_alive = any(each.frame is future.site.frame for each in site.stack())
        request = future if is_alive else replace(future, site=site)
        outcomes = locking.acquire(run, state, request, output)
    elif ty and body and _is_worth_awaiting(run, state, body, output) and run.may_enter(body, site):
        state.write(address, Symbol())
        outcomes = run.enter(body, ty.args, [future], site, state)
    else:
        state.write(address, Symbol())
        result = opaque.unknown_call(run, site, state, "", [future], [terms.unit], output)
        outcomes = [(state, result)]
    ready = run.types.lang("Ready")
    return [(after, variant_of(ready, value)) for after, value in outcomes]


def _is_pin(value: Value) -> bool:
    return (
        type(value) is Aggregate and value.closure is None and type(value.fields.get(0)) is Pointer
    )


def _is_worth_awaiting(run: Run, state: State, body: mir.Body, output: Ty) -> bool:
    if run.contents.guard(output):
        return True
    if not body.owner.crate.is_local or not (state.held or run.is_thorough):
        return False
    summary = run.summaries.of(body.owner)
    return bool(summary.kinds) or summary.is_open
