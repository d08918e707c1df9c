"""Blocks and statements."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from rvalue.syntax import ast
from rvalue.syntax.errors import ParseError
from rvalue.syntax.parser import attributes, expressions, items, paths, patterns, types
from rvalue.syntax.parser.cursor import Cursor, span_of
from rvalue.syntax.parser.starts import starts_expression
from rvalue.syntax.tokens import GROUP, Group

SYNTAX_ERROR: Final = "a syntax error"
_DECLARING: Final = frozenset(
    ("fn", "struct", "enum", "use", "const", "static", "type", "trait", "mod", "macro_rules")
)


def block(cursor: Cursor) -> ast.Block:
    if cursor.word != "{":
        if cursor.word == "$block":
            return cursor.whole_group(block)
        raise cursor.expected("`{`")
    span = span_of(cursor.token)
    if cursor.skims:
        cursor.bump()
        return ast.Block(span, [], None)
    inner = cursor.enter()
    found = statement_list(inner, is_block=True)
    last = found[-1] if found else None
    if type(last) is not ast.ExprStatement or last.has_semicolon:
        return ast.Block(span, found, None)
    found.pop()
    tail = last.expression
    if last.attributes:
        tail = ast.Attributed(tail.span, list(last.attributes), tail)
    return ast.Block(span, found, tail)


def statement_list(cursor: Cursor, is_block: bool) -> list[ast.Statement]:
    """After a syntax error the rest is unknown, since it may use what the broken part binds."""
    found: list[ast.Statement] = []
    start = cursor.index
    try:
        if cursor.word == "#":
            attributes.inner(cursor)
        while cursor.word:
            start = cursor.index
            if cursor.word != ";":
                found.append(_terminated(cursor, is_block))
                continue
            cursor.bump()
            if found and isinstance(found[-1], (ast.ExprStatement, ast.MacroStatement)):
                _terminate(cursor, found[-1])
    except ParseError as error:
        error.report(cursor.findings)
        skipped = cursor.trees[start:]
        span = skipped[0].to(skipped[-1])
        if any(token.word in _DECLARING for token in skipped):
            unknown = ast.UnknownItem(span, [], None, "", span, skipped)
            found.append(ast.ItemStatement(span, unknown))
        found.append(ast.ExprStatement(span, ast.UnknownExpr(span, SYNTAX_ERROR), False))
    return found


def _terminate(cursor: Cursor, statement: ast.ExprStatement | ast.MacroStatement) -> None:
    if not statement.has_semicolon:
        statement.has_semicolon = True
        statement.span = cursor.since(statement.span)


def _terminated(cursor: Cursor, is_block: bool) -> ast.Statement:
    """A statement with its `;`, where it needs one."""
    start = cursor.index
    attached = attributes.outer(cursor) if cursor.word == "#" else None
    first = cursor.token
    is_fragment = cursor.word == "$stmt"
    result = _after_attributes(cursor, start, attached)
    if cursor.word == ";" and type(result) is not ast.ItemStatement:
        cursor.bump()
        result.span = cursor.since(first)
        if isinstance(result, (ast.ExprStatement, ast.MacroStatement)):
            result.has_semicolon = True
    elif type(result) is ast.ExprStatement:
        if cursor.word and type(result.expression) not in expressions.BLOCK_LIKE:
            if not is_fragment:
                semicolon(cursor)
            result.has_semicolon = True
    elif type(result) is ast.LetStatement:
        if not is_fragment and (cursor.word or is_block):
            semicolon(cursor)
    elif type(result) is ast.MacroStatement and result.call.arguments.word != "{":
        if cursor.word:
            if not is_fragment:
                semicolon(cursor)
            result.has_semicolon = True
        elif is_block:
            tail = ast.MacroExpr(result.span, result.call)
            return ast.ExprStatement(result.span, tail, False, result.attributes)
    return result


def semicolon(cursor: Cursor) -> None:
    """Parsing goes on if the `;` is plainly missing from the end of a line."""
    if cursor.eat(";"):
        return
    error = cursor.expected("`;`")
    is_next = not cursor.word or starts_expression(cursor.token) or items.starts_item(cursor)
    if not is_next or not cursor.is_on_new_line() or cursor.skims:
        raise error
    cursor.error(cursor.after_last(), error.message)


def statement(cursor: Cursor) -> ast.Statement:
    """A statement without its `;`, as a macro's `stmt` fragment is."""
    start = cursor.index
    return _after_attributes(
        cursor, start, attributes.outer(cursor) if cursor.word == "#" else None
    )


def _after_attributes(
    cursor: Cursor, start: int, attached: list[ast.Attribute] | None
) -> ast.Statement:
    first, word = cursor.token, cursor.word
    if word == "let" or (word == "super" and cursor.peek() == "let"):
        return _let(cursor, attached or ())
    if word in items.FIRST_WORDS and items.starts_item(cursor):
        item = items.after_attributes(cursor, start, attached or [], "module")
        return ast.ItemStatement(item.span, item)
    if word == "$stmt":
        return _fragment(cursor, start, attached or [])
    if attached is not None and (not word or word == ";"):
        raise attributes.dangling(cursor, "a statement")
    if _starts_macro_call(cursor):
        call = paths.macro_call(cursor, paths.simple_path(cursor), first)
        ends = call.arguments.word == "{" and cursor.word not in (".", "?")
        operand = ast.MacroExpr(call.span, call)
        value = operand if ends else expressions.continued(cursor, first, operand)
        if value is operand:
            return ast.MacroStatement(call.span, call, False, attached or ())
    else:
        value = expressions.expression(cursor, expressions.STATEMENT)
    span = cursor.since(first) if word[0] == "$" else value.span
    return ast.ExprStatement(span, value, False, attached or ())


def _starts_macro_call(cursor: Cursor) -> bool:
    distance = 2 if cursor.word == "::" else 1
    while (following := cursor.peek(distance)) == "::":
        distance += 2
    if following != "!" or cursor.ahead(distance + 1).kind != GROUP:
        return False
    return paths.is_segment(cursor.token) or cursor.word in ("::", "$path")


def _fragment(cursor: Cursor, start: int, attached: list[ast.Attribute]) -> ast.Statement:
    if _is_empty_statement(cursor):
        span = span_of(cursor.bump())
        return ast.ExprStatement(span, ast.Tuple(span, []), True)
    result = cursor.whole_group(statement)
    if isinstance(result, ast.ItemStatement):
        result.item.attributes[:0] = attached
        result.item.tokens = cursor.trees[start : cursor.index]
    elif isinstance(result, (ast.LetStatement, ast.ExprStatement, ast.MacroStatement)):
        result.attributes = [*attached, *result.attributes]
    return result


def _is_empty_statement(cursor: Cursor) -> bool:
    group = cursor.token
    return isinstance(group, Group) and len(group.trees) == 1 and group.trees[0].word == ";"


def _let(cursor: Cursor, attached: Sequence[ast.Attribute]) -> ast.Statement:
    first = cursor.bump()
    is_super = first.word == "super" and cursor.eat("let")
    pattern = patterns.single(cursor)
    if cursor.word == "|":
        raise ParseError(pattern.span, "the alternatives of a `let` pattern need parentheses")
    declared = types.any_type(cursor) if cursor.eat(":") else None
    initializer = otherwise = None
    if cursor.eat("="):
        initializer = expressions.expression(cursor)
        if cursor.word == "else":
            _check_before_else(cursor, initializer)
            cursor.bump()
            otherwise = block(cursor)
    span = cursor.since(first)
    return ast.LetStatement(span, pattern, declared, initializer, otherwise, is_super, attached)


def _check_before_else(cursor: Cursor, initializer: ast.Expr) -> None:
    """These would read as `if ... else`, or as a chain of conditions."""
    last = cursor.last
    if last.word == "{":
        message = "the initializer of `let...else` cannot end with `}`; add parentheses"
        cursor.error(last.last_character(), message)
    elif type(initializer) is ast.Binary and initializer.operator in ("&&", "||"):
        message = f"`{initializer.operator}` needs parentheses before the `else` of a `let`"
        cursor.error(initializer.span, message)
