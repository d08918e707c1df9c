"""The built-in derives: which impls each one writes, and with which bounds."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Final

from msgspec.structs import replace

from rvalue.macros.derive_bodies import MethodWriter, default_variant
from rvalue.macros.fragments import raise_first
from rvalue.macros.host import MacroError, MacroFailure
from rvalue.macros.quoting import quote
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Context, Expansion, Span
from rvalue.syntax import ast
from rvalue.syntax.parser import parse_items, parse_paths
from rvalue.syntax.tokens import Group, Token

_Adt = ast.StructItem | ast.Enum

_COPY: Final = "marker::Copy"
# Each derive's trait in core, and the method that it writes.
_TRAITS: Final[dict[str, tuple[str, Callable[[MethodWriter], str] | None]]] = {
    "Clone": ("clone::Clone", MethodWriter.clone),
    "ConstParamTy": ("marker::ConstParamTy_", None),
    "Copy": (_COPY, None),
    "Debug": ("fmt::Debug", MethodWriter.debug),
    "Default": ("default::Default", MethodWriter.default),
    "Eq": ("cmp::Eq", None),
    "Hash": ("hash::Hash", MethodWriter.hash),
    "Ord": ("cmp::Ord", MethodWriter.compare),
    "PartialEq": ("cmp::PartialEq", MethodWriter.equal),
    "PartialOrd": ("cmp::PartialOrd", MethodWriter.partially_compare),
}
DERIVING: Final = ("derive", "derive_const")  # The attributes that list derives.
DERIVES: Final = frozenset([*_TRAITS, "CoercePointee", "From"])


def derive_paths(attribute: ast.Attribute) -> list[ast.Path]:
    """The macros that `#[derive(...)]` lists. Raises `MacroError`."""
    arguments = attribute.trees[0] if len(attribute.trees) == 1 else None
    if not isinstance(arguments, Group) or arguments.word != "(":
        raise MacroError(attribute.span, "expected a list of traits, as in `#[derive(Clone)]`")
    findings = Findings()
    paths = parse_paths(arguments.trees, arguments, findings)
    raise_first(findings)
    return paths


def expand_derive(
    name: str,
    item: ast.Item,
    expansion: Expansion,
    others: Collection[str] = (),
    is_const: bool = False,
) -> list[ast.Impl]:
    """`item` is configured, not resolved; `others` are all its derives. Raises `MacroFailure`."""
    site = expansion.call_site
    if not isinstance(item, ast.StructItem | ast.Enum):
        raise MacroError(site, "`derive` applies only to structs, enums and unions", "E0774")
    if name not in _TRAITS:
        raise MacroFailure(site, f"the unstable `derive({name})` is not supported")
    is_union = isinstance(item, ast.StructItem) and item.is_union
    if is_union and name not in ("Clone", "Copy", "Eq"):
        raise MacroError(site, f"`{name}` cannot be derived for a union")

    span = Span(site.file, site.start, site.end, Context(None, expansion))
    writer = _ImplWriter(item, span)
    trait, write_method = _TRAITS[name]
    bounds = [trait]
    if name == "Default" and isinstance(item, ast.Enum):
        default_variant(item, site)
        bounds = []
    elif name == "Clone" and (is_union or ("Copy" in others and not writer.type_parameters)):
        write_method = MethodWriter.clone_by_copying
    is_packed = _is_packed(item)
    if (is_union and name == "Clone") or (is_packed and name not in ("Copy", "Default")):
        bounds.append(_COPY)

    impl = writer.impl(trait, bounds, is_const)
    if write_method is not None:
        methods = MethodWriter(item, is_packed, span)
        trees = quote(write_method(methods), span, methods.field_spans)
        findings = Findings()
        impl.items += parse_items(trees, span, findings, "impl")
        raise_first(findings)
    if name == "PartialEq":  # Constants of the type can then be patterns.
        return [writer.impl("marker::StructuralPartialEq", [], False), impl]
    return [impl]


def _is_packed(item: _Adt) -> bool:
    return any(_mentions_packed(each.trees) for each in item.attributes if each.name == "repr")


def _mentions_packed(trees: Sequence[Token]) -> bool:
    return any(
        _mentions_packed(token.trees) if isinstance(token, Group) else token.word == "packed"
        for token in trees
    )


class _ImplWriter:
    def __init__(self, item: _Adt, span: Span) -> None:
        self._item = item
        self._span = span
        self.type_parameters = {each.name for each in item.generics.params if each.kind == "type"}

    def impl(self, trait: str, bounds: list[str], is_const: bool) -> ast.Impl:
        """`impl<T: bounds> trait for Item<T> where T::Field: bounds {}`"""
        span, generics = self._span, self._item.generics
        params = [replace(param, default=None) for param in generics.params]
        for param in params:
            if param.kind == "type":
                param.bounds = [*self._bounds(bounds, trait, is_const), *param.bounds]
        clauses = list(generics.clauses)
        if bounds and self.type_parameters:
            for field in self._fields():
                for projection, binder in self._projections(field.type, ()):
                    required = self._bounds(bounds, trait, is_const)
                    clauses.append(ast.WhereClause(span, projection, required, list(binder)))
        return ast.Impl(
            span,
            [ast.Attribute(span, "automatically_derived", [])],
            None,
            "",
            span,
            (),
            ast.Generics(params, clauses),
            self._library_path(trait),
            self._self_type(),
            [],
            is_const=is_const,
        )

    def _bounds(self, bounds: list[str], trait: str, is_const: bool) -> list[ast.Bound]:
        return [
            ast.TraitBound(
                self._span,
                self._library_path(bound),
                constness="[const]" if is_const and bound == trait else "",
            )
            for bound in bounds
        ]

    def _library_path(self, path: str) -> ast.Path:
        span = self._span
        return ast.Path(span, [ast.Segment(span, name) for name in ("$crate", *path.split("::"))])

    def _self_type(self) -> ast.Type:
        item, span = self._item, self._span
        arguments: list[ast.Type | ast.Lifetime | ast.AnonConst] = [
            ast.Lifetime(param.span, param.name)
            if param.kind == "lifetime"
            else ast.PathType(span, ast.Path(span, [ast.Segment(param.span, param.name)]))
            for param in item.generics.params
        ]
        generic = ast.GenericArguments(span, arguments) if arguments else None
        return ast.PathType(span, ast.Path(span, [ast.Segment(item.name_span, item.name, generic)]))

    def _fields(self) -> list[ast.FieldDecl]:
        if isinstance(self._item, ast.Enum):
            return [field for variant in self._item.variants for field in variant.fields]
        return self._item.fields

    def _projections(
        self, node: object, binder: tuple[ast.GenericParam, ...]
    ) -> Iterator[tuple[ast.Type, tuple[ast.GenericParam, ...]]]:
        """Each `T::Name` in a field's type, with the `for<'a>` parameters around it."""
        if isinstance(node, list | tuple):
            for each in node:
                yield from self._projections(each, binder)
        elif isinstance(node, ast.Node) and not isinstance(node, ast.AnonConst | ast.MacroType):
            if isinstance(node, ast.TraitBound | ast.FnPointerType):
                binder = (*binder, *node.binder)
            elif isinstance(node, ast.PathType):
                path = node.path
                if (
                    path.self_type is None
                    and len(path.segments) > 1
                    and path.segments[0].name in self.type_parameters
                ):
                    yield node, binder
            for field in node.__struct_fields__:
                yield from self._projections(getattr(node, field), binder)
