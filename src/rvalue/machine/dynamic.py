"""Unsized values: vtables, the coercions that add metadata, and sizes that depend on it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rvalue.machine.allocations import Pointer, marker
from rvalue.machine.faults import UndefinedBehavior
from rvalue.types import terms
from rvalue.types.layout.data import align_up
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.machine.core import Machine


class Dynamic:
    """A vtable only names its type, whatever the trait, so that an upcast changes nothing."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.layouts = machine.layouts
        self._vtables: dict[Ty, Pointer] = {}

    def vtable(self, ty: Ty) -> Pointer:
        found = self._vtables.get(ty)
        if found is None:
            allocation = marker("vtable", self.machine.target.pointer_align)
            allocation.ty = ty
            found = self._vtables[ty] = (allocation, 0)
        return found

    def concrete(self, vtable: Pointer) -> Ty:
        ty: Ty | None = vtable[0].ty
        if ty is None or vtable[1] or vtable[0].origin != "vtable":
            raise UndefinedBehavior("the metadata of a trait object is not a vtable")
        return ty

    def metadata_for(self, source: Ty, target: Ty) -> Any:
        """What an unsizing coercion adds to a pointer; None if it is wide already."""
        if not self.layouts.of(source.pointee).is_sized:
            return None
        source, target = source.pointee, target.pointee
        while target.kind in (terms.ADT, terms.TUPLE):
            source, target = (self.layouts.field_types(each)[-1] for each in (source, target))
        return self.layouts.length(source) if target.kind == terms.SLICE else self.vtable(source)

    def measure(self, ty: Ty, metadata: Any) -> tuple[int, int]:
        """The size and alignment of a value."""
        layout = self.layouts.of(self.concrete(metadata) if ty.kind == terms.DYN else ty)
        if layout.is_sized or ty.kind == terms.FOREIGN:
            return layout.size, layout.align
        if ty.kind == terms.STR:
            return metadata, 1
        if ty.kind == terms.SLICE:
            return metadata * self.layouts.of(ty.args[0]).size, layout.align
        offset, size, align = self._tail(ty, metadata)
        align = max(align, layout.align)
        return align_up(offset + size, align), align

    def tail_offset(self, ty: Ty, metadata: Any) -> int:
        return self._tail(ty, metadata)[0]

    def _tail(self, ty: Ty, metadata: Any) -> tuple[int, int, int]:
        size, align = self.measure(self.layouts.field_types(ty)[-1], metadata)
        if ty.kind == terms.ADT:
            align = min(align, self.machine.types.repr(ty.head).packed or align)
        return align_up(self.layouts.of(ty).offsets[-1], align), size, align

    def rank(self, pointer: Pointer) -> tuple[int, ...]:
        """What pointers are ordered by."""
        address = self.machine.memory.address
        rest = [address(each) if type(each) is tuple else each for each in pointer[2:]]
        return address(pointer), *rest
