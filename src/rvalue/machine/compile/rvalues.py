"""Operands and the other right-hand sides of assignments."""

from __future__ import annotations

from typing import Any, cast

from msgspec.structs import replace

from rvalue.machine.cells import BOOL, BYTE
from rvalue.machine.compile import arithmetic
from rvalue.machine.compile.code import UNIT, Code, derive, number
from rvalue.machine.compile.places import Places, build, field_of, typed
from rvalue.machine.faults import Unsupported
from rvalue.machine.shapes import Bytes, Enum, Scalar, Shape, Wide, repeat, store_repeated
from rvalue.mir import body as mir
from rvalue.names.definitions import DefKind
from rvalue.types import floats, terms
from rvalue.types.integers import Integer
from rvalue.types.terms import Ty
from rvalue.workspace.known.intrinsics import LINKER_MARKS

_NUMBERS = (terms.INT, terms.BOOL, terms.CHAR)
_POINTERS = (terms.POINTER, terms.FN_PTR, terms.REF)
_SHORT_ARRAY = 64
_LONG_ARRAY = 1 << 17  # As a list, it would not stay in the processor's cache.


class Rvalues:
    """With `enforce_validity`, undefined behaviour is found where it happens."""

    def __init__(self, places: Places, enforce_validity: bool) -> None:
        self._enforce_validity = enforce_validity
        self.places = places
        self.variables = places.variables
        self.unit = places.unit
        self.machine = places.machine

    def assign(self, place: mir.Place, value: mir.Rvalue) -> None:
        variables = self.variables
        if type(value) is mir.Repeat and not place.is_indirect:
            array, element = variables.shape(value.ty), variables.shape(value.operand.ty)
            if array.size and variables.in_memory(place.local):
                address = self.places.address(place)
                filler = self.operand(value.operand)
                shapes = map(self.unit.constant, (array, element))
                self.unit.call(store_repeated, *shapes, address.allocation, address.offset, filler)
                return
            if not place.projections and variables.is_list(place.local):
                self.machine.memory.require(array.size)
                filler = self.operand(value.operand)
                one, bare = f"[{filler.text}]", element.bare
                if array.size >= _LONG_ARRAY and type(bare) is Scalar and bare.kind in (BYTE, BOOL):
                    one = f"bytearray({one})"
                variables.assign(place.local, f"{one} * {array.size // element.size}")
                return
        self.places.write(place, self.rvalue(value))

    def operand(self, operand: mir.Operand) -> Code:
        if type(operand) is mir.Copy or type(operand) is mir.Move:
            if self._enforce_validity and operand.place.projections:
                return self._read_at_operand(operand)
            return self.places.read(operand.place)
        if type(operand) is mir.StaticRef and operand.definition.attribute("thread_local"):
            own = self.unit.linker.policy.thread_local
            return self.unit.call(own, self.unit.constant(operand.definition))
        shape = self.variables.shape(operand.ty)
        return typed(self.unit, self.unit.constant(self.constant(operand)), shape)

    def _read_at_operand(self, operand: mir.Copy | mir.Move) -> Code:
        site = self.unit.site
        self.unit.site = replace(site, span=operand.span)
        code = self.places.read(operand.place)
        self.unit.site = site
        return code

    def number(self, operand: mir.Operand) -> Code:
        """An operand that is computed with, and not just copied."""
        return self._inspected(self.operand(operand))

    def _inspected(self, code: Code) -> Code:
        """Poison fails here, even if the operation is put off or needs no code, as `x & 0`."""
        if self._enforce_validity and type(code.value) is not int:
            self.unit.emit(f"{code.text} == 0", changes_nothing=True)
        return code

    def constant(self, operand: mir.Operand) -> Any:
        constants, variables = self.machine.constants, self.variables
        if type(operand) is mir.Const:
            return self.machine.literal(operand.value, variables.type(operand.ty))
        if type(operand) is mir.NamedConst:
            args = tuple([variables.type(arg) for arg in operand.args])
            return constants.value(constants.outcome(operand.definition, args, operand.span))
        if type(operand) is mir.InlineConst:
            return constants.value(constants.block(operand.body, variables.args))
        if type(operand) is mir.Promoted:
            return constants.promoted(operand.body, variables.args), 0
        if type(operand) is mir.StaticRef:
            definition = operand.definition
            if definition in LINKER_MARKS:
                return self.unit.linker.machine.memory.constant_bytes(b"\0"), 0
            foreign = definition.is_foreign and self.unit.linker.policy.foreign_static(definition)
            return foreign or constants.static(definition), 0
        param = variables.type(cast(mir.ParamConst, operand).param)
        if param.kind != terms.CONST:
            raise Unsupported("the value of a const parameter is not known")
        return param.head

    def rvalue(self, value: mir.Rvalue) -> Code:
        places, variables = self.places, self.variables
        if isinstance(value, mir.Operand):
            return self.operand(value)
        if type(value) is mir.Ref:
            if self._enforce_validity and not value.place.is_indirect:
                self._seal(value.place.local)
            return self._reference(value.place)
        if type(value) is mir.RawRef:
            return places.borrowed(value.place)
        if type(value) is mir.Aggregate:
            return self._aggregate(value)
        if type(value) is mir.BinaryOp:
            return self._binary(value)
        if type(value) is mir.Cast:
            source, target = variables.type(value.operand.ty), variables.type(value.ty)
            read = self.number if value.kind == "numeric" else self.operand
            return self._cast(value.kind, read(value.operand), source, target)
        if type(value) is mir.UnaryOp:
            operand, ty = self.number(value.operand), variables.type(value.operand.ty)
            if ty.kind == terms.FLOAT:
                return derive("(-{})", operand)
            return arithmetic.invert(operand, self.machine.integer(ty))
        if type(value) is mir.Length:
            return places.length(value.place)
        if type(value) is mir.Discriminant:
            shape = cast(Enum, variables.shape(value.place.ty))
            return self.discriminant(self._inspected(places.variant(value.place)), shape)
        if type(value) is mir.Repeat:
            return self._repeat(value)
        if type(value) is mir.OffsetOf:
            return number(self._offset_of(variables.type(value.container), value.indices))
        if type(value) is mir.TaskContext:
            return self.unit.compute("context")
        reason, body = cast(mir.Opaque, value).reason, self.variables.body
        is_unknown = reason != mir.ASSEMBLY and body.has_unknowns and body.owner.crate.is_library
        if is_unknown:  # The usual cause is `libc`, which the inference names.
            reason = self.machine.functions.why_unknown(body).message
        raise Unsupported(reason)

    def discriminant(self, variant: Code, shape: Enum) -> Code:
        values = shape.discriminants
        if type(variant.value) is int:
            return number(values[variant.value] if values else 0)
        if list(values) == list(range(len(values))):
            return variant
        return derive(self.unit.name(values) + "[{}]", variant, range=(min(values), max(values)))

    def _seal(self, local: int) -> None:
        """Nothing may be written through a pointer that came from a shared reference."""
        variables = self.variables
        usage, declaration = variables.usages[local], variables.body.locals[local]
        is_settled = usage.writes == 1 and not usage.is_lent_mutably and not declaration.is_forever
        is_frozen = self.machine.types.revealed.is_freeze(variables.type(declaration.ty))
        if is_settled and is_frozen and usage.lives and variables.in_memory(local):
            self.unit.emit(f"{variables.name(local)}.seal()")

    def _reference(self, place: mir.Place) -> Code:
        places = self.places
        # A constant may make a bad reference, as long as it neither uses nor keeps it.
        if self.unit.linker.policy.is_const:
            return places.borrowed(place, is_reference=True)
        address = places.address(place)
        if address.claim is not None:
            address = places.checked(address, self.variables.shape(place.ty))
        return places.pointer(address)

    def _aggregate(self, value: mir.Aggregate) -> Code:
        unit, ty = self.unit, self.variables.type(value.ty)
        shape, fields = self.machine.shape(ty), [self.operand(each) for each in value.operands]
        if type(shape) is Bytes:
            if ty.kind == terms.ARRAY:
                return self._apply(shape.joined, unit.tuple_of(fields))
            field = self.variables.shape(value.operands[0].ty)
            return self._apply(shape.holding, unit.constant(field), fields[0])
        if ty.kind == terms.COROUTINE:
            fields.append(number(0))
        is_enum = value.variant is not None and value.variant.kind is DefKind.VARIANT
        variant = (
            self.machine.types.variant_index(value.variant) if value.variant and is_enum else 0
        )
        return build(unit, shape, fields, variant)

    def _apply(self, function: Any, *arguments: Code) -> Code:
        """Of a function without effects: at once, if it can be."""
        if all(argument.is_constant for argument in arguments):
            return self.unit.constant(function(*[argument.value for argument in arguments]))
        return self.unit.call(function, *arguments)

    def _repeat(self, value: mir.Repeat) -> Code:
        array, element = self.variables.shape(value.ty), self.variables.shape(value.operand.ty)
        filler = self.operand(value.operand)
        if not array.size:
            return UNIT
        arguments = (self.unit.constant(array), self.unit.constant(element), filler)
        is_short = array.size <= _SHORT_ARRAY * element.size
        return self._apply(repeat, *arguments) if is_short else self.unit.call(repeat, *arguments)

    def _offset_of(self, ty: Ty, indices: list[int]) -> int:
        layouts, offset, steps = self.machine.layouts, 0, iter(indices)
        self.machine.require_exact_layout(ty)
        for index in steps:
            layout, variant = layouts.of(ty), None
            if layout.variants:
                layout, variant = layout.variants[index], ty.head.children[index]
                index = next(steps)
            offset += layout.offsets[index]
            ty = layouts.field_types(ty, variant)[index]
        return offset

    def _binary(self, value: mir.BinaryOp) -> Code:
        ty, name = self.variables.type(value.left.ty), value.operator
        left, right = self.number(value.left), self.number(value.right)
        if name in arithmetic.NEGATED:
            left, right = left.any_nan or left, right.any_nan or right
            if ty.kind in _POINTERS and name not in ("==", "!="):
                rank = self.machine.dynamic.rank
                left, right = self.unit.call(rank, left), self.unit.call(rank, right)
            elif ty.kind in _POINTERS:
                return self._same_pointer(left, right, name == "==")
            return arithmetic.compare(left, name, right)
        if ty.kind == terms.FLOAT:
            size = self.machine.shape(ty).size
            return arithmetic.float_operation(self.unit, name, left, right, size)
        return arithmetic.bitwise(name, left, right, self.machine.integer(ty))

    def _same_pointer(self, left: Code, right: Code, is_wanted: bool) -> Code:
        left, right = self.unit.atom(left), self.unit.atom(right)
        slowly = self.unit.name(self.machine.memory.same_address)
        same = f"({{0}} == {{1}} if {{0}}[0] is {{1}}[0] else {slowly}({{0}}, {{1}}))"
        return derive(same if is_wanted else f"(not {same})", left, right, range=(0, 1))

    def _cast(self, kind: mir.CastKind, operand: Code, source: Ty, target: Ty) -> Code:
        unit, machine = self.unit, self.machine
        if kind == "numeric":
            return self._convert(operand, source, target)
        if source.kind in (terms.FN_DEF, terms.CLOSURE) and target.kind != source.kind:
            operand = unit.constant(machine.functions.pointer(source))
        if kind == "expose":
            address = unit.call(machine.memory.address, operand)
            address.range = (0, machine.memory.address_mask)
            return arithmetic.wrap(address, machine.integer(target))
        if kind == "from address":
            address = arithmetic.wrap(operand, machine.integer(terms.usize))
            return unit.call(machine.memory.from_address, address)
        if kind == "unsize":
            return self._unsize(operand, source, target)
        if kind == "pointer" and _is_wide(machine.shape(source)) > _is_wide(machine.shape(target)):
            return unit.tuple_of(unit.unpack(operand, 3)[:2])
        return operand

    def _unsize(self, value: Code, source: Ty, target: Ty) -> Code:
        """The pointer may lie in a struct, as in a `Ref` or a `Box` with an allocator."""
        unit, machine = self.unit, self.machine
        if source is target or not machine.shape(target).size:
            return value
        if source.kind == terms.PATTERN:
            return self._unsize(value, source.args[0], target.args[0])
        if source.kind in (terms.REF, terms.POINTER):
            metadata = machine.dynamic.metadata_for(source, target)
            if metadata is None:
                return value
            return unit.tuple_of([*unit.unpack(value, 2), unit.constant(metadata)])
        value, shape = value if value.parts else unit.atom(value), machine.shape(source)
        pairs = zip(*map(machine.layouts.field_types, (source, target)), strict=True)
        fields = [
            self._unsize(field_of(unit, value, shape, n), *each) for n, each in enumerate(pairs)
        ]
        return build(unit, machine.shape(target), fields)

    def _convert(self, operand: Code, source: Ty, target: Ty) -> Code:
        machine, unit = self.machine, self.unit
        if target.kind in _NUMBERS:
            integer: Integer = machine.integer(target)
            if source.kind != terms.FLOAT:
                return arithmetic.wrap(operand, integer)
            limits = (integer.low, integer.high)
            template = f"{unit.name(floats.to_integer)}({{}}, {limits[0]}, {limits[1]})"
            return derive(template, operand, range=limits)
        size = cast(Scalar, machine.shape(target)).size
        if source.kind != terms.FLOAT:
            if size == 8:
                return derive("float({})", operand)
            return derive(f"{unit.name(floats.from_integer)}({{}}, {size})", operand)
        if source is target:
            return operand
        if size == 8:
            return arithmetic.with_one_nan(unit.stable(operand.any_nan or operand))
        return derive(unit.name(floats.to_f32) + "({})", operand)


def _is_wide(shape: Shape) -> bool:
    return type(shape.bare) is Wide
