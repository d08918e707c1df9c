"""Whole inputs to trees. A syntax error goes to `findings`, and leaves an unknown node."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.delimiters import is_damaged
from rvalue.syntax.errors import ParseError
from rvalue.syntax.lexer import lex
from rvalue.syntax.parser import (
    attributes,
    expressions,
    items,
    paths,
    patterns,
    statements,
    types,
)
from rvalue.syntax.parser.cursor import Cursor, span_of
from rvalue.syntax.tokens import Group, Token

T = TypeVar("T")


def parse_file(file: SourceFile, findings: Findings) -> tuple[list[ast.Attribute], list[ast.Item]]:
    """A file's inner attributes and its items."""
    return parse_module_trees(lex(file, findings), file, findings)


def parse_module_trees(
    trees: list[Token], file: SourceFile, findings: Findings
) -> tuple[list[ast.Attribute], list[ast.Item]]:
    end = span_of(trees[-1]).last_character() if trees else Span(file, 0, 0, None)

    def read(cursor: Cursor) -> tuple[list[ast.Attribute], list[ast.Item]]:
        inner: list[ast.Attribute] = []
        try:
            inner = attributes.inner(cursor)
        except ParseError as error:
            error.report(findings)
        return inner, items.item_list(cursor, "module")

    return _parse(trees, end, findings, read) or ([], [])


def parse_block(group: Group, findings: Findings) -> ast.Block:
    """A function's body."""
    span = span_of(group)
    block = _parse([group], span, findings, statements.block)
    return block or ast.Block(span, [], ast.UnknownExpr(span, statements.SYNTAX_ERROR))


def parse_expression(trees: list[Token], end: Span, findings: Findings) -> ast.Expr:
    """A `;` after it is ignored, as it is in the output of a macro."""

    def read(cursor: Cursor) -> ast.Expr:
        value = expressions.expression(cursor)
        cursor.eat(";")
        return value

    return _parse(trees, end, findings, read) or ast.UnknownExpr(end, statements.SYNTAX_ERROR)


def parse_type(trees: list[Token], end: Span, findings: Findings) -> ast.Type:
    parsed = _parse(trees, end, findings, types.any_type)
    return parsed or ast.UnknownType(end, statements.SYNTAX_ERROR)


def parse_pattern_type(trees: list[Token], end: Span, findings: Findings) -> ast.Type:
    """`u32 is 1..`"""
    parsed = _parse(trees, end, findings, types.pattern_type)
    return parsed or ast.UnknownType(end, statements.SYNTAX_ERROR)


def parse_pattern(trees: list[Token], end: Span, findings: Findings) -> ast.Pattern:
    parsed = _parse(trees, end, findings, patterns.pattern)
    return parsed or ast.UnknownPattern(end, statements.SYNTAX_ERROR)


def parse_statements(trees: list[Token], end: Span, findings: Findings) -> list[ast.Statement]:
    """A final expression comes as a statement without a semicolon."""
    found = _parse(trees, end, findings, lambda cursor: statements.statement_list(cursor, False))
    return found or []


def parse_items(
    trees: list[Token], end: Span, findings: Findings, place: items.Place = "module"
) -> list[ast.Item]:
    return _parse(trees, end, findings, lambda cursor: items.item_list(cursor, place)) or []


def parse_attributes(trees: list[Token], end: Span, findings: Findings) -> list[ast.Attribute]:
    """Attributes without their brackets, with commas between them, as in `cfg_attr`."""
    return _parse(trees, end, findings, lambda cursor: cursor.separated(attributes.meta)) or []


def parse_paths(trees: list[Token], end: Span, findings: Findings) -> list[ast.Path]:
    """Paths with commas between them, as in `derive`."""
    return _parse(trees, end, findings, lambda cursor: cursor.separated(_listed_path)) or []


def _listed_path(cursor: Cursor) -> ast.Path:
    if cursor.word == "$meta":
        return cursor.whole_group(_listed_path)
    return paths.simple_path(cursor)


def _parse(
    trees: list[Token], end: Span, findings: Findings, read: Callable[[Cursor], T]
) -> T | None:
    cursor = Cursor(trees, end, findings)
    reported = len(findings.diagnostics)
    result: T | None
    try:
        result = read(cursor)
        cursor.expect_end()
    except ParseError as error:
        error.report(findings)
        result = None
    # These errors would only echo the one about the delimiters.
    if len(findings.diagnostics) > reported and is_damaged(trees):
        del findings.diagnostics[reported:]
    return result
