"""Intrinsics that ask about types, convert between them, or steer the evaluation."""

from __future__ import annotations

from functools import partial
from typing import Any

from rvalue.machine.allocations import Allocation, Pointer, marker
from rvalue.machine.cells import BOOL, CHAR, F32, F64, POINTER
from rvalue.machine.compile import arithmetic
from rvalue.machine.compile.code import UNIT, Code, derive, number
from rvalue.machine.compile.places import Address, variant_of
from rvalue.machine.faults import Abort, Refused, UndefinedBehavior, Unsupported
from rvalue.machine.intrinsics.table import IntrinsicCall, intrinsic
from rvalue.machine.shapes import Array, Bytes, Enum, Scalar, Shape, Wide, transmute
from rvalue.types import floats, terms
from rvalue.types.display import show
from rvalue.workspace.known.intrinsics import LOCATION_FILES


@intrinsic("forget", "cold_path", "breakpoint", "contract_check_requires")
@intrinsic("prefetch_read_data", "prefetch_write_data")
@intrinsic("prefetch_read_instruction", "prefetch_write_instruction")
def _nothing(use: IntrinsicCall, *_: Code) -> Code:
    return UNIT


@intrinsic("black_box")
def _identity(use: IntrinsicCall, value: Code) -> Code:
    return value


@intrinsic("is_val_statically_known")
def _never(use: IntrinsicCall, *_: Code) -> Code:
    return number(0)


@intrinsic("ub_checks")
def _checks_preconditions(use: IntrinsicCall) -> Code:
    """A running program is spared the library's checks: the machine has its own.

    So is safe code, which cannot fail them, unless the steps that they take are counted.
    """
    policy = use.calls.linker.policy
    return number(policy.enforce_validity or policy.counts_like_rustc)


@intrinsic("overflow_checks")
def _checks_overflow(use: IntrinsicCall) -> Code:
    return number(use.calls.linker.checks_overflow)


@intrinsic("abort")
def _abort(use: IntrinsicCall) -> Code:
    raise Refused("aborted execution") if use.is_const else Abort("the program aborted")


@intrinsic("unreachable")
def _unreachable(use: IntrinsicCall) -> Code:
    raise UndefinedBehavior("entering unreachable code")


@intrinsic("assume")
def _assume(use: IntrinsicCall, condition: Code) -> Code:
    arithmetic.require(use.unit, condition, use.undefined("`assume` called with `false`"))
    return UNIT


@intrinsic("const_eval_select")
def _select(use: IntrinsicCall, arguments: Code, *_: Code) -> Code:
    chosen = use.machine.functions.of_type(use.types[1 if use.is_const else 2])
    return use.calls.direct(chosen, use.calls.spread(arguments, use.types[0]))


@intrinsic("transmute", "transmute_unchecked")
def _transmute(use: IntrinsicCall, value: Code) -> Code:
    source, target = (use.machine.shape(ty) for ty in use.types)
    if source.size != target.size:
        raise UndefinedBehavior("transmuting between types of different sizes")
    if target.layout.is_uninhabited:
        raise UndefinedBehavior("a value of an uninhabited type was made")
    if source.bare.size == target.bare.size == source.size:
        source, target = source.bare, target.bare
    if not target.size:
        return UNIT
    if _is_held_alike(source, target):
        return Code(value.text, value.reads, value.is_atom, value.range, value.value, value.parts)
    if type(source) is Scalar and type(target) is Scalar and source.integer and target.integer:
        bits = Code(value.text, value.reads, value.is_atom, value.range or _range(source))
        if target.kind not in (BOOL, CHAR):
            return arithmetic.wrap(bits, target.integer)
        text, highest = use.unit.atom(bits).text, 1 if target.kind == BOOL else 0xD7FF
        slowly = f"{use.unit.name(partial(transmute, source, target))}({text})"
        return use.unit.compute(f"{text} if 0 <= {text} <= {highest} else {slowly}")
    if (
        type(source) is Scalar
        and type(target) is Scalar
        and not use.calls.linker.policy.enforce_validity
    ):
        if source.kind in (F32, F64) and target.integer and target.kind not in (BOOL, CHAR):
            bits = use.call(floats.to_bits, value, source.size)
            bits.range = 0, (1 << 8 * source.size) - 1
            return arithmetic.wrap(bits, target.integer)
        if target.kind in (F32, F64) and source.integer and not source.integer.is_signed:
            return use.call(floats.from_bits, value, source.size)
    if not use.is_const and (direct := _converted(use, source, target, value)):
        return direct
    return use.call(transmute, use.unit.constant(source), use.unit.constant(target), value)


def _converted(use: IntrinsicCall, source: Shape, target: Shape, value: Code) -> Code | None:
    """The library takes every address and every `Alignment` this way, so they skip the bytes."""
    word = use.machine.shape(terms.usize)
    if target is word and type(source) is Scalar and source.kind == POINTER:
        return use.call(use.memory.address, value)
    if target is word and type(source) is Enum and _is_only_a_tag(source):
        tags = [source.tags[index] for index in range(len(source.variants))]
        return use.unit.compute(f"{use.unit.name(tags)}[{value.text}]", (min(tags), max(tags)))
    if source is word and type(target) is Enum and _is_only_a_tag(target):
        text, table = use.unit.atom(value).text, use.unit.name(target.by_tag)
        slowly = f"{use.unit.name(partial(transmute, source, target))}({text})"
        return use.unit.compute(f"{table}[{text}] if {text} in {table} else {slowly}")
    return None


def _is_only_a_tag(shape: Enum) -> bool:
    return not shape.has_data and len(shape.tags) > 0 and shape.tag.size == shape.size


def _range(shape: Scalar) -> tuple[int, int]:
    assert shape.integer is not None
    return shape.integer.low, shape.integer.high


def _is_held_alike(source: Shape, target: Shape) -> bool:
    if source is target:
        return True
    if type(source) is not type(target):
        return False
    if type(source) is Array and type(target) is Array:
        first, second = source.element, target.element
        return first.size == second.size and _is_held_alike(first.bare, second.bare)
    return type(source) is Bytes or (
        type(source) in (Scalar, Wide) and source.kinds == target.kinds
    )


@intrinsic("size_of", "align_of", "min_align_of")
def _measure_type(use: IntrinsicCall) -> Code:
    layout = use.machine.layouts.of(use.types[0])
    return number(layout.size if use.name == "size_of" else layout.align)


@intrinsic("size_of_val", "align_of_val", "min_align_of_val")
def _measure_value(use: IntrinsicCall, pointer: Code) -> Code:
    ty, which, dynamic = use.types[0], use.name != "size_of_val", use.machine.dynamic
    layout = use.machine.layouts.of(ty)
    if use.machine.layouts.metadata(ty) is None:
        return number((layout.size, layout.align)[which])
    metadata = use.unit.part(pointer, 2)
    if ty.kind in (terms.SLICE, terms.STR):
        size = dynamic.measure(ty, 1)[0]
        return number(layout.align) if which else arithmetic.scale(metadata, size)
    return use.unit.part(use.call(dynamic.measure, use.unit.constant(ty), metadata), which)


@intrinsic("vtable_size", "vtable_align")
def _measure_vtable(use: IntrinsicCall, vtable: Code) -> Code:
    dynamic, which = use.machine.dynamic, use.name == "vtable_align"
    return use.call(lambda pointer: dynamic.measure(dynamic.concrete(pointer), None)[which], vtable)


@intrinsic("needs_drop")
def _needs_drop(use: IntrinsicCall) -> Code:
    if use.types[0].flags & terms.HAS_UNKNOWN:
        raise Unsupported("it is not known whether the type needs to be dropped")
    return number(use.machine.types.revealed.needs_drop(use.types[0]))


@intrinsic("variant_count")
def _variant_count(use: IntrinsicCall) -> Code:
    shape = use.shape
    return number(len(shape.variants) if isinstance(shape, Enum) else 0)


@intrinsic("offset_of")
def _offset_of(use: IntrinsicCall, variant: Code, field: Code) -> Code:
    layout = use.machine.layouts.of(use.types[0])
    offsets = [each.offsets for each in layout.variants or (layout,)]
    return derive(use.unit.name(offsets) + "[{}][{}]", variant, field)


@intrinsic("discriminant_value")
def _discriminant(use: IntrinsicCall, pointer: Code) -> Code:
    shape = use.shape
    if not isinstance(shape, Enum):
        return number(0)
    allocation, offset = use.unit.unpack(pointer, 2)
    variant = variant_of(use.unit, Address(allocation, offset), shape)
    return use.calls.owner.rvalues.discriminant(variant, shape)


@intrinsic("assert_inhabited", "assert_zero_valid", "assert_mem_uninitialized_valid")
def _assert_valid(use: IntrinsicCall) -> Code:
    machine, ty = use.machine, use.types[0]
    layout = machine.layouts.of(ty)
    if layout.is_uninhabited:
        problem = f"attempted to instantiate uninhabited type `{show(ty)}`"
    elif use.name == "assert_zero_valid" and layout.niche and not layout.niche.allows(0):
        problem = f"attempted to zero-initialize type `{show(ty)}`, which is invalid"
    else:
        return UNIT
    if use.is_const:
        raise Refused(f"evaluation panicked: aborted execution: {problem}")
    raise Abort(problem)


@intrinsic("type_name")
def _type_name(use: IntrinsicCall) -> Code:
    from rvalue.machine.type_names import type_name

    data = type_name(use.machine, use.types[0]).encode()
    return use.unit.constant((use.memory.constant_bytes(data), 0, len(data)))


@intrinsic("type_id")
def _type_id(use: IntrinsicCall) -> Code:
    """Its words are pointers into an allocation that stands for the type."""
    key, shape = ("type", use.types[0]), use.result
    if key not in use.machine.interned:
        identity, holder = marker("type"), Allocation(bytes(shape.size), shape.align)
        for offset in range(0, shape.size, use.memory.pointer_size):
            use.memory.store(holder, offset, POINTER, (identity, 0))
        use.machine.interned[key] = shape.load(holder, 0)
    return use.unit.constant(use.machine.interned[key])


@intrinsic("type_id_eq")
def _same_type(use: IntrinsicCall, left: Code, right: Code) -> Code:
    return derive("({} == {})", left, right)


@intrinsic("caller_location")
def _caller_location(use: IntrinsicCall) -> Code:
    machine, adt = use.machine, use.machine.types.lang("panic_location")
    location = terms.make(terms.ADT, adt, (terms.erased,))
    shape = machine.shape(location)

    def locate() -> Pointer:
        span = machine.caller_span()
        key = (span.file, span.start)
        if key not in machine.interned:
            name = machine.types.program.local.spec.file_name(span.file.path).encode()
            line, column = span.file.position(span.start)
            text = machine.memory.constant_bytes(name + b"\0")
            known: dict[str, Any] = {"line": line, "col": column}
            known |= {field: (text, 0, len(name) + nul) for field, nul in LOCATION_FILES.items()}
            names = machine.types.field_names(adt)
            for field, ty in zip(names, machine.layouts.field_types(location), strict=True):
                if field not in known and machine.layouts.of(ty).size:
                    raise Unsupported(f"the field `{field}` of the library's `Location` is new")
            fields = [known.get(field, ()) for field in names]
            machine.interned[key] = allocation = shape.spill(shape.build(fields))
            allocation.freeze()
        return machine.interned[key], 0

    return use.call(locate)
