"""Rewrites that nest, and the text that they give, with a way back to the old positions."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from enum import IntEnum
from itertools import accumulate

from msgspec import Struct

from rvalue.rewrite.fixes.layout import Layout
from rvalue.source.diagnostics import Edit
from rvalue.source.spans import Span

NOWHERE = -1


class Layer(IntEnum):
    """Of rewrites with the same range, the lowest is outermost."""

    AROUND_STATEMENT = 0
    BEFORE_STATEMENT = 1
    AROUND_EXPRESSION = 2
    NAME = 3  # A variable takes the place of an expression.
    ASSIGNMENT = 4
    CONSTRUCT = 5


class Copy(Struct, frozen=True):
    """Old text, with the rewrites inside it. One that `is_moved` is what a NAME has replaced."""

    start: int
    end: int
    indent: str = ""
    is_moved: bool = False


class Name(Struct, frozen=True):
    """A new variable, which stands for the value whose expression ended at `origin`."""

    text: str
    origin: int


class Remark(Struct, frozen=True):
    """A comment: on a line of its own if what follows it begins one, and else within the line."""

    text: str


Part = str | Copy | Name | Remark


class Rewrite(Struct, eq=False):
    start: int
    end: int
    layer: Layer
    parts: Sequence[Part]


class _Piece(Struct):
    text: str
    origin: int
    is_copy: bool = False  # Otherwise all of it maps to `origin`.
    is_moved: bool = False


class Rewritten:
    """A file after some rewrites, whose ranges are nested or apart."""

    def __init__(self, layout: Layout, rewrites: Iterable[Rewrite]) -> None:
        self.layout = layout
        self._rewrites = sorted(rewrites, key=lambda each: (each.start, -each.end, each.layer))
        self._pieces: list[_Piece] = []
        self._copy(Copy(0, len(layout.text)), 0, "", is_moved=False)
        self._starts = list(accumulate((len(each.text) for each in self._pieces), initial=0))
        self.text = "".join(each.text for each in self._pieces)

    def origin(self, offset: int) -> int:
        """Where a character was. New text belongs to the end of what it rewrites."""
        index = min(bisect_right(self._starts, offset), len(self._pieces)) - 1
        piece = self._pieces[index]
        return piece.origin + (offset - self._starts[index]) * piece.is_copy

    def edits(self) -> list[Edit]:
        """In order and apart. Whatever stays in place is not touched."""
        file, edits, kept, pending = self.layout.file, [], 0, ""
        for piece in (*self._pieces, _Piece("", len(file.text), is_copy=True)):
            if not piece.is_copy or piece.is_moved or piece.origin < kept:
                pending += piece.text
                continue
            if pending != file.text[kept : piece.origin]:
                edits.append(Edit(Span(file, kept, piece.origin, None), pending))
            kept, pending = piece.origin + len(piece.text), ""
        return edits

    def _copy(self, copy: Copy, first: int, indent: str, is_moved: bool) -> None:
        """Of the rewrites with just the copy's range, those before `first` are not inside it."""
        done = copy.start
        lowest = bisect_left(self._rewrites, copy.start, key=lambda each: each.start)
        for index in range(lowest, len(self._rewrites)):
            rewrite = self._rewrites[index]
            if rewrite.start >= copy.end:
                break
            if (rewrite.start, rewrite.end) == (copy.start, copy.end) and (
                rewrite.layer <= Layer.NAME if copy.is_moved else index < first
            ):
                continue
            if done <= rewrite.start and rewrite.end <= copy.end:
                self._keep(done, rewrite.start, indent, is_moved)
                self._apply(index, indent, is_moved)
                done = rewrite.end
        self._keep(done, copy.end, indent, is_moved)

    def _apply(self, index: int, indent: str, is_moved: bool) -> None:
        rewrite = self._rewrites[index]
        for part in rewrite.parts:
            if isinstance(part, Copy):
                self._copy(part, index + 1, indent + part.indent, is_moved or part.is_moved)
            elif isinstance(part, Name):
                self._pieces.append(_Piece(part.text, part.origin))
            elif isinstance(part, Remark):
                margin = self._margin()
                text = f"/* {part.text} */ " if margin is None else f"// {part.text}\n{margin}"
                self._pieces.append(_Piece(text, rewrite.end - 1))
            elif part:
                self._pieces.append(_Piece(part.replace("\n", "\n" + indent), rewrite.end - 1))

    def _margin(self) -> str | None:
        """The present line, if it is blank so far."""
        line = ""
        for piece in reversed(self._pieces):
            line = piece.text[piece.text.rfind("\n") + 1 :] + line
            if line.strip() or "\n" in piece.text:
                break
        return None if line.strip() else line

    def _keep(self, start: int, end: int, indent: str, is_moved: bool) -> None:
        text = self.layout.text
        line = text.find("\n", start, end) + 1 if indent else 0
        while line:
            if text[line : line + 1] != "\n" and not self.layout.is_in_literal(line):
                self._pieces.append(_Piece(text[start:line], start, True, is_moved))
                self._pieces.append(_Piece(indent, line))
                start = line
            line = text.find("\n", line, end) + 1
        if start < end:
            self._pieces.append(_Piece(text[start:end], start, True, is_moved))
