"""Traits, impls, constants, statics and type aliases."""

from __future__ import annotations

from typing import Final

from rvalue.syntax import ast
from rvalue.syntax.errors import ParseError
from rvalue.syntax.keywords import words
from rvalue.syntax.parser import generics, items, statements, types
from rvalue.syntax.parser.cursor import Cursor, is_name, span_of
from rvalue.syntax.parser.starts import starts_type
from rvalue.syntax.tokens import PUNCT, Token

_MAY_END_VALUE: Final = words("; # pub struct enum impl trait mod use type fn const static let")


def is_restriction(cursor: Cursor, distance: int) -> bool:
    """`impl(crate) trait`, which limits where a trait may be implemented."""
    following = cursor.peek(distance + 2)
    return cursor.peek(distance + 1) == "(" and following in ("trait", "const", "unsafe", "auto")


def trait(cursor: Cursor, head: items.Head) -> ast.Item:
    qualifiers = set()
    while not cursor.eat("trait"):
        if cursor.word not in ("const", "unsafe", "auto", "impl"):
            raise cursor.expected("`trait`")
        qualifiers.add(cursor.bump().word)
        if cursor.last.word == "impl":
            cursor.group()
    name = cursor.name()
    params = generics.parameters(cursor)
    is_alias = cursor.eat("=")
    supertraits = generics.bounds(cursor) if is_alias or cursor.eat(":") else ()
    declared = generics.with_where_clause(cursor, params)
    members = []
    if is_alias:
        cursor.expect(";")
    else:
        members = items.braced_items(cursor, head, "trait")
    return ast.Trait(
        *head.named(cursor, name),
        declared,
        supertraits,
        members,
        "auto" in qualifiers,
        "unsafe" in qualifiers,
        "const" in qualifiers,
        is_alias,
    )


def implementation(cursor: Cursor, head: items.Head) -> ast.Item:
    is_const = cursor.eat("const")
    cursor.eat("unsafe")
    keyword = cursor.expect("impl")
    params = generics.parameters(cursor) if generics.starts_parameters(cursor) else ()
    is_const = cursor.eat("const") or is_const
    is_negative = cursor.word == "!" and starts_type(cursor.ahead()) and cursor.eat("!")
    self_type = types.any_type(cursor)
    implemented = None
    if cursor.eat("for"):
        if not isinstance(self_type, ast.PathType) or self_type.path.self_type is not None:
            raise ParseError(self_type.span, "expected a trait, found a type")
        implemented, self_type = self_type.path, types.any_type(cursor)
    declared = generics.with_where_clause(cursor, params)
    members = items.braced_items(cursor, head, "impl")
    return ast.Impl(
        *head.nameless(cursor, keyword),
        declared,
        implemented,
        self_type,
        members,
        is_negative,
        is_const,
        head.is_default,
    )


def constant(cursor: Cursor, head: items.Head) -> ast.Item:
    cursor.bump()
    if cursor.word == "mut":
        raise ParseError(cursor.here(), "a constant cannot be mutable; a `static mut` can")
    name = cursor.bump() if cursor.word == "_" else cursor.name()
    declared, value = _type_and_value(cursor, name)
    return ast.Const(*head.named(cursor, name), declared, value, head.is_default)


def static(cursor: Cursor, head: items.Head) -> ast.Item:
    is_safe = not cursor.eat("unsafe") and cursor.eat("safe")
    cursor.expect("static")
    mutable = cursor.eat("mut")
    name = cursor.name()
    declared, value = _type_and_value(cursor, name)
    return ast.Static(*head.named(cursor, name), declared, value, mutable, is_safe)


def _type_and_value(cursor: Cursor, name: Token) -> tuple[ast.Type, list[Token] | None]:
    if cursor.word == "=":
        raise ParseError(span_of(name), f"`{name.word}` needs a type")
    cursor.expect(":")
    declared = types.any_type(cursor)
    value = _value(cursor) if cursor.eat("=") else None
    statements.semicolon(cursor)
    return declared, value


def _value(cursor: Cursor) -> list[Token]:
    """The tokens up to the `;`, or up to the next item if that is missing."""
    start = cursor.index
    while cursor.word and not (cursor.word in _MAY_END_VALUE and _ends_value(cursor)):
        cursor.bump()
    if cursor.index == start:
        raise cursor.expected("an expression")
    return cursor.trees[start : cursor.index]


def _ends_value(cursor: Cursor) -> bool:
    match cursor.word:
        case "fn":
            return is_name(cursor.ahead())
        case "const" | "static":
            return cursor.peek(2) == ":"
        case "#":
            return cursor.last.kind != PUNCT and cursor.last.word != "builtin"
        case "let":
            return cursor.last.word not in ("if", "while", "&&")
    return True


def type_alias(cursor: Cursor, head: items.Head) -> ast.Item:
    cursor.bump()
    if cursor.word == "const":
        return constant(cursor, head)
    name = cursor.name()
    params = generics.parameters(cursor)
    bounds = generics.bounds(cursor) if cursor.eat(":") else ()
    declared = generics.with_where_clause(cursor, params)
    aliased = types.any_type(cursor) if cursor.eat("=") else None
    if cursor.word == "where":
        trailing = generics.with_where_clause(cursor, params)
        declared = ast.Generics(params, [*declared.clauses, *trailing.clauses])
    statements.semicolon(cursor)
    return ast.TypeAlias(*head.named(cursor, name), declared, bounds, aliased, head.is_default)
