"""The C types that have the layouts of Rust's, as plain data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal, cast

from msgspec import Struct

from rvalue.consteval.decoding import is_closed_newtype
from rvalue.driver.eval.docs import docs_of
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, DefKind
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.layout.data import DirectTag, Layout, LayoutError, align_up
from rvalue.types.terms import Ty

_MAX_TYPES = 20_000  # Behind pointers, a generic type can lead to ever new instances.
_MAX_DEPTH = 40


class Scalar(Struct, frozen=True):
    name: str  # As in "u8", "f32" and "bool". Pointer-sized integers and `char` go by their width.
    size: int
    align: int
    is_atomic: bool = False


class Pointer(Struct, frozen=True):
    target: CType | Literal["void", "function"]
    is_mutable: bool
    size: int
    align: int


class Array(Struct, frozen=True):
    element: CType
    count: int
    size: int
    align: int


class Named(Struct, frozen=True):
    number: int  # Of its declaration.
    size: int
    align: int


CType = Scalar | Pointer | Array | Named


class Member(Struct):
    name: str
    type: CType
    offset: int
    doc: str = ""
    least_align: int | None = None  # Where C would not reach the offset, or the whole's alignment.


class Declaration(Struct):
    """An "alias" has one member. An "opaque" type has just a size and an alignment."""

    path: str  # As in `regs::Pair<u8>`.
    kind: Literal["struct", "union", "alias", "opaque"]
    size: int
    align: int
    members: list[Member] = []
    packed: int | None = None
    doc: str = ""


class CTypes:
    def __init__(self, mir: Mir, path_of: Callable[[Def], str], opens_newtypes: bool) -> None:
        """With `opens_newtypes`, a struct of one private field is that field, as its values are."""
        self._types, self._layouts, self._path_of = mir.types, mir.layouts, path_of
        self._opens_newtypes = opens_newtypes
        self.declarations: list[Declaration] = []
        self._named: dict[Ty, Named] = {}
        self._open_newtypes: set[int] = set()  # Each may yet turn out to be an alias.
        self._depth = 0

    def is_declared_for_c(self, adt: Def) -> bool:
        written = self._types.repr(adt)
        return written.is_c or written.is_transparent or written.integer is not None

    def of_value(self, ty: Ty) -> CType | None:
        """For a constant, if it has a `repr` or is made of what has. A reference is its target."""
        while ty.kind == terms.REF:
            ty = ty.pointee
        inner = ty
        while inner.kind in (terms.ARRAY, terms.SLICE):
            inner = inner.args[0]
        if inner.kind != terms.ADT or not self.is_declared_for_c(inner.head):
            return None
        if ty.kind != terms.SLICE:
            return self.of(ty)
        element = self.of(ty.args[0])
        return element and Array(element, 0, 0, element.align)

    def of(self, ty: Ty) -> CType | None:
        """None if it takes no room, or its layout is not known."""
        if self._depth > _MAX_DEPTH:
            return None
        self._depth += 1
        try:
            layout = self._layouts.of(ty)
            is_known = layout.size and layout.is_sized and self._layouts.is_exact(ty)
            return self._convert(ty, layout) if is_known else None
        except LayoutError:
            return None
        finally:
            self._depth -= 1

    def _convert(self, ty: Ty, layout: Layout) -> CType | None:
        size, align, kind = layout.size, layout.align, ty.kind
        if kind == terms.PATTERN:
            return self.of(ty.args[0])
        if kind == terms.BOOL or (kind == terms.FLOAT and size in (4, 8)):
            return Scalar(ty.head or "bool", size, align)
        if kind in (terms.INT, terms.CHAR):
            return self._integer(size, kind == terms.INT and ty.head[0] == "i")
        if kind == terms.FN_PTR:
            return Pointer("function", True, size, align)
        if kind in (terms.REF, terms.POINTER) and size == self._layouts.target.pointer_size:
            return Pointer(self._pointee(ty.pointee) or "void", ty.head, size, align)
        if kind == terms.ARRAY:
            element = self.of(ty.args[0])
            return element and Array(element, self._layouts.length(ty), size, element.align)
        if ty in self._named:
            return self._named[ty]
        is_librarys = kind == terms.ADT and ty.head.crate.is_library
        return (self._wrapped(ty, layout) if is_librarys else None) or self._declare(ty, layout)

    def _integer(self, size: int, is_signed: bool) -> Scalar:
        name = f"{'i' if is_signed else 'u'}{8 * size}"
        return Scalar(name, size, self._layouts.target.integer_align(size))

    def _pointee(self, ty: Ty) -> CType | None:
        if ty.kind == terms.ADT and len(self.declarations) < _MAX_TYPES:
            is_c = self.is_declared_for_c(ty.head) and ty.head.lang != "c_void"
            found = self.of(ty) if is_c else None
        else:
            found = self.of(ty) if ty.kind in (terms.INT, terms.FLOAT, terms.POINTER) else None
        # Only a struct can be named before it is defined, so a pointer looks through an alias.
        while isinstance(found, Named) and found.number not in self._open_newtypes:
            declaration = self.declarations[found.number]
            if declaration.kind != "alias":
                return found
            found = declaration.members[0].type
        return None if isinstance(found, Array | Named) else found

    def _wrapped(self, ty: Ty, layout: Layout) -> CType | None:
        """What a cell, an atomic, a `NonZero` or an `Option` holds in the same room."""
        adt: Def = ty.head
        is_atomic = adt.name.startswith("Atomic")
        if not (is_atomic or self.is_declared_for_c(adt) or adt.lang == "Option"):
            return None
        fields = [f for v in self._types.variants(adt) for f in self._layouts.field_types(ty, v)]
        whole = [each for each in fields if self._layouts.of(each).size == layout.size]
        inner = self.of(whole[0]) if len(whole) == 1 else None
        if is_atomic and isinstance(inner, Scalar):
            is_bool = adt.name == "AtomicBool" or ty.args == (terms.bool_,)
            return Scalar("bool" if is_bool else inner.name, inner.size, inner.align, True)
        return inner

    def _declare(self, ty: Ty, layout: Layout) -> Named:
        adt: Def | None = ty.head if ty.kind == terms.ADT else None
        path = f"Rust::{show(ty)}"  # A name such as `str` is likely to be taken in C.
        if adt is not None:
            path = self._path_of(adt) + "".join(show(ty).partition("<")[1:])
        declaration = Declaration(path, "opaque", layout.size, layout.align)
        named = self._named[ty] = self._add(declaration)
        if adt is None:
            return named
        declaration.doc = "" if adt.crate.is_library else docs_of(adt.written.name_span)
        if adt.kind is DefKind.ENUM:
            self._enum(declaration, ty, layout)
            return named
        written, is_opened = self._types.repr(adt), self._opens_newtypes and is_closed_newtype(adt)
        if not (is_opened or self.is_declared_for_c(adt)) or written.is_simd:
            return named
        is_newtype = is_opened or cast(ast.StructItem, adt.written).shape == "tuple"
        self._open_newtypes |= {named.number} if is_newtype else set()
        members = self._members(ty, adt, layout.offsets)
        self._open_newtypes.discard(named.number)
        if members is None:
            return named
        if is_newtype and [(m.type.size, m.type.align) for m in members] == [
            (layout.size, layout.align)
        ]:
            declaration.kind, declaration.members = "alias", members
        else:
            declaration.packed = written.packed
            _fill(declaration, "union" if adt.kind is DefKind.UNION else "struct", members)
        return named

    def _add(self, declaration: Declaration) -> Named:
        self.declarations.append(declaration)
        return Named(len(self.declarations) - 1, declaration.size, declaration.align)

    def _members(self, ty: Ty, variant: Def, offsets: Sequence[int]) -> list[Member] | None:
        """Those that take room, or None if one of them cannot be told."""
        members = []
        declared = cast(ast.StructItem, variant.written).fields
        types = self._layouts.field_types(ty, variant)
        for field, field_type, offset in zip(
            declared, types, offsets or [0] * len(types), strict=True
        ):
            if self._layouts.of(field_type).size:
                if (converted := self.of(field_type)) is None:
                    return None
                doc = "" if variant.crate.is_library else docs_of(field.span)
                members.append(Member(field.name, converted, offset, doc))
        return members

    def _enum(self, declaration: Declaration, ty: Ty, layout: Layout) -> None:
        """As the Reference lays out an enum with a `repr`: a tag, and a union of structs."""
        if not isinstance(layout.tag, DirectTag):
            return
        tag = Member("tag", self._integer(layout.tag.size, layout.tag.is_signed), 0)
        if (tag.type.size, tag.type.align) == (layout.size, layout.align):
            declaration.kind, declaration.members = "alias", [tag]
            return
        if not self.is_declared_for_c(ty.head):
            return
        is_c, variants = self._types.repr(ty.head).is_c, []
        for variant, own in zip(self._types.variants(ty.head), layout.variants, strict=True):
            members = self._members(ty, variant, own.offsets)
            if members is None:
                return
            variants += [(variant.name, members)] if members else []
        start = min((members[0].offset for _, members in variants), default=0) if is_c else 0
        parts = []
        for name, members in variants:
            inside = [Member(m.name, m.type, m.offset - start, m.doc) for m in members]
            inside[:0] = [] if is_c else [Member("tag", tag.type, 0)]
            parts.append(
                Member(name, self._part(f"{declaration.path}::{name}::Fields", "struct", inside), 0)
            )
        if is_c and parts:
            parts = [
                Member("fields", self._part(f"{declaration.path}::Fields", "union", parts), start)
            ]
        _fill(declaration, "struct" if is_c else "union", [tag, *parts])

    def _part(self, path: str, kind: Literal["struct", "union"], members: list[Member]) -> Named:
        align = max(member.type.align for member in members)
        size = align_up(max(member.offset + member.type.size for member in members), align)
        declaration = Declaration(path, "opaque", size, align)
        _fill(declaration, kind, members)
        return self._add(declaration)


def _fill(
    declaration: Declaration, kind: Literal["struct", "union"], members: list[Member]
) -> None:
    """Lays the members out as C would. If that cannot match Rust, the type stays opaque."""
    end, largest = 0, 1
    for member in members:
        start = end if kind == "struct" else 0
        align = min(member.type.align, declaration.packed or member.type.align)
        natural = align
        while align_up(start, align) < member.offset and align < declaration.align:
            align *= 2  # A field that takes no room, or an atomic, asks for more than C knows.
        if align_up(start, align) != member.offset or (declaration.packed and align > natural):
            return
        member.least_align = align if align > natural else None
        end, largest = max(end, member.offset + member.type.size), max(largest, align)
    if largest < declaration.align:
        members[0].least_align = declaration.align
    is_reachable = largest == declaration.align or not declaration.packed
    if is_reachable and align_up(end, declaration.align) == declaration.size:
        declaration.kind, declaration.members = kind, members
