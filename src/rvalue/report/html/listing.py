"""Marked source code on a grid: a row for each line, and a column for each lane of bars."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Final

from msgspec import Struct

from rvalue.report.html.highlight import syntax_classes
from rvalue.report.marks import Mark, assign_lanes, lines_to_show
from rvalue.source.files import SourceFile, display_path
from rvalue.source.spans import Span

_WHOLE_UP_TO: Final = 40  # Lines.
_CONTEXT_LINES: Final = 6
_MAX_COLUMNS: Final = 400


class Piece(Struct):
    """A run of characters that look alike. Marks go by their index in the variant."""

    text: str
    syntax: str
    inside: tuple[int, ...]  # The marks that cover it, innermost first.
    ends: tuple[int, ...]  # Those that end at it.


class Tag(Struct):
    """A label after a line of code."""

    mark: int
    text: str
    is_end: bool


class Row(Struct):
    number: int | None  # None where lines are left out.
    pieces: Sequence[Piece] = ()
    tags: Sequence[Tag] = ()


class Bar(Struct):
    """Lanes and rows count from 0."""

    mark: int
    lane: int
    first_row: int
    last_row: int


class Listing(Struct):
    file_name: str | None  # Set if it is not the section's own file.
    lanes: int
    rows: list[Row]
    bars: list[Bar]


def lay_out(variants: Sequence[Sequence[Mark]], whole: Span | None) -> list[list[Listing]]:
    """For each variant, a listing of each file. All have the same lines, so none jumps."""
    files: dict[SourceFile, list[Mark]] = {}
    for mark in (mark for marks in variants for mark in marks):
        files.setdefault(mark.span.file, []).append(mark)
    listings: list[list[Listing]] = [[] for _ in variants]
    for file, every in files.items():
        home = whole if whole is not None and whole.file is file else None
        source = _Source(file, _lines(every, home))
        lanes = [assign_lanes(_lives(marks, file), single_lines=True) for marks in variants]
        width = max((lane + 1 for each in lanes for lane in each.values()), default=0)
        name = None if home else display_path(file.path)
        for found, marks, lane_of in zip(listings, variants, lanes, strict=True):
            found.append(Listing(name, width, source.rows(marks), source.bars(marks, lane_of)))
    return listings


def _lives(marks: Sequence[Mark], file: SourceFile) -> list[Mark]:
    return [mark for mark in marks if mark.span.file is file]


def _lines(marks: list[Mark], whole: Span | None) -> list[int]:
    if whole is None:
        return lines_to_show(marks, _CONTEXT_LINES)
    first, last = whole.file.position(whole.start)[0], whole.file.position(whole.end)[0]
    context = _WHOLE_UP_TO if last - first < _WHOLE_UP_TO else _CONTEXT_LINES
    return lines_to_show(marks, context, also=(first, last))


class _Source:
    def __init__(self, file: SourceFile, lines: list[int]) -> None:
        self._file = file
        self._start = file.line_starts[lines[0] - 1]
        end = file.line_starts[lines[-1] - 1] + min(len(file.line(lines[-1])), _MAX_COLUMNS)
        self._classes = syntax_classes(file, self._start, end)
        texts = [file.line(line) for line in lines]
        self._indent = min((len(t) - len(t.lstrip(" ")) for t in texts if t.strip()), default=0)
        self._lines: list[int | None] = []
        for line in lines:
            is_next = not self._lines or self._lines[-1] == line - 1
            self._lines += [line] if is_next else [None, line]
        self._row_of = {line: row for row, line in enumerate(self._lines)}

    def bars(self, marks: Sequence[Mark], lanes: dict[Mark, int]) -> list[Bar]:
        return [
            Bar(index, lanes[mark], self._row_of[mark.line], self._row_of[mark.end_line])
            for index, mark in enumerate(marks)
            if mark in lanes
        ]

    def rows(self, marks: Sequence[Mark]) -> list[Row]:
        touching: dict[int, list[tuple[int, Mark]]] = {}
        for index, mark in sorted(enumerate(marks), key=lambda each: _size(each[1].span)):
            if mark.span.file is self._file:
                for line in {*range(mark.first_line, mark.line + 1), mark.end_line or mark.line}:
                    touching.setdefault(line, []).append((index, mark))
        return [
            self._row(line, touching.get(line, [])) if line else Row(None) for line in self._lines
        ]

    def _row(self, line: int, marks: list[tuple[int, Mark]]) -> Row:
        start, text = self._file.line_starts[line - 1], self._file.line(line)
        code = start + len(text) - len(text.lstrip())
        ending = [(index, mark) for index, mark in marks if mark.end_line == line]

        def look(offset: int) -> tuple[str, tuple[int, ...], tuple[int, ...]]:
            inside = [
                i for i, mark in marks if max(code, mark.span.start) <= offset < mark.span.end
            ]
            ends = [i for i, mark in ending if mark.end and mark.end.start == offset]
            return self._classes[offset - self._start], tuple(inside), tuple(ends)

        offsets = range(start + self._indent, start + min(len(text), _MAX_COLUMNS))
        pieces = [
            Piece("".join(self._file.text[offset] for offset in run), *key)
            for key, run in groupby(offsets, look)
        ]
        if len(text) > _MAX_COLUMNS:
            pieces.append(Piece("…", "comment", (), ()))
        named = [each for each in sorted(marks, key=lambda each: each[0]) if each[1].is_named]
        tags = [Tag(index, mark.label, False) for index, mark in named if mark.line == line]
        ending.sort(key=lambda each: (each[1].end.start if each[1].end else 0, each[1].order))
        tags += [Tag(index, mark.end_label, True) for index, mark in ending if mark.line != line]
        return Row(line, pieces, tags)


def _size(span: Span) -> int:
    return span.end - span.start
