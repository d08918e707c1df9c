"""The machine of one analysis, which ties its parts together."""

from __future__ import annotations

from typing import Any

from rvalue.machine.allocations import Pointer
from rvalue.machine.cells import BOOL, CHAR, F32, F64, POINTER, integer_kind
from rvalue.machine.constants import Constants
from rvalue.machine.dynamic import Dynamic
from rvalue.machine.faults import Fault, Frame, Limits, Unsupported
from rvalue.machine.functions import Functions
from rvalue.machine.memory import Memory
from rvalue.machine.shapes import Array, Bytes, Enum, RecordShape, Scalar, Shape, Wide
from rvalue.machine.sites import live_sites, sites_of
from rvalue.machine.specialized import specialize_when_hot
from rvalue.machine.values import View
from rvalue.mir.queries import Mir
from rvalue.names.definitions import DefKind
from rvalue.query.memo import query
from rvalue.source.spans import Span
from rvalue.types import floats, terms
from rvalue.types.display import show
from rvalue.types.integers import Integer
from rvalue.types.layout.data import Layout
from rvalue.types.terms import Args, Ty


class Machine:
    def __init__(self, mir: Mir, limits: Limits, runs_program: bool = False) -> None:
        """Unless it `runs_program`, no value may rest on a layout that is not rustc's."""
        self.runs_program = runs_program
        self.mir = mir
        self.limits = limits
        self.types = mir.types
        self.target = self.types.program.target
        self.layouts = mir.layouts
        self.memory = Memory(self.target, limits)
        self.functions = Functions(self)
        self.dynamic = Dynamic(self)
        self.constants = Constants(self)
        self.interned: dict[object, Any] = {}  # What intrinsics make once, such as locations.

    def monomorphic(self, ty: Ty, args: Args = ()) -> Ty:
        if args:
            ty = terms.substitute(ty, args)
        if ty.flags & (terms.HAS_ALIAS | terms.HAS_OPAQUE):
            ty = self.types.revealed.normalize(terms.canonical(ty))
        return terms.canonical(ty)

    def require_exact_layout(self, ty: Ty) -> None:
        if not self.layouts.is_exact(ty):
            raise Unsupported(f"the layout that rustc gives `{show(ty)}` is not known")

    # Values

    def view(self, ty: Ty, value: Any) -> View:
        return View(self, ty, value)

    def view_at(self, ty: Ty, pointer: Pointer) -> View:
        return View(self, ty, place=pointer)

    def literal(self, value: int | str | bytes | None, ty: Ty) -> Any:
        """As `mir.Const` has it."""
        if value is None:
            return ()
        if ty.kind == terms.FLOAT:
            return floats.from_text(str(value), self.shape(ty).size)
        if isinstance(value, int):
            return self.integer(ty).wrap(value)
        data = value.encode() if isinstance(value, str) else value
        if ty.pointee.kind == terms.ADT:  # `CStr`
            data += b"\0"
        allocation = self.memory.constant_bytes(data)
        return (allocation, 0, len(data)) if type(self.shape(ty)) is Wide else (allocation, 0)

    @query
    def integer(self, ty: Ty) -> Integer:
        """Also of `bool` and `char`."""
        shape = self.shape(ty).bare
        if type(shape) is not Scalar or shape.integer is None:
            raise Unsupported(f"`{show(ty)}` is not an integer")
        return shape.integer

    @query
    def shape(self, ty: Ty) -> Shape:
        return specialize_when_hot(self._make_shape(ty, self.layouts.of(ty)))

    def _make_shape(self, ty: Ty, layout: Layout) -> Shape:
        kind, memory, size = ty.kind, self.memory, layout.size
        if kind == terms.INT:
            integer = Integer(ty.head, 8 * size, ty.head[0] == "i")
            return Scalar(memory, layout, integer_kind(size, integer.is_signed), integer)
        if kind == terms.BOOL:
            return Scalar(memory, layout, BOOL, Integer("bool", 1, False))
        if kind == terms.CHAR:
            return Scalar(memory, layout, CHAR, Integer("char", 32, False))
        if kind == terms.FLOAT:
            if size not in (4, 8):
                raise Unsupported(f"values of type `{ty.head}` are not supported")
            return Scalar(memory, layout, F32 if size == 4 else F64)
        if kind in (terms.REF, terms.POINTER, terms.FN_PTR):
            thin = Scalar(memory, Layout(memory.pointer_size, layout.align), POINTER)
            if size == thin.size:
                return thin
            length = self.shape(terms.usize)
            assert isinstance(length, Scalar)
            has_length = self.layouts.metadata(ty.pointee) == "length"
            return Wide(memory, layout, thin, length if has_length else thin)
        if kind == terms.PATTERN:
            return self.shape(ty.args[0])
        if kind == terms.ARRAY and size:
            element = self.shape(ty.args[0])
            if type(element.bare) is Bytes:
                return Bytes(memory, layout)
            return Array(memory, layout, element, self.layouts.length(ty))
        if kind == terms.ADT and ty.head.kind is DefKind.UNION:
            return Bytes(memory, layout) if size else Shape(memory, layout)
        if kind == terms.ADT and ty.head.kind is DefKind.ENUM:
            fields = [self.layouts.field_types(ty, each) for each in self.types.variants(ty.head)]
            variants = [[self.shape(field) for field in each] for each in fields]
            return Enum(memory, layout, variants, self.layouts.discriminants(ty.head))
        if kind in (terms.ADT, terms.TUPLE, terms.CLOSURE, terms.COROUTINE):
            return RecordShape(
                memory, layout, [self.shape(f) for f in self.layouts.field_types(ty)]
            )
        return Shape(memory, layout)

    # The stack, innermost first

    def stack(self) -> list[Frame]:
        return [Frame(site.function, site.span) for site in live_sites()]

    def backtrace(self, error: Fault) -> list[Frame]:
        if error.frames is not None:
            return error.frames
        return [Frame(site.function, site.span) for site in sites_of(error)]

    def caller_span(self) -> Span:
        """The innermost position that is not in a `#[track_caller]` function."""
        span = None
        for site in live_sites():
            span = site.location or site.span
            if not site.function.tracks_caller:
                break
        if span is None:
            raise Unsupported("no Rust code is running")
        return span.call_site()
