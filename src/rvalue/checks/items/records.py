"""A struct, an enum or a union has to have a size, and fields that can be told apart."""

from __future__ import annotations

from typing import cast

from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Findings
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.context import Types
from rvalue.types.terms import Ty


def check_record(types: Types, adt: Def, findings: Findings) -> None:
    for variant in types.variants(adt):
        seen = set()
        for field in cast(ast.StructItem, variant.node).fields:
            if field.name in seen:
                findings.error("E0124", f"field `{field.name}` is already declared", field.span)
            seen.add(field.name)
    if adt.kind is DefKind.ENUM and _needs_a_repr(types, adt):
        message = "an enum with both discriminants and fields needs an integer `#[repr]`"
        findings.error("E0732", message, adt.span)
    cycle = _types_around(types, adt)
    # rustc reports a cycle once, at its first member.
    if cycle and adt is min(cycle, key=lambda each: each.span.start):
        findings.error("E0072", f"recursive type `{adt.name}` has infinite size", adt.span)
    elif adt.kind is DefKind.UNION:
        env = types.env(adt)
        written = cast(ast.StructItem, adt.node).fields
        for field, ty in zip(written, env.field_types(types.type_of(adt)), strict=True):
            if not ty.flags & terms.HAS_UNKNOWN and env.needs_drop(ty):
                message = "a union's field must implement `Copy` or be wrapped in `ManuallyDrop`"
                findings.error("E0740", message, field.span)


def _needs_a_repr(types: Types, enum: Def) -> bool:
    variants = [cast(ast.Variant, variant.node) for variant in types.variants(enum)]
    has_discriminant = any(each.discriminant is not None for each in variants)
    has_fields = any(each.shape != "unit" for each in variants)
    return has_discriminant and has_fields and types.repr(enum).integer is None


def _types_around(types: Types, adt: Def) -> set[Def]:
    """The crate's types that it holds inline and that hold it in turn; itself, if there are any."""
    held = _held(types, adt)
    return {each for each in held if adt in _held(types, each)} if adt in held else set()


def _held(types: Types, adt: Def) -> set[Def]:
    found: set[Def] = set()
    pending = [adt]
    while pending:
        for part in _inline_parts(types, pending.pop(), {}):
            if part.kind == terms.ADT and part.head.crate.is_local and part.head not in found:
                found.add(part.head)
                pending.append(part.head)
    return found


def _inline_parts(types: Types, adt: Def, known: dict[Def, list[Ty]]) -> list[Ty]:
    """The types and parameters in its fields that are not behind a pointer."""
    if adt not in known:
        parts = known[adt] = []
        pending = [field for variant in types.variants(adt) for field in types.fields(variant)]
        while pending:
            ty = pending.pop()
            parts.append(ty)
            if ty.kind in (terms.TUPLE, terms.ARRAY):
                pending += ty.args
            elif ty.kind == terms.ADT and ty.args:
                inner = _inline_parts(types, ty.head, known)
                pending += {ty.args[each.head[0]] for each in inner if each.kind == terms.PARAM}
    return known[adt]
