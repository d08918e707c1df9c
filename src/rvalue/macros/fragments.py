"""The parser as macros use it: a piece at a time, and any syntax error fails the call."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from rvalue.macros.host import MacroError, MacroFailure
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Span
from rvalue.syntax.errors import ParseError
from rvalue.syntax.parser import Parser
from rvalue.syntax.tokens import Token

_T = TypeVar("_T")


def read(
    piece: Callable[[Parser], _T], trees: list[Token], position: int, end: Span
) -> tuple[_T, Parser]:
    """One piece of syntax, and the parser that now stands after it."""
    findings = Findings()
    parser = Parser(trees, end, findings, position)
    try:
        result = piece(parser)
    except ParseError as error:
        error.report(findings)
    raise_first(findings)
    return result, parser


def raise_first(findings: Findings) -> None:
    for diagnostic in findings.diagnostics:
        raise MacroError(diagnostic.span, diagnostic.message, diagnostic.code)
    for unknown in findings.unknowns:
        raise MacroFailure(unknown.span, unknown.reason)
