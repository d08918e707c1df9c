"""A file's tokens without its comments and function bodies.

Two versions of a file with the same outline declare the same items, and each position in one has
its counterpart in the other.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from typing import Final

from msgspec import Struct

from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.syntax.lexer import lex
from rvalue.syntax.tokens import IDENT, RAW_IDENT, Group, Token

_BODY: Final = "{..}"
_AFTER_CONST_ARGUMENT: Final = (",", ">", ">>", ">=", ">>=")


class Hole(Struct):
    """The braces after a function's signature."""

    group: Group
    is_in_macro: bool


class Outline:
    def __init__(self, file: SourceFile) -> None:
        """Raises `LimitError`."""
        self.file = file
        self.findings = Findings()  # The lexer's.
        self.words: list[str] = []
        self.holes: list[Hole] = []
        self._starts = [0]
        self._ends = [0]
        self._read(lex(file, self.findings), is_in_macro=False)

    def carry(self, span: Span, other: Outline) -> Span:
        """Where a span of this version lies in another, which has the same words."""
        first = bisect_right(self._starts, span.start) - 1
        start = other._starts[first] + span.start - self._starts[first]
        last = max(bisect_left(self._starts, span.end) - 1, first)
        end = other._starts[last] + span.end - self._starts[last]
        if span.end == self._ends[last]:  # A body may have changed its length.
            end = other._ends[last]
        size = len(other.file.text)
        return Span(other.file, min(start, size), min(max(start, end), size), span.context)

    def _read(self, trees: list[Token], is_in_macro: bool) -> None:
        text = self.file.text
        awaits_body = False
        for index, token in enumerate(trees):
            if text.startswith(("//", "/*"), token.start):  # It stands for a doc comment.
                continue
            following = trees[index + 1] if index + 1 < len(trees) else None
            if not isinstance(token, Group):
                self._add(text[token.start : token.end], token.start, token.end)
                if token.word == "fn":
                    awaits_body = following is not None and following.kind in (IDENT, RAW_IDENT)
                awaits_body &= token.word != ";"
            elif awaits_body and _is_body(trees[index - 1], token, following):
                awaits_body = False
                self.holes.append(Hole(token, is_in_macro))
                self._add(_BODY, token.start, token.end)
            else:
                is_call = any(each.word == "!" for each in trees[max(index - 2, 0) : index])
                self._add(token.word, token.start, token.start + 1)
                self._read(token.trees, is_in_macro or is_call)
                self._add(text[token.end - 1], token.end - 1, token.end)

    def _add(self, word: str, start: int, end: int) -> None:
        self.words.append(word)
        self._starts.append(start)
        self._ends.append(end)


def _is_body(before: Token, group: Group, after: Token | None) -> bool:
    """Not a const argument; nor a body with inner attributes, since they belong to the item."""
    if group.word != "{" or (after is not None and after.word in _AFTER_CONST_ARGUMENT):
        return False
    has_inner_attribute = [token.word for token in group.trees[:2]] == ["#", "!"]
    return not has_inner_attribute and before.word != "="
