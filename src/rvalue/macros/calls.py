"""What every built-in macro needs to read its arguments."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from rvalue.macros.fragments import read
from rvalue.macros.host import Host, MacroError
from rvalue.macros.quoting import quote
from rvalue.source.spans import Context, Expansion, Span
from rvalue.syntax import ast
from rvalue.syntax.parser import Parser
from rvalue.syntax.tokens import GROUP, LITERAL, Group, Token

_T = TypeVar("_T")
Expanded = list[Token] | ast.Expr | ast.Type


class BuiltinCall:
    """`site` is the call as written; `span` is the same place, marked as the macro's own code."""

    def __init__(self, name: str, call: ast.MacroCall, expansion: Expansion, host: Host) -> None:
        self.name = name
        self.trees = call.arguments.trees
        self.expansion = expansion
        self.host = host
        self.site = site = call.span
        self.span = Span(site.file, site.start, site.end, Context(None, expansion))
        self.position = 0

    @property
    def at_end(self) -> bool:
        return self.position >= len(self.trees)

    def peek(self, ahead: int = 0) -> str:
        position = self.position + ahead
        return self.trees[position].word if position < len(self.trees) else ""

    def eat(self, word: str) -> bool:
        found = self.peek() == word
        self.position += found
        return found

    def expected(self, what: str) -> MacroError:
        if self.at_end:
            return MacroError(self.site, f"expected {what} in `{self.name}!`")
        found = self.trees[self.position]
        return MacroError(found, f"expected {what} in `{self.name}!`, found `{found.word}`")

    def read(self, piece: Callable[[Parser], _T]) -> _T:
        result, parser = read(piece, self.trees, self.position, self.site)
        self.trees, self.position = parser.trees, parser.position
        return result

    def expression(self) -> ast.Expr:
        if self.at_end:
            raise self.expected("an expression")
        return self.read(Parser.expression)

    def expression_tokens(self) -> list[Token]:
        if self.at_end:
            raise self.expected("an expression")
        return self.read(lambda parser: parser.fragment("expr"))

    def comma(self) -> bool:
        """Passes the comma after an argument, and tells whether another argument follows."""
        if not self.at_end and not self.eat(","):
            raise self.expected("`,`")
        return not self.at_end

    def expressions(self) -> list[ast.Expr]:
        values = []
        while not self.at_end:
            values.append(self.expression())
            self.comma()
        return values

    def expand(self, value: ast.Expr) -> ast.Expr:
        """An argument, expanded until it is no macro call. `format_args!` is left unlowered."""
        return self.host.expand_argument(value)

    def string(self, value: ast.Expr, complaint: str) -> str:
        literal = self.expand(value)
        if isinstance(literal, ast.LiteralExpr) and literal.kind == "str":
            return str(literal.value)
        raise MacroError(value.span, complaint)

    def quote(self, code: str) -> list[Token]:
        return quote(code, self.span)

    def literal(self, word: str) -> Token:
        span = self.span
        return Token(span.file, span.start, span.end, span.context, LITERAL, word)

    def group(self, word: str, trees: list[Token], kind: int = GROUP) -> Token:
        span = self.span
        return Group(span.file, span.start, span.end, span.context, kind, word, trees)
