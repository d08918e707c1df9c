"""The layout of a type that the user names, as plain data. All numbers are bytes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal, cast

from msgspec import Struct

from rvalue.checks.passes import check_definition
from rvalue.driver.analysis import Analysis
from rvalue.driver.eval.expressions import define_expression
from rvalue.driver.selection import has_path
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Diagnostic, Findings, Unknown
from rvalue.source.errors import InputError
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.syntax.lexer import lex
from rvalue.syntax.parser import parse_type
from rvalue.types import terms
from rvalue.types.context import ADT_KINDS
from rvalue.types.display import show
from rvalue.types.layout.data import DirectTag, Layout, LayoutError, NicheTag, TooBigError
from rvalue.types.layout.queries import LayoutCycleError
from rvalue.types.terms import Ty

_NAMED = (*ADT_KINDS, DefKind.TYPE_ALIAS, DefKind.FUNCTION, DefKind.ASSOC_FUNCTION)
Kind = Literal["struct", "enum", "union", "tuple", "closure", "future", "array", "primitive"]


class FieldLayout(Struct):
    name: str
    type: str
    offset: int
    size: int
    align: int


class Padding(Struct):
    offset: int
    size: int


class Tag(Struct):
    """Where an enum keeps which variant it is. One `in_niche` has values that a field lacks."""

    offset: int
    size: int
    in_niche: bool


class Niche(Struct):
    """Bytes whose value, read unsigned, is always in `start..=end`, which may wrap around."""

    offset: int
    size: int
    start: int
    end: int
    available: int  # How many values that leaves for an enum around the type.


class VariantLayout(Struct):
    name: str
    tag: int | None  # The bits of the tag, read unsigned. None for the variant that has the niche.
    size: int  # Up to the end of its last field.
    fields: list[FieldLayout]
    padding: list[Padding]


class Held(Struct):
    name: str | None  # None for a temporary, such as the future that is awaited.
    type: str
    size: int
    span: Span


class Await(Struct):
    span: Span
    size: int  # Of all that is held there.
    held: list[Held]  # The largest first.


class TypeLayout(Struct):
    """An unsized type has the size and alignment that it would have with an empty tail."""

    type: str
    kind: Kind
    size: int
    align: int
    is_sized: bool
    is_stable: bool  # Whether the language promises it; otherwise it is what rustc does today.
    is_uninhabited: bool
    fields: list[FieldLayout] = []  # By offset. A future's are its captures and its state.
    padding: list[Padding] = []
    niche: Niche | None = None
    tag: Tag | None = None
    variants: list[VariantLayout] = []
    awaits: list[Await] = []


def layout_of(analysis: Analysis, text: str) -> TypeLayout | Diagnostic | Unknown:
    """`text` is a type, or a function that stands for the future or `impl Trait` that it returns.

    Raises `InputError` if it is neither.
    """
    declared, origin = _find_type(analysis, text)
    if isinstance(declared, Diagnostic | Unknown):
        return declared
    ty = analysis.machine.monomorphic(declared)
    try:
        layout = analysis.mir.layouts.of(ty)
        if not analysis.mir.layouts.is_exact(ty):
            raise LayoutError(f"the layout that rustc gives `{show(ty)}` is not known")
    except (TooBigError, LayoutCycleError) as error:
        return Diagnostic("error", None, str(error), origin.span)
    except LayoutError as error:
        return _first_problem(analysis, origin) or Unknown(origin.span, str(error))
    return _Describer(analysis, ty, layout).describe()


def _find_type(analysis: Analysis, text: str) -> tuple[Ty | Diagnostic | Unknown, Def]:
    """A path finds even a private item, or one inside a function."""
    types, findings = analysis.types, Findings()
    parse_type(lex(file := SourceFile("", 2024, text), findings), Span(file, 0, 0, None), findings)
    # In an expression lifetimes may be left out, and behind a pointer a type may be unsized.
    holder = define_expression(analysis, f"None::<*const ({text})>", findings)
    problem = next(iter(findings.diagnostics), None) or _first_problem(analysis, holder)
    if problem is None:
        return types.type_of(holder).args[0].pointee, holder
    named = [
        each
        for each in analysis.definitions()
        if each.kind in _NAMED and each.name == text.rpartition("::")[2] and has_path(each, text)
    ]
    named = [each for each in named if each.path == text.removeprefix("crate::")] or named
    if len(named) > 1:
        raise InputError(f"`{text}` may be {' or '.join(f'`{each.path}`' for each in named)}")
    origin = named[0] if named else define_expression(analysis, text, findings := Findings())
    ty = terms.unknown if findings.diagnostics and not named else types.type_of(origin)
    if ty.flags & terms.HAS_PARAM:
        example = f"{text}{'::' * (ty.kind == terms.FN_DEF)}<...>"
        raise InputError(f"`{text}` is generic; give its arguments, as in `{example}`")
    if ty.kind == terms.FN_DEF:
        origin, ty = ty.head, types.revealed.signature_of(terms.erase_all(ty)).args[-1]
        if not types.signature(origin).args[-1].flags & terms.HAS_OPAQUE:
            raise InputError(f"`{text}` is a function that returns `{show(ty)}`, and no future")
        is_own = origin.crate.is_local
        return (_first_problem(analysis, origin) if is_own else None) or ty, origin
    if not named and isinstance(problem, Diagnostic):
        raise InputError(f"`{text}` is not a type: {problem.message}")
    return (ty, origin) if named else (problem, holder)


def _first_problem(analysis: Analysis, definition: Def) -> Diagnostic | Unknown | None:
    found = check_definition(analysis.mir, definition)
    errors = [each for each in found.diagnostics if each.level == "error"]
    return errors[0] if errors else next(iter(found.unknowns), None)


class _Describer:
    def __init__(self, analysis: Analysis, ty: Ty, layout: Layout) -> None:
        self._mir, self._types, self._layouts = analysis.mir, analysis.types, analysis.mir.layouts
        self._monomorphic = analysis.machine.monomorphic
        self._ty, self._layout = ty, layout

    def describe(self) -> TypeLayout:
        ty, layout, kind = self._ty, self._layout, _kind_of(self._ty)
        found = TypeLayout(
            self._name(ty),
            kind,
            layout.size,
            layout.align,
            layout.is_sized,
            self._is_stable(ty),
            layout.is_uninhabited,
        )
        if (niche := layout.niche) and niche.available:
            found.niche = Niche(niche.offset, niche.size, niche.start, niche.end, niche.available)
        if kind == "enum":
            self._enum(found)
        elif kind not in ("array", "primitive"):
            found.fields = self._fields(None, layout.offsets)
            if kind == "future":
                found.awaits = self._awaits()
            elif layout.is_sized:
                found.padding = _gaps(((f.offset, f.size) for f in found.fields), layout.size)
        return found

    def _name(self, ty: Ty) -> str:
        """An `async fn`'s future goes by its function, as in rustc."""
        owner = ty.head.owner if ty.kind == terms.COROUTINE else None
        if owner is not None and getattr(owner.written, "is_async", False):
            output = self._types.revealed.signature_of(terms.make(terms.FN_DEF, owner, ty.args))
            if output.args[-1].head is ty.head:
                return f"{{async fn body of {owner.path}()}}"
        return show(ty)

    def _is_stable(self, ty: Ty) -> bool:
        if ty.kind in (terms.ARRAY, terms.SLICE, terms.PATTERN):
            return self._is_stable(ty.args[0])
        if ty.kind != terms.ADT:
            return _kind_of(ty) == "primitive" or ty is terms.unit
        written = self._types.repr(ty.head)
        if not (written.is_c or written.is_transparent or written.integer):
            return False
        variants = self._types.variants(ty.head)
        fields = {field for each in variants for field in self._layouts.field_types(ty, each)}
        return all(self._is_stable(f) or self._layouts.of(f).is_trivial for f in fields)

    def _fields(self, variant: Def | None, offsets: Sequence[int]) -> list[FieldLayout]:
        ty = self._ty
        types = self._layouts.field_types(ty, variant)
        names: Sequence[str] = [str(number) for number in range(len(types))]
        if ty.kind == terms.ADT:
            names = self._types.field_names(variant or ty.head)
        elif ty.kind != terms.TUPLE:
            names = [*(each.local.name for each in ty.head.captures or ()), "(state)"]
        found = [
            FieldLayout(name, self._name(each), offset, own.size, own.align)
            for name, each, offset in zip(names, types, offsets or [0] * len(types), strict=False)
            for own in [self._layouts.of(each)]
        ]
        return sorted(found, key=lambda field: (field.offset, field.size > 0))

    def _enum(self, found: TypeLayout) -> None:
        layout, adt, tag = self._layout, self._ty.head, self._layout.tag
        if tag is not None:
            found.tag = Tag(
                tag.offset if isinstance(tag, NicheTag) else 0, tag.size, isinstance(tag, NicheTag)
            )
        for number, variant in enumerate(self._types.variants(adt)):
            own = layout.variants[number] if number < len(layout.variants) else None
            if own is None or (own.is_uninhabited and not own.offsets):
                continue
            bits = None
            if isinstance(tag, DirectTag):
                bits = self._layouts.discriminants(adt)[number] % (1 << 8 * tag.size)
            elif tag is not None and number != tag.untagged and tag.first <= number <= tag.last:
                bits = (tag.start + number - tag.first) % (1 << 8 * tag.size)
            fields = self._fields(variant, own.offsets)
            used = [(each.offset, each.size) for each in fields]
            used += [(found.tag.offset, found.tag.size)] if found.tag and bits is not None else []
            end = max((offset + size for offset, size in used), default=0)
            found.variants.append(
                VariantLayout(variant.name, bits, end, fields, _gaps(used, layout.size))
            )

    def _awaits(self) -> list[Await]:
        body = self._mir.elaborated_closure(self._ty.head)
        found = []
        for point in self._mir.suspensions(body).points:
            held = []
            for local in (body.locals[number] for number in point.saved):
                ty = self._monomorphic(local.ty, self._ty.args)
                name = (
                    local.variable.name if local.variable and not local.span.is_desugaring else None
                )
                name = "(drop flag)" if local.kind == "drop flag" else name
                held.append(
                    Held(name, self._name(ty), self._layouts.of(ty).size, local.span.call_site())
                )
            held = sorted((each for each in held if each.size), key=lambda each: -each.size)
            found.append(Await(point.span.call_site(), sum(each.size for each in held), held))
        return sorted(found, key=lambda each: each.span.start)


def _kind_of(ty: Ty) -> Kind:
    if ty.kind == terms.ADT:
        return cast(Kind, ty.head.kind.name.lower())
    kinds: dict[int, Kind] = {
        terms.TUPLE: "tuple",
        terms.CLOSURE: "closure",
        terms.COROUTINE: "future",
    }
    return "array" if ty.kind in (terms.ARRAY, terms.SLICE) else kinds.get(ty.kind, "primitive")


def _gaps(used: Iterable[tuple[int, int]], size: int) -> list[Padding]:
    found, end = [], 0
    for offset, length in [*sorted(each for each in used if each[1]), (size, 0)]:
        found += [Padding(end, offset - end)] if offset > end else []
        end = max(end, offset + length)
    return found
