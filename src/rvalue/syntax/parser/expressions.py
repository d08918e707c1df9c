"""Operators: prefix, postfix and binary. Chains are read by loops, so they may be of any length."""

from __future__ import annotations

from typing import Final, Literal

from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.errors import ParseError
from rvalue.syntax.parser import attributes, operands, paths, types
from rvalue.syntax.parser.cursor import Cursor, is_name, span_of
from rvalue.syntax.parser.starts import starts_expression
from rvalue.syntax.tokens import FRAGMENT, LITERAL, Group, Token

# Restrictions that come from where an expression stands.
NO_STRUCT: Final = 1  # A `{` begins the block of an enclosing `if`, `match` or loop.
STATEMENT: Final = 2  # An expression that ends with a block is complete there.
ALLOWS_LET: Final = 4

_ASSIGNMENT: Final = 1
_RANGE: Final = 2
COMPARISON: Final = 5
_CAST: Final = 12
_LEVELS: Final = (
    "= += -= *= /= %= ^= &= |= <<= >>=",
    ".. ..= ...",
    "||",
    "&&",
    "== != < > <= >= <-",
    "|",
    "^",
    "&",
    "<< >>",
    "+ -",
    "* / %",
    "as",
)
_PRECEDENCE: Final = {
    operator: level for level, operators in enumerate(_LEVELS, 1) for operator in operators.split()
}
_UNARY: Final[dict[str, Literal["-", "!", "*"]]] = {"-": "-", "!": "!", "*": "*"}
_PREFIXES: Final = frozenset((*_UNARY, "&", "&&", "#", "..", "..=", "..."))
_POSTFIXES: Final = frozenset((".", "(", "?", "["))
BLOCK_LIKE: Final = frozenset(
    (ast.Block, ast.If, ast.Match, ast.Loop, ast.While, ast.For, ast.ConstBlock, ast.TryBlock)
)


def expression(cursor: Cursor, restrictions: int = 0, lowest: int = _ASSIGNMENT) -> ast.Expr:
    """An expression whose operators bind at least as tightly as `lowest`."""
    first = cursor.token
    if cursor.word in _PREFIXES:
        left = _prefixed(cursor, restrictions)
    else:
        left = operands.operand(cursor, restrictions)
        if cursor.word in _POSTFIXES:
            left = _postfixes(cursor, first, left, restrictions)
    if cursor.word not in _PRECEDENCE or (restrictions & STATEMENT and type(left) in BLOCK_LIKE):
        return left
    return _binary(cursor, first, left, restrictions & ~STATEMENT, lowest)


def continued(cursor: Cursor, first: Token, operand: ast.Expr) -> ast.Expr:
    """The expression that begins with `operand`, which has been read."""
    return _binary(cursor, first, _postfixes(cursor, first, operand, 0), 0, _ASSIGNMENT)


def nested(cursor: Cursor, restrictions: int, lowest: int = _ASSIGNMENT) -> ast.Expr:
    """An operand to the right, with no delimiters to bound how deep that goes."""
    cursor.descend()
    result = expression(cursor, restrictions, lowest)
    cursor.depth -= 1
    return result


def anonymous_const(cursor: Cursor) -> ast.AnonConst:
    value = expression(cursor)
    return ast.AnonConst(value.span, value)


def signed_literal(cursor: Cursor) -> ast.Expr:
    first = cursor.token
    is_negated = cursor.eat("-")
    if cursor.token.kind not in (LITERAL, FRAGMENT) and cursor.word not in ("true", "false"):
        raise cursor.expected("a literal")
    value = operands.operand(cursor, NO_STRUCT)
    return ast.Unary(cursor.since(first), "-", value) if is_negated else value


def unsupported(cursor: Cursor, first: Token, feature: str) -> ast.UnknownExpr:
    span, reason = cursor.since(first), f"{feature} are unstable, and rvalue does not analyse them"
    if not cursor.skims:
        cursor.findings.unknown(span, reason)
    return ast.UnknownExpr(span, reason)


def has_operand(cursor: Cursor, restrictions: int) -> bool:
    """Whether an optional operand follows, as after `..` or `break`."""
    if cursor.word == "{":
        return not restrictions & NO_STRUCT
    return starts_expression(cursor.token) or cursor.word == "_"


def _binary(
    cursor: Cursor, first: Token, left: ast.Expr, restrictions: int, lowest: int
) -> ast.Expr:
    previous = 0
    while (level := _PRECEDENCE.get(cursor.word, 0)) >= lowest:
        word = cursor.word
        if level == previous == COMPARISON:
            assert isinstance(left, ast.Binary)
            raise ParseError(left.operator_span, "comparison operators cannot be chained")
        if word == "<-":
            raise ParseError(cursor.here(), "`<-` is not an operator; for a comparison write `< -`")
        if restrictions & ALLOWS_LET and word != "&&" and (stray := last_let(left)):
            raise ParseError(stray.span, f"a `let` condition cannot be an operand of `{word}`")
        previous = level
        if level == _RANGE:
            left = _range(cursor, first, left, restrictions)
            if _PRECEDENCE.get(cursor.word) != _ASSIGNMENT:
                break
            continue
        operator = span_of(cursor.bump())
        if level == _CAST:
            target = types.any_type(cursor, False)
            left = ast.Cast(cursor.since(first), left, target)
        elif level == _ASSIGNMENT:
            right = nested(cursor, restrictions & NO_STRUCT)
            if word == "=":
                left = ast.Assign(cursor.since(first), left, right, operator)
            else:
                left = ast.CompoundAssign(cursor.since(first), word[:-1], left, right, operator)
        else:
            inherited = restrictions if word == "&&" else restrictions & NO_STRUCT
            right = expression(cursor, inherited, level + 1)
            left = ast.Binary(cursor.since(first), word, left, right, operator)
    return left


def last_let(condition: ast.Expr) -> ast.Let | None:
    """The last `let` in a chain of `&&`."""
    while type(condition) is ast.Binary and condition.operator == "&&":
        if type(condition.right) is ast.Let:
            return condition.right
        condition = condition.left
    return condition if type(condition) is ast.Let else None


def _range(cursor: Cursor, first: Token, low: ast.Expr | None, restrictions: int) -> ast.Expr:
    operator = cursor.bump()
    if operator.word == "...":
        cursor.error(span_of(operator), "`...` is not an operator; write `..` or `..=`")
    high = None
    if has_operand(cursor, restrictions):
        high = nested(cursor, restrictions & NO_STRUCT, _RANGE + 1)
    elif operator.word != "..":
        raise ParseError(span_of(operator), "an inclusive range needs an end", "E0586")
    return ast.Range(cursor.since(first), low, high, operator.word != "..")


def _prefixed(cursor: Cursor, restrictions: int) -> ast.Expr:
    first, word = cursor.token, cursor.word
    if word == "#":
        attached = attributes.outer(cursor)
        if not cursor.word:
            raise attributes.dangling(cursor, "an expression")
        operand = expression(cursor, restrictions, _CAST + 1)
        return ast.Attributed(operand.span, attached, operand) if attached else operand
    if word[0] == ".":
        return _range(cursor, first, None, restrictions)
    restrictions &= NO_STRUCT
    if word in _UNARY:
        cursor.bump()
        operand = nested(cursor, restrictions, _CAST + 1)
        return ast.Unary(cursor.since(first), _UNARY[word], operand)
    cursor.eat_part("&")
    is_raw = cursor.word == "raw" and cursor.peek() in ("const", "mut")
    if is_raw:
        cursor.bump()
        mutable = cursor.bump().word == "mut"
    else:
        mutable = cursor.eat("mut")
    operand = nested(cursor, restrictions, _CAST + 1)
    return ast.Borrow(cursor.since(first), mutable, operand, is_raw)


def _postfixes(cursor: Cursor, first: Token, base: ast.Expr, restrictions: int) -> ast.Expr:
    if restrictions & STATEMENT and type(base) in BLOCK_LIKE and cursor.word in ("(", "["):
        return base
    while True:
        word = cursor.word
        if word == ".":
            cursor.bump()
            base = _member(cursor, first, base)
        elif word == "(":
            arguments = _arguments(cursor)
            base = ast.Call(cursor.since(first), base, arguments)
        elif word == "?":
            cursor.bump()
            base = ast.Try(cursor.since(first), base)
        elif word == "[":
            index = cursor.whole_group(expression)
            base = ast.Index(cursor.since(first), base, index)
        else:
            return base


def _arguments(cursor: Cursor) -> list[ast.Expr]:
    group = cursor.token
    if cursor.skims or (type(group) is Group and not group.trees):
        cursor.bump()
        return []
    return cursor.enter().separated(expression)


def _member(cursor: Cursor, first: Token, base: ast.Expr) -> ast.Expr:
    """What follows a `.`."""
    token = cursor.token
    if not is_name(token):
        if cursor.eat("await"):
            return ast.Await(cursor.since(first), base, span_of(token))
        if token.kind == LITERAL:
            return _tuple_fields(cursor, first, base)
        name = operands.field_name(cursor)
        return ast.Field(cursor.since(first), base, name, span_of(token))
    cursor.bump()
    span = Span(token.file, token.start, token.end, token.context)
    generic_arguments = None
    if cursor.word == "::":
        cursor.bump()
        if cursor.word not in paths.ANGLE_OPENERS:
            raise cursor.expected("`<`")
        generic_arguments = paths.angle_arguments(cursor)
        if cursor.word != "(":
            raise ParseError(generic_arguments.span, "a field takes no generic arguments")
    elif cursor.word != "(":
        return ast.Field(cursor.since(first), base, token.word, span)
    method = ast.Segment(span, token.word, generic_arguments)
    arguments = _arguments(cursor)
    return ast.MethodCall(cursor.since(first), base, method, arguments)


def _tuple_fields(cursor: Cursor, first: Token, base: ast.Expr) -> ast.Expr:
    """In `pair.0.1` the lexer saw a float, and in `pair.0. x` too."""
    token = cursor.token
    outer, dot, inner = token.word.partition(".")
    if not outer.isdigit() or (inner and not inner.isdigit()):
        raise cursor.expected("a field's name or number")
    cursor.bump()
    if not dot:
        return ast.Field(cursor.since(first), base, outer, span_of(token))
    middle = min(token.start + len(outer), token.end)
    outer_span = Span(token.file, token.start, middle, token.context)
    base = ast.Field(first.to(outer_span), base, outer, outer_span)
    if not inner:
        return _member(cursor, first, base)
    inner_span = Span(token.file, min(middle + 1, token.end), token.end, token.context)
    return ast.Field(cursor.since(first), base, inner, inner_span)
