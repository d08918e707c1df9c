"""Reading, writing and borrowing places."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from msgspec import Struct

from rvalue.machine.cells import is_blank
from rvalue.machine.compile import arithmetic
from rvalue.machine.compile.code import UNIT, Code, derive, number, within
from rvalue.machine.compile.unit import Unit
from rvalue.machine.compile.variables import Variables
from rvalue.machine.shapes import (
    Enum,
    RecordShape,
    Scalar,
    Shape,
    Wide,
    load_exactly,
    store_exactly,
)
from rvalue.mir.body import DEREF, FIELD, INDEX, SUBSLICE, Place, Projection
from rvalue.types import terms
from rvalue.types.layout.data import DirectTag, LayoutError
from rvalue.types.terms import Ty

_MAX_SPELLED = 3


class Address(Struct):
    """A place in memory. `claim` is the offset and alignment that a raw pointer promises."""

    allocation: Code
    offset: Code
    metadata: Code | None = None
    claim: tuple[Code, int] | None = None


class Places:
    """With `checks_pointers`, raw pointers are not trusted to be aligned and in bounds."""

    def __init__(self, variables: Variables, checks_pointers: bool) -> None:
        self.variables = variables
        self.unit = variables.unit
        self.machine = variables.machine
        self.checks_pointers = checks_pointers
        self._checks_all = self.unit.linker.policy.enforce_alignment
        self._lengths = (0, self.machine.memory.address_mask)

    def read(self, place: Place) -> Code:
        """An unsized value, which can only be an argument, is a pointer to it."""
        found, shape = self.find(place), self.variables.shape(place.ty)
        if isinstance(found, Code):
            if not place.projections and self.variables.is_list(place.local):
                return derive("tuple({})", found)
            return typed(self.unit, found, shape)
        if not shape.layout.is_sized:
            return self.pointer(found)
        found = self.checked(found, shape)
        if self.variables.keeps_padding and shape.has_padding:
            return self.unit.call(
                load_exactly, self.unit.constant(shape), found.allocation, found.offset
            )
        return load(self.unit, found, shape)

    def write(self, place: Place, value: Code) -> None:
        variables, local = self.variables, place.local
        if place.is_indirect or variables.in_memory(local):
            shape = variables.shape(place.ty)
            is_first = not place.projections and variables.usages[local].writes == 1
            if is_first and is_blank(value.value) and not variables.is_recycled(local):
                return  # A new variable is uninitialised already.
            at = self.checked(self.address(place), shape)
            if variables.keeps_padding and shape.has_padding:
                self.unit.call(
                    store_exactly, self.unit.constant(shape), at.allocation, at.offset, value
                )
            else:
                store(self.unit, at, shape, value)
        elif not place.projections:
            variables.set(local, value)
        elif variables.shape(place.ty).size:
            ty, whole = variables.type(variables.body.locals[local].ty), variables.get(local)
            first = place.projections[0]
            if first.kind == FIELD:
                variables.assign(local, self._updated(whole, ty, place.projections, value).text)
            else:
                element = derive("{}[{}]", whole, self._position(first))
                value = self._updated(
                    element, variables.type(first.ty), place.projections[1:], value
                )
                variables.overwrite(whole.text)
                self.unit.emit(f"{element.text} = {value.text}")

    def address(self, place: Place) -> Address:
        found = self.find(place)
        assert isinstance(found, Address)
        return found

    def pointer(self, address: Address) -> Code:
        parts = [address.allocation, address.offset]
        return self.unit.tuple_of(parts if address.metadata is None else [*parts, address.metadata])

    def borrowed(self, place: Place, is_reference: bool = False) -> Code:
        """A pointer to it. To step into a field is in-bounds arithmetic."""
        address = self.find(place)
        if isinstance(address, Code):
            reference = self.unit.reference(self.read(place), self.variables.shape(place.ty))
            return reference if is_reference else self.unit.compute(reference.text)
        if address.claim is not None and address.claim[0].text != address.offset.text:
            parts = (address.allocation, address.claim[0], address.offset)
            self.unit.emit(f"check_offset({', '.join([part.text for part in parts])})")
        return self.pointer(address)

    def checked(self, address: Address, shape: Shape) -> Address:
        if address.claim is None or not shape.size:
            return address
        unit, (start, align) = self.unit, address.claim
        allocation, offset = unit.atom(address.allocation), unit.atom(address.offset)
        a, o, start = allocation.text, offset.text, unit.atom(start)
        # To read or write a scalar checks its bounds anyway.
        if type(shape.bare) is not Scalar or shape.bare.size < shape.size:
            unit.check(f"if {o} + {shape.size} > {a}.size: check_place({a}, {o}, {shape.size}, 1)")
        if align > 1:
            misaligned = f"{start.text} & {align - 1} or {a}.align < {align}"
            unit.check(f"if {misaligned}: check_place({a}, {start.text}, 0, {align})")
        return Address(allocation, offset, address.metadata)

    def length(self, place: Place) -> Code:
        ty = self.variables.type(place.ty)
        if ty.kind == terms.ARRAY:
            return number(self.machine.layouts.length(ty))
        return self._length(self.address(place), ty)

    def variant(self, place: Place) -> Code:
        """The index of an enum's variant."""
        found, shape = self.find(place), cast(Enum, self.variables.shape(place.ty))
        return variant_of(self.unit, found, shape)

    def find(self, place: Place) -> Code | Address:
        """The place's address or, if it has none, its value."""
        variables, local = self.variables, place.local
        ty = variables.type(variables.body.locals[local].ty)
        found: Code | Address
        if variables.in_memory(local):
            found = Address(variables.allocation(local), number(0))
        else:
            found = variables.get(local)
            if not self.machine.shape(ty).layout.is_sized:
                found = Address(*self.unit.unpack(found, 3))  # type: ignore[arg-type]
        for step in place.projections:
            inner = variables.type(step.ty)
            if step.kind == DEREF and isinstance(found, Code) and found.pointee is not None:
                found = found.pointee[0]
            elif step.kind == DEREF:
                found = self._dereference(found, ty)
            elif isinstance(found, Address):
                found = self._offset(found, ty, step, inner)
            else:
                found = self._project(found, ty, step, inner)
            ty = inner
        return found

    def _dereference(self, holder: Code | Address, ty: Ty) -> Address:
        unit, shape = self.unit, self.machine.shape(ty)
        if isinstance(holder, Address):
            holder = load(unit, self.checked(holder, shape), shape)
        if type(shape.bare) is RecordShape:  # A `Box` whose allocator has state.
            holder, shape = unit.part(holder, 0), shape.bare.fields[0]
        parts = unit.unpack(holder, 3 if type(shape.bare) is Wide else 2)
        address = Address(parts[0], parts[1], parts[2] if len(parts) > 2 else None)
        if self._checks_all or (self.checks_pointers and ty.kind == terms.POINTER):
            address.claim = parts[1], self._alignment(ty.pointee)
        return address

    def _alignment(self, ty: Ty) -> int:
        try:
            return self.machine.layouts.of(ty).align
        except LayoutError:
            return 1  # A reborrow needs no layout.

    def _length(self, address: Address, ty: Ty) -> Code:
        if ty.kind == terms.ARRAY:
            return number(self.machine.layouts.length(ty))
        assert address.metadata is not None
        return self.unit.refined(within(address.metadata, self._lengths))

    def _position(self, step: Projection) -> Code:
        if step.kind != INDEX:
            return number(step.index)
        return self.read(self.variables.body.place(step.index))

    def _offset(self, base: Address, ty: Ty, step: Projection, inner: Ty) -> Address:
        layouts, metadata = self.machine.layouts, None
        if step.kind == FIELD:
            layout = layouts.of(ty)
            if base.claim is not None and not self.machine.runs_program:
                self.machine.require_exact_layout(ty)  # The offset could be told from a pointer.
            if step.variant is not None and layout.variants:
                layout = layout.variants[self.machine.types.variant_index(step.variant)]
            distance = number(layout.offsets[step.index])
            if base.metadata is not None and not layouts.of(inner).is_sized:
                metadata = base.metadata
                if layouts.metadata(inner) == "vtable":
                    tail_offset = self.machine.dynamic.tail_offset
                    distance = self.unit.call(tail_offset, self.unit.constant(ty), metadata)
        else:
            position = self._position(step)
            if step.kind == SUBSLICE and inner.kind == terms.SLICE:
                metadata = arithmetic.add(self._length(base, ty), number(-step.index - step.end))
            elif step.kind != INDEX and step.index < 0:
                position = arithmetic.add(self._length(base, ty), position)
            distance = arithmetic.scale(position, layouts.of(ty.args[0]).size)
        return Address(base.allocation, arithmetic.add(base.offset, distance), metadata, base.claim)

    def _project(self, whole: Code, ty: Ty, step: Projection, inner: Ty) -> Code:
        shape, part = self.machine.shape(ty), self.machine.shape(inner)
        if not part.size:
            return UNIT
        if step.kind == FIELD:
            return field_of(self.unit, whole, shape, step.index)
        if step.kind == SUBSLICE:
            end = self.machine.layouts.length(ty) - step.end
            return derive(f"tuple({{}}[{step.index}:{end}])", whole)
        position = self._position(step)
        if position.is_constant and position.value >= 0:
            return self.unit.part(whole, position.value)
        return derive("{}[{}]", whole, position)

    def _updated(self, whole: Code, ty: Ty, steps: Sequence[Projection], value: Code) -> Code:
        """A copy of a value with one field replaced."""
        if not steps:
            return value
        unit, shape, step = self.unit, self.machine.shape(ty), steps[0]
        if not (type(shape) is RecordShape and shape.only is not None):
            whole = unit.atom(whole)
        variant = self.machine.types.variant_index(step.variant) if step.variant else 0
        shapes = shape.variants[variant] if type(shape) is Enum else cast(RecordShape, shape).fields
        fields = [field_of(unit, whole, shape, i) if s.size else UNIT for i, s in enumerate(shapes)]
        inner = self.variables.type(step.ty)
        fields[step.index] = self._updated(fields[step.index], inner, steps[1:], value)
        return build(unit, shape, fields, variant)


def typed(unit: Unit, code: Code, shape: Shape) -> Code:
    """With a range, if it is an integer."""
    bare = shape.bare
    if type(bare) is Scalar and bare.integer is not None:
        return unit.refined(within(code, (bare.integer.low, bare.integer.high)))
    return code


def field_of(unit: Unit, whole: Code, shape: Shape, index: int) -> Code:
    if type(shape) is Enum:
        return unit.part(whole, index + 1)
    if type(shape) is RecordShape:
        if not shape.fields[index].size:
            return UNIT
        return whole if shape.only is not None else unit.part(whole, index)
    return whole  # A pattern type is held as its base.


def build(unit: Unit, shape: Shape, fields: Sequence[Code], variant: int = 0) -> Code:
    if not shape.size:
        return UNIT
    if type(shape) is Enum:
        return unit.tuple_of([number(variant), *fields]) if shape.has_data else number(variant)
    if type(shape) is RecordShape and shape.only is not None:
        return fields[shape.only]
    return unit.tuple_of(fields)


def variant_of(unit: Unit, found: Code | Address, shape: Enum) -> Code:
    limits = (0, len(shape.variants) - 1)
    if shape.layout.tag is None:
        return number(shape.sole)
    if isinstance(found, Address):
        a, o = unit.atom(found.allocation).text, unit.atom(found.offset).text
        text = f"{unit.name(shape)}.variant_at({a}, {o})"
        if type(shape.layout.tag) is DirectTag:
            tags, tag = unit.name(shape.by_tag), f"{a}.cells[{o}]"
            is_plain = f"{a}.readable[{o}] == {shape.tag.kind} and {tag} in {tags}"
            text = f"{tags}[{tag}] if {is_plain} else {text}"
        return unit.share(text, limits)
    return within(unit.part(found, 0) if shape.has_data else found, limits)


def _parts(
    unit: Unit, address: Address, placed: Sequence[tuple[Shape, int]]
) -> list[tuple[Address, Shape]]:
    allocation, offset = unit.atom(address.allocation), unit.atom(address.offset)
    return [(Address(allocation, arithmetic.add(offset, number(at))), f) for f, at in placed]


def _is_worth_spelling(unit: Unit, fields: Sequence[Shape]) -> bool:
    """Whether it pays to move these one by one, without a call."""
    if not unit.is_hot:
        return False
    if not unit.linker.policy.assumes_safe_code:  # Only a pair has to be initialised throughout.
        return len(fields) == 2 and all(type(each.bare) is Scalar for each in fields)
    roomy = [each.bare for each in fields if each.size]
    return len(roomy) <= _MAX_SPELLED and all(type(each) in (Scalar, Wide) for each in roomy)


def _halves(shape: Wide) -> list[tuple[Shape, int]]:
    return [(shape.thin, 0), (shape.metadata, shape.thin.size)]


def load(unit: Unit, address: Address, shape: Shape) -> Code:
    if not shape.size:
        return UNIT
    bare = shape.bare
    if type(bare) is RecordShape and bare.only is None and _is_worth_spelling(unit, bare.fields):
        return unit.tuple_of([load(unit, *part) for part in _parts(unit, address, bare.placed)])
    if type(bare) is Wide and unit.is_hot and not unit.linker.policy.enforce_validity:
        thin, metadata = (load(unit, *part) for part in _parts(unit, address, _halves(bare)))
        return unit.tuple_of([*unit.unpack(thin, 2), metadata])
    if type(bare) is not Scalar:
        return unit.share(
            f"{unit.name(bare)}.load({address.allocation.text}, {address.offset.text})"
        )
    a, o = unit.atom(address.allocation).text, unit.atom(address.offset).text
    return typed(unit, unit.share(_scalar_at(a, o, bare.kind)), shape)


def _scalar_at(a: str, o: str, kind: int) -> str:
    return f"{a}.cells[{o}] if {a}.readable[{o}] == {kind} else load({a}, {o}, {kind})"


def _spelled_out(
    unit: Unit, shape: Shape, value: Code
) -> tuple[Sequence[tuple[Shape, int]], Sequence[Code]] | None:
    """The parts of a value with their places, if it pays to store them one by one."""
    if type(shape) is RecordShape and shape.only is None and _is_worth_spelling(unit, shape.fields):
        return shape.placed, unit.unpack(value, len(shape.fields))
    if type(shape) is Wide and unit.is_hot and not unit.linker.policy.enforce_validity:
        *thin, metadata = unit.unpack(value, 3)
        return _halves(shape), [unit.tuple_of(thin), metadata]
    if type(shape) is not Enum or not unit.is_hot:
        return None
    index = (unit.part(value, 0) if shape.has_data else value).value
    if type(index) is not int or not _is_worth_spelling(unit, shape.variants[index]):
        return None
    placed = list(shape.placed[index]) if shape.has_data else []
    values = [unit.part(value, position + 1) for position in range(len(placed))]
    if index in shape.tags:
        return [*placed, (shape.tag, shape.tag_offset)], [*values, number(shape.tags[index])]
    return placed, values


def store(unit: Unit, address: Address, shape: Shape, value: Code) -> None:
    if not shape.size:
        return
    bare = shape.bare
    if spelled := _spelled_out(unit, bare, value):
        placed, values = spelled
        for (part, field), each in zip(_parts(unit, address, placed), values, strict=True):
            store(unit, part, field, each)
        return
    if type(bare) is not Scalar:
        place = f"{address.allocation.text}, {address.offset.text}"
        unit.emit(f"{unit.name(bare)}.store({place}, {value.text})")
        return
    a, o, kind = unit.atom(address.allocation).text, unit.atom(address.offset).text, bare.kind
    unit.emit(f"if {a}.writable[{o}] == {kind}: {a}.cells[{o}] = {value.text}")
    unit.emit(f"else: store({a}, {o}, {kind}, {value.text})")
    if value.is_atom and not value.reads:
        unit.remember(_scalar_at(a, o, kind), value)
