"""Looking into values: what the library's containers own, and a value in a few characters."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from rvalue.machine.faults import Fault
from rvalue.machine.values import View
from rvalue.names.definitions import CONSTRUCTOR, DefKind
from rvalue.types import terms
from rvalue.types.layout.data import LayoutError

if TYPE_CHECKING:
    from rvalue.machine.core import Machine

_MAX_DEPTH: Final = 3
_MAX_ITEMS: Final = 4
_MAX_TEXT: Final = 24
_ELIDED: Final = ".."
_ESCAPES: Final = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"})


class Contents:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine

    def on_heap(self, view: View, most: int | None = None) -> list[View] | None:
        """What a `Box` or a `Vec` owns; None for any other type."""
        if view.ty.is_box:
            return [view.target()]
        elements = self._elements(view)
        return None if elements is None else self._first(elements, most)

    def _first(self, sequence: View, most: int | None) -> list[View]:
        machine, element = self._machine, sequence.ty.args[0]
        count = sequence.length if most is None else min(sequence.length, most)
        if sequence.place is None:
            return sequence.elements()[:count]
        (allocation, start, *_), size = sequence.place, machine.layouts.of(element).size
        return [machine.view_at(element, (allocation, start + n * size)) for n in range(count)]

    def _elements(self, vector: View) -> View | None:
        if vector.ty.kind != terms.ADT or vector.ty.head.diagnostic_item != "Vec":
            return None
        pointer, length = vector.fields()
        while pointer.ty.kind != terms.POINTER:
            pointer = pointer.fields()[0]
        place = (*pointer.value, length.scalar)
        return self._machine.view_at(terms.slice_of(vector.ty.args[0]), place)

    def preview(self, view: View) -> str | None:
        """None if it would say nothing. It runs no Rust code."""
        text = self._preview(view, _MAX_DEPTH)
        return text if text.replace("&mut ", "&").lstrip("&") not in (_ELIDED, "()") else None

    def _preview(self, view: View, depth: int) -> str:
        try:
            return self._spell(view, depth)
        except (Fault, LayoutError):
            return _ELIDED

    def _spell(self, view: View, depth: int) -> str:
        ty, kind = view.ty, view.ty.kind
        if kind in (terms.INT, terms.FLOAT):
            is_single = ty.head == "f32"
            return str(float(f"{view.scalar:.7g}") if is_single else view.scalar)
        if kind == terms.BOOL:
            return "true" if view.scalar else "false"
        if kind == terms.CHAR:
            is_valid = view.scalar < 0xD800 or 0xE000 <= view.scalar < 0x110000
            return f"'{chr(view.scalar).translate(_ESCAPES)}'" if is_valid else _ELIDED
        if kind == terms.STR:
            return self._text(view)
        if kind == terms.REF:
            sign = "" if ty.pointee.kind == terms.STR else "&mut " if ty.head else "&"
            return sign + self._preview(view.target(), depth)
        if kind == terms.ADT and ty.head.lang == "String":
            return self._text(self._elements(view.fields()[0]))
        if not depth:
            return _ELIDED
        if ty.is_box:
            return self._preview(view.target(), depth - 1)
        if kind in (terms.ARRAY, terms.SLICE):
            return f"[{self._list(self._first(view, _MAX_ITEMS + 1), depth)}]"
        if kind == terms.TUPLE:
            return f"({self._list(view.fields(), depth)}{',' * (len(ty.args) == 1)})"
        if (owned := self.on_heap(view, _MAX_ITEMS + 1)) is not None:
            return f"[{self._list(owned, depth)}]"
        return self._constructed(view, depth) if kind == terms.ADT else _ELIDED

    def _constructed(self, view: View, depth: int) -> str:
        adt = view.ty.head
        if adt.kind is DefKind.UNION or (adt.crate.is_library and adt.kind is not DefKind.ENUM):
            return _ELIDED
        variant, fields = view.variant, view.fields()
        if not fields:
            return variant.name
        if variant.flags & CONSTRUCTOR:
            return f"{variant.name}({self._list(fields, depth)})"
        names = [f"{name}: " for name in self._machine.types.field_names(variant)]
        return f"{variant.name} {{ {self._list(fields, depth, names)} }}"

    def _list(self, views: list[View], depth: int, labels: list[str] | None = None) -> str:
        shown = [
            (labels[index] if labels else "") + self._preview(view, depth - 1)
            for index, view in enumerate(views[:_MAX_ITEMS])
        ]
        return ", ".join(shown + [_ELIDED] * (len(views) > _MAX_ITEMS))

    def _text(self, view: View | None) -> str:
        assert view is not None
        assert view.place is not None
        data = self._machine.memory.read_bytes(view.place, min(view.length, _MAX_TEXT))
        rest = _ELIDED * (view.length > _MAX_TEXT)
        return f'"{data.decode(errors="ignore").translate(_ESCAPES)}"{rest}'
