"""The parser as macros use it: one piece of syntax at a time, from anywhere in a token list."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from rvalue.syntax import ast
from rvalue.syntax.parser import (
    attributes,
    expressions,
    items,
    paths,
    patterns,
    statements,
    types,
)
from rvalue.syntax.parser.cursor import Cursor
from rvalue.syntax.parser.starts import may_begin
from rvalue.syntax.tokens import PUNCT, Group, Token


def _statement(cursor: Cursor) -> None:
    if not cursor.eat(";"):
        statements.statement(cursor)


_READERS: Final[dict[str, tuple[str, Callable[[Cursor], object]]]] = {
    "block": ("$block", statements.block),
    "expr": ("$expr", expressions.expression),
    "expr_2021": ("$expr", expressions.expression),
    "item": ("$item", items.item),
    "literal": ("$literal", expressions.signed_literal),
    "meta": ("$meta", attributes.meta),
    "pat": ("$pat", patterns.pattern),
    "pat_param": ("$pat", patterns.single),
    "path": ("$path", paths.type_path),
    "stmt": ("$stmt", _statement),
    "ty": ("$ty", types.any_type),
    "vis": ("$vis", items.visibility),
}


class Parser(Cursor):
    """Every method that reads something raises `ParseError` if it is not there."""

    __slots__ = ()

    @property
    def position(self) -> int:
        return self.index

    @position.setter
    def position(self, index: int) -> None:
        self.seek(index)

    @property
    def at_end(self) -> bool:
        return not self.word

    def expression(self) -> ast.Expr:
        return expressions.expression(self)

    def type(self) -> ast.Type:
        return types.any_type(self)

    def pattern(self) -> ast.Pattern:
        return patterns.pattern(self)

    def path(self) -> ast.Path:
        return paths.type_path(self)

    def meta(self) -> ast.Attribute:
        return attributes.meta(self)

    def item(self) -> ast.Item:
        return items.item(self)

    def statement(self) -> ast.Statement:
        return statements.statement(self)

    def fragment(self, kind: str) -> list[Token]:
        """Takes the tokens that `$x:kind` matches.

        If they end inside a glued token such as `>>`, `trees` becomes a copy with that token split.
        """
        if kind not in _READERS:
            if not self.word or not may_begin(kind, self.token):
                raise self.expected(f"a `{kind}` fragment")
            return [self.bump()]
        word, read = _READERS[kind]
        start = self.index
        self.skims = True
        try:
            read(self)
        finally:
            self.skims = False
        if self.word and self.token is not self.trees[self.index]:
            self._split_glued()
        taken = self.trees[start : self.index]
        if len(taken) == 1 and isinstance(taken[0], Group) and taken[0].word == word:
            return taken[0].trees
        return taken

    def _split_glued(self) -> None:
        whole, rest = self.trees[self.index], self.token
        word = whole.word.removesuffix(rest.word)
        taken = Token(whole.file, whole.start, rest.start, whole.context, PUNCT, word)
        self.trees = [*self.trees[: self.index], taken, rest, *self.trees[self.index + 1 :]]
        self.index += 1
