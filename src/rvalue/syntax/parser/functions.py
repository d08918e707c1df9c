"""Functions: qualifiers, parameters, and a body that is left as tokens."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from rvalue.syntax import ast
from rvalue.syntax.errors import ParseError
from rvalue.syntax.parser import attributes, generics, items, operands, paths, patterns, types
from rvalue.syntax.parser.cursor import Cursor, is_name, span_of
from rvalue.syntax.tokens import FRAGMENT, LIFETIME, LITERAL, Group, Token

_QUALIFIERS: Final = frozenset(("const", "async", "unsafe", "safe", "extern", "$literal", "$expr"))


def starts_function(cursor: Cursor) -> bool:
    distance, word = 0, cursor.word
    while word in _QUALIFIERS or (distance and cursor.ahead(distance).kind == LITERAL):
        if distance == len(_QUALIFIERS):
            return False
        distance += 1
        word = cursor.peek(distance)
    return word == "fn"


def abi(cursor: Cursor) -> str:
    """What follows `extern`."""
    if cursor.token.kind != LITERAL and cursor.word not in ("$literal", "$expr"):
        return "C"
    skims, cursor.skims = cursor.skims, False
    name = operands.operand(cursor, 0)
    cursor.skims = skims
    if not isinstance(name, ast.LiteralExpr) or name.kind != "str":
        raise ParseError(name.span, "an ABI must be a string literal")
    return str(name.value)


def function(cursor: Cursor, head: items.Head) -> ast.Item:
    is_const = is_async = False
    is_unsafe = head.place == "extern"
    convention = "Rust"
    if cursor.word != "fn":
        is_const = cursor.eat("const")
        if cursor.word == "async" and is_name(cursor.token):
            cursor.error(cursor.here(), "`async fn` is not allowed in Rust 2015", "E0670")
        is_async = cursor.eat("async")
        is_unsafe = cursor.eat("unsafe") or (not cursor.eat("safe") and is_unsafe)
        convention = abi(cursor) if cursor.eat("extern") else "Rust"
    cursor.expect("fn")
    name = cursor.name()
    params = generics.parameters(cursor)
    allows_nameless = head.place == "trait" and name.edition == 2015
    inputs, has_self, is_variadic = _parameters(cursor.enter_delimited("("), allows_nameless)
    output = types.return_type(cursor)
    declared = generics.with_where_clause(cursor, params)
    body = _body(cursor, head)
    return ast.Function(
        cursor.since(head.first),
        head.attributes,
        head.visibility,
        name.word,
        span_of(name),
        (),
        declared,
        inputs,
        output,
        body,
        has_self,
        is_const,
        is_async,
        is_unsafe,
        head.is_default,
        convention,
        is_variadic,
    )


def _body(cursor: Cursor, head: items.Head) -> Group | None:
    if cursor.word != "{" and cursor.word != "$block":
        if cursor.eat(";"):
            return None
        raise cursor.expected("`{` or `;`")
    body = cursor.group()
    while body.kind == FRAGMENT and len(body.trees) == 1 and isinstance(body.trees[0], Group):
        body = body.trees[0]
    if body.trees and body.trees[0].word == "#":
        head.attributes += attributes.inner(Cursor(body.trees, body, cursor.findings))
    return body


def _parameters(cursor: Cursor, allows_nameless: bool) -> tuple[list[ast.Param], bool, bool]:
    """The parameters, whether the first is `self`, and whether `...` ends them."""
    found: list[ast.Param] = []
    has_self = is_variadic = False
    while cursor.word:
        attached = attributes.outer(cursor) if cursor.word == "#" else ()
        first = cursor.token
        if _starts_self(cursor):
            if found:
                raise ParseError(cursor.here(), "`self` must be the first parameter")
            found.append(_self_parameter(cursor, attached))
            has_self = True
        elif cursor.eat("..."):
            is_variadic = True
        else:
            pattern: ast.Pattern
            if allows_nameless and not _is_named(cursor):
                pattern = ast.WildPattern(cursor.here())
            else:
                pattern = patterns.single(cursor)
                cursor.expect(":")
            if cursor.eat("..."):
                is_variadic = True
            else:
                declared = types.any_type(cursor)
                found.append(ast.Param(cursor.since(first), pattern, declared, attached))
        if not cursor.eat(","):
            cursor.expect_end("`,`")
    return found, has_self, is_variadic


def _is_named(cursor: Cursor) -> bool:
    """In a trait of Rust 2015, a parameter may be a type alone."""
    return cursor.peek(2 if cursor.word in ("&", "&&", "mut") else 1) == ":"


def _starts_self(cursor: Cursor) -> bool:
    distance, word = 0, cursor.word
    if word == "&":
        distance = 2 if cursor.ahead().kind == LIFETIME else 1
        word = cursor.peek(distance)
    if word == "mut":
        distance += 1
        word = cursor.peek(distance)
    return word == "self" and cursor.peek(distance + 1) != "::"


def _self_parameter(cursor: Cursor, attached: Sequence[ast.Attribute]) -> ast.Param:
    first = cursor.token
    is_reference = cursor.eat("&")
    lifetime = generics.lifetime(cursor) if cursor.token.kind == LIFETIME else None
    mutable = cursor.eat("mut")
    name = cursor.bump()
    span = cursor.since(first)
    pattern = ast.NamePattern(span, name, mutable and not is_reference)
    if is_reference:
        return ast.Param(span, pattern, ast.RefType(span, lifetime, mutable, _self(name)), attached)
    declared = types.any_type(cursor) if cursor.eat(":") else _self(name)
    return ast.Param(cursor.since(first), pattern, declared, attached)


def _self(name: Token) -> ast.Type:
    path = paths.named(name, "Self")
    return ast.PathType(path.span, path)
