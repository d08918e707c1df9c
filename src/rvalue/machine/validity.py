"""Whether the final value of a constant is a value of its type, and may be kept."""

from __future__ import annotations

from typing import Any, NoReturn

from rvalue.machine.allocations import NOWHERE, Allocation
from rvalue.machine.cells import FRAGMENT, POINTER, Blob, Poison
from rvalue.machine.faults import Fault, Refused, Restart, UndefinedBehavior
from rvalue.machine.repeated import Run
from rvalue.machine.shapes import Scalar, Wide
from rvalue.machine.values import View
from rvalue.names.definitions import DefKind
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import Ty

_EXPECTED = {
    terms.INT: "an integer",
    terms.FLOAT: "a floating point number",
    terms.BOOL: "a boolean",
    terms.CHAR: "a valid unicode scalar value",
    terms.REF: "a reference",
    terms.POINTER: "a raw pointer",
    terms.FN_PTR: "a function pointer",
}


class BadPointer(Fault):
    """One that a finished value cannot keep. rustc gives this error no code."""


def validate(view: View, is_final: bool, is_const: bool = False) -> None:
    """With `is_final`, references are followed. A `const` may not hold a `&mut`."""
    _Validator(is_final, is_const).run(view)


class _Validator:
    def __init__(self, is_final: bool, is_const: bool) -> None:
        self.is_final = is_final
        self.is_const = is_const
        self.is_read_only = False
        self.path: list[str] = []
        self.seen: set[tuple[Ty, Any]] = set()
        self.pending: list[tuple[View, list[str]]] = []

    def run(self, view: View) -> None:
        self.pending.append((view, []))
        while self.pending:
            view, self.path = self.pending.pop()
            holder = view.place[0] if view.place and self.path else None
            self.is_read_only = holder is not None and holder.is_frozen
            self._visit(view)

    def _fail(self, found: str, fault: type[Fault] = UndefinedBehavior) -> NoReturn:
        place = f" at {''.join(self.path)}" if self.path else ""
        raise fault(f"constructing invalid value{place}: encountered {found}")

    def _inside(self, step: str, view: View) -> None:
        self.path.append(step)
        self._visit(view)
        self.path.pop()

    def _visit(self, view: View) -> None:
        ty, machine = view.ty, view.machine
        kind, layout = ty.kind, machine.layouts.of(ty)
        if kind == terms.ADT and ty.head.kind is DefKind.UNION:
            return
        if layout.is_uninhabited:
            self._fail(f"a value of uninhabited type `{show(ty)}`")
        if layout.is_sized and not layout.size:  # It may have any number of parts, all valid.
            return
        if (
            kind == terms.ADT
            and ty.head.lang == "unsafe_cell"
            and layout.size
            and self.is_read_only
        ):
            self._fail("`UnsafeCell` in read-only memory")
        if ty.is_box and type(machine.shape(ty).bare) in (Scalar, Wide):
            self._scalar(View(machine, terms.ref(ty.pointee), view.raw))
        elif kind in _EXPECTED:
            self._scalar(view)
        elif kind == terms.STR:
            self._text(view)
        elif kind in (terms.ARRAY, terms.SLICE):
            self._elements(view)
        elif kind in (terms.ADT, terms.TUPLE, terms.CLOSURE):
            self._fields(view)

    def _scalar(self, view: View) -> None:
        value, kind = view.raw, view.ty.kind
        if type(value) is Poison:
            if value.fault is Refused:
                value.fail()
            found = value.message.rpartition(" ")[2] if value.has_bits else "uninitialized memory"
            self._fail(f"{found}, but expected {_EXPECTED[kind]}")
        if kind == terms.FN_PTR and (value[0].function is None or value[1]):
            what = "null" if value == (NOWHERE, 0) else "a pointer to data"
            self._fail(f"{what}, but expected a function pointer")
        if kind in (terms.REF, terms.POINTER) and len(value) > 2:
            self._metadata(view, value[2])
        if kind == terms.REF:
            self._reference(view)

    def _metadata(self, view: View, metadata: Any) -> None:
        if type(metadata) is Poison:
            if metadata.fault is Refused:
                metadata.fail()
            self._fail("uninitialized memory, but expected the metadata of a wide pointer")
        if type(metadata) is tuple and (metadata[0].origin != "vtable" or metadata[1]):
            self._fail("a pointer that is not a vtable, but expected a vtable pointer")

    def _reference(self, view: View) -> None:
        machine, pointee, pointer = view.machine, view.ty.pointee, view.raw
        allocation, offset = pointer[:2]
        size, align = machine.dynamic.measure(pointee, pointer[2] if len(pointer) > 2 else None)
        if allocation is NOWHERE and not offset:
            self._fail("a null reference")
        if size >= machine.target.max_object_size:
            self._fail("invalid reference metadata: slice is bigger than largest supported object")
        if size and allocation is NOWHERE:
            self._fail(f"a dangling reference ({offset:#x} has no provenance)")
        if size and not allocation.is_live:
            self._fail("a dangling reference (use-after-free)")
        if size and offset + size > allocation.size:
            self._fail("a dangling reference (going beyond the bounds of its allocation)")
        if offset % align or allocation.align < align:
            self._fail(f"an unaligned reference (required {align} byte alignment)")
        if machine.layouts.of(pointee).is_uninhabited:
            self._fail(f"a reference pointing to uninhabited type `{show(pointee)}`")
        if view.ty.head and size and self.is_final:
            if allocation.is_frozen:
                self._fail("mutable reference or box pointing to read-only memory")
            if self.is_const and allocation.static is None and not allocation.is_guarded:
                self._fail("mutable reference in `const` value")
        # Whatever is global has been checked on its own, unless it is being seen as another type.
        is_elsewhere = allocation.is_guarded or (
            allocation.static is not None
            and not (self.is_const and allocation.is_frozen and _is_punned(view.target()))
        )
        if self.is_final and not is_elsewhere and (pointee, pointer) not in self.seen:
            self.seen.add((pointee, pointer))
            self.pending.append((view.target(), [*self.path, ".<deref>"]))

    def _text(self, view: View) -> None:
        try:
            view.text()
        except UndefinedBehavior:
            self._fail("uninitialized memory, but expected a string")

    def _elements(self, view: View) -> None:
        machine, element = view.machine, view.ty.args[0]
        if not machine.layouts.of(element).size:
            if view.length:
                self._inside("[0]", View(machine, element, ()))
            return
        values = view.element_values()
        values = [values.value] if isinstance(values, Run) and values else values
        if element.kind in (terms.INT, terms.FLOAT) and Poison not in set(map(type, values)):
            return
        previous = None
        for index, value in enumerate(values):
            if value is not previous:
                self._inside(f"[{index}]", View(machine, element, value))
            previous = value

    def _fields(self, view: View) -> None:
        ty, machine = view.ty, view.machine
        prefix, variant = "", None
        if ty.kind == terms.ADT and ty.head.kind is DefKind.ENUM:
            if type(view.raw) is Poison:
                self.path.append(".<enum-tag>")
                _, _, tag = view.raw.message.partition("invalid tag: ")
                self._fail(f"{tag or 'uninitialized memory'}, but expected a valid enum tag")
            variant = view.variant
            prefix = f".<enum-variant({variant.name})>"
        names = machine.types.field_names(view.variant) if ty.kind == terms.ADT else ()
        declared = machine.layouts.field_types(ty, variant)
        for index, field in enumerate(view.fields()):
            self._inside(f"{prefix}.{names[index] if names else index}", field)
            if declared[index].kind == terms.PATTERN:
                self._range(declared[index], field)
        if ty.kind == terms.ADT and ty.head.kind is DefKind.STRUCT:
            self._range(ty, view)

    def _range(self, ty: Ty, view: View) -> None:
        limit = view.machine.layouts.valid_range(ty)
        if limit is None:
            return
        value = view.raw
        if type(value) is tuple:
            value = value[1] if value[0] is NOWHERE else limit.start
        if not limit.allows(value & limit.mask):
            wanted = f"in the range {limit.start}..={limit.end}"
            if limit.end == limit.mask:
                wanted = f"greater or equal to {limit.start}"
            self._fail(f"{value:d}, but expected something {wanted}")


def _is_punned(view: View) -> bool:
    """Whether a static that is a scalar is seen as another type."""
    assert view.place is not None
    machine, static = view.machine, view.place[0].static
    declared = machine.monomorphic(machine.types.type_of(static))
    return declared.kind in _EXPECTED and declared is not view.ty


def make_global(value: Any, is_mutable: bool, what: str, pointer_size: int, is_safe: bool) -> None:
    """Seals the memory that a finished value can reach.

    It stays mutable only if a `static mut` holds it, as in `&mut [0; 4]`.
    """
    pending, seen = [value], set()
    while pending:
        part = pending.pop()
        if isinstance(part, Allocation) and not part.is_global:
            if is_safe and not part.is_forever:  # Whether it dangles was not kept track of.
                raise Restart("enforce_validity")
            if not part.is_live:
                raise BadPointer(f"encountered dangling pointer in final value of {what}")
            (part.guard if is_mutable else part.freeze)()
            pending.append(Blob(bytes(part.kinds), part.cells))
        elif type(part) is Blob:
            fragments = _cells_of(part, FRAGMENT)
            whole = [*range(pointer_size)] * (len(fragments) // pointer_size)
            if [number for _, number in fragments] != whole:
                raise BadPointer(f"encountered partial pointer in final value of {what}")
            pending += (*fragments, *_cells_of(part, POINTER))
        elif type(part) is Run:
            pending.append(part.value)
        elif isinstance(part, tuple) and id(part) not in seen:
            seen.add(id(part))
            pending += [each for each in part if type(each) is not int]


def _cells_of(blob: Blob, kind: int) -> list[Any]:
    cells, at = [], blob.kinds.find(kind)
    while at >= 0:
        cells.append(blob.cells[at])
        at = blob.kinds.find(kind, at + 1)
    return cells
