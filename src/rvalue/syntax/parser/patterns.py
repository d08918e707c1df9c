"""Patterns."""

from __future__ import annotations

from typing import Final, Literal

from rvalue.syntax import ast
from rvalue.syntax.errors import ParseError
from rvalue.syntax.parser import attributes, expressions, operands, paths
from rvalue.syntax.parser.cursor import Cursor, is_name, span_of
from rvalue.syntax.parser.starts import starts_literal, starts_path
from rvalue.syntax.tokens import Token

_RANGE_OPERATORS: Final = frozenset(("..", "..=", "..."))
_AFTER_PATH: Final = _RANGE_OPERATORS | {"(", "{", "::", "!"}


def pattern(cursor: Cursor) -> ast.Pattern:
    """A pattern with any alternatives."""
    if cursor.word == "|":
        cursor.bump()
    first = cursor.token
    result = single(cursor)
    if cursor.word != "|":
        return result
    alternatives = [result]
    while cursor.eat("|"):
        alternatives.append(single(cursor))
    return ast.OrPattern(cursor.since(first), alternatives)


def single(cursor: Cursor) -> ast.Pattern:
    """A pattern that a `|` ends."""
    first, word = cursor.token, cursor.word
    if is_name(first):
        following = cursor.peek()
        if following not in _AFTER_PATH:
            if following == "#" and word == "builtin":
                return _builtin(cursor)
            return _binding(cursor)
        return _after_path(cursor)
    if word == "_":
        return ast.WildPattern(span_of(cursor.bump()))
    if word == "(":
        inner = cursor.enter()
        elements = inner.separated(pattern)
        is_lone = len(elements) == 1 and inner.last.word != ","
        if is_lone and not isinstance(elements[0], ast.RestPattern):
            return elements[0]
        return ast.TuplePattern(span_of(first), elements)
    if word == "mut" or word == "ref":
        return _binding(cursor)
    if word == "&" or word == "&&":
        cursor.eat_part("&")
        mutable = cursor.eat("mut")
        referent = _nested(cursor)
        return ast.RefPattern(cursor.since(first), mutable, referent)
    if word == "[":
        return ast.SlicePattern(span_of(first), cursor.enter().separated(pattern))
    if word == "$pat":
        return cursor.whole_group(pattern)
    if word in _RANGE_OPERATORS:
        if word == ".." and not _starts_range_end(cursor.ahead()):
            return ast.RestPattern(span_of(cursor.bump()))
        return _range(cursor, first, None)
    if starts_literal(first) or word == "$expr":
        value = expressions.signed_literal(cursor)
        if cursor.word in _RANGE_OPERATORS:
            return _range(cursor, first, value)
        if isinstance(value, ast.PathExpr):
            return ast.PathPattern(value.span, value.path)
        return ast.LiteralPattern(value.span, value)
    if starts_path(first) or word == "$ty":
        return _after_path(cursor)
    if word == "box":
        cursor.bump()
        _nested(cursor)
        return _unsupported(cursor, first, "`box` patterns")
    raise cursor.expected("a pattern")


def _nested(cursor: Cursor) -> ast.Pattern:
    cursor.descend()
    result = single(cursor)
    cursor.depth -= 1
    return result


def _binding(cursor: Cursor) -> ast.NamePattern:
    first = cursor.token
    mutable = cursor.word == "mut" and cursor.eat("mut")
    if mutable and cursor.word == "$pat":
        bound = cursor.whole_group(_binding)
        bound.mutable = True
        return bound
    by_ref: Literal["", "ref", "ref mut"] = ""
    if cursor.word == "ref":
        cursor.bump()
        by_ref = "ref mut" if cursor.eat("mut") else "ref"
    name = cursor.name()
    subpattern = _nested(cursor) if cursor.word == "@" and cursor.eat("@") else None
    return ast.NamePattern(cursor.since(first), name, mutable, by_ref, subpattern)


def _after_path(cursor: Cursor) -> ast.Pattern:
    first = cursor.token
    path = paths.path(cursor, paths.IN_EXPRESSION)
    word = cursor.word
    if word == "(":
        elements = cursor.enter().separated(pattern)
        return ast.TupleStructPattern(cursor.since(first), path, elements)
    if word == "{":
        fields, has_rest = _fields(cursor.enter())
        return ast.StructPattern(cursor.since(first), path, fields, has_rest)
    if word == "!":
        call = paths.macro_call(cursor, path, first)
        return ast.MacroPattern(call.span, call)
    if word in _RANGE_OPERATORS:
        return _range(cursor, first, ast.PathExpr(path.span, path))
    return ast.PathPattern(path.span, path)


def _fields(cursor: Cursor) -> tuple[list[ast.FieldPattern], bool]:
    fields: list[ast.FieldPattern] = []
    while cursor.word:
        attached = attributes.outer(cursor) if cursor.word == "#" else ()
        first = cursor.token
        if cursor.eat(".."):
            cursor.expect_end()
            return fields, True
        if cursor.peek() == ":":
            name = operands.field_name(cursor)
            cursor.bump()
            value = pattern(cursor)
        elif cursor.eat("box"):
            name = _binding(cursor).name.word
            value = _unsupported(cursor, first, "`box` patterns")
        else:
            value = _binding(cursor)
            name = value.name.word
        fields.append(ast.FieldPattern(cursor.since(first), name, value, attached))
        if not cursor.eat(","):
            cursor.expect_end("`,`")
    return fields, False


def _starts_range_end(token: Token) -> bool:
    return starts_literal(token) or starts_path(token) or token.word == "$expr"


def _range(cursor: Cursor, first: Token, low: ast.Expr | None) -> ast.Pattern:
    operator = cursor.bump()
    high: ast.Expr | None = None
    if starts_path(cursor.token):
        path = paths.path(cursor, paths.IN_EXPRESSION)
        high = ast.PathExpr(path.span, path)
    elif _starts_range_end(cursor.token):
        high = expressions.signed_literal(cursor)
    elif operator.word != "..":
        raise ParseError(span_of(operator), "an inclusive range needs an end", "E0586")
    span = cursor.since(first)
    if operator.word == "..." and operator.edition >= 2021:
        cursor.error(span, "`...` range patterns are gone since Rust 2021; write `..=`", "E0783")
    return ast.RangePattern(span, low, high, operator.word != "..")


def _builtin(cursor: Cursor) -> ast.Pattern:
    first = cursor.bump()
    cursor.bump()
    name = cursor.name()
    cursor.group()
    return _unsupported(cursor, first, f"`{name.word}!` patterns")


def _unsupported(cursor: Cursor, first: Token, feature: str) -> ast.Pattern:
    unknown = expressions.unsupported(cursor, first, feature)
    return ast.UnknownPattern(unknown.span, unknown.reason)
