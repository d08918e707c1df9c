"""Paths and their generic arguments."""

from __future__ import annotations

from typing import Final

from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.errors import ParseError
from rvalue.syntax.keywords import PATH_KEYWORDS, RESERVED_SINCE
from rvalue.syntax.parser import expressions, generics, operands, types
from rvalue.syntax.parser.cursor import Cursor, is_name, span_of
from rvalue.syntax.parser.starts import starts_literal, starts_type
from rvalue.syntax.tokens import DOLLAR_CRATE, GROUP, IDENT, LIFETIME, Token

# Where a path stands decides how it takes generic arguments.
IN_EXPRESSION: Final = 0  # Only after `::`.
IN_TYPE: Final = 1  # Also without, and in parentheses.
SIMPLE: Final = 2  # Not at all.

ANGLE_OPENERS: Final = frozenset(("<", "<<", "<-"))
_ANGLE_CLOSERS: Final = frozenset((">", ">>", ">=", ">>="))
_PATH_FRAGMENTS: Final = ("$path", "$ty")
_CONST_ARGUMENTS: Final = ("{", "$expr", "$block")


def path(cursor: Cursor, style: int) -> ast.Path:
    first = cursor.token
    if first.kind != IDENT:
        if cursor.word in _PATH_FRAGMENTS:
            return cursor.whole_group(type_path)
        if cursor.word in ANGLE_OPENERS and style != SIMPLE:
            return _qualified(cursor, style)
        if cursor.eat("::"):
            segments = _segments(cursor, style)
            return ast.Path(cursor.since(first), segments, True)
    segments = _segments(cursor, style)
    return ast.Path(segments[0].span if cursor.last is first else cursor.since(first), segments)


def simple_path(cursor: Cursor) -> ast.Path:
    return path(cursor, SIMPLE)


def type_path(cursor: Cursor) -> ast.Path:
    return path(cursor, IN_TYPE)


def named(token: Token, name: str) -> ast.Path:
    span = span_of(token)
    return ast.Path(span, [ast.Segment(span, name)])


def _qualified(cursor: Cursor, style: int) -> ast.Path:
    """`<Type as Trait>::rest`"""
    first = cursor.token
    cursor.eat_part("<")
    self_type = types.any_type(cursor)
    trait = path(cursor, IN_TYPE) if cursor.eat("as") else None
    close_angle(cursor, "`as` or `>`")
    cursor.expect("::")
    rest = _segments(cursor, style)
    span = cursor.since(first)
    if trait is None:
        return ast.Path(span, rest, False, self_type)
    return ast.Path(span, trait.segments + rest, trait.is_global, self_type, len(trait.segments))


def _segments(cursor: Cursor, style: int) -> list[ast.Segment]:
    segments = []
    while True:
        token = cursor.token
        if (token.kind != IDENT or token.word in RESERVED_SINCE) and not is_segment(token):
            raise cursor.expected("an identifier")
        cursor.bump()
        segment = ast.Segment(Span(token.file, token.start, token.end, token.context), token.word)
        segments.append(segment)
        word = cursor.word
        if word == "::":
            following = cursor.peek()
            if style == SIMPLE and (following == "{" or following == "*"):
                return segments
            cursor.bump()
            if style == SIMPLE or (following not in ANGLE_OPENERS and following != "("):
                continue
            word = following
        elif style != IN_TYPE or (word not in ANGLE_OPENERS and word != "("):
            return segments
        if word != "(":
            segment.arguments = angle_arguments(cursor)
        elif style == IN_TYPE:
            segment.arguments = _parenthesized_arguments(cursor)
        else:
            raise cursor.expected("an identifier")
        if not cursor.eat("::"):
            return segments


def is_segment(token: Token) -> bool:
    return token.word in PATH_KEYWORDS or token.kind == DOLLAR_CRATE or is_name(token)


def close_angle(cursor: Cursor, wanted: str = "`,` or `>`") -> None:
    if not cursor.eat_part(">"):
        raise cursor.expected(wanted)


def angle_arguments(cursor: Cursor) -> ast.GenericArguments:
    first = cursor.token
    cursor.eat_part("<")
    cursor.descend()
    arguments: list[ast.Type | ast.Lifetime | ast.AnonConst] = []
    constraints: list[ast.Constraint] = []
    while cursor.word not in _ANGLE_CLOSERS:
        start = cursor.token
        if start.kind == LIFETIME and cursor.peek() != "+":
            arguments.append(generics.lifetime(cursor))
        else:
            argument = term(cursor)
            if cursor.word == "=" or cursor.word == ":":
                constraints.append(_constraint(cursor, start, argument))
            else:
                arguments.append(argument)
        if not cursor.eat(","):
            break
    cursor.depth -= 1
    close_angle(cursor)
    return ast.GenericArguments(cursor.since(first), arguments, constraints or ())


def term(cursor: Cursor) -> ast.Type | ast.AnonConst:
    """A type, or a constant that cannot be mistaken for one."""
    token = cursor.token
    if not is_name(token):
        if starts_literal(token) or cursor.word in _CONST_ARGUMENTS:
            return const_argument(cursor)
        if not starts_type(token):
            raise cursor.expected("a generic argument")
    return types.any_type(cursor)


def const_argument(cursor: Cursor) -> ast.AnonConst:
    if cursor.word == "-":
        value = expressions.signed_literal(cursor)
    else:
        value = operands.operand(cursor, expressions.NO_STRUCT)
    return ast.AnonConst(value.span, value)


def _constraint(cursor: Cursor, first: Token, left: ast.Type | ast.AnonConst) -> ast.Constraint:
    if not isinstance(left, ast.PathType) or len(left.path.segments) > 1 or left.path.self_type:
        raise cursor.expected("`,` or `>`")
    segment = left.path.segments[0]
    if cursor.bump().word == "=":
        equals = term(cursor)
        return ast.Constraint(cursor.since(first), segment.name, segment.arguments, equals)
    bounds = generics.bounds(cursor)
    return ast.Constraint(cursor.since(first), segment.name, segment.arguments, None, bounds)


def _parenthesized_arguments(cursor: Cursor) -> ast.GenericArguments:
    first = cursor.token
    inputs = ast.TupleType(span_of(first), cursor.enter().separated(types.any_type))
    output = types.return_type(cursor, allows_plus=False) or ast.TupleType(inputs.span, [])
    constraint = ast.Constraint(output.span, "Output", None, output)
    return ast.GenericArguments(cursor.since(first), [inputs], [constraint], True)


def macro_call(cursor: Cursor, name: ast.Path, first: Token) -> ast.MacroCall:
    """The `!` and the arguments after a macro's name."""
    if name.self_type is not None or name.segments[-1].arguments is not None:
        raise ParseError(name.span, "a macro's name takes no generic arguments or self type")
    cursor.bump()
    if cursor.token.kind != GROUP:
        raise cursor.expected("`(`, `[` or `{`")
    arguments = cursor.group()
    return ast.MacroCall(cursor.since(first), name, arguments)
