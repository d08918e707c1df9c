"""Expressions that begin with a keyword or a label."""

from __future__ import annotations

from rvalue.syntax import ast
from rvalue.syntax.errors import ParseError
from rvalue.syntax.parser import attributes, expressions, generics, operands, patterns, statements
from rvalue.syntax.parser.cursor import Cursor, span_of
from rvalue.syntax.parser.starts import starts_expression
from rvalue.syntax.tokens import LIFETIME, Token

_BLOCKS = ("{", "$block")


def after_keyword(cursor: Cursor, restrictions: int) -> ast.Expr:
    first = cursor.token
    match cursor.word:
        case "if":
            return _if(cursor)
        case "let":
            return _let(cursor, restrictions)
        case "match":
            return _match(cursor)
        case "unsafe":
            cursor.bump()
            block = statements.block(cursor)
            block.span, block.is_unsafe = cursor.since(first), True
            return block
        case "return":
            cursor.bump()
            value = _optional_operand(cursor)
            return ast.Return(cursor.since(first), value)
        case "for" if generics.starts_parameters(cursor, 1):
            return operands.closure(cursor, restrictions)
        case "for" | "while" | "loop":
            return _loop(cursor, first, None)
        case "break":
            return _break(cursor, restrictions)
        case "continue":
            cursor.bump()
            label = _label(cursor) if cursor.token.kind == LIFETIME else None
            return ast.Continue(cursor.since(first), label)
        case "_":
            return ast.Underscore(span_of(cursor.bump()))
        case "const" if cursor.peek() in _BLOCKS:
            cursor.bump()
            block = statements.block(cursor)
            return ast.ConstBlock(cursor.since(first), block)
        case "async" if cursor.peek(2 if cursor.peek() == "move" else 1) in _BLOCKS:
            cursor.bump()
            is_move = cursor.eat("move")
            block = statements.block(cursor)
            return ast.AsyncBlock(cursor.since(first), block, is_move)
        case "move" | "async" | "static" | "const" if _begins_closure(cursor):
            return operands.closure(cursor, restrictions)
        case "try" if cursor.peek() in _BLOCKS:
            cursor.bump()
            block = statements.block(cursor)
            return ast.TryBlock(cursor.since(first), block)
    return _unstable(cursor)


def _begins_closure(cursor: Cursor) -> bool:
    return cursor.word == "move" or cursor.peek() in ("|", "||", "move", "async")


def _unstable(cursor: Cursor) -> ast.Expr:
    first, word = cursor.token, cursor.word
    if word == "gen" and cursor.peek(2 if cursor.peek() == "move" else 1) == "{":
        cursor.bump()
        cursor.eat("move")
        cursor.bump()
        return expressions.unsupported(cursor, first, "`gen` blocks")
    if word == "do" and cursor.peek() == "yeet":
        cursor.bump()
        word = "do yeet"
    elif word == "try" and cursor.peek() == "!":
        raise ParseError(cursor.here(), "`try` is a keyword since Rust 2018; use `?` or `r#try!`")
    elif word != "yield" and word != "become":
        raise cursor.expected("an expression")
    cursor.bump()
    _optional_operand(cursor)
    return expressions.unsupported(cursor, first, f"`{word}` expressions")


def _optional_operand(cursor: Cursor) -> ast.Expr | None:
    return expressions.nested(cursor, 0) if starts_expression(cursor.token) else None


def _label(cursor: Cursor) -> ast.Label:
    token = cursor.bump()
    return ast.Label(span_of(token), token.word)


def labelled(cursor: Cursor) -> ast.Expr:
    first = cursor.token
    if cursor.peek() != ":":
        raise cursor.expected("an expression")
    label = _label(cursor)
    cursor.bump()
    if cursor.word in ("for", "while", "loop"):
        return _loop(cursor, first, label)
    if cursor.word not in _BLOCKS:
        raise cursor.expected("a loop or a block after the label")
    block = statements.block(cursor)
    block.span, block.label = cursor.since(first), label
    return block


def _loop(cursor: Cursor, first: Token, label: ast.Label | None) -> ast.Expr:
    keyword = cursor.bump().word
    if keyword == "loop":
        body = statements.block(cursor)
        return ast.Loop(cursor.since(first), body, label)
    if keyword == "while":
        condition = _condition(cursor)
        body = statements.block(cursor)
        return ast.While(cursor.since(first), condition, body, label)
    pattern = patterns.pattern(cursor)
    cursor.expect("in")
    iterable = expressions.nested(cursor, expressions.NO_STRUCT)
    body = statements.block(cursor)
    return ast.For(cursor.since(first), pattern, iterable, body, label)


def _break(cursor: Cursor, restrictions: int) -> ast.Expr:
    first = cursor.bump()
    label = _label(cursor) if cursor.token.kind == LIFETIME and cursor.peek() != ":" else None
    value = _optional_operand(cursor) if expressions.has_operand(cursor, restrictions) else None
    return ast.Break(cursor.since(first), label, value)


def _condition(cursor: Cursor) -> ast.Expr:
    condition = expressions.nested(cursor, expressions.NO_STRUCT | expressions.ALLOWS_LET)
    if type(condition) is ast.Binary:
        chained = expressions.last_let(condition)
        if chained is not None and chained.span.edition < 2024:
            cursor.error(chained.span, "`let` chains are allowed only in Rust 2024 or later")
    return condition


def _let(cursor: Cursor, restrictions: int) -> ast.Expr:
    if not restrictions & expressions.ALLOWS_LET:
        raise ParseError(cursor.here(), "expected an expression, found a `let` statement")
    first = cursor.bump()
    pattern = patterns.pattern(cursor)
    cursor.expect("=")
    inherited = restrictions & expressions.NO_STRUCT
    scrutinee = expressions.nested(cursor, inherited, expressions.COMPARISON)
    return ast.Let(cursor.since(first), pattern, scrutinee)


def _if(cursor: Cursor) -> ast.Expr:
    """A whole `else if` ladder at once, so that its length costs no depth."""
    rungs: list[tuple[Token, ast.Expr, ast.Block]] = []
    result: ast.Expr | None = None
    while True:
        keyword = cursor.bump()
        condition = _condition(cursor)
        if cursor.word not in _BLOCKS and cursor.last.word == "{":
            raise ParseError(span_of(keyword), "this `if` lacks a whole condition, or a block")
        rungs.append((keyword, condition, statements.block(cursor)))
        if not cursor.eat("else"):
            break
        if cursor.word != "if":
            result = statements.block(cursor)
            break
    for keyword, condition, then in reversed(rungs):
        result = ast.If(cursor.since(keyword), condition, then, result)
    assert result is not None
    return result


def _match(cursor: Cursor) -> ast.Expr:
    first = cursor.bump()
    scrutinee = expressions.nested(cursor, expressions.NO_STRUCT)
    inner = cursor.enter_delimited("{")
    arms = []
    if not cursor.skims:
        attributes.inner(inner)
        while inner.word:
            arms.append(_arm(inner))
    return ast.Match(cursor.since(first), scrutinee, arms)


def _arm(cursor: Cursor) -> ast.Arm:
    attached = attributes.outer(cursor) if cursor.word == "#" else ()
    first = cursor.token
    pattern = patterns.pattern(cursor)
    guard = expressions.expression(cursor, expressions.ALLOWS_LET) if cursor.eat("if") else None
    cursor.expect("=>")
    body = expressions.expression(cursor, expressions.STATEMENT)
    arm = ast.Arm(cursor.since(first), pattern, guard, body, attached)
    if not cursor.eat(",") and cursor.word:
        bare = body.operand if type(body) is ast.Attributed else body
        if type(bare) not in expressions.BLOCK_LIKE:
            blamed = cursor.after_last() if cursor.is_on_new_line() else cursor.here()
            raise ParseError(blamed, f"expected `,` after a match arm, found {cursor.found()}")
    return arm
