"""What a report draws on source code, and the layout that text and HTML share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from msgspec import Struct

from rvalue.source.spans import Span

_CIRCLED: Final = "①②③④⑤⑥⑦⑧⑨⑩⑪⑫⑬⑭⑮⑯⑰⑱⑲⑳"


class Stop(Struct, eq=False):
    """Something that happens to a life. It is shown at the last character of `span`."""

    span: Span
    label: str
    order: int = 0

    @property
    def line(self) -> int:
        return self.span.last_character().line


class Mark(Struct, eq=False):
    """A label on `span`. With an `end`, a life that begins there; `order` sorts those that tie."""

    span: Span
    label: str
    number: int | None = None  # From 0. It gives the mark its name and its colour.
    end: Span | None = None
    end_label: str = ""
    order: int = 0
    details: Sequence[str] = ()  # Sentences, with code in backquotes.
    stops: Sequence[Stop] = ()  # On the way to the end.
    gaps: frozenset[int] = frozenset()  # The lines before its end that it does not live on.
    is_fault: bool = False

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
        return end.last_character().line

    @property
    def all_stops(self) -> list[Stop]:
        """Those in its file, and its end."""
        stops = [stop for stop in self.stops if stop.span.file is self.span.file]
        if self.end is not None and self.end_line is not None:
            stops.append(Stop(self.end, self.end_label, self.order))
        return stops


def numeral(number: int) -> str:
    return _CIRCLED[number] if number < len(_CIRCLED) else f"({number + 1})"


def assign_lanes(
    marks: Sequence[Mark], limit: int, *, single_lines: bool = False
) -> dict[Mark, int]:
    """A column of the margin for each life, as long as there is one free."""
    busy_until: list[int] = []
    lanes = {}
    for mark in sorted(marks, key=lambda mark: (mark.line, -(mark.end_line or 0))):
        last = mark.end_line
        if last is None or (last == mark.line and not single_lines):
            continue
        lane = next((at for at, line in enumerate(busy_until) if line < mark.line), len(busy_until))
        if lane < limit:
            busy_until[lane : lane + 1] = [last]
            lanes[mark] = lane
    return lanes


def lines_to_show(marks: Sequence[Mark], context: int, also: Sequence[int] = ()) -> list[int]:
    """The lines with marks on them, and any gap between those of at most `context` lines."""
    marked: set[int] = set()
    for mark in marks:
        marked.update((mark.first_line, mark.line), (stop.line for stop in mark.all_stops))
        for line in mark.gaps:  # A gap shows where it begins and where it ends.
            marked.update((line,) * (line - 1 not in mark.gaps))
            marked.update((line + 1,) * (line + 1 not in mark.gaps))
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
