"""Drop glue: a type's destructor, and then the drops of its parts in the order of declaration."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, cast

from rvalue.machine.allocations import Pointer
from rvalue.machine.coroutines import task_of
from rvalue.machine.faults import Unwind, abort_in_cleanup
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native
from rvalue.machine.shapes import Enum, RecordShape
from rvalue.names.definitions import Def, DefKind
from rvalue.types import terms
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.machine.linker import Linker

Step = tuple[Function, Pointer]
Plan = Callable[[Pointer], Iterable[Step]]


def drop_glue(linker: Linker, ty: Ty) -> Native:
    functions, entries = linker.machine.functions, linker.entries
    if functions.glue(ty) is None:
        return lambda depth, pointer: ()
    parts, destructor = _plan(linker, ty), functions.destructor(ty)

    def steps(pointer: Pointer) -> Iterable[Step]:
        # A `Box`'s destructor only frees, so its contents go first.
        if ty.is_box:
            yield from _contents(linker, ty, pointer)
        if destructor is not None:
            yield destructor, pointer
        yield from parts(pointer)

    def drop(depth: int, pointer: Pointer) -> tuple[()]:
        remaining = iter(steps(pointer))
        try:
            for function, part in remaining:
                entries[function](depth + 1, part)
        except Unwind:
            try:
                for function, part in remaining:
                    entries[function](depth + 1, part)
            except Unwind:
                raise abort_in_cleanup() from None
            raise
        return ()

    return drop


def _contents(linker: Linker, box: Ty, pointer: Pointer) -> Iterable[Step]:
    if glue := linker.machine.functions.glue(box.pointee):
        field, offset = cast(RecordShape, linker.machine.shape(box)).placed[0]
        yield glue, field.load(pointer[0], pointer[1] + offset)


def _plan(linker: Linker, ty: Ty) -> Plan:
    machine = linker.machine
    if ty.kind == terms.DYN:

        def concrete(pointer: Pointer) -> Iterable[Step]:
            glue = machine.functions.glue(machine.dynamic.concrete(pointer[2]))
            return [(glue, pointer[:2])] if glue else []

        return concrete
    if ty.kind in (terms.ARRAY, terms.SLICE):
        glue, size = machine.functions.glue(ty.args[0]), machine.layouts.of(ty.args[0]).size
        assert glue is not None
        fixed = machine.layouts.length(ty) if ty.kind == terms.ARRAY else None
        return lambda pointer: (
            (glue, (pointer[0], pointer[1] + index * size))
            for index in range(pointer[2] if fixed is None else fixed)
        )
    if ty.kind == terms.COROUTINE:
        return _coroutine(linker, ty)
    if ty.kind == terms.ADT and ty.head.kind is DefKind.UNION:
        return lambda pointer: ()
    shape = machine.shape(ty)
    if isinstance(shape, Enum):
        plans = [_fields(linker, ty, variant) for variant in machine.types.variants(ty.head)]
        return lambda pointer: plans[shape.variant_at(*pointer)](pointer)
    return _fields(linker, ty, None)


def _fields(linker: Linker, ty: Ty, variant: Def | None) -> Plan:
    machine = linker.machine
    layout = machine.layouts.of(ty)
    if variant is not None:
        layout = layout.variants[machine.types.variant_index(variant)]
    fields = [
        (glue, offset, machine.layouts.of(field).is_sized)
        for field, offset in zip(
            machine.layouts.field_types(ty, variant), layout.offsets, strict=True
        )
        if (glue := machine.functions.glue(field))
    ]

    packed = machine.types.repr(ty.head).packed if ty.kind == terms.ADT else None

    def plan(pointer: Pointer) -> Iterable[Step]:
        for glue, offset, is_sized in fields:
            if is_sized and packed and machine.shape(glue.args[0]).align > packed:
                shape = machine.shape(glue.args[0])  # A destructor gets an aligned copy.
                yield glue, (shape.spill(shape.load(pointer[0], pointer[1] + offset)), 0)
            elif is_sized:
                yield glue, (pointer[0], pointer[1] + offset)
            else:
                at = pointer[1] + machine.dynamic.tail_offset(ty, pointer[2])
                yield glue, (pointer[0], at, pointer[2])

    return plan


def _coroutine(linker: Linker, ty: Ty) -> Plan:
    """One that has been polled owns its captures no longer: its generator does."""
    captures = _fields(linker, ty, None)
    shape = cast(RecordShape, linker.machine.shape(ty))

    def plan(pointer: Pointer) -> Iterable[Step]:
        task = task_of(shape, pointer)
        if task.generator is None:
            yield from captures(pointer)
        task.cancel()

    return plan
