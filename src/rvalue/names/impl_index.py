"""Under which trait and which head of a type an impl is filed."""

from __future__ import annotations

from typing import Final

from rvalue.macros.host import MacroFailure
from rvalue.names.definitions import Def, DefKind, Primitive, Target, Unresolved
from rvalue.names.expansion import Expander
from rvalue.names.impls import UNKNOWN_HEAD, ImplKey
from rvalue.names.paths import A_TRAIT, A_TYPE, Expected
from rvalue.source.diagnostics import Findings
from rvalue.syntax import ast
from rvalue.syntax.parser import parse_type

_MAX_ALIASES: Final = 64
_FIXED_KEYS: Final[dict[type, str]] = {
    ast.SliceType: "slice",
    ast.ArrayType: "array",
    ast.TupleType: "tuple",
    ast.FnPointerType: "fn",
    ast.NeverType: "!",
    ast.UnknownType: UNKNOWN_HEAD,
}


def file_impl(impl: Def) -> None:
    """An impl of a trait that is not known is filed nowhere. The impl is left as written."""
    written = impl.written
    assert isinstance(written, ast.Impl)
    place = Expander(impl, Findings())
    trait = None
    if written.trait is not None:
        trait = _trait(place, written.trait)
        if trait is None:
            return
    impl.crate.program.add_impl(impl, trait, _key(place, written.self_type))


def _target(place: Expander, path: ast.Path, expected: Expected) -> Target | None:
    """None for an associated type."""
    if path.self_type is not None:
        return None
    target, length = place.follow(path, len(path.segments), expected)
    return target if length == len(path.segments) else None


def _trait(place: Expander, path: ast.Path) -> Def | None:
    target = _target(place, path, A_TRAIT)
    return target if type(target) is Def and target.kind is DefKind.TRAIT else None


def _key(place: Expander, node: ast.Type) -> ImplKey:
    if type(node) in _FIXED_KEYS:
        return _FIXED_KEYS[type(node)]
    if place.depth > _MAX_ALIASES:
        return UNKNOWN_HEAD
    match node:
        case ast.PathType():
            return _path_key(place, node.path)
        case ast.RefType():
            return "&mut" if node.mutable else "&"
        case ast.PointerType():
            return "*mut" if node.mutable else "*const"
        case ast.DynType():
            paths = [each.path for each in node.bounds if isinstance(each, ast.TraitBound)]
            traits = [trait for path in paths if (trait := _trait(place, path))]
            if not traits or len(traits) < len(paths):
                return UNKNOWN_HEAD
            return min(traits, key=lambda trait: getattr(trait.written, "is_auto", False))
        case ast.MacroType():
            try:
                output = place.expand(node.call)
            except MacroFailure:
                return UNKNOWN_HEAD
            if isinstance(output, list):
                output = parse_type(output, node.span, place.findings)
            place.depth += 1
            return _key(place, output) if isinstance(output, ast.Type) else UNKNOWN_HEAD
    return None


def _path_key(place: Expander, path: ast.Path) -> ImplKey:
    target = _target(place, path, A_TYPE)
    if type(target) is Primitive:
        return target.name
    if type(target) is Unresolved:
        return UNKNOWN_HEAD
    if type(target) is not Def:
        return None
    if target.kind is DefKind.TYPE_ALIAS and isinstance(alias := target.written, ast.TypeAlias):
        inner = Expander(target, place.findings)
        inner.depth = place.depth + 1
        return _key(inner, alias.type) if alias.type else UNKNOWN_HEAD
    return target
