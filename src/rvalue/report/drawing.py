"""Marks drawn on source code as text.

7 │       while let Some(job) = queue.lock().unwrap().pop() {
  │ ┌───────────────────────────━━━━━━━━━━━━━━━━━━━━━ ① MutexGuard<'_, Vec<Job>>
8 │ │         retry(queue, job);
9 │ │     }
  │ └─────┘ ① dropped here, on each pass
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from rvalue.report.marks import Mark, assign_lanes, by_file, lines_to_show, numeral
from rvalue.report.spans import location
from rvalue.report.styles import Styles
from rvalue.report.text import printable, width
from rvalue.source.files import display_path
from rvalue.source.spans import Span

_CONTEXT_LINES: Final = 4
_MAX_COLUMNS: Final = 240  # A longer line is cut, and marks past the cut give their column.


def draw(marks: Sequence[Mark], styles: Styles, home: str | None = None) -> list[str]:
    """The lines of the drawing. A file other than `home` is named above its part."""
    rows: list[str] = []
    for group in by_file(marks):
        path = group[0].span.file.path
        if path != home:
            rows.append(styles.paint("faint", f"in {printable(display_path(path))}"))
        rows += _Drawing(group, styles).rows()
    return rows


class _Drawing:
    def __init__(self, marks: list[Mark], styles: Styles) -> None:
        self._marks = marks
        self._styles = styles
        self._file = marks[0].span.file
        self._lanes = assign_lanes(marks)
        self._open: list[Mark | None] = [None] * (max(self._lanes.values(), default=-1) + 1)
        self._lines = lines_to_show(marks, _CONTEXT_LINES)
        self._digits = len(str(self._lines[-1])) + 1
        texts = [self._text(line) for line in self._lines]
        self._indent = min((width(t) - width(t.lstrip()) for t in texts if t.strip()), default=0)

    def rows(self) -> list[str]:
        events: dict[int, list[tuple[tuple[int, int, int], Mark]]] = {}
        for mark in self._marks:
            events.setdefault(mark.line, []).append(((mark.span.end, 0, -mark.span.start), mark))
            if mark.end and mark.end_line and mark.end_line != mark.line:
                events.setdefault(mark.end_line, []).append(((mark.end.end, 1, mark.order), mark))
        rows = []
        previous = self._lines[0] - 1
        for line in self._lines:
            if line != previous + 1:
                rows.append(self._row("", self._margin(), bar="┆"))
            previous = line
            cut = "…" * (len(self._text(line)) == _MAX_COLUMNS)
            text = printable(self._text(line))[self._indent :] + cut
            rows.append(self._row(str(line), self._margin() + text))
            for (_, is_end, _), mark in sorted(events.get(line, ()), key=lambda event: event[0]):
                rows.append(self._row("", self._end(mark) if is_end else self._start(mark)))
        return rows

    def _row(self, number: str, content: str, bar: str = "│") -> str:
        gutter = self._styles.paint("gutter", f"{number:>{self._digits}} {bar}")
        return f"{gutter} {content}".rstrip()

    def _text(self, line: int) -> str:
        start = self._file.line_starts[line - 1]
        return self._file.text[start : start + _MAX_COLUMNS].partition("\n")[0]

    def _column(self, offset: int) -> int:
        line, column = self._file.position(offset)
        return max(0, width(self._text(line)[: column - 1]) - self._indent)

    def _margin(self, turning: Mark | None = None, corner: str = "") -> str:
        """The lanes; that of `turning` has `corner`, and from there a line runs to the right."""
        cells = []
        turn = self._lanes.get(turning, len(self._open)) if turning else len(self._open)
        for lane, mark in enumerate(self._open):
            if turning is None or lane < turn:
                cells.append(self._paint(mark, "│") + " " if mark else "  ")
            elif lane == turn:
                cells.append(self._paint(turning, corner + "─"))
            else:
                crossing = self._paint(mark, "│") if mark else self._paint(turning, "─")
                cells.append(crossing + self._paint(turning, "─"))
        return "".join(cells)

    def _start(self, mark: Mark) -> str:
        span = mark.span
        text = self._text(mark.line)
        first = self._file.line_starts[mark.line - 1] + len(text) - len(text.lstrip())
        left = self._column(max(span.start, first))
        last = max(span.start, span.end - 1)
        right = max(left + 1, self._column(last) + width(self._file.text[last : last + 1]))
        stroke = "━" if mark.number is not None else "╌"
        lead = "─" if mark in self._lanes else " "
        line = lead * left + stroke * (right - left)
        label = mark.label + self._past_the_cut(span)
        if mark.end and mark.end_line == mark.line:
            reach = self._column(mark.end.start) - right
            line = line + "─" * reach + "┘" if reach >= 0 else line[:-1] + "┛"
            label += f", {mark.end_label}{self._past_the_cut(mark.end)}"
        elif mark.end and mark.end_line is None:
            label += f", {mark.end_label.replace('here', f'at {location(mark.end)}')}"
        margin = self._margin(mark, "┌")
        if mark in self._lanes:
            self._open[self._lanes[mark]] = mark
        return margin + self._labelled(mark, line, label)

    def _end(self, mark: Mark) -> str:
        assert mark.end is not None
        margin = self._margin(mark, "└")
        column = self._column(mark.end.start)
        line = "─" * column + "┘" if mark in self._lanes else " " * column + "╵"
        if mark in self._lanes:
            self._open[self._lanes[mark]] = None
        return margin + self._labelled(mark, line, mark.end_label + self._past_the_cut(mark.end))

    def _past_the_cut(self, span: Span) -> str:
        column = self._file.position(span.start)[1]
        return f" (column {column})" if column > _MAX_COLUMNS else ""

    def _labelled(self, mark: Mark, line: str, label: str) -> str:
        name = "" if mark.number is None else f" {numeral(mark.number)}"
        return f"{self._paint(mark, line + name)} {printable(label)}"

    def _paint(self, mark: Mark, text: str) -> str:
        if mark.number is None:
            return self._styles.paint("faint", text)
        return self._styles.series(mark.number, text)
