"""What a report draws on source code, and the layout that text and HTML share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from msgspec import Struct

from rvalue.source.spans import Span

MAX_LANES: Final = 8
_CIRCLED: Final = "①②③④⑤⑥⑦⑧⑨⑩⑪⑫⑬⑭⑮⑯⑰⑱⑲⑳"


class Mark(Struct, eq=False):
    """A label on `span`. With an `end`, a life that begins there; `order` sorts those that tie."""

    span: Span
    label: str
    number: int | None = None  # From 0. It gives the mark its name and its colour.
    end: Span | None = None
    end_label: str = ""
    order: int = 0
    details: Sequence[str] = ()  # Sentences, with code in backquotes.

    @property
    def is_named(self) -> bool:
        return self.number is not None

    @property
    def first_line(self) -> int:
        return self.span.file.position(self.span.start)[0]

    @property
    def line(self) -> int:
        """The last line of `span`: a value exists once its expression is complete."""
        return self.span.file.position(max(self.span.start, self.span.end - 1))[0]

    @property
    def end_line(self) -> int | None:
        """None also if a macro has put the end in another file, or before the start."""
        end = self.end
        if end is None or end.file is not self.span.file or end.end < self.span.end:
            return None
        return end.file.position(end.start)[0]


def numeral(number: int) -> str:
    return _CIRCLED[number] if number < len(_CIRCLED) else f"({number + 1})"


def assign_lanes(marks: Sequence[Mark], *, single_lines: bool = False) -> dict[Mark, int]:
    """A column of the margin for each life, as long as there is one free."""
    busy_until: list[int] = []
    lanes = {}
    for mark in sorted(marks, key=lambda mark: (mark.line, -(mark.end_line or 0))):
        last = mark.end_line
        if last is None or (last == mark.line and not single_lines):
            continue
        lane = next((at for at, line in enumerate(busy_until) if line < mark.line), len(busy_until))
        if lane < MAX_LANES:
            busy_until[lane : lane + 1] = [last]
            lanes[mark] = lane
    return lanes


def lines_to_show(marks: Sequence[Mark], context: int, also: Sequence[int] = ()) -> list[int]:
    """The lines with marks on them, and any gap between those of at most `context` lines."""
    marked = {
        line for mark in marks for line in (mark.first_line, mark.line, mark.end_line) if line
    }
    shown: list[int] = []
    for line in sorted({*marked, *also}):
        is_near = shown and line - shown[-1] - 1 <= context
        shown += range(shown[-1] + 1, line + 1) if is_near else [line]
    return shown


def by_file(marks: Sequence[Mark]) -> list[list[Mark]]:
    groups: dict[str, list[Mark]] = {}
    for mark in marks:
        groups.setdefault(mark.span.file.path, []).append(mark)
    return list(groups.values())
