"""A call of `format_args!`, with each placeholder tied to its argument."""

from __future__ import annotations

import re
from bisect import bisect_right
from typing import Final

from msgspec import Struct

from rvalue.macros.calls import BuiltinCall
from rvalue.macros.format_strings import (
    FormatStringError,
    Placeholder,
    Reference,
    parse_format_string,
)
from rvalue.macros.fragments import read
from rvalue.macros.host import MacroError
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.parser import Parser
from rvalue.syntax.tokens import FRAGMENT, IDENT, LITERAL, RAW_IDENT, Group, Token

_ESCAPE: Final = re.compile(r"\\(?:x..|u\{[^}]*\}|(\n[ \t\n\r]*)|.)")


class Argument(Struct, eq=False):
    value: ast.Expr
    is_captured: bool = False


class ArgumentUse(Struct, eq=False):
    """An argument that the string asks for, and the place where it does."""

    argument: Argument
    span: Span


class Slot(Struct, eq=False):
    """A placeholder. `constructor` and `flags` are in the terms of `core::fmt`."""

    value: ArgumentUse
    constructor: str
    flags: int
    width: int | ArgumentUse | None
    precision: int | ArgumentUse | None


class FormatArguments(ast.Expr):
    """Lives only until `format_lowering`: an enclosing call may still absorb it."""

    pieces: list[str | Slot]
    arguments: list[Argument]
    string_span: Span


def read_format_arguments(call: BuiltinCall) -> FormatArguments:
    trees = call.trees
    if not trees:
        raise MacroError(call.site, f"`{call.name}!` needs at least a format string")
    literal = _literal_token(trees[0])
    if literal is trees[0]:
        # Taken alone, so that `"{}" .x` is a missing comma and not a field access.
        string = read(Parser.expression, [literal], 0, call.site)[0]
        call.position = 1
    else:
        string = call.expression()
    if not isinstance(string, ast.LiteralExpr):
        literal = None
    text = call.string(string, "the format argument must be a string literal")

    binder = _Binder(literal, string.span)
    while call.comma():
        name = call.trees[call.position]
        if name.kind in (IDENT, RAW_IDENT) and call.peek(1) == "=":
            call.position += 2
            binder.add(call.expression(), name)
        else:
            binder.add(call.expression(), None)

    try:
        parsed = parse_format_string(text)
    except FormatStringError as error:
        span = binder.locate(error.start, error.end)
        raise MacroError(span, f"invalid format string: {error}") from None
    pieces = [piece if isinstance(piece, str) else binder.slot(piece) for piece in parsed]
    binder.check_all_used()
    if call.name == "format_args_nl":
        pieces.append("\n")
    return FormatArguments(call.span, pieces, binder.arguments, string.span)


def _literal_token(token: Token) -> Token | None:
    while isinstance(token, Group) and token.kind == FRAGMENT and len(token.trees) == 1:
        token = token.trees[0]
    return token if token.kind == LITERAL else None


class _Binder:
    """`literal` is the format string if it was written out, and None if a macro made it."""

    def __init__(self, literal: Token | None, string_span: Span) -> None:
        self.arguments: list[Argument] = []
        self._literal = literal
        self._string_span = string_span
        self._named: dict[str, Argument] = {}
        self._explicit_count = 0
        self._used: set[Argument] = set()
        # After each escape, the value's offsets lag further behind those of the source.
        self._offsets = [0]
        self._lags = [literal.word.find('"') + 1 if literal else 0]
        if literal and literal.word[0] == '"':
            for escape in _ESCAPE.finditer(literal.word):
                lag = self._lags[-1] + len(escape[0]) - (0 if escape[1] else 1)
                self._offsets.append(escape.end() - lag)
                self._lags.append(lag)

    def locate(self, start: int, end: int) -> Span:
        """Where these characters of the string's value are written."""
        literal = self._literal
        if literal is None or literal.end - literal.start != len(literal.word):
            return self._string_span
        start += literal.start + self._lags[bisect_right(self._offsets, start) - 1]
        end += literal.start + self._lags[bisect_right(self._offsets, end) - 1]
        return Span(literal.file, start, end, literal.context)

    def add(self, value: ast.Expr, name: Token | None) -> None:
        argument = Argument(value)
        if name is None and self._named:
            raise MacroError(value.span, "positional arguments cannot follow named arguments")
        if name is not None and self._named.setdefault(name.word, argument) is not argument:
            raise MacroError(name, f"there are two arguments named `{name.word}`")
        self.arguments.append(argument)
        self._explicit_count += 1

    def slot(self, placeholder: Placeholder) -> Slot:
        # Captured arguments are numbered, and so evaluated, in this order.
        value = self._use(placeholder.argument)
        precision = self._count(placeholder.precision)
        width = self._count(placeholder.width)
        value.span = self.locate(placeholder.start, placeholder.end)
        return Slot(value, placeholder.constructor, placeholder.flags, width, precision)

    def _count(self, count: int | Reference | None) -> int | ArgumentUse | None:
        return self._use(count) if isinstance(count, Reference) else count

    def _use(self, reference: Reference) -> ArgumentUse:
        key = reference.key
        span = self.locate(reference.start, reference.end)
        if isinstance(key, str):
            argument = self._named.get(key) or self._capture(key, span)
        elif key < self._explicit_count:
            argument = self.arguments[key]
        else:
            given = self._explicit_count
            verb = "is" if given == 1 else "are"
            raise MacroError(
                span,
                f"the format string needs {key + 1} or more arguments, but {given} {verb} given",
            )
        self._used.add(argument)
        return ArgumentUse(argument, span)

    def _capture(self, name: str, span: Span) -> Argument:
        if self._literal is None:
            raise MacroError(
                span,
                f"there is no argument named `{name}`, "
                "and a format string that a macro made cannot capture variables",
            )
        path = ast.Path(span, [ast.Segment(span, name)])
        argument = self._named[name] = Argument(ast.PathExpr(span, path), is_captured=True)
        self.arguments.append(argument)
        return argument

    def check_all_used(self) -> None:
        for argument in self.arguments:
            if argument not in self._used:
                raise MacroError(argument.value.span, "the format string never uses this argument")
