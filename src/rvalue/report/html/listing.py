"""Marked source code on a grid: a row for each line, and a column for each lane of bars."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Final

from msgspec import Struct

from rvalue.report.html.highlight import syntax_classes
from rvalue.report.marks import Mark, Stop, assign_lanes, lines_to_show
from rvalue.report.text import width
from rvalue.source.files import SourceFile, display_path
from rvalue.source.spans import Span

MAX_LANES: Final = 32
_WHOLE_UP_TO: Final = 40  # Lines.
_CONTEXT_LINES: Final = 6
_MAX_FOLDED: Final = 2000  # Lines in one fold.
_MAX_COLUMNS: Final = 400
_TAB: Final = 4

_Look = tuple[str, tuple[int, ...], tuple[int, ...]]


class Piece(Struct):
    """A run of characters that look alike. Marks go by their index in the variant."""

    text: str
    syntax: str
    inside: tuple[int, ...] = ()  # The marks that cover it: lives first, and innermost first.
    ends: tuple[int, ...] = ()  # Those that stop at it, in that order.


class Tag(Struct):
    """A label after a line of code."""

    mark: int
    text: str
    is_end: bool


class Row(Struct):
    """A line, or with no `number` a fold. That holds the lines that are in some value's life."""

    number: int | None
    indent: int = 0
    pieces: Sequence[Piece] = ()
    tags: Sequence[Tag] = ()
    folded: Sequence[tuple[int, str]] = ()
    left_out: int = 0


class Bar(Struct):
    """An unbroken part of a life. Lanes and rows count from 0."""

    mark: int
    lane: int
    first_row: int
    last_row: int
    is_first: bool


class Listing(Struct):
    file_name: str | None  # Set if it is not the section's own file.
    lanes: int
    rows: list[Row]
    bars: list[Bar]
    without_bar: int  # How many lives found no lane.


def lay_out(variants: Sequence[Sequence[Mark]], whole: Span | None) -> list[list[Listing]]:
    """For each variant, a listing of each file. All have the same lines, so none jumps."""
    files: dict[SourceFile, list[Mark]] = {}
    for mark in (mark for marks in variants for mark in marks):
        files.setdefault(mark.span.file, []).append(mark)
    listings: list[list[Listing]] = [[] for _ in variants]
    for file, every in files.items():
        home = whole if whole is not None and whole.file is file else None
        source = Source(file, _lines(every, home))
        lives = [[m for m in marks if m.span.file is file and m.end_line] for marks in variants]
        lanes = [assign_lanes(each, MAX_LANES, single_lines=True) for each in lives]
        count = max((lane + 1 for each in lanes for lane in each.values()), default=0)
        name = None if home else display_path(file.path)
        for found, marks, own, lane_of in zip(listings, variants, lives, lanes, strict=True):
            bars = list(source.bars(marks, lane_of))
            found.append(Listing(name, count, source.rows(marks), bars, len(own) - len(lane_of)))
    return listings


def _lines(marks: list[Mark], whole: Span | None) -> list[int]:
    if whole is None:
        return lines_to_show(marks, _CONTEXT_LINES)
    first, last = whole.file.position(whole.start)[0], whole.file.position(whole.end)[0]
    context = _WHOLE_UP_TO if last - first < _WHOLE_UP_TO else _CONTEXT_LINES
    return lines_to_show(marks, context, also=(first, last))


class Source:
    """Some lines of a file, without the indentation that they share."""

    def __init__(self, file: SourceFile, lines: list[int]) -> None:
        self._file = file
        self._start = file.line_starts[lines[0] - 1]
        end = file.line_starts[lines[-1] - 1] + min(len(file.line(lines[-1])), _MAX_COLUMNS)
        self._classes = syntax_classes(file, self._start, end)
        self._indent = min((_indent(t) for t in map(file.line, lines) if t.strip()), default=0)
        self._lines: list[range] = []  # A fold has several, and may have just one.
        self._shown = set(lines)
        for line in lines:
            if self._lines and self._lines[-1].stop < line:
                self._lines.append(range(self._lines[-1].stop, line))
            self._lines.append(range(line, line + 1))
        self._row_of = {each.start: row for row, each in enumerate(self._lines)}

    def bars(self, marks: Sequence[Mark], lanes: dict[Mark, int]) -> Iterator[Bar]:
        for index, mark in enumerate(marks):
            if mark not in lanes:
                continue
            first = self._row_of[mark.line]
            rows = range(first, self._row_of[mark.end_line or mark.line] + 1)
            gaps = [self._lines[row].start in mark.gaps for row in rows]
            for is_gap, run in groupby(zip(gaps, rows, strict=True), lambda each: each[0]):
                if not is_gap:
                    own = [row for _, row in run]
                    yield Bar(index, lanes[mark], own[0], own[-1], own[0] == first)

    def rows(self, marks: Sequence[Mark]) -> list[Row]:
        covering: dict[int, list[tuple[int, Mark]]] = {}
        stops: dict[int, list[tuple[int, Stop]]] = {}
        lives = [(m.line, m.end_line) for m in marks if m.end_line and m.span.file is self._file]
        for index, mark in sorted(enumerate(marks), key=lambda each: _rank(each[1])):
            if mark.span.file is self._file:
                for line in self._shown.intersection(range(mark.first_line, mark.line + 1)):
                    covering.setdefault(line, []).append((index, mark))
                for stop in mark.all_stops:
                    stops.setdefault(stop.line, []).append((index, stop))
        return [
            self._row(each.start, covering.get(each.start, []), stops.get(each.start, []))
            if each.start in self._shown
            else self._fold(each, any(first < each.start < last for first, last in lives))
            for each in self._lines
        ]

    def _fold(self, lines: range, is_in_a_life: bool) -> Row:
        kept = lines[:_MAX_FOLDED] if is_in_a_life else ()
        texts = (self._file.line(line)[:_MAX_COLUMNS].expandtabs(_TAB) for line in kept)
        folded = [text[min(self._indent, _indent(text)) :] for text in texts]
        pairs = list(zip(kept, folded, strict=True))
        return Row(None, folded=pairs, left_out=len(lines) - len(kept))

    def _row(self, line: int, marks: list[tuple[int, Mark]], stops: list[tuple[int, Stop]]) -> Row:
        stops.sort(key=lambda each: (each[1].span.end, each[1].order))

        def look(offset: int) -> _Look:
            inside = [i for i, mark in marks if mark.span.start <= offset < mark.span.end]
            ends = [i for i, stop in stops if stop.span.end - 1 == offset]
            return self._classes[offset - self._start], tuple(inside), tuple(dict.fromkeys(ends))

        row = self.plain_row(line, look)
        own = [each for each in marks if each[1].line == line]
        own.sort(key=lambda each: (each[1].span.end, each[0]))
        row.tags = [Tag(index, mark.label, False) for index, mark in own]
        row.tags += [Tag(index, stop.label, True) for index, stop in stops]
        return row

    def plain_row(self, line: int, look: Callable[[int], _Look] | None = None) -> Row:
        """A tab reaches to the next stop, as in an editor."""
        start, text = self._file.line_starts[line - 1], self._file.line(line)
        first = start + len(text) - len(text.lstrip())
        column, pieces = _indent(text), []
        offsets = range(first, start + min(len(text), _MAX_COLUMNS))
        for key, run in groupby(offsets, look or self._syntax):
            characters = []
            for character in (self._file.text[offset] for offset in run):
                characters.append(" " * (_TAB - column % _TAB) if character == "\t" else character)
                column += width(characters[-1])
            pieces.append(Piece("".join(characters), *key))
        if len(text) > _MAX_COLUMNS:
            pieces.append(Piece("…", "comment"))
        return Row(line, max(0, _indent(text) - self._indent) if pieces else 0, pieces)

    def _syntax(self, offset: int) -> _Look:
        return self._classes[offset - self._start], (), ()


def _indent(text: str) -> int:
    return len(text[: len(text) - len(text.lstrip())].expandtabs(_TAB))


def _rank(mark: Mark) -> tuple[bool, int]:
    return not mark.is_named, mark.span.end - mark.span.start
