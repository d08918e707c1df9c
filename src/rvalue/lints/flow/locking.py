"""The methods of locks, once cells and channels."""

from __future__ import annotations

from msgspec.structs import replace

from rvalue.lints.contents import peeled
from rvalue.lints.flow import calls, foreign, values
from rvalue.lints.flow.conditions import FALSE, TRUE
from rvalue.lints.flow.events import Acquire, Exchange
from rvalue.lints.flow.frames import Frame, Invocation, referent, without_scalars
from rvalue.lints.flow.state import State
from rvalue.lints.flow.values import (
    DATA,
    READY,
    START,
    Carrier,
    Either,
    Guard,
    Pointer,
    Site,
    Subject,
    Symbol,
    Term,
    Value,
    guards_in,
    pointee,
)
from rvalue.names.definitions import Def, DefKind
from rvalue.types import terms
from rvalue.types.terms import Ty
from rvalue.workspace.known.locks import ChannelUse, Endpoint, LockKind, Mode


def take_lock(frame: Frame, state: State, call: Invocation) -> Value:
    assert call.callee is not None
    assert call.callee.lock is not None
    kind, mode = call.callee.lock
    ty = terms.erase(call.callee.receiver or terms.unit)
    if kind.stream:
        address = values.static(kind.stream)
    elif not call.values:
        return Symbol()
    else:
        given = call.inputs[0]
        is_indirect = kind.is_handle or frame.contents.role(peeled(given)) in (
            "shared",
            "reference",
        )
        is_lent = given.kind == terms.REF
        address = (
            referent(state, call.values[0]) if is_lent and is_indirect else pointee(call.values[0])
        )
    wanted = Acquire(Subject(address, ty), kind, mode, is_recursive=call.name.endswith("recursive"))
    is_attempt = call.name.startswith("try_") and not kind.is_once
    if kind.is_once:
        return _initialize(frame, state, call, wanted)
    if frame.contents.guard(call.output):
        return acquire(frame, state, call.site, wanted, call.output, is_attempt)
    if kind.is_async and not is_attempt:
        return Term("request", (wanted.lock, kind, mode, call.site))
    if not is_attempt:
        frame.emit(wanted, call.site, state)
        for value, given in zip(call.values[1:], call.inputs[1:], strict=True):
            if given is call.inputs[0] and given.kind == terms.REF:
                frame.emit(replace(wanted, lock=Subject(pointee(value), ty)), call.site, state)
    if kind.stream:
        return foreign.by_signature(frame, state, call)
    guard = frame.hold(state, call.site, wanted.lock, kind, mode, ty)
    if mode == "exclusive":
        state.write(address.to(DATA), Symbol())
    result = foreign.run(frame, state, call)
    frame.release(state, [guard], replace(call.site, span=call.site.span.last_character()))
    return result


def acquire(
    frame: Frame, state: State, site: Site, wanted: Acquire, output: Ty, is_attempt: bool = False
) -> Value:
    """A method whose `output` is a guard, or may hold one."""
    ty = frame.contents.guard(output)
    assert ty is not None
    if not is_attempt:
        frame.emit(wanted, site, state)
    guard = frame.hold(state, site, wanted.lock, wanted.kind, wanted.mode, ty)
    guard.is_attempt = is_attempt
    if ty is output:
        return guard
    if frame.contents.role(output) != "wrapper":
        return Carrier(Symbol(), (guard,), frame.empty_variants(output))
    if is_attempt or frame.empty_variants(output):
        succeeds = Symbol()
        state.held[guard] = {succeeds: TRUE}
        return frame.perhaps(output, guard, succeeds)
    poisoned = Term("poisoned", (Symbol(),))
    ok, error = frame.types.variants(output.head)
    success, failure = (
        frame.construct(ok, [guard]),
        frame.construct(error, [Carrier(Symbol(), (guard,))]),
    )
    return Either((({poisoned: FALSE}, success), ({poisoned: TRUE}, failure)))


def _initialize(frame: Frame, state: State, call: Invocation, wanted: Acquire) -> Value:
    """The first use of a once cell runs code while it holds the cell."""
    address, kind = wanted.lock.address, wanted.kind
    inner = frame.perhaps(call.output, address.to(DATA))
    if kind.is_async:
        return Term("request", (wanted.lock, kind, wanted.mode, call.site, *call.values[1:2]))
    frame.emit(wanted, call.site, state)
    first = state.copy()
    is_new = values.implied(state.load(address.to(READY)), FALSE, state.condition)
    if is_new is not None and first.assume(is_new):
        static = _static_at(address)
        if kind.is_lazy and static is not None and frame.callees.is_lazy(static):
            body = frame.callees.mir.built(static)
            site = replace(call.site, callee=f"the initialiser of `{static.name}`")
            instance = frame.summaries.instance(body, (), frame.instance.env)
            calls.enter(frame, first, instance, Invocation(site, (), (), terms.unit))
        elif kind.is_lazy:
            for _, code, _ in calls.runnables(first, first.load(address.to(START))):
                run_under(frame, first, call.site, wanted, code, None)
        elif len(call.values) > 1 and frame.contents.code(call.inputs[1]) and call.name != "set":
            run_under(frame, first, call.site, wanted, call.values[1], call.inputs[1])
    state.write(address.to(READY), 1)
    return inner


def _static_at(address: Pointer) -> Def | None:
    root = address.root
    named = root.operands[0] if type(root) is Term and root.operation == "static" else None
    return named if isinstance(named, Def) and not address.keys else None


def run_under(
    frame: Frame,
    state: State,
    site: Site,
    wanted: Acquire,
    code: Value,
    ty: Ty | None,
    arguments: list[Value] | None = None,
) -> Value:
    """Runs a closure under a lock that is held for the length of one call."""
    guard = frame.hold(state, site, wanted.lock, wanted.kind, wanted.mode, wanted.lock.ty)
    result = foreign.call_back(frame, state, site, code, ty, arguments)
    if wanted.kind.is_async:
        calls.wait_for(frame, state, Invocation(site, [result], [terms.unit], terms.unit))
    frame.release(state, [guard], replace(site, span=site.span.last_character()))
    return result


def new_lock(frame: Frame, state: State, call: Invocation) -> Value:
    kind = frame.callees.catalog.lock(call.output.head) if call.output.kind == terms.ADT else None
    if kind is None or len(call.values) != 1 or guards_in(call.values[0]):
        return foreign.by_signature(frame, state, call)
    body = frame.instance.body
    if kind.is_lazy and body.owner.kind is DefKind.STATIC and body.locals[0].ty is call.output:
        wanted = Acquire(Subject(values.static(body.owner), call.output), kind, "exclusive")
        run_under(frame, state, call.site, wanted, call.values[0], call.inputs[0])
    return values.Aggregate(
        {START if kind.is_lazy else DATA: without_scalars(call.values[0])}, Symbol()
    )


def converted(frame: Frame, state: State, guard: Guard, ty: Ty, call: Invocation) -> Guard:
    """A guard went into a function and came out as a `ty`, perhaps upgraded or downgraded."""
    known = frame.callees.catalog.guard(ty.head)
    mode: Mode | None = known[1] if known else None
    if (
        guard not in state.held
        or guard.given
        or mode in (None, guard.mode)
        or guard.ty.head is ty.head
    ):
        return guard
    assert mode is not None
    condition = state.held.pop(guard)
    if mode == "exclusive" and not call.name.startswith("try_"):
        frame.emit(Acquire(guard.lock, guard.kind, mode), call.site, state)
    new = replace(guard, mode=mode, ty=ty)
    state.held[new] = condition
    return new


# Channels


def use_channel(frame: Frame, state: State, call: Invocation) -> Value:
    assert call.callee is not None
    assert call.callee.channel is not None
    return exchange(frame, state, call, *call.callee.channel)


def exchange(frame: Frame, state: State, call: Invocation, end: Endpoint, use: ChannelUse) -> Value:
    given, ty = call.values[0], call.inputs[0]
    address = referent(state, given) if end.is_handle and ty.kind == terms.REF else pointee(given)
    channel = Subject(address, peeled(ty))
    is_future = end.is_async and use in ("receive", "send", "meet") and "blocking" not in call.name
    if use == "iterate" or (is_future and frame.contents.role(call.output) != "wrapper"):
        later = Term(
            "channel use", (channel, end, "receive" if use == "iterate" else use, call.site)
        )
        return later if use != "iterate" else Carrier(Symbol(), (later,))
    # A condition variable gives up the guard that it is given while it waits.
    waiting = state.copy()
    for value, of in zip(call.values[1:], call.inputs[1:], strict=True):
        for guard in guards_in(state.read(pointee(value)) if of.kind == terms.REF else value):
            waiting.held.pop(guard, None)
    frame.emit(Exchange(channel, end, use), call.site, waiting)
    rest = replace(call, values=call.values[1:], inputs=call.inputs[1:])
    return foreign.by_signature(frame, state, rest)


def complete(
    frame: Frame, state: State, future: Term, call: Invocation, may_give_up: bool = False
) -> Value:
    """Waits for what an asynchronous lock or channel has promised."""
    if future.operation in values.ADAPTING:
        return Symbol()
    subject, kind, how, made, *code = future.operands
    assert type(subject) is Subject
    assert type(made) is Site
    site = made if made.body is call.site.body else replace(call.site, callee=made.callee)
    if isinstance(kind, Endpoint):
        use: ChannelUse = "receive" if how == "receive" else "send" if how == "send" else "meet"
        if may_give_up:
            use = "post" if use == "send" else "poll"
        frame.emit(Exchange(subject, kind, use), site, state)
        return Symbol()
    assert isinstance(kind, LockKind)
    wanted = Acquire(
        subject,
        kind,
        "shared" if how == "shared" else "exclusive" if how == "exclusive" else "upgradable",
    )
    if ty := frame.contents.guard(call.output):
        return acquire(frame, state, site, wanted, ty if may_give_up else call.output)
    frame.emit(wanted, site, state)
    for each in code:
        run_under(frame, state.copy(), site, wanted, each, None)
    return frame.perhaps(call.output, subject.address.to(DATA)) if kind.is_once else Symbol()
