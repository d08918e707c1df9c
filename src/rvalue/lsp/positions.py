"""Between offsets in a source file and the protocol's lines and columns."""

from __future__ import annotations

import re
from bisect import bisect_right
from typing import Final

from lsprotocol.types import Position, Range

from rvalue.source.spans import Span

_LINE_END: Final = re.compile(r"[\r\n]")  # CRLF is already LF; a lone CR ends a line here too.
_CODECS: Final = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
BYTE_ORDER_MARK: Final = "\ufeff"


class Lines:
    def __init__(self, text: str, encoding: str, has_mark: bool = False) -> None:
        """`has_mark`: the editor's text starts with a byte-order mark, which `text` lacks."""
        self._text = text
        self._codec, self._unit = _CODECS[encoding]
        self._starts = [0, *(found.end() for found in _LINE_END.finditer(text))]
        self._margin = self._width(BYTE_ORDER_MARK) if has_mark else 0

    def position(self, offset: int) -> Position:
        line = bisect_right(self._starts, offset) - 1
        column = self._width(self._text[self._starts[line] : offset])
        return Position(line, column + (0 if line else self._margin))

    def range(self, span: Span) -> Range:
        return Range(self.position(span.start), self.position(span.end))

    def offset(self, position: Position) -> int:
        """A position past the end of its line, or of the file, stands for that end."""
        line, starts = position.line, self._starts
        if line >= len(starts):
            return len(self._text)
        end = starts[line + 1] - 1 if line + 1 < len(starts) else len(self._text)
        column = max(position.character - (0 if line else self._margin), 0)
        before = self._text[starts[line] : end].encode(self._codec)[: column * self._unit]
        return starts[line] + len(before.decode(self._codec, "ignore"))

    def _width(self, text: str) -> int:
        return len(text.encode(self._codec)) // self._unit
