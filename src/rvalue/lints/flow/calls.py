"""Calls and awaits: finding the code that runs, and applying its summary or its signature."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Literal

from msgspec.structs import replace

from rvalue.lints.call_graph import HAS_STATE, LOCKS
from rvalue.lints.contents import is_mutable_reference, peeled
from rvalue.lints.flow import foreign, library, locking, values
from rvalue.lints.flow.binding import Binding
from rvalue.lints.flow.conditions import ALWAYS, TRUE, Condition
from rvalue.lints.flow.events import Enter, Event, Mark, Run, Summary
from rvalue.lints.flow.frames import Frame, Invocation
from rvalue.lints.flow.state import State, join
from rvalue.lints.flow.values import (
    DATA,
    MOVED,
    TYPE,
    Aggregate,
    Carrier,
    Either,
    Guard,
    Instance,
    Pointer,
    Site,
    Symbol,
    Term,
    Thread,
    Typed,
    Value,
    guards_in,
    pointee,
)
from rvalue.types import terms
from rvalue.types.terms import Ty

# A condition, a runnable value, and where that lies if it was reached through a pointer.
_Found = tuple[Condition, Value, Pointer | None]


def call_value(
    frame: Frame, state: State, target: Value, call: Invocation, ty: Ty | None = None
) -> Value | None:
    """Calls a function or a closure, which may be behind pointers. None if it cannot return.

    `ty` is the target's type, if the caller knows it.
    """
    if type(target) is Typed:
        return _call_function(frame, state, target, call)
    found = list(runnables(state, target))
    if not found and ty is not None:
        found = _by_type(frame, state, target, ty)
    if len(found) == 1 and not found[0][0]:
        return _call_code(frame, state, found[0], call)
    outcomes = []
    for each in found:
        taken = state.copy()
        if taken.assume(each[0]) and (result := _call_code(frame, taken, each, call)) is not None:
            outcomes.append((taken, result))
    if not found or _is_partly_unknown(state, target):
        through = Typed(ty, frame.instance.env) if ty else None
        frame.emit(
            Run("call", target, _telling(frame, call), state.memory.copy(), through),
            call.site,
            state,
        )
        frame.release(state, guards_in(target), call.site)
        outcomes.append((state, foreign.by_signature(frame, state, call)))
    return _merged(state, outcomes)


def _telling(frame: Frame, call: Invocation) -> tuple[Value, ...]:
    """The arguments that are worth passing up with a `Run`."""
    return tuple(
        value
        if type(value) is not Either
        and (
            ty.flags & terms.HAS_PARAM
            or ty.kind <= terms.INT
            or ty is terms.unit
            or frame.contents.is_telling(ty)
        )
        else Symbol()
        for value, ty in zip(call.values, call.inputs, strict=True)
    )


def _merged(state: State, outcomes: Sequence[tuple[State, Value]]) -> Value | None:
    if not outcomes:
        return None
    slot = -1  # No local has it.
    for each, result in outcomes:
        each.memory[slot] = result
    state.become(reduce(join, (each for each, _ in outcomes)))
    return state.memory.pop(slot)


def _ends(
    state: State, value: Value, address: Pointer | None = None, depth: int = 0
) -> Iterator[_Found]:
    """What a value is, or points to through any number of pointers."""
    for condition, option in values.options(value):
        inner = values.bare(option)
        if type(inner) is Pointer and depth < 8:  # Memory may hold a circle of pointers.
            for more, found, at in _ends(state, state.load(inner), inner, depth + 1):
                yield {**condition, **more}, found, at
        else:
            yield condition, option, address


def runnables(state: State, value: Value) -> Iterator[_Found]:
    for condition, found, address in _ends(state, value):
        inner = values.bare(found)
        if type(inner) is Typed or (type(inner) is Aggregate and inner.code is not None):
            yield condition, inner, address
        elif type(found) is Carrier:
            for each in found.carried:
                if type(each) is Typed or (type(each) is Aggregate and each.code is not None):
                    yield {**condition, Symbol(): TRUE}, each, None


def _is_partly_unknown(state: State, value: Value) -> bool:
    return any(type(found) not in (Typed, Aggregate) for _, found, _ in _ends(state, value))


def _by_type(frame: Frame, state: State, target: Value, ty: Ty) -> list[_Found]:
    """A closure that is a parameter, or inside one, is known by its type alone."""
    address = None
    while ty.kind == terms.REF or ty.is_box:
        address, ty = pointee(target), ty.pointee
        target = state.load(address)
    if ty.kind == terms.FN_DEF:
        return [(ALWAYS, Typed(ty, frame.instance.env), None)]
    code = frame.summaries.closure(ty, frame.instance.env)
    if code is None:
        return []
    value = Aggregate({}, target, None, code)
    if address is not None:
        state.write(address, value)
    return [(ALWAYS, value, address)]


def _call_code(frame: Frame, state: State, found: _Found, call: Invocation) -> Value | None:
    _, code, address = found
    if type(code) is Typed:
        return _call_function(frame, state, code, call)
    assert type(code) is Aggregate
    assert code.code is not None
    body = code.code.body
    if body.kind != "closure" or body.parameter_count != len(call.values) + 1:
        return foreign.by_signature(frame, state, call)
    ty = code.code.ty(body.locals[1].ty)
    this = (address or state.allocate(code)) if ty.kind == terms.REF else code
    site = replace(call.site, callee=call.site.callee or "a closure")
    inner = Invocation(site, [this, *call.values], [ty, *call.inputs], call.output)
    result = enter(frame, state, code.code, inner)
    if address is None and ty.kind == terms.REF:
        frame.release(state, guards_in(code), site)
    return result


def _call_function(frame: Frame, state: State, function: Typed, call: Invocation) -> Value | None:
    if function.ty.kind != terms.FN_DEF:
        return foreign.by_signature(frame, state, call)
    callee = frame.callees.of(function.ty, function.env)
    call = Invocation(call.site, call.values, call.inputs, call.output, callee)
    if callee.kind == "constructor":
        return frame.construct(callee.function, call.values)
    if callee.kind == "closure":
        return _call_overloaded(frame, state, call)
    call.site.callee = call.site.callee or f"`{callee.function.name}`"
    if callee.kind == "body":
        built = frame.callees.mir.built(callee.function)
        return enter(frame, state, frame.summaries.instance(built, callee.args, function.env), call)
    if callee.kind == "lock":
        return locking.take_lock(frame, state, call)
    if callee.kind == "channel":
        return locking.use_channel(frame, state, call)
    if callee.kind == "model":
        return library.MODELS[callee.model](frame, state, call)
    if callee.kind == "opaque" or callee.function.crate.is_library:
        return foreign.run(frame, state, call)
    return call_method(frame, state, function, call)


def _call_overloaded(frame: Frame, state: State, call: Invocation) -> Value | None:
    """`Fn::call(&f, (a, b))` and its like."""
    inputs = call.inputs[1].args if call.inputs[1].kind == terms.TUPLE else ()
    arguments = [values.part(call.values[1], number) for number in range(len(inputs))]
    inner = Invocation(call.site, arguments, inputs, call.output)
    return call_value(frame, state, call.values[0], inner, call.inputs[0])


def call_method(frame: Frame, state: State, method: Typed, call: Invocation) -> Value | None:
    """A method of a trait object, or of a type parameter."""
    outcomes: list[tuple[State, Value]] = []
    receiver, others = method.ty.args[0], method.ty.args[1:]
    is_open = True
    if receiver.kind == terms.DYN and call.values:
        choices = values.options(state.read(pointee(call.values[0]).to(TYPE)))
        is_open = any(type(each) is not Typed for _, each in choices)
        for condition, concrete in choices:
            taken = state.copy()
            if type(concrete) is Typed and taken.assume(condition):
                chosen = terms.make(terms.FN_DEF, method.ty.head, (concrete.ty, *others))
                result = _call_function(frame, taken, Typed(chosen, concrete.env), call)
                outcomes += [] if result is None else [(taken, result)]
    if is_open:
        target = call.values[0] if call.values else Symbol()
        through = Typed(receiver, method.env)
        run = Run("method", target, _telling(frame, call), state.memory.copy(), through, method)
        frame.emit(run, call.site, state)
        result = foreign.by_signature(frame, state, replace(call, callee=None))
        if frame.callees.is_future(call.output):
            result = Term("method", (method, *call.values))
        outcomes.append((state, result))
    return _merged(state, outcomes)


# Bodies


def defer(
    frame: Frame, state: State, instance: Instance, site: Site, arguments: Sequence[Value]
) -> Event:
    """Notes a call. The callee's events are put in its place later, if anyone asks."""
    return frame.emit(Enter(instance, tuple(arguments), state.memory.copy(), {}), site, state)


def enter(frame: Frame, state: State, instance: Instance, call: Invocation) -> Value | None:
    """Calls a body, and applies its effects if they may matter."""
    event = defer(frame, state, instance, call.site, call.values)
    summary = frame.summaries.of(instance) if _has_effects(frame, instance, call) else None
    if summary is not None:
        return _apply(frame, state, event, summary, _question(frame, state, instance, call))
    is_scalar = call.output.kind in (terms.INT, terms.BOOL)
    question = _question(frame, state, instance, call) if is_scalar else None
    return question or foreign.by_signature(frame, state, replace(call, callee=None))


def _has_effects(frame: Frame, instance: Instance, call: Invocation) -> bool:
    contents, body, output = frame.contents, instance.body, call.output
    if body.kind == "static":
        return False
    if contents.is_telling(output) or not contents.is_own(body.owner.crate):
        return True
    if len(body.blocks) <= 16 and (output is terms.bool_ or output.kind == terms.REF):
        return True  # A test or an accessor.
    for position, ty in enumerate(call.inputs):
        inner = peeled(ty)
        if is_mutable_reference(ty) or inner is ty:
            may_be_stored = inner is ty and position > 0 and contents.is_telling(ty)
            if may_be_stored or contents.guard(inner) or (inner is not ty and contents.lock(inner)):
                return True
        elif contents.role(inner) == "shared" and contents.destructor(inner):
            return True
    return False


def _question(frame: Frame, state: State, instance: Instance, call: Invocation) -> Value | None:
    """The same for any two calls that must give the same number, or refer to the same lock."""
    contents, owner = frame.contents, instance.body.owner
    is_reference = call.output.kind == terms.REF and bool(contents.lock(call.output))
    if not is_reference and call.output.kind not in (terms.INT, terms.BOOL):
        return None
    if instance.body.kind != "function" or not contents.is_own(owner.crate):
        return None
    arguments: list[Value] = []
    for value, ty in zip(call.values, call.inputs, strict=True):
        # While a guard borrows from an argument, that cannot change.
        while ty.kind == terms.REF and not ty.head and not (is_reference and contents.lock(ty)):
            is_text = values.is_constant(value)
            value, ty = value if is_text else state.load(pointee(value)), ty.pointee
        if is_mutable_reference(ty) or contents.guard(ty) or contents.code(ty):
            return None
        arguments.append(value)
    if frame.callees.may(owner, HAS_STATE | LOCKS):
        return None
    return Term("call", (instance, *arguments))


def _apply(
    frame: Frame, state: State, event: Event, summary: Summary, question: Value | None
) -> Value | None:
    assert type(event.action) is Enter
    exit = summary.exit
    if exit is None:
        return None
    binding = Binding(event, summary.given, event.action.renamed)
    binding.name = question
    for guard in exit.held:
        if not guard.given and type(returned := binding.value(guard)) is Guard:
            binding.renamed[guard] = replace(returned, chain=event.chain, ends=[])
    condition = binding.condition(exit.condition)
    if condition is None:
        return None
    result = binding.value(summary.result)
    changes = [
        change
        for root, value in exit.memory.items()
        if type(root) is Term and values.is_public(root)
        for change in _changes(Pointer(root), value, values.initial(root))
    ]
    writes = [(pointee(binding.value(address)), binding.value(value)) for address, value in changes]
    state.memory.update(binding.memory(exit.memory, [summary.result, *(v for _, v in changes)]))
    for address, value in writes:
        state.write(address, value)
    kept = dict(binding.held(exit.held.items()))
    passed = [guard for guards in binding.given.values() for guard in guards]
    frame.release(state, [guard for guard in passed if guard not in kept], event.chain[-1])
    state.held.update(kept)
    if not state.assume(condition):
        return None
    return Symbol() if result is MOVED else result


def _changes(address: Pointer, value: Value, before: Value) -> Iterator[tuple[Pointer, Value]]:
    if type(value) is Aggregate and value.base == before:
        for key, field in value.fields.items():
            if key != DATA or type(field) is not Symbol:  # Taking the lock forgets its data anyway.
                yield from _changes(address.to(key), field, values.part(before, key))
    elif value != before:
        yield address, value


# Futures and threads


def wait_for(frame: Frame, state: State, call: Invocation) -> Value | None:
    """Awaits the only argument."""
    (future,), (ty,) = call.values, call.inputs
    end = frame.callees.catalog.endpoint(peeled(ty).head) if peeled(ty).kind == terms.ADT else None
    if end is not None and end.is_future:
        return locking.exchange(frame, state, call, end, "receive")
    outcomes = []
    ends = list(_ends(state, future))
    for condition, found, _ in ends:
        taken = state.copy() if len(ends) > 1 else state
        if taken.assume(condition):
            result = _wait_for_one(frame, taken, found, future, call)
            outcomes += [] if result is None else [(taken, result)]
    return _merged(state, outcomes)


def _wait_for_one(
    frame: Frame, state: State, found: Value, whole: Value, call: Invocation
) -> Value | None:
    inner = values.bare(found)
    if type(inner) is Aggregate and inner.code is not None and inner.code.body.kind == "coroutine":
        body = inner.code.body
        site = replace(call.site, callee=call.site.callee or f"`{body.owner.name}`")
        ty = inner.code.ty(body.locals[1].ty)
        return enter(frame, state, inner.code, Invocation(site, [inner], [ty], call.output))
    if type(found) is Term and found.operation == "method":
        return _await_method(frame, state, found, call)
    if type(found) is Term and found.operation in values.DEFERRED:
        return locking.complete(frame, state, found, call)
    parts = list(dict.fromkeys(_futures(state, found, set())))
    if not parts:
        through = Typed(call.inputs[0], frame.instance.env)
        frame.emit(Run("await", whole, (), state.memory.copy(), through), call.site, state)
        return foreign.by_signature(frame, state, call)
    if len(parts) == 1 and not is_closure(parts[0]):
        result = _poll_part(frame, state, parts[0], call)
        return foreign.by_signature(frame, state, replace(call, values=[found]), [result])
    # A combinator: its parts take turns, and it may call a closure for each item or request.
    threads = [
        start(frame, state, call.site, each, "local")
        for each in parts
        if type(each) is not Thread
        for _ in range(1 + is_closure(each))
    ]
    for thread in (*threads, *(each for each in parts if type(each) is Thread)):
        frame.emit(Mark("joined", thread), call.site, state)
    return foreign.by_signature(frame, state, replace(call, values=[found]))


def _await_method(frame: Frame, state: State, future: Term, call: Invocation) -> Value:
    """The future of a trait's method, whose impl is not known here."""
    method, *arguments = future.operands
    assert type(method) is Typed
    through = Typed(method.ty.args[0], method.env)
    target = arguments[0] if arguments else Symbol()
    run = Run("await", target, tuple(arguments), state.memory.copy(), through, method)
    frame.emit(run, replace(call.site, callee=f"`{method.ty.head.name}`"), state)
    return foreign.by_signature(frame, state, call)


def is_closure(value: Value) -> bool:
    """Or a function."""
    code = value.code if type(value) is Aggregate else None
    return type(value) is Typed or (code is not None and code.body.kind == "closure")


def is_future(value: Value) -> bool:
    """Of what a value carries, whether it can be awaited or joined."""
    is_adapter = type(value) is Term and value.operation in values.ADAPTING
    return type(value) is not Guard and not is_closure(value) and not is_adapter


def _futures(state: State, value: Value, seen: set[Value]) -> Iterator[Value]:
    """What a combinator may poll. `join!` and `select!` reach theirs through a closure."""
    if value in seen:
        return
    seen.add(value)
    if type(value) is Pointer:
        yield from _futures(state, state.load(value), seen)
    elif type(value) is Carrier:
        for each in (value.base, *value.carried):
            yield from _futures(state, each, seen)
    elif type(value) is Either:
        for _, each in value.options:
            yield from _futures(state, each, seen)
    elif type(value) is Aggregate and (value.code is None or is_closure(value)):
        inside = [found for each in value.fields.values() for found in _futures(state, each, seen)]
        inside = [each for each in inside if not is_closure(each)] if value.code else inside
        yield from inside or [value] * (value.code is not None)
    elif type(value) in (Aggregate, Thread) or (
        type(value) is Term and value.operation in values.DEFERRED
    ):
        yield value


def _poll_part(frame: Frame, state: State, part: Value, call: Invocation) -> Value:
    """One future inside another, which may give up on it."""
    if type(part) is Thread:
        frame.emit(Mark("joined", part), call.site, state)
        return Symbol()
    if type(part) is Term and part.operation != "method":
        return locking.complete(frame, state, part, call, may_give_up=True)
    output = frame.contents.guard(call.output) or terms.unit
    taken = state.copy()
    result = _wait_for_one(frame, taken, part, part, replace(call, values=[part], output=output))
    if result is not None:
        state.become(taken)
    return result or Symbol()


def start(
    frame: Frame,
    state: State,
    site: Site,
    code: Value,
    kind: Literal["free", "scoped", "local"],
    ty: Ty | None = None,
) -> Thread:
    """Starts a thread or a task, which holds only the guards that are moved into it."""
    thread, inside = Thread((site.span,), kind), state.copy()
    inside.held = {guard: state.held.pop(guard) for guard in guards_in(code) if guard in state.held}
    frame.emit(Mark("start", thread), site, state)
    outer, frame.threads = frame.threads, (*frame.threads, thread)
    is_awaited = ty is not None and frame.instance.env.holds(
        terms.implements(frame.types.lang("future_trait"), ty)
    )
    if is_awaited or (ty is None and not is_closure(code)):
        waiting = Invocation(site, [code], [ty or terms.unit], terms.unit)
        if ty is None:
            _poll_part(frame, inside, code, waiting)
        else:
            wait_for(frame, inside, waiting)
    else:
        result = foreign.call_back(frame, inside, site, code, ty)
        for each in _futures(inside, result, set()) if kind == "local" or ty else ():
            if type(each) is Aggregate and not is_closure(each):
                _poll_part(frame, inside, each, Invocation(site, [each], [terms.unit], terms.unit))
    frame.threads = outer
    return thread


def join_thread(frame: Frame, state: State, site: Site, handle: Value) -> None:
    threads = [each for each in _futures(state, handle, set()) if type(each) is Thread]
    for thread in threads:
        frame.emit(Mark("joined", thread), site, state)
    if not threads:
        frame.emit(Run("join", handle, (), state.memory.copy()), site, state)


def is_known(state: State, run: Run) -> bool:
    """Whether the code that a callee's `Run` runs can be told here."""
    if run.method is not None:
        found = state.read(pointee(run.target).to(TYPE))
        return any(type(each) is Typed for _, each in values.options(found))
    if run.how == "call":
        return next(runnables(state, run.target), None) is not None
    wanted = (Thread,) if run.how == "join" else (Thread, Aggregate, Term)
    return any(type(each) in wanted for each in _futures(state, run.target, set()))


def finish(frame: Frame, state: State, site: Site, run: Run, chosen: Typed | None = None) -> None:
    """Does a callee's `Run`, perhaps with a `chosen` impl. Only its events are of interest."""
    if run.method is not None:
        signature = run.method.env.signature_of(run.method.ty)
        call = Invocation(site, run.arguments, signature.inputs, signature.output)
        first = len(frame.steps)
        if chosen is None:
            future = call_method(frame, state, run.method, call)
        else:
            future = _call_function(frame, state, chosen, call)
        if run.how == "await" and future is not None:
            del frame.steps[first:]  # Making the future was an event of its own.
            wait_for(frame, state, Invocation(site, [future], [terms.unit], terms.unit))
    elif run.how == "call":
        for found in runnables(state, run.target):
            taken, declared = state.copy(), foreign.signature_of(found[1])
            if declared and len(declared.inputs) == len(run.arguments) and taken.assume(found[0]):
                call = Invocation(site, run.arguments, declared.inputs, declared.output)
                _call_code(frame, taken, found, call)
    elif run.how == "join":
        join_thread(frame, state, site, run.target)
    else:
        wait_for(frame, state, Invocation(site, [run.target], [terms.unit], terms.unit))
