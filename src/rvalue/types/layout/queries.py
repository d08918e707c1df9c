"""The layout of each monomorphic type, and the discriminants of each enum."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal, cast

from msgspec.structs import replace

from rvalue.names.definitions import UNDECIDED, Def, DefKind
from rvalue.query.memo import query
from rvalue.source.limits import MAX_NESTING
from rvalue.syntax import ast
from rvalue.syntax.literals import parse_literal
from rvalue.syntax.tokens import LITERAL, Group
from rvalue.types import terms
from rvalue.types.closures import ClosureDef
from rvalue.types.display import show
from rvalue.types.integers import Integer
from rvalue.types.layout.coroutines import SavedLocals, coroutine
from rvalue.types.layout.data import (
    DirectTag,
    Layout,
    LayoutError,
    Niche,
    Rules,
    TooBigError,
    UnevaluatedError,
)
from rvalue.types.layout.enums import TagRules, enum
from rvalue.types.layout.records import record, union
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.types.context import Types

Metadata = Literal["length", "vtable"] | None

# Their contents can change behind a shared reference, so no tag may hide in them.
_HIDES_NICHES = ("unsafe_cell", "unsafe_pinned")
_MAX_DEPTH = 2 * MAX_NESTING


class LayoutCycleError(LayoutError):
    """The layout is needed in order to compute itself."""


class Layouts:
    """Types must be normalized, with opaque types revealed and lifetimes erased."""

    def __init__(self, types: Types, saved_locals: Callable[[ClosureDef], SavedLocals]) -> None:
        self.types = types
        self.target = types.program.target
        self._saved_locals = saved_locals
        self._depth = 0

    def _cycle(self, ty: Ty) -> Layout:
        raise LayoutCycleError(f"the layout of `{show(ty)}` depends on itself")

    @query(on_cycle=_cycle)
    def of(self, ty: Ty) -> Layout:
        """Raises `LayoutError`."""
        if self._depth > _MAX_DEPTH:
            raise LayoutError(f"fields are nested deeper than the limit of {_MAX_DEPTH:,}")
        self._depth += 1
        try:
            layout = self._compute(ty)
        finally:
            self._depth -= 1
        if layout.size >= self.target.max_object_size:
            message = f"values of the type `{show(ty)}` are too big for the target architecture"
            raise TooBigError(message)
        return layout

    def field_types(self, ty: Ty, variant: Def | None = None) -> Sequence[Ty]:
        """Those of a coroutine are its captures, and the first byte of its state."""
        if ty.kind == terms.TUPLE:
            return ty.args
        fields = [terms.erase_all(each) for each in self.types.revealed.field_types(ty, variant)]
        if ty.kind == terms.COROUTINE:
            fields.append(terms.u8)
        return fields

    @query(on_cycle=lambda self, ty: True)
    def is_exact(self, ty: Ty) -> bool:
        """Whether its layout is rustc's.

        It is not if it holds a future that is not fully known, or a part of our own hash table.
        The maps and sets themselves were made to match.
        """
        if ty.kind in (terms.ARRAY, terms.SLICE):
            return self.is_exact(ty.args[0])
        if ty.kind == terms.ADT and ty.head.crate.is_library and ty.head.crate.name == "hashbrown":
            return ty.head.name in ("HashMap", "HashSet")
        if ty.kind == terms.COROUTINE:
            held = self._held(ty)
            return held is not None and all(map(self.is_exact, [*self.field_types(ty), *held]))
        if ty.kind not in (terms.ADT, terms.TUPLE, terms.CLOSURE):
            return True
        variants = self.types.variants(ty.head) if ty.kind == terms.ADT else (None,)
        return all(
            self.is_exact(field) for each in variants for field in self.field_types(ty, each)
        )

    @query
    def _held(self, coroutine: Ty) -> list[Ty] | None:
        """The types of its saved locals, if all are known and have a layout."""
        saved, normalize = self._saved_locals(coroutine.head), self.types.revealed.normalize
        types = [terms.erase_all(terms.substitute(each, coroutine.args)) for each in saved.types]
        types = [terms.erase_all(normalize(each)) for each in types]
        try:
            for each in types:
                self.of(each)
        except (LayoutCycleError, TooBigError):
            raise
        except LayoutError:
            return None
        return types if saved.is_exact else None

    def _coroutine(self, ty: Ty) -> Layout:
        held, captures = self._held(ty), self._fields(ty)[:-1]
        if held is None:
            return coroutine(captures, (), SavedLocals((), (), (), False), self.target)
        return coroutine(
            captures, list(map(self.of, held)), self._saved_locals(ty.head), self.target
        )

    def tail(self, ty: Ty) -> Ty:
        if ty.kind == terms.ADT or ty.kind == terms.TUPLE:
            return terms.erase_all(self.types.revealed.struct_tail(ty))
        return ty

    def metadata(self, pointee: Ty) -> Metadata:
        """What a pointer to it holds besides the address."""
        if pointee.kind == terms.ADT and not self._may_be_unsized(pointee.head):
            return None
        tail = self.tail(pointee)
        if tail.kind == terms.PARAM:
            return None  # As in `[0; size_of::<&T>()]`, which the checks refuse if `T: ?Sized`.
        if tail.kind in (terms.UNKNOWN, terms.PROJECTION):
            raise LayoutError(f"it is not known whether `{show(pointee)}` is sized")
        if tail.kind == terms.DYN:
            return "vtable"
        return "length" if tail.kind in (terms.SLICE, terms.STR) else None

    def integer_size(self, name: str) -> int:
        return self.target.pointer_size if name.endswith("size") else int(name[1:]) // 8

    def length(self, array: Ty) -> int:
        length = array.args[1]
        if length.kind != terms.CONST:
            constant = length.head if length.kind == terms.CONST_EXPR else None
            raise UnevaluatedError(f"the length of `{show(array)}` is not known", constant)
        return cast(int, length.head)

    @query
    def discriminants(self, adt: Def) -> Sequence[int]:
        """One for each variant. One that overflows wraps; the checks report it."""
        integer = Integer.of(self.types.discriminant_type(adt), self.target.pointer_width)
        values: list[int] = []
        for variant in self.types.variants(adt):
            value = self._written_discriminant(variant)
            if value is None:
                value = values[-1] + 1 if values else 0
            values.append(integer.wrap(value))
        return values

    def valid_range(self, ty: Ty) -> Niche | None:
        """The limit that this type itself, and not one of its fields, puts on its first scalar."""
        if ty.kind == terms.PATTERN:
            low, high = ty.head or (1, -1)
        elif ty.kind == terms.ADT and ty.head.crate.is_library:
            low = _attribute_number(ty.head, "rustc_layout_scalar_valid_range_start")
            high = _attribute_number(ty.head, "rustc_layout_scalar_valid_range_end")
            if low is None and high is None:
                return None
        else:
            return None
        inner = ty.args[0] if ty.kind == terms.PATTERN else self.field_types(ty)[0]
        size = self.target.pointer_size if inner.kind == terms.POINTER else self.of(inner).size
        mask = (1 << 8 * size) - 1
        return Niche(0, size, (low or 0) & mask, mask if high is None else high & mask)

    def _written_discriminant(self, variant: Def) -> int | None:
        written = cast(ast.Variant, variant.node).discriminant
        if written is None:
            return None
        evaluator = self.types.evaluator
        value = evaluator.integer(written.definition, ()) if evaluator else None
        if value is None:
            message = f"the discriminant of `{variant.name}` has no value"
            raise UnevaluatedError(message, written.definition)
        return value

    def _compute(self, ty: Ty) -> Layout:
        kind, target = ty.kind, self.target
        if kind == terms.INT:
            size = self.integer_size(ty.head)
            return Layout(size, target.integer_align(size))
        if kind == terms.ADT:
            return self._restricted(ty, self._adt(ty))
        if kind == terms.REF or kind == terms.POINTER:
            return self._pointer(self.metadata(ty.pointee), is_nullable=kind == terms.POINTER)
        if kind == terms.FN_PTR:
            return self._pointer(None, is_nullable=False)
        if kind == terms.BOOL:
            return Layout(1, 1, niche=Niche(0, 1, 0, 1))
        if kind == terms.CHAR:
            return Layout(4, target.integer_align(4), niche=Niche(0, 4, 0, 0x10FFFF))
        if kind == terms.FLOAT:
            size = int(ty.head[1:]) // 8
            return Layout(size, target.float_align(size))
        if kind == terms.ARRAY:
            element, count = self.of(ty.args[0]), self.length(ty)
            if count == 0:
                return Layout(0, element.align)
            size = element.size * count
            return Layout(size, element.align, (), element.niche, element.is_uninhabited)
        if kind == terms.SLICE:
            return Layout(0, self.of(ty.args[0]).align, is_sized=False)
        if kind in (terms.STR, terms.DYN, terms.FOREIGN):
            return Layout(0, 1, is_sized=False)
        if kind == terms.NEVER or kind == terms.FN_DEF:
            return Layout(0, 1, is_uninhabited=kind == terms.NEVER)
        if kind == terms.PATTERN:
            return self._restricted(ty, self.of(ty.args[0]))
        if kind == terms.COROUTINE:
            return self._coroutine(ty)
        if kind in (terms.TUPLE, terms.CLOSURE):
            pins_last = kind == terms.TUPLE and bool(ty.args)
            return record(self._fields(ty), Rules(target.aggregate_align), pins_last)
        raise LayoutError(f"the type `{show(ty)}` is not fully known")

    def _fields(self, ty: Ty, variant: Def | None = None) -> list[Layout]:
        fields = self.field_types(ty, variant)
        if any(field.kind == terms.UNKNOWN for field in fields):
            raise LayoutError(f"`{show(ty)}` has a field whose type is not known")
        return [self.of(field) for field in fields]

    def _pointer(self, metadata: Metadata, is_nullable: bool) -> Layout:
        size, align = self.target.pointer_size, self.target.pointer_align
        not_null = Niche(0, size, 1, (1 << 8 * size) - 1)
        niche = None if is_nullable else not_null
        if metadata is None:
            return Layout(size, align, niche=niche)
        if metadata == "vtable" and niche is None:
            niche = not_null.moved(size)
        return Layout(2 * size, align, (0, size), niche)

    def _restricted(self, ty: Ty, layout: Layout) -> Layout:
        limit = self.valid_range(ty)
        if limit is not None and limit.available and limit.available >= layout.available:
            return replace(layout, niche=limit)
        return layout

    def _adt(self, ty: Ty) -> Layout:
        adt: Def = ty.head
        if adt.is_under_attribute_macro:
            raise LayoutError(f"an attribute macro may have changed `{adt.name}`")
        if adt.flags & UNDECIDED:
            raise LayoutError(f"the build script of `{adt.crate.name}` may change `{adt.name}`")
        written = self.types.repr(adt)
        is_sketch = adt.crate.spec.is_abridged and adt.kind is DefKind.STRUCT
        if is_sketch and not adt.lang and not written.is_transparent:
            raise LayoutError(f"the bundled library does not know the layout of `{adt.name}`")
        least = max(written.align or 1, 1 if written.packed else self.target.aggregate_align)
        keeps_order = written.is_c or written.is_simd or written.integer is not None
        rules = Rules(least, keeps_order, written.packed or None)
        if adt.kind is DefKind.ENUM:
            name = written.integer
            fixed = DirectTag(self.integer_size(name), name[0] == "i") if name else None
            variants = [self._fields(ty, variant) for variant in self.types.variants(adt)]
            tags = TagRules(written.is_c, fixed)
            # Without a tag, the one discriminant may itself ask for the layout.
            values = self.discriminants(adt) if keeps_order or len(variants) > 1 else [0]
            return enum(variants, values, rules, tags, self.target)
        fields = self._fields(ty)
        if adt.kind is DefKind.UNION:
            return union(fields, rules)
        if written.is_simd:
            align = 1 << (fields[0].size - 1).bit_length()
            return record(fields, Rules(least if written.packed else align, True))
        layout = record(fields, rules, len(fields) > 1 and self._may_be_unsized(adt))
        return replace(layout, niche=None) if adt.lang in _HIDES_NICHES else layout

    @query
    def _may_be_unsized(self, adt: Def) -> bool:
        """Whether some choice of its parameters makes the struct's last field unsized."""
        written = (
            cast(ast.StructItem, adt.node).fields
            if adt.kind is DefKind.STRUCT and adt.crate.is_local
            else ()
        )
        if written and type(written[-1].type) is ast.ArrayType:
            return False  # Its length may be the very constant that asks.
        fields = self.types.fields(adt) if adt.kind is DefKind.STRUCT else ()
        if not fields or fields[-1].kind == terms.UNKNOWN:
            return bool(fields) and not adt.crate.is_library
        if fields[-1].kind in (terms.INT, terms.REF, terms.POINTER, terms.ARRAY):
            return False
        return not self.types.env(adt).is_sized(fields[-1])


def _attribute_number(adt: Def, name: str) -> int | None:
    attribute = adt.attribute(name)
    if attribute is None:
        return None
    token = attribute.trees[0]
    while isinstance(token, Group):  # The parentheses, and a macro's fragment inside them.
        token = token.trees[0]
    value = parse_literal(token).value if token.kind == LITERAL else None
    return value if isinstance(value, int) else None
