"""Intrinsics for pointers and memory. One thread runs at a time, so atomics are plain."""

from __future__ import annotations

from typing import Final

from rvalue.machine.allocations import NOWHERE, Allocation, Pointer
from rvalue.machine.cells import REST, UNINIT
from rvalue.machine.compile import arithmetic
from rvalue.machine.compile.code import UNIT, Code, derive, number
from rvalue.machine.compile.places import load, store
from rvalue.machine.faults import UndefinedBehavior
from rvalue.machine.intrinsics.table import IntrinsicCall, intrinsic
from rvalue.machine.shapes import Wide
from rvalue.types import terms

_SHORT_COPY: Final = 256
_UNKNOWN_ORDER: Final = 2  # What `ptr_guaranteed_cmp` says when addresses would have to decide.


@intrinsic("read_via_copy", "volatile_load", "unaligned_volatile_load", "atomic_load")
def _load(use: IntrinsicCall, pointer: Code) -> Code:
    return load(use.unit, use.address(pointer), use.shape)


@intrinsic(
    "write_via_move",
    "volatile_store",
    "unaligned_volatile_store",
    "nontemporal_store",
    "atomic_store",
)
def _store(use: IntrinsicCall, pointer: Code, value: Code) -> Code:
    store(use.unit, use.address(pointer), use.shape, value)
    return UNIT


@intrinsic("box_new")
def _box(use: IntrinsicCall, value: Code) -> Code:
    allocate, shape = use.machine.functions.lang("exchange_malloc"), use.shape
    pointer = use.unit.atom(use.calls.direct(allocate, [number(shape.size), number(shape.align)]))
    store(use.unit, use.address(pointer), shape, value)
    return pointer


@intrinsic("offset")
def _offset(use: IntrinsicCall, pointer: Code, count: Code) -> Code:
    unit, size = use.unit, use.machine.layouts.of(use.types[0].pointee).size
    if not size or count.text == "0":
        return pointer
    allocation, start = unit.unpack(pointer, 2)
    end = unit.atom(arithmetic.add(start, arithmetic.scale(count, size)))
    outside = f"{end.text} > {allocation.text}.size" + f" or {end.text} < 0" * (count.low < 0)
    if use.calls.linker.policy.enforce_validity:
        outside += f" or {start.text} > {allocation.text}.size or not {allocation.text}.is_live"
    unit.emit(f"if {outside}: check_offset({allocation.text}, {start.text}, {end.text})")
    return unit.tuple_of([allocation, end])


@intrinsic("arith_offset")
def _wrapping_offset(use: IntrinsicCall, pointer: Code, count: Code) -> Code:
    allocation, start = use.unit.unpack(pointer, 2)
    end = arithmetic.add(start, arithmetic.scale(count, use.shape.size))
    return use.unit.tuple_of([allocation, derive(f"({{}} & {use.memory.address_mask})", end)])


@intrinsic("slice_get_unchecked")
def _slice_element(use: IntrinsicCall, pointer: Code, index: Code) -> Code:
    allocation, start, _ = use.unit.unpack(pointer, 3)
    distance = arithmetic.scale(index, use.machine.layouts.of(use.types[2]).size)
    return use.unit.tuple_of([allocation, arithmetic.add(start, distance)])


@intrinsic("ptr_offset_from", "ptr_offset_from_unsigned")
def _distance(use: IntrinsicCall, later: Code, earlier: Code) -> Code:
    name, size, memory = use.name, use.shape.size, use.memory

    def distance(later: Pointer, earlier: Pointer) -> int:
        if later[0] is not earlier[0]:
            raise UndefinedBehavior(f"`{name}` called on pointers into different allocations")
        count, rest = divmod(later[1] - earlier[1], size)
        if count and max(later[1], earlier[1]) > later[0].size:
            memory.check_bounds(later[0], 0, max(later[1], earlier[1]), f"`{name}`")
        if rest or (count < 0 and name.endswith("unsigned")):
            raise UndefinedBehavior(f"`{name}` called on pointers that are no valid distance apart")
        return int(count)

    return use.call(distance, later, earlier)


@intrinsic("ptr_mask")
def _mask(use: IntrinsicCall, pointer: Code, mask: Code) -> Code:
    memory = use.memory

    def masked(pointer: Pointer, mask: int) -> Pointer:
        cleared = memory.address(pointer) & ~mask
        return pointer[0], pointer[1] - cleared & memory.address_mask

    return use.call(masked, pointer, mask)


@intrinsic("ptr_guaranteed_cmp")
def _guaranteed_equal(use: IntrinsicCall, left: Code, right: Code) -> Code:
    def compare(left: Pointer, right: Pointer) -> int:
        if left[0] is NOWHERE:
            left, right = right, left
        if left[0] is NOWHERE:
            return left == right
        allocation, offset = left
        is_not_null = offset <= allocation.size or offset % allocation.align
        if right == (NOWHERE, 0) and is_not_null:
            return 0
        return _UNKNOWN_ORDER

    return use.call(compare, left, right) if use.is_const else derive("({} == {})", left, right)


@intrinsic("aggregate_raw_ptr")
def _join(use: IntrinsicCall, pointer: Code, metadata: Code) -> Code:
    if type(use.shape) is not Wide:
        return pointer
    return use.unit.tuple_of([*use.unit.unpack(pointer, 2), metadata])


@intrinsic("ptr_metadata")
def _metadata(use: IntrinsicCall, pointer: Code) -> Code:
    return use.unit.part(pointer, 2) if use.machine.layouts.metadata(use.types[0]) else UNIT


@intrinsic(
    "copy", "copy_nonoverlapping", "volatile_copy_memory", "volatile_copy_nonoverlapping_memory"
)
def _copy(use: IntrinsicCall, source: Code, target: Code, count: Code) -> Code:
    if use.name.startswith("volatile"):
        source, target = target, source
    memory, align, may_overlap = use.memory, use.shape.align, "nonoverlapping" not in use.name

    def copy(source: Allocation, start: int, target: Allocation, offset: int, size: int) -> None:
        if size and source is target and not may_overlap and abs(start - offset) < size:
            raise UndefinedBehavior("`copy_nonoverlapping` called on overlapping ranges")
        memory.move(source, start, target, offset, size)
        if (start | offset) % align or source.align < align or target.align < align:
            memory.check_alignment(source, start, align)
            memory.check_alignment(target, offset, align)

    unit, shape = use.unit, use.shape
    places = [unit.atom(part) for each in (source, target) for part in unit.unpack(each, 2)]
    a, o, b, p = (part.text for part in places)
    size = arithmetic.scale(count, shape.size)
    slowly = f"{unit.name(copy)}({a}, {o}, {b}, {p}, {size.text})"
    if count.text != "1" or not 0 < shape.size <= _SHORT_COPY or not unit.is_hot:
        unit.emit(slowly)
        return UNIT
    # Where both sides hold what the type foresees, only the cells have to move.
    kinds, end = unit.name(shape.kinds), shape.size
    tests = f"{a}.readable.startswith({kinds}, {o}) and {b}.writable.startswith({kinds}, {p})"
    tests += f" and ({a} is not {b} or abs({o} - {p}) >= {end})" * (not may_overlap)
    starts = [at for at, kind in enumerate(shape.kinds) if kind not in (UNINIT, REST)]
    if 0 < len(starts) <= 2:
        cells = [f"[{{0}} + {at}]" if at else "[{0}]" for at in starts]
    else:
        cells = [f"[{{0}}:{{0}} + {end}]"]
    targets = ", ".join([f"{b}.cells{each.format(p)}" for each in cells])
    sources = ", ".join([f"{a}.cells{each.format(o)}" for each in cells])
    unit.emit(f"if {tests}: {targets} = {sources}")
    unit.emit(f"else: {slowly}")
    return UNIT


@intrinsic("write_bytes", "volatile_set_memory")
def _fill(use: IntrinsicCall, pointer: Code, byte: Code, count: Code) -> Code:
    use.call(use.memory.fill, pointer, byte, arithmetic.scale(count, use.shape.size))
    return UNIT


@intrinsic("typed_swap_nonoverlapping")
def _swap(use: IntrinsicCall, first: Code, second: Code) -> Code:
    unit, shape, places = use.unit, use.shape, (use.address(first), use.address(second))
    values = [load(unit, place, shape) for place in places]
    for place, value in zip(places, reversed(values), strict=True):
        store(unit, place, shape, value)
    return UNIT


@intrinsic("compare_bytes", "raw_eq")
def _compare_bytes(use: IntrinsicCall, left: Code, right: Code, size: Code | None = None) -> Code:
    read = use.memory.read_bytes

    def compare(left: Pointer, right: Pointer, size: int) -> int:
        first, second = read(left, size), read(right, size)
        return (first > second) - (first < second)

    order = use.call(compare, left, right, size or number(use.shape.size))
    return order if size else derive("(not {})", order)


@intrinsic("atomic_fence", "atomic_singlethreadfence")
def _fence(use: IntrinsicCall) -> Code:
    return UNIT


@intrinsic("atomic_cxchg", "atomic_cxchgweak")
def _compare_exchange(use: IntrinsicCall, pointer: Code, expected: Code, new: Code) -> Code:
    unit, place = use.unit, use.address(pointer)
    old = load(unit, place, use.shape)
    is_expected = unit.compute(f"{old.text} == {expected.text}")
    store(unit, place, use.shape, derive("({} if {} else {})", new, is_expected, old))
    return unit.tuple_of([old, is_expected])


_UPDATES: Final = {
    "atomic_xadd": "({} + {})",
    "atomic_xsub": "({} - {})",
    "atomic_and": "({} & {})",
    "atomic_nand": "(~({} & {}))",
    "atomic_or": "({} | {})",
    "atomic_xor": "({} ^ {})",
    "atomic_max": "max({}, {})",
    "atomic_umax": "max({}, {})",
    "atomic_min": "min({}, {})",
    "atomic_umin": "min({}, {})",
}


@intrinsic("atomic_xchg", *_UPDATES)
def _update(use: IntrinsicCall, pointer: Code, operand: Code) -> Code:
    unit, place = use.unit, use.address(pointer)
    old, new = load(unit, place, use.shape), operand
    if use.name in _UPDATES:
        is_pointer = use.types[0].kind == terms.POINTER
        integer = use.machine.integer(terms.usize) if is_pointer else use.integer
        bits = use.call(use.memory.address, old) if is_pointer else old
        anything = (-2 << integer.bits, 2 << integer.bits)
        new = arithmetic.wrap(derive(_UPDATES[use.name], bits, operand, range=anything), integer)
        new = use.call(use.memory.from_address, new) if is_pointer else new
    store(unit, place, use.shape, new)
    return old
