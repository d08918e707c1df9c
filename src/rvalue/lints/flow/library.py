"""Where the library's pointers point. `Option`, `Result` and the like are followed as written."""

from __future__ import annotations

from typing import Final

from msgspec.structs import replace

from rvalue.lints.catalog import words
from rvalue.lints.contents import is_library_type
from rvalue.lints.flow import locking, sweeps
from rvalue.lints.flow.evaluation import load
from rvalue.lints.flow.run import Invocation, Run
from rvalue.lints.flow.state import Outcome, State
from rvalue.lints.flow.values import (
    DATA,
    Aggregate,
    Guard,
    Pointer,
    Symbol,
    Term,
    Value,
    alternatives,
    carried,
    element,
    guards_in,
    perhaps,
    pointee,
    variant_of,
)
from rvalue.types import terms
from rvalue.types.terms import ADT, REF, Ty

_TRANSPARENT: Final = ("Option", "Result", "ControlFlow", "Pin")
_OWNING_POINTERS: Final = ("Box", "Rc", "Arc")
_SHARED_POINTERS: Final = ("Rc", "Arc", "Weak")
_SEQUENCES: Final = ("Vec", "VecDeque")
_FOLLOWED: Final = frozenset(["drop", "identity", "into", "into_future"])
_FORWARDED: Final = frozenset(["fmt", "eq", "ne"])
# They give what the receiver points to or wraps, whatever the other arguments.
_INNER: Final = words(
    "deref deref_mut as_ref as_mut borrow borrow_mut as_slice as_mut_slice force get_or_init wait"
)
_ELEMENT: Final = words(
    "index index_mut get get_mut get_unchecked get_unchecked_mut first last front back"
)
_SAME_ITEMS: Final = words(
    "iter iter_mut into_iter values values_mut drain cloned copied rev clone to_vec collect"
)
_ON_FLAGS: Final = words("get set replace load store swap")
_NEXT_ITEM: Final = frozenset(["next", "pop", "pop_front", "pop_back", "remove"])


def is_transparent(ty: Ty) -> bool:
    return is_library_type(ty, *_TRANSPARENT)


def is_followed(run: Run, call: Invocation) -> bool:
    """Whether a library function's own body is small, and says best what it does."""
    function = call.function
    owner = run.summaries.self_type(function)
    if owner is not None and is_transparent(owner):
        return function.name not in ("fmt", "from_iter", "into_iter", "hash")
    if function.name in _FORWARDED and owner is not None:
        is_pointer = owner.kind == REF or is_library_type(owner, *_OWNING_POINTERS)
        return is_pointer or run.contents.is_guard(owner)
    if function.name == "ne" and owner is None:
        return bool(run.contents.own_type(call.args[0]))
    if function.name in _FOLLOWED:
        return owner is None or owner.kind == terms.PARAM
    return function.name.startswith("with_") and bool(run.summaries.thread_local_cell(function))


def model(run: Run, state: State, call: Invocation) -> list[Outcome] | None:
    """None if there is nothing special to say of the function."""
    if not call.values:
        return None
    if (outcomes := _of_items(run, state, call)) is not None:
        return outcomes
    for attempt in (_by_value, _of_memory, _of_flag, _through_reference, sweeps.model):
        value = attempt(run, state, call)
        if value is not None:
            return [(state, value)]
    return None


def _by_value(run: Run, state: State, call: Invocation) -> Value | None:
    name, first, output = call.function.name, call.values[0], call.output
    if name in ("from", "into", "into_iter", "into_future") and output is call.inputs[0]:
        return first
    if name in ("new", "from", "pin") and len(call.values) == 1 and output.kind == ADT:
        is_pinned = name == "pin" and is_library_type(output, "Pin")
        pointer = output.args[0] if is_pinned else output
        if is_library_type(pointer, *_OWNING_POINTERS) and pointer.args[0] is call.inputs[0]:
            if guards_in(first):
                return Symbol(tuple(carried(first)))
            return Aggregate({0: state.allocate(first)}) if is_pinned else state.allocate(first)
        if run.summaries.catalog.lock(output.head) and not guards_in(first):
            return Aggregate({DATA: first}, Symbol())
    if name == "map_split" and type(first) is Guard:
        halves = [locking.duplicate(run, state, first, call.site) for _ in range(2)]
        state.held.pop(first, None)
        return Aggregate({index: Symbol((half,)) for index, half in enumerate(halves)})
    if name == "leak" and call.inputs[0].is_box:
        return first
    if name == "box_assume_init_into_vec_unsafe":
        return _vector(run, state, pointee(first), output.args[0])
    return None


def _vector(run: Run, state: State, address: Pointer, item: Ty) -> Value:
    """`vec![a, b]` writes its array into the innermost field of a `MaybeUninit`."""
    array = state.read(address)
    while type(array) is Aggregate and array.base is not None and len(array.fields) == 1:
        (array,) = array.fields.values()
    if type(array) is not Aggregate:
        return Symbol()
    is_telling = run.contents.lock(item) or run.contents.callable(item)
    items = tuple((item, each) for each in array.fields.values()) if is_telling else ()
    vector = Symbol(tuple(carried(array)), items)
    if items:
        state.write(pointee(vector), array)
    return vector


def _of_memory(run: Run, state: State, call: Invocation) -> Value | None:
    function, values = call.function, call.values
    if function.name in ("ptr_eq", "addr_eq", "eq") and len(values) == 2:
        if function.name == "ptr_eq":
            values = [load(state, pointee(each)) for each in values]
        if function.name != "eq" or function.path == "core::ptr::eq":
            return Term("==", tuple(map(pointee, values)))
        return Term("==", tuple(_compared(state, values[n], call.inputs[n]) for n in (0, 1)))
    if function.name == "discriminant_value":
        known = alternatives(enum := load(state, pointee(values[0])))
        variant = known[0].variant if len(known) == 1 else None
        return run.types.variant_index(variant) if variant else Term("variant", (enum,))
    if function.name not in ("replace", "swap", "take", "forget"):
        return None
    if not function.path.startswith("core::mem::"):
        return None
    if function.name == "forget":
        for guard in guards_in(values[0]):
            holding = state.held.pop(guard, None)
            # Only the standard library's locks have no way to be released without their guards.
            if holding and holding.ty.head.crate.is_library:
                state.held[guard] = replace(holding, is_forgotten=True)
        return Symbol()
    address = pointee(values[0])
    old = load(state, address)
    if function.name == "swap":
        state.write(address, load(state, pointee(values[1])))
        state.write(pointee(values[1]), old)
        return Symbol()
    state.write(address, values[1] if function.name == "replace" else Symbol())
    return old


def _compared(state: State, value: Value, ty: Ty) -> Value:
    while ty.kind == REF and ty.pointee.kind != terms.STR:
        value, ty = load(state, pointee(value)), ty.pointee
    return pointee(value) if ty.kind == REF else value if ty.kind <= terms.INT else Symbol()


def _of_flag(run: Run, state: State, call: Invocation) -> Value | None:
    """A flag in a `Cell` or an atomic often keeps a function from entering itself again.

    It is believed only there, in a callee under a guard: elsewhere anyone may have changed it.
    """
    name, receiver = call.function.name, call.inputs[0]
    if name not in _ON_FLAGS or receiver.kind != REF or receiver.pointee.kind != ADT:
        return None
    if not receiver.pointee.head.name.startswith(("Cell", "Atomic")):
        return None
    address = pointee(call.values[0]).to(DATA)
    old = state.read(address)
    if name not in ("get", "load"):
        is_constant = type(call.values[1]) is int
        state.write(address, call.values[1] if is_constant else Symbol())
        locking.release(run, state, guards_in(call.values[1]), call.site)
    is_believed = type(old) is int and state.held and call.site.frame is not run.root
    return old if is_believed else Symbol()


def _through_reference(run: Run, state: State, call: Invocation) -> Value | None:
    name, receiver, output = call.function.name, call.inputs[0], call.output
    if receiver.kind != REF:
        return None
    address, ty = pointee(call.values[0]), receiver.pointee
    is_shared_pointer = is_library_type(ty, *_SHARED_POINTERS)
    if name == "clone" and type(guard := state.read(address)) is Guard:
        return locking.duplicate(run, state, guard, call.site)
    if name in ("clone", "downgrade", "to_owned"):
        is_copy = is_shared_pointer or (
            ty.kind <= terms.POINTER and ty.kind != ADT and output is ty
        )
        return load(state, address) if is_copy else None
    if name == "upgrade" and is_shared_pointer:
        return perhaps(run.types, load(state, address))
    if name == "as_ptr" and is_shared_pointer:
        return pointee(load(state, address))
    is_optional = is_library_type(output, "Option")
    found = output.args[0] if is_optional else output
    if found.kind != REF or (name not in _INNER and name not in _ELEMENT):
        return None
    if found.pointee is not ty and ty.kind not in (terms.SLICE, terms.ARRAY):
        value = load(state, address)
        address = pointee(value)
        if type(value) is Symbol and value.items and is_library_type(ty, *_SEQUENCES):
            state.facts[_items_at(address)] = value.items
        elif type(value) is Symbol and len(value.items) == 1 and name in _ELEMENT:
            ((item, handler),) = value.items
            if item is found.pointee and run.contents.callable(item):  # A table's only handler.
                address = state.allocate(handler)
                return perhaps(run.types, address) if is_optional else address
    if name in _ELEMENT and (len(call.values) == 2 or not name.startswith("get")):
        address = address.to(element(_index(state, call)))
    return perhaps(run.types, address) if is_optional else address


def _index(state: State, call: Invocation) -> Value:
    if len(call.values) == 1:
        return 0 if call.function.name in ("first", "front") else Term("last", ())
    index, ty = call.values[1], call.inputs[1]
    while ty.kind == REF and ty.pointee.kind != terms.STR:
        index, ty = load(state, pointee(index)), ty.pointee
    return pointee(index) if ty.kind == REF else index


def _items_at(slice_: Pointer) -> Value:
    return Term("items", (slice_,))


def _of_items(run: Run, state: State, call: Invocation) -> list[Outcome] | None:
    """Going through a whole collection meets each element that was seen to be put there."""
    name, source = call.function.name, call.values[0]
    if name not in _SAME_ITEMS and name not in _NEXT_ITEM:
        return None
    address = pointee(source) if call.inputs[0].kind == REF else None
    collection = state.read(address) if address else source
    known = state.facts.get(_items_at(address)) if address else None
    items = collection.items if type(collection) is Symbol else known
    if not isinstance(items, tuple) or not items or guards_in(collection):
        return None
    if name in _SAME_ITEMS:
        if name == "drain" and address:
            state.write(address, Symbol())
        return [(state, Symbol((), items))]
    if address is None or not is_library_type(call.output, "Option"):
        return None
    if name == "remove" and len(items) > 1:
        return None
    some, wanted = run.types.lang("Some"), call.output.args[0]
    state.write(address, Symbol())
    outcomes: list[Outcome] = []
    end = 0 if name == "pop_front" else -1
    for position, (ty, value) in enumerate(items if name == "next" else [items[end]]):
        if wanted is ty or (wanted.kind == REF and wanted.pointee is ty):
            after = state.copy()
            after.focus = (call.site.frame, position)
            item = value if wanted is ty else after.allocate(value)
            outcomes.append((after, variant_of(some, item)))
    return [*outcomes, (state, Symbol())]
