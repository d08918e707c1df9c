"""The models of `workspace.known.calls`: pointers, collections, iterators, threads and drops."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Final

from msgspec.structs import replace

from rvalue.lints.contents import peeled
from rvalue.lints.flow import calls, conditions, foreign, locking, values
from rvalue.lints.flow.conditions import ALWAYS, TRUE, Condition
from rvalue.lints.flow.events import Acquire, Mark
from rvalue.lints.flow.frames import Frame, Invocation, referent
from rvalue.lints.flow.state import State
from rvalue.lints.flow.values import (
    COUNT,
    DATA,
    ITEMS,
    MOVED,
    Aggregate,
    Allocation,
    Guard,
    Pass,
    Pointer,
    Site,
    Subject,
    Symbol,
    Term,
    Typed,
    Value,
    carried,
    element,
    guards_in,
    pointee,
)
from rvalue.mir.body import LocalDecl
from rvalue.names.definitions import DefKind
from rvalue.types import terms
from rvalue.types.terms import ADT, REF, Ty
from rvalue.workspace.known.locks import REF_CELL

Model = Callable[[Frame, State, Invocation], Value | None]

# It holds 1 until something that is not followed may have cloned a counted pointer.
_ARE_COUNTED: Final = values.static("counts")


def _receiver(call: Invocation) -> Ty:
    assert call.callee is not None
    return terms.erase(call.callee.receiver or terms.unit)


# Pointers


def _allocate(frame: Frame, state: State, call: Invocation) -> Value:
    content = call.values[0] if call.values else Symbol()
    address, ty = state.allocate(content), _receiver(call)
    if frame.contents.role(ty) == "shared" and frame.contents.destructor(ty):
        state.write(address.to(COUNT), 1)
        state.write(_ARE_COUNTED, 1)
    return values.carrying(
        address, [each for each in carried(content) if type(each) is Guard or each is content]
    )


def _inner(frame: Frame, state: State, call: Invocation) -> Value:
    if not call.values or peeled(call.output) is _receiver(call):
        return call.values[0] if call.values else Symbol()
    if frame.contents.role(_receiver(call)) == "lock":
        return frame.perhaps(call.output, pointee(call.values[0]).to(DATA))
    return referent(state, call.values[0])


def _copy(frame: Frame, state: State, call: Invocation) -> Value:
    return state.load(pointee(call.values[0]))


def _share(frame: Frame, state: State, call: Invocation) -> Value:
    pointer = state.load(pointee(call.values[0]))
    if frame.contents.destructor(call.output):
        count = pointee(pointer).to(COUNT)
        state.write(count, values.compute("+", state.load(count), 1))
    return frame.perhaps(call.output, pointer)


def lose_counts(state: State) -> None:
    state.write(_ARE_COUNTED, Symbol())


def _same_address(frame: Frame, state: State, call: Invocation) -> Value:
    is_lent = call.name == "ptr_eq"
    addresses = [referent(state, each) if is_lent else pointee(each) for each in call.values]
    left, right = (values.either(values.targets(each)) for each in addresses)
    return values.compute("==", left, right)


def _convert(frame: Frame, state: State, call: Invocation) -> Value:
    return call.values[0] if call.output is call.inputs[0] else foreign.run(frame, state, call)


# Scalars


def _compared(state: State, call: Invocation) -> list[Value]:
    found = []
    for value, ty in zip(call.values, call.inputs, strict=True):
        while ty.kind == REF and ty.pointee.kind != terms.STR:
            value, ty = state.load(pointee(value)), ty.pointee
        found.append(value if ty.kind == REF or ty.kind <= terms.INT else Symbol())
    return found


def _equals(frame: Frame, state: State, call: Invocation) -> Value:
    return values.compute("==" if call.name == "eq" else "!=", *_compared(state, call))


def _read_flag(frame: Frame, state: State, call: Invocation) -> Value:
    """A flag often keeps a function from entering itself again, so a caller's value is believed.

    This body's own is not, since anyone may have changed it.
    """
    address = pointee(call.values[0]).to(DATA)
    old = state.load(address)
    is_written = call.name not in ("get", "load") and type(call.values[1]) is int
    state.write(address, call.values[1] if is_written else Symbol())
    frame.release(state, [guard for each in call.values for guard in guards_in(each)], call.site)
    return old if type(old) is Term and call.output.kind <= terms.INT else Symbol()


# Moves


def _unwrap(frame: Frame, state: State, call: Invocation) -> Value | None:
    variants = frame.types.variants(call.inputs[0].head)
    full = next(number for number, each in enumerate(variants) if frame.types.fields(each))
    value, wanted = call.values[0], conditions.only(full)
    for guard in guards_in(value):
        if (
            guard.is_attempt
            and guard.chain[-1].block + 1 == call.site.block
            and guard in state.held
        ):
            before = state.copy()
            del before.held[guard]
            frame.emit(Acquire(guard.lock, guard.kind, guard.mode, True), guard.chain[-1], before)
    condition = values.implied(values.discriminant(value), wanted, state.condition)
    if condition is None or not state.assume(condition):
        return None
    found = values.part(frame.narrow(state, value, wanted), (variants[full], 0))
    return Symbol() if found is MOVED else frame.fitted(found, call.output)


def _replace(frame: Frame, state: State, call: Invocation) -> Value:
    address = pointee(call.values[0])
    old = state.load(address)
    state.write(address, call.values[1] if len(call.values) > 1 else Symbol())
    return old


def _swap(frame: Frame, state: State, call: Invocation) -> Value:
    left, right = map(pointee, call.values)
    first, second = state.load(left), state.load(right)
    state.write(left, second)
    state.write(right, first)
    return Symbol()


def _forget(frame: Frame, state: State, call: Invocation) -> Value:
    for guard in guards_in(call.values[0]):
        condition = state.held.pop(guard, None)
        # Only the standard library's locks have no way to be released without their guards.
        if condition is not None and guard.ty.head.crate.is_library and not guard.given:
            state.held[replace(guard, is_forgotten=True)] = condition
    return Symbol()


# Guards


def _another(frame: Frame, state: State, guard: Guard, site: Site) -> Guard:
    return frame.hold(state, site, guard.lock, guard.kind, guard.mode, guard.ty)


def _clone_guard(frame: Frame, state: State, call: Invocation) -> Value:
    held = [each for each in guards_in(state.read(pointee(call.values[0]))) if each in state.held]
    is_guard = held and frame.contents.is_guard(call.output)
    return _another(frame, state, held[0], call.site) if is_guard else Symbol()


def _split_guard(frame: Frame, state: State, call: Invocation) -> Value:
    guards = [each for each in guards_in(call.values[0]) if state.held.pop(each, None) is not None]
    halves = [[_another(frame, state, each, call.site) for each in guards] for _ in range(2)]
    return Aggregate({n: values.carrying(Symbol(), half) for n, half in enumerate(halves)})


def _unlocked(frame: Frame, state: State, call: Invocation) -> Value:
    guards = [each for each in guards_in(state.read(pointee(call.values[0]))) if each in state.held]
    aside = {guard: state.held.pop(guard) for guard in guards}
    result = foreign.call_back(frame, state, call.site, call.values[1], call.inputs[1])
    for guard in guards:
        if not guard.given:
            frame.emit(Acquire(guard.lock, guard.kind, guard.mode), call.site, state)
    state.held.update(aside)
    return result


# Collections


def _buffer(state: State, value: Value, ty: Ty) -> Pointer:
    """Where the elements of a collection lie."""
    if ty.kind != REF:
        return state.allocate(value) if ty.kind == terms.ARRAY else pointee(value)
    return referent(state, value) if ty.pointee.kind == ADT else pointee(value)


def _item_type(collection: Ty) -> Ty:
    """A map's items are its values."""
    collection = peeled(collection)
    is_map = collection.kind == ADT and collection.head.name.endswith("Map")
    return collection.args[is_map] if collection.args else terms.unit


def _lend_buffer(frame: Frame, state: State, call: Invocation) -> Value:
    is_itself = peeled(call.output) is peeled(call.inputs[0])
    return call.values[0] if is_itself else _buffer(state, call.values[0], call.inputs[0])


def _element(frame: Frame, state: State, call: Invocation) -> Value:
    found = call.output.args[0] if frame.contents.role(call.output) == "wrapper" else call.output
    if peeled(found) is not _item_type(call.inputs[0]):
        return Symbol()
    index: Value = 0 if call.name in ("first", "front") else "last"
    if len(call.values) > 1:
        index, ty = call.values[1], call.inputs[1]
        while ty.kind == REF and ty.pointee.kind != terms.STR:
            index, ty = state.load(pointee(index)), ty.pointee
    address = _buffer(state, call.values[0], call.inputs[0]).to(element(index))
    return frame.perhaps(call.output, address)


def _iterate(frame: Frame, state: State, call: Invocation) -> Value:
    source, ty = call.values[0], call.inputs[0]
    item = _item_type(ty)
    if not frame.contents.is_telling(item):
        return Symbol()
    items = Term("items", (_buffer(state, source, ty), item, True, Symbol()))
    if ty.kind == REF and call.name != "drain":
        return items
    owned = list(carried(state.read(pointee(source)) if ty.kind == REF else source))
    if ty.kind == REF:
        state.write(pointee(source), Symbol())
    return values.carrying(items, [each for each in owned if not calls.is_closure(each)])


def _duplicate(frame: Frame, state: State, call: Invocation) -> Value:
    """A copy of a collection of pointers has the same items."""
    item = _item_type(call.inputs[0])
    lose_counts(state)
    if frame.contents.role(item) not in ("shared", "weak", "reference"):
        return Symbol()
    return Term("items", (_buffer(state, call.values[0], call.inputs[0]), item, True, Symbol()))


def _adapt(frame: Frame, state: State, call: Invocation) -> Value:
    """An adapter whose items are its source's."""
    source, result = values.bare(call.values[0]), foreign.run(frame, state, call)
    if type(source) is not Term or source.operation != "items":
        return result
    buffer, item, is_whole, iteration = source.operands
    assert isinstance(item, Ty)
    assert call.callee is not None
    if call.name == "collect":
        is_pointer = frame.contents.role(item) in ("shared", "weak", "reference")
        if not is_pointer or _item_type(call.output) is not item:
            return result
    is_whole = is_whole and call.callee.model == "all_items"
    return values.carrying(Term("items", (buffer, item, is_whole, iteration)), carried(result))


def next_item(frame: Frame, state: State, items: Value, wanted: Ty) -> tuple[Value, Condition]:
    """An item of this type, and what holds in the pass that has it."""
    if type(items) is not Term or items.operation != "items":
        return Symbol(), ALWAYS
    buffer, item, is_whole, iteration = items.operands
    index = Pass(iteration)
    address = pointee(buffer).to(element(index if is_whole else Symbol()))

    def fitted(ty: Ty) -> Value:
        if ty is item:
            return state.load(address)
        if ty.kind == REF:
            return address if ty.pointee is item else state.allocate(fitted(ty.pointee))
        if ty.kind == terms.TUPLE and len(ty.args) == 2:  # With an index or a key.
            return Aggregate({1: fitted(ty.args[1])}, Symbol())
        return Symbol()

    return fitted(wanted), {Term("sweep", (index,)): TRUE} if is_whole else ALWAYS


def _next(frame: Frame, state: State, call: Invocation) -> Value:
    address = pointee(call.values[0])
    iterator = state.load(address)
    inside = [each for each in dict.fromkeys(carried(iterator)) if type(each) in (Term, Aggregate)]
    results = [foreign.advance(frame, state, call.site, each) for each in inside]
    wanted = call.output.args[0] if call.output.args else terms.unit
    if frame.contents.guard(wanted):
        return foreign.by_signature(frame, state, call, results)
    frame.release(state, [guard for each in results for guard in guards_in(each)], call.site)
    item, condition = next_item(frame, state, values.bare(iterator), wanted)
    if frame.contents.code(wanted):
        owned = [each for value in (iterator, *results) for each in carried(value)]
        item = values.carrying(item, [each for each in owned if calls.is_future(each)])
    return frame.perhaps(call.output, item, next(iter(condition), None))


def _add(frame: Frame, state: State, call: Invocation) -> Value:
    ty, item = call.inputs[0], call.values[-1]
    if ty.kind != REF or not frame.contents.is_telling(call.inputs[-1]):
        return foreign.by_signature(frame, state, call)
    address = pointee(call.values[0])
    items = referent(state, address).to(ITEMS)
    state.write(items, values.either([(ALWAYS, item), (ALWAYS, state.load(items))]))
    if code := frame.contents.code(call.inputs[-1]):
        for guard in (each for each in state.held if each.mode == "exclusive" and not each.given):
            stored = guard.lock.address.to(values.stored(code))
            state.write(stored, values.either([(ALWAYS, item), (ALWAYS, state.load(stored))]))
    owned = [each for each in carried(item) if not calls.is_closure(each)]
    state.write(address, values.carrying(state.load(address), owned))
    return Symbol()


def _remove(frame: Frame, state: State, call: Invocation) -> Value:
    contents, item = frame.contents, _item_type(call.inputs[0])
    if contents.guard(item) or not (contents.code(item) or contents.destructor(item)):
        return foreign.by_signature(frame, state, call)
    address = pointee(call.values[0])
    found = state.load(referent(state, address).to(element(Pass(None))))
    owned = [each for each in carried(state.read(address)) if calls.is_future(each)]
    state.write(address, values.carrying(Symbol(), owned))
    return frame.perhaps(call.output, values.carrying(found, owned))


def _discard(frame: Frame, state: State, call: Invocation) -> Value:
    ty, before = peeled(call.inputs[0]), state.load(pointee(call.values[0]))
    items = Term("items", (pointee(before), _item_type(ty), True, Symbol()))
    if call.name.startswith("retain"):
        code = Term("for each", (call.values[1], items, Typed(call.inputs[1], frame.instance.env)))
        foreign.advance(frame, state, call.site, code)
    _run_destructors(frame, state, call.site, before, ty, set())
    return foreign.by_signature(frame, state, call)


def _vector(frame: Frame, state: State, call: Invocation) -> Value:
    """`vec![a, b]` writes its array into the innermost field of a `MaybeUninit`."""
    array = state.read(pointee(call.values[0]))
    while type(array) is Aggregate and array.base is not None and len(array.fields) == 1:
        (array,) = array.fields.values()
    if type(array) is not Aggregate:
        return Symbol()
    owned = [each for each in carried(array) if not calls.is_closure(each)]
    return values.carrying(state.allocate(array), owned)


# Code that the library runs


def _format(frame: Frame, state: State, call: Invocation) -> Value:
    assert call.callee is not None
    if method := frame.callees.formatting(call.callee):
        show(frame, state, call.site, method, call.values[0])
    return Symbol()


def show(frame: Frame, state: State, site: Site, method: Ty, reference: Value) -> None:
    function = Typed(method, frame.instance.env)
    foreign.call_back(frame, state.copy(), site, function, None, [reference, Symbol()])


def _thread_local(frame: Frame, state: State, call: Invocation) -> Value:
    address = Pointer(Term("thread local", (state.load(pointee(call.values[0])),)))
    ty = _receiver(call).args[0]
    if call.name in ("with", "try_with"):
        result = foreign.call_back(
            frame, state, call.site, call.values[1], call.inputs[1], [address]
        )
        return frame.perhaps(call.output, result) if call.name == "try_with" else result
    if ty.kind != ADT or frame.callees.catalog.lock(ty.head) is not REF_CELL:
        return foreign.by_signature(frame, state, call)
    wanted = Acquire(
        Subject(address, ty), REF_CELL, "shared" if call.name == "with_borrow" else "exclusive"
    )
    frame.emit(wanted, call.site, state)
    if call.name.startswith("with"):
        code, data = call.values[1], address.to(DATA)
        return locking.run_under(frame, state, call.site, wanted, code, call.inputs[1], [data])
    state.write(address, Symbol())
    return Symbol()


def _scope(frame: Frame, state: State, call: Invocation) -> Value:
    frame.emit(Mark("open"), call.site, state)
    result = foreign.call_back(frame, state, call.site, call.values[0], call.inputs[0])
    frame.emit(Mark("close"), call.site, state)
    return result


def _spawn(frame: Frame, state: State, call: Invocation) -> Value:
    assert call.callee is not None
    is_scoped = call.callee.model == "spawn_scoped"
    code, ty = call.values[-1], call.inputs[-1]
    thread = calls.start(frame, state, call.site, code, "scoped" if is_scoped else "local", ty)
    return values.carrying(Symbol(), [thread])


def _fork(frame: Frame, state: State, call: Invocation) -> Value:
    pairs = zip(call.values, call.inputs, strict=True)
    for thread in [calls.start(frame, state, call.site, code, "free", ty) for code, ty in pairs]:
        frame.emit(Mark("joined", thread), call.site, state)
    return Symbol()


def _join(frame: Frame, state: State, call: Invocation) -> Value:
    calls.join_thread(frame, state, call.site, call.values[0])
    return Symbol()


def _channel(frame: Frame, state: State, call: Invocation) -> Value:
    size = call.values[0] if call.values and call.inputs[0] is terms.usize else None
    address = Pointer(Allocation(size if type(size) is int or size is None else -1))
    return Aggregate({0: address, 1: address})


# Drops


def drop(
    frame: Frame, state: State, site: Site, value: Value, ty: Ty, holder: LocalDecl | None = None
) -> None:
    if value is not MOVED:
        # The order within one value is not modelled, so its own guards block nothing.
        frame.release(state, guards_in(value) if state.held else (), site, holder)
        _run_destructors(frame, state, site, value, ty, set())


def _drop(frame: Frame, state: State, call: Invocation) -> Value:
    drop(frame, state, call.site, call.values[0], call.inputs[0])
    return Symbol()


def _run_destructors(
    frame: Frame, state: State, site: Site, value: Value, ty: Ty, around: set[Ty]
) -> None:
    """Only for their events: what the project's destructors change is not kept."""
    contents = frame.contents
    if value is MOVED or not contents.destructor(ty) or ty in around or ty.size > 64:
        return
    around, role = around | {ty}, contents.role(ty)
    if contents.own_destructor(ty):
        method = terms.make(terms.FN_DEF, frame.types.lang("drop").members("drop")[0], (ty,))
        callee = frame.callees.of(method, frame.instance.env)
        if callee.kind == "body":
            inside = state.copy()
            named = replace(site, callee=f"the `drop` of `{ty.head.name}`")
            body = frame.callees.mir.built(callee.function)
            instance = frame.summaries.instance(body, callee.args, frame.instance.env)
            calls.defer(frame, inside, instance, named, [inside.allocate(value)])
    if role == "shared":
        address, outer = pointee(value), frame.counts
        count = state.load(address.to(COUNT))
        state.write(address.to(COUNT), values.compute("-", count, 1))
        counts = (count, state.load(_ARE_COUNTED))
        frame.counts = (*outer, *(c for c in counts if all(n != 1 for _, n in values.options(c))))
        if type(count) is not int or count == 1:
            _run_destructors(frame, state, site, state.load(address), ty.args[0], around)
        frame.counts = outer
    elif role == "box":
        _run_destructors(frame, state, site, state.read(pointee(value)), ty.pointee, around)
    elif role == "collection":
        buffer = value if ty.kind == terms.ARRAY else state.read(pointee(value))
        item = values.part(buffer, element(Pass(None)))
        _run_destructors(frame, state, site, item, _item_type(ty), around)
    elif ty.kind == terms.TUPLE:
        for number, each in enumerate(ty.args):
            _run_destructors(frame, state, site, values.part(value, number), each, around)
    elif (
        ty.kind == ADT
        and ty.head.kind is not DefKind.UNION
        and (role == "wrapper" or contents.is_own(ty.head.crate))
    ):
        for number, variant in enumerate(frame.types.variants(ty.head)):
            inside = state
            if variant.kind is DefKind.VARIANT:
                condition = values.implied(
                    values.discriminant(value), conditions.only(number), state.condition
                )
                inside = state.copy()
                if condition is None or not inside.assume(condition):
                    continue
            for index, field in enumerate(contents.fields(ty, variant)):
                _run_destructors(
                    frame, inside, site, values.part(value, (variant, index)), field, around
                )


MODELS: Final[Mapping[str, Model]] = {
    "allocate": _allocate,
    "inner": _inner,
    "same": lambda frame, state, call: call.values[0],
    "copy": _copy,
    "share": _share,
    "upgrade": _share,
    "same_pointer": _same_address,
    "same_address": _same_address,
    "convert": _convert,
    "equals": _equals,
    "order": lambda frame, state, call: Term("<", (Symbol(), Symbol())),
    "discriminant": lambda frame, state, call: values.discriminant(_copy(frame, state, call)),
    "read_flag": _read_flag,
    "write_flag": _read_flag,
    "unwrap": _unwrap,
    "replace": _replace,
    "swap": _swap,
    "forget": _forget,
    "drop": _drop,
    "new_lock": lambda frame, state, call: locking.new_lock(frame, state, call),
    "clone_guard": _clone_guard,
    "split_guard": _split_guard,
    "unlocked": _unlocked,
    "buffer": _lend_buffer,
    "element": _element,
    "iterate": _iterate,
    "duplicate": _duplicate,
    "all_items": _adapt,
    "some_items": _adapt,
    "next": _next,
    "add": _add,
    "remove": _remove,
    "discard": _discard,
    "vector": _vector,
    "display": _format,
    "debug": _format,
    "thread_local": _thread_local,
    "scope": _scope,
    "spawn_scoped": _spawn,
    "spawn_local": _spawn,
    "fork": _fork,
    "join": _join,
    "channel": _channel,
}
