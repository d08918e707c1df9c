"""Source lines with underlines and labels, laid out as rustc does."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rvalue.driver.messages import Location
from rvalue.report.text import printable, width

Paint = Callable[[str, str], str]  # Takes a style ("primary", "secondary" or "") and a text.

_MAX_LINE_WIDTH = 160
_LINES_KEPT_AFTER_START = 3


class _Mark(NamedTuple):
    start: int
    end: int
    label: str
    style: str


class _Row:
    """A row of cells, each one character with a style."""

    def __init__(self) -> None:
        self.cells: list[tuple[str, str]] = []

    def put(self, column: int, text: str, style: str) -> None:
        self.cells += [(" ", "")] * (column - len(self.cells))
        self.cells[column : column + len(text)] = [(letter, style) for letter in text]

    def painted(self, paint: Paint) -> str:
        runs: list[tuple[str, list[str]]] = []
        for letter, style in self.cells:
            if not runs or runs[-1][0] != style:
                runs.append((style, []))
            runs[-1][1].append(letter)
        return "".join(paint(style, "".join(letters)) for style, letters in runs)


def _style(span: Location) -> str:
    return "primary" if span.is_primary else "secondary"


def _underline(style: str) -> str:
    return "^" if style == "primary" else "-"


class Snippet:
    """The spans of one file. One that covers several lines gets a rail in the left margin."""

    def __init__(self, spans: Sequence[Location], gutter: int, paint: Paint) -> None:
        self._spans = spans
        self._gutter = gutter
        self._paint = paint
        self._tall = sorted(
            (span for span in spans if span.line_end > span.line_start),
            key=lambda span: (span.line_start, span.column_start, -span.line_end),
        )
        self._margin = len(self._tall) + 1 if self._tall else 0
        self._open: dict[int, Location] = {}  # By the column of its rail.
        self._texts = {
            span.line_start + offset: line.text
            for span in spans
            for offset, line in enumerate(span.text)
        }

    def lines(self) -> list[str]:
        output: list[str] = []
        previous = None
        for number in self._shown():
            if previous is not None and number > previous + 1:
                rails = self._row().painted(self._paint)
                dots = self._paint("secondary", "...".ljust(self._gutter + 3 if rails else 0))
                output.append(dots + rails)
            output += self._annotated(number)
            previous = number
        return output

    def _shown(self) -> list[int]:
        shown: set[int] = set()
        for span in self._spans:
            last_kept = min(span.line_start + _LINES_KEPT_AFTER_START, span.line_end)
            shown.update(range(span.line_start, last_kept + 1), (span.line_end,))
        shown.update([n + 1 for n in shown if n + 2 in shown and n + 1 in self._texts])
        return sorted(shown)

    def _row(self) -> _Row:
        row = _Row()
        for rail, span in self._open.items():
            row.put(rail, "|", _style(span))
        return row

    def _line(self, row: _Row, number: int | None = None) -> str:
        gutter = self._paint("secondary", f"{number or '':>{self._gutter}} |")
        return f"{gutter} {row.painted(self._paint)}".rstrip()

    def _annotated(self, number: int) -> list[str]:
        text = self._texts[number]
        flat = [span for span in self._spans if span.line_start == number == span.line_end]
        shown, column_of = self._window(text, flat)
        source = self._row()
        source.put(self._margin, printable(shown), "")
        marks = []
        for span in flat:
            start = column_of(span.column_start)
            end = max(column_of(span.column_end), start + 1)
            marks.append(_Mark(start, end, printable(span.label or ""), _style(span)))
        starting = [(rail, s) for rail, s in enumerate(self._tall) if s.line_start == number]
        for rail, span in starting:
            if not text[: span.column_start - 1].strip():
                source.put(rail, "/", _style(span))
                self._open[rail] = span
        rows = self._marked(marks)
        for rail, span in starting:
            if rail not in self._open:
                rows.append(self._elbow(rail, span, column_of(span.column_start)))
                self._open[rail] = span
        for rail, span in sorted(self._open.items(), reverse=True):
            if span.line_end == number:
                column = column_of(max(span.column_end - 1, 1))
                rows.append(self._elbow(rail, span, column))
                rows[-1].put(column + 2, printable(span.label or ""), _style(span))
                del self._open[rail]
        return [self._line(source, number), *map(self._line, rows)]

    def _window(self, text: str, flat: list[Location]) -> tuple[str, Callable[[int], int]]:
        """The part of a line to show, and where each of its columns is drawn."""
        left = 0
        if len(text) > _MAX_LINE_WIDTH:
            focus = max(flat, key=lambda span: span.is_primary).column_start if flat else 0
            left = max(0, focus - _MAX_LINE_WIDTH // 2)
            right = left + _MAX_LINE_WIDTH
            ending = "..." if right < len(text) else ""
            text = ("..." + text[left + 3 : right] if left else text[:right]) + ending
        return text, lambda column: self._margin + width(text[: max(0, column - 1 - left)])

    def _elbow(self, rail: int, span: Location, column: int) -> _Row:
        row, style = self._row(), _style(span)
        row.put(rail + 1, "_" * (column - rail - 1) + _underline(style), style)
        return row

    def _marked(self, marks: list[_Mark]) -> list[_Row]:
        """Underlines, the rightmost label beside them, and the other labels hanging below."""
        if not marks:
            return []
        underlines = self._row()
        for mark in sorted(marks, key=lambda m: (m.start - m.end, m.style == "primary")):
            underlines.put(mark.start, _underline(mark.style) * (mark.end - mark.start), mark.style)
        hanging = sorted((mark for mark in marks if mark.label), key=lambda mark: -mark.start)
        if hanging:
            last = hanging[0]
            if all(other is last or other.end <= last.start for other in marks):
                underlines.put(last.end + 1, last.label, last.style)
                del hanging[0]
        rows = [underlines]
        for done in range(-1, len(hanging) if hanging else -1):
            row = self._row()
            for mark in hanging[done + 1 :]:
                row.put(mark.start, "|", mark.style)
            if done >= 0:
                row.put(hanging[done].start, hanging[done].label, hanging[done].style)
            rows.append(row)
        return rows
