"""Marks drawn on source code as text.

7 │       while let Some(job) = queue.lock().unwrap().pop() {
  │ ┌───────────────────────────━━━━━━━━━━━━━━━━━━━━━ ① MutexGuard<'_, Vec<Job>>
8 │ │         retry(queue, job)?;
  │ ├──────────────────────────┘ ① dropped here, if `?` returns
9 │ │     }
  │ └─────┘ ① dropped here, on each pass

On a narrow terminal a line of code goes on in the next row, and a label stands below its mark.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from typing import Final, NamedTuple

from rvalue.report.marks import Mark, Stop, assign_lanes, by_file, lines_to_show, numeral
from rvalue.report.spans import location
from rvalue.report.styles import Styles
from rvalue.report.text import break_rows, printable, width
from rvalue.source.files import display_path
from rvalue.source.spans import Span

MAX_LANES: Final = 15  # Fewer on a narrow terminal. A life beyond these has labels, but no line.
_CONTEXT_LINES: Final = 4
_MAX_COLUMNS: Final = 240  # A longer line is cut, and marks past the cut give their column.
_LEAST_ROOM: Final = 24  # For code, and for a label.


def draw(marks: Sequence[Mark], styles: Styles, home: str | None = None) -> list[str]:
    """The lines of the drawing. A file other than `home` is named above its part."""
    rows: list[str] = []
    for group in by_file(marks):
        path = group[0].span.file.path
        if path != home:
            rows.append(styles.paint("faint", f"in {printable(display_path(path))}"))
        rows += _Drawing(group, styles).rows()
    return rows


class _Piece(NamedTuple):
    """The part of a line that fills one row: offsets, and the column at which it is shown."""

    start: int
    end: int
    indent: int


class _Label(NamedTuple):
    position: tuple[int, int, int]
    mark: Mark
    stop: Stop | None = None  # None at its start.


class _Drawing:
    def __init__(self, marks: list[Mark], styles: Styles) -> None:
        self._marks = marks
        self._styles = styles
        self._file = marks[0].span.file
        self._lanes = assign_lanes(marks, min(MAX_LANES, (styles.columns or _MAX_COLUMNS) // 8))
        self._open: list[Mark | None] = [None] * (max(self._lanes.values(), default=-1) + 1)
        self._lines = lines_to_show(marks, _CONTEXT_LINES)
        self._digits = len(str(self._lines[-1])) + 1
        texts = [self._text(line) for line in self._lines]
        self._indent = min((width(t) - width(t.lstrip()) for t in texts if t.strip()), default=0)
        margin = self._digits + 3 + 2 * len(self._open)
        self._room = styles.columns and max(styles.columns - margin, _LEAST_ROOM)
        self._line = 0
        self._paused: set[Mark] = set()  # Those in a gap.
        self._piece = _Piece(0, 0, 0)

    def rows(self) -> Iterator[str]:
        labels: dict[int, list[_Label]] = {}
        for mark in self._marks:
            first = _Label((mark.span.end, 0, -mark.span.start), mark)
            labels.setdefault(mark.line, []).append(first)
            for stop in mark.all_stops:
                position = max(stop.span.end, mark.span.end if stop.line == mark.line else 0)
                labels.setdefault(stop.line, []).append(
                    _Label((position, 1, stop.order), mark, stop)
                )
        previous = self._lines[0] - 1
        for line in self._lines:
            self._line = line
            if self._line != previous + 1:
                yield self._row("", self._margin(), bar="┆")
            previous = self._line
            yield from self._line_rows(sorted(labels.get(previous, ()), key=lambda each: each[0]))

    def _line_rows(self, labels: list[_Label]) -> Iterator[str]:
        line, pieces = self._line, self._pieces()
        paused = {mark for mark in self._open if mark and line in mark.gaps}
        resumed, self._paused = self._paused - paused, paused
        last_of = {label.mark: label for label in labels}
        pending, told = labels[::-1], set()
        for piece in pieces:
            self._piece = piece
            is_first, is_last = self._piece is pieces[0], self._piece is pieces[-1]
            start, end, indent = self._piece
            text = " " * indent + printable(self._file.text[start:end])
            cut = "…" * (is_last and len(self._text(line)) == _MAX_COLUMNS)
            margin = self._margin(resumed=resumed if is_first else set())
            yield self._row(str(line) if is_first else "", margin + text + cut)
            while pending and (is_last or pending[-1].position[0] <= end):
                label = pending.pop()
                mark, stop = label.mark, label.stop
                if stop is None and self._ends_at_once(mark, is_last):
                    told.add(mark)
                    yield from self._start(mark, with_end=True)
                elif stop is None:
                    yield from self._start(mark, with_end=False)
                elif mark not in told:
                    yield from self._stop(mark, stop, is_last=last_of[mark] is label)

    def _ends_at_once(self, mark: Mark, is_last_piece: bool) -> bool:
        if mark.end is None or mark.end_line != mark.line or mark.stops:
            return False
        return is_last_piece or mark.end.end <= self._piece.end

    def _pieces(self) -> list[_Piece]:
        text, start = self._text(self._line), self._file.line_starts[self._line - 1]
        code = text.lstrip()
        indent = max(0, width(text) - width(code) - self._indent)
        start += len(text) - len(code)
        if not self._room or indent + width(code) < self._room:
            return [_Piece(start, start + len(code), indent)]
        indent, pieces = min(indent, self._room // 4), list[_Piece]()
        for row in break_rows(code, self._room - indent - 3):
            pieces.append(_Piece(start, start + len(row), indent + 2 * bool(pieces)))
            start += len(row)
        return pieces

    def _row(self, number: str, content: str, bar: str = "│") -> str:
        gutter = self._styles.paint("gutter", f"{number:>{self._digits}} {bar}")
        return f"{gutter} {content}".rstrip()

    def _text(self, line: int) -> str:
        start = self._file.line_starts[line - 1]
        return self._file.text[start : start + _MAX_COLUMNS].partition("\n")[0]

    def _column(self, offset: int) -> int:
        start, end, indent = self._piece
        return indent + width(self._file.text[start : max(start, min(offset, end))])

    def _margin(
        self, turning: Mark | None = None, corner: str = "", resumed: Container[Mark] = ()
    ) -> str:
        """The lanes; that of `turning` has `corner`, and from there a line runs to the right."""
        cells = []
        turn = self._lanes.get(turning, len(self._open)) if turning else len(self._open)
        for lane, mark in enumerate(self._open):
            bar = ""
            if mark and mark not in self._paused:
                bar = self._paint(mark, "╷" if mark in resumed else "│" if mark.is_named else "╎")
            if turning is None or lane < turn:
                cells.append((bar or " ") + " ")
            elif lane == turn:
                cells.append(self._paint(turning, corner + "─"))
            else:
                cells.append((bar or self._paint(turning, "─")) + self._paint(turning, "─"))
        return "".join(cells)

    def _start(self, mark: Mark, with_end: bool) -> Iterator[str]:
        span = mark.span
        last = max(span.start, span.end - 1)
        left = self._column(span.start)
        right = max(left + 1, self._column(last) + width(self._file.text[last : last + 1]))
        stroke = "━" if mark.is_named else "╌"
        line = ("─" if mark in self._lanes else " ") * left + stroke * (right - left)
        label = mark.label + self._past_the_cut(span)
        if mark.end and with_end:
            reach = self._column(mark.end.last_character().start) - right
            line = line + "─" * reach + "┘" if reach >= 0 else line[:-1] + "┛"
            label += f", {mark.end_label}{self._past_the_cut(mark.end)}"
        elif mark.end and mark.end_line is None:
            label += f", {mark.end_label.replace('here', f'at {location(mark.end)}')}"
        margin = self._margin(mark, "┌")
        if mark in self._lanes:
            self._open[self._lanes[mark]] = mark
        return self._labelled(mark, margin, line, label, left)

    def _stop(self, mark: Mark, stop: Stop, is_last: bool) -> Iterator[str]:
        column = self._column(stop.span.last_character().start)
        if mark not in self._lanes or self._open[self._lanes[mark]] is not mark:
            margin, line = self._margin(), " " * column + "╵"
        else:
            ends, pauses = self._line == mark.end_line, self._line + 1 in mark.gaps
            margin = self._margin(mark, "└" if is_last and (ends or pauses) else "├")
            line = "─" * column + "┘"
            if is_last and ends:
                self._open[self._lanes[mark]] = None
            elif is_last and pauses:
                self._paused.add(mark)
        return self._labelled(
            mark, margin, line, stop.label + self._past_the_cut(stop.span), column
        )

    def _past_the_cut(self, span: Span) -> str:
        column = self._file.position(span.start)[1]
        return f" (column {column})" if column > _MAX_COLUMNS else ""

    def _labelled(self, mark: Mark, margin: str, line: str, label: str, left: int) -> Iterator[str]:
        name = "" if mark.number is None else numeral(mark.number) + " "
        label, room = printable(label), self._room
        if not room or len(line) + 1 + width(name + label) <= room:
            yield self._row("", f"{margin}{self._paint(mark, f'{line} {name}'.rstrip())} {label}")
            return
        yield self._row("", margin + self._paint(mark, line))
        left = max(0, min(left, room - min(width(name + label), _LEAST_ROOM + 12)))
        lead = self._paint(mark, name)
        for row in break_rows(label, room - left - width(name)):
            yield self._row("", self._margin() + " " * left + lead + row)
            lead = " " * width(name)

    def _paint(self, mark: Mark, text: str) -> str:
        if mark.number is None:
            return self._styles.paint("faint", text)
        return self._styles.series(mark.number, text)
