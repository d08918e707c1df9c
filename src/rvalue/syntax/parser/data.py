"""Structs, unions and enums."""

from __future__ import annotations

from rvalue.syntax import ast
from rvalue.syntax.parser import attributes, expressions, generics, items, statements, types
from rvalue.syntax.parser.cursor import Cursor, span_of


def struct(cursor: Cursor, head: items.Head) -> ast.Item:
    is_union = cursor.bump().word == "union"
    name = cursor.name()
    params = generics.parameters(cursor)
    if cursor.word == "(" and not is_union:
        shape, fields = _fields(cursor)
        declared = generics.with_where_clause(cursor, params)
    else:
        declared = generics.with_where_clause(cursor, params)
        if cursor.word != "{" and (is_union or cursor.word != ";"):
            raise cursor.expected("`{`" if is_union else "`{`, `(` or `;`")
        shape, fields = _fields(cursor)
    if shape != "named":
        statements.semicolon(cursor)
    return ast.StructItem(*head.named(cursor, name), declared, shape, fields, is_union)


def enum(cursor: Cursor, head: items.Head) -> ast.Item:
    cursor.bump()
    name = cursor.name()
    declared = generics.with_where_clause(cursor, generics.parameters(cursor))
    inner = cursor.enter_delimited("{")
    variants = [] if cursor.skims else inner.separated(_variant)
    return ast.Enum(*head.named(cursor, name), declared, variants)


def _variant(cursor: Cursor) -> ast.Variant:
    attached = _attributes(cursor, "a variant")
    first = cursor.token
    visible = items.visibility(cursor)  # An error, but only if `cfg` keeps the variant.
    name = cursor.name()
    shape, fields = _fields(cursor)
    discriminant = expressions.anonymous_const(cursor) if cursor.eat("=") else None
    span = cursor.since(first)
    return ast.Variant(
        span, attached, visible, name.word, span_of(name), (), shape, fields, discriminant
    )


def _fields(cursor: Cursor) -> tuple[ast.Shape, list[ast.FieldDecl]]:
    if cursor.word == "{":
        return "named", cursor.enter().separated(_named_field)
    if cursor.word != "(":
        return "unit", []
    fields = cursor.enter().separated(_tuple_field)
    for number, field in enumerate(fields):
        field.name = str(number)
    return "tuple", fields


def _named_field(cursor: Cursor) -> ast.FieldDecl:
    attached = _attributes(cursor, "a field")
    first = cursor.token
    visibility = items.visibility(cursor)
    cursor.eat("unsafe")
    name = cursor.name()
    cursor.expect(":")
    declared = types.any_type(cursor)
    if cursor.word == "=":
        equals = cursor.bump()
        expressions.expression(cursor)
        expressions.unsupported(cursor, equals, "default values of fields")
    if cursor.word not in (",", "") and cursor.is_on_new_line():
        error = cursor.expected("`,` or `}`")
        error.span = cursor.after_last()
        raise error
    return ast.FieldDecl(cursor.since(first), name.word, declared, visibility, attached or ())


def _tuple_field(cursor: Cursor) -> ast.FieldDecl:
    attached = _attributes(cursor, "a field")
    first = cursor.token
    visibility = items.visibility(cursor)
    declared = types.any_type(cursor)
    return ast.FieldDecl(cursor.since(first), "", declared, visibility, attached or ())


def _attributes(cursor: Cursor, wanted: str) -> list[ast.Attribute]:
    attached = attributes.outer(cursor)
    if not cursor.word:
        raise attributes.dangling(cursor, wanted)
    return attached
