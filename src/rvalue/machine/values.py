"""Values with their types, for those who read results."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Final, cast

from rvalue.machine.allocations import NOWHERE, Allocation, Pointer
from rvalue.machine.cells import UNINITIALIZED, Poison, is_blank
from rvalue.machine.faults import UndefinedBehavior
from rvalue.machine.functions import Function
from rvalue.machine.repeated import Run
from rvalue.machine.shapes import Array, Bytes, RecordShape, load_elements
from rvalue.names.definitions import Def, DefKind
from rvalue.types import terms
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.machine.core import Machine

_NOT_LOADED: Final = object()


class View:
    """A value, or the `place` that holds one. What cannot be read raises a `Fault`."""

    def __init__(
        self, machine: Machine, ty: Ty, value: Any = _NOT_LOADED, place: Pointer | None = None
    ) -> None:
        while ty.kind == terms.PATTERN:
            ty = ty.args[0]
        if ty.kind == terms.DYN and place is not None:
            ty, place = machine.dynamic.concrete(place[2]), place[:2]
        self.machine = machine
        self.ty = ty
        self.place = place
        self._value = value

    @property
    def raw(self) -> Any:
        """As the machine holds it; it may be `Poison`."""
        if self._value is _NOT_LOADED:
            assert self.place is not None
            self._value = self.machine.shape(self.ty).load(self.place[0], self.place[1])
        return self._value

    @property
    def value(self) -> Any:
        value = self.raw
        return value.fail() if type(value) is Poison else value

    @property
    def scalar(self) -> Any:
        return self.value if self.ty.kind == terms.FLOAT else int(self.value)

    @property
    def variant(self) -> Def:
        index = self.machine.shape(self.ty).split(self.value)[0] if self._is(DefKind.ENUM) else 0
        return self.machine.types.variants(self.ty.head)[index]

    def fields(self) -> list[View]:
        machine, ty = self.machine, self.ty
        shape = machine.shape(ty)
        types = machine.layouts.field_types(ty, self.variant if self._is(DefKind.ENUM) else None)
        if self._is(DefKind.UNION):
            if is_blank(self.value):
                blanks = [UNINITIALIZED if machine.shape(field).size else () for field in types]
                return [View(machine, *each) for each in zip(types, blanks, strict=True)]
            place = self.place or (shape.spill(self.value), 0)
            return [View(machine, field, place=place) for field in types]
        if self.place is None or not isinstance(shape, RecordShape):
            values = shape.split(self.value)[1]
            return [View(machine, *each) for each in zip(types, values, strict=True)]
        allocation, offset = self.place[:2]
        places: list[Pointer] = [(allocation, offset + at) for at in shape.layout.offsets]
        if len(self.place) > 2:
            at = offset + machine.dynamic.tail_offset(ty, self.place[2])
            places[-1] = (allocation, at, self.place[2])
        return [View(machine, field, place=at) for field, at in zip(types, places, strict=True)]

    @property
    def length(self) -> int:
        if self.ty.kind == terms.ARRAY:
            return self.machine.layouts.length(self.ty)
        assert self.place is not None
        return int(self.place[2])

    def element_values(self) -> Sequence[Any]:
        shape, element = self.machine.shape(self.ty), self.machine.shape(self.ty.args[0])
        if not element.size or not self.length:
            return Run(self.machine.memory, (), self.length, 0)
        if isinstance(shape, Bytes) and is_blank(self.value):
            blank = cast(Bytes, element.bare).blank
            return Run(self.machine.memory, blank, self.length, shape.size)
        if type(shape) is Array:
            values: Sequence[Any] = self.value
        else:
            allocation, offset, *_ = self.place or (shape.spill(self.value), 0)
            values = load_elements(element, allocation, offset, self.length)
        return values

    def elements(self) -> list[View]:
        return [View(self.machine, self.ty.args[0], value) for value in self.element_values()]

    def scalars(self) -> list[Any]:
        return list(
            map(float if self.ty.args[0].kind == terms.FLOAT else int, self.element_values())
        )

    def text(self) -> str:
        assert self.place is not None
        return self.machine.memory.text(self.place)

    def holds_text(self) -> bool:
        """Of a constant that can be a pattern, so has neither a union nor a cycle in it."""
        kind = self.ty.kind
        if kind == terms.REF:
            return self.allocation.static is None and self.target().holds_text()
        if kind in (terms.ARRAY, terms.SLICE):
            return self.ty.args[0].kind > terms.FLOAT and any(map(View.holds_text, self.elements()))
        if kind == terms.TUPLE or self._is(DefKind.STRUCT) or self._is(DefKind.ENUM):
            return any(map(View.holds_text, self.fields()))
        return kind == terms.STR

    def target(self) -> View:
        return View(self.machine, self.ty.pointee, place=self.value)

    @property
    def allocation(self) -> Allocation:
        allocation: Allocation = self.value[0]
        return allocation

    @property
    def points_at_mutable(self) -> bool:
        """Into a static that no constant may read."""
        static = self.allocation.static
        return static is not None and (self.allocation.is_guarded or static.is_foreign)

    @property
    def offset(self) -> int:
        return int(self.value[1])

    @property
    def address(self) -> int | None:
        return self.offset if self.allocation is NOWHERE else None

    @property
    def function(self) -> Function:
        function = self.allocation.function
        if function is None or self.offset:
            raise UndefinedBehavior("the pointer does not point to a function")
        return function

    def _is(self, kind: DefKind) -> bool:
        return self.ty.kind == terms.ADT and self.ty.head.kind is kind
