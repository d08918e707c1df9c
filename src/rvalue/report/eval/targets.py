"""What differs between targets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from msgspec import Struct

from rvalue.consteval.values import Constant
from rvalue.report.eval.text import WIDTH, one_line
from rvalue.report.styles import PLAIN, Styles
from rvalue.report.text import pad, plural, printable, width
from rvalue.source.diagnostics import Diagnostic

_ABSENT = "(absent)"
_GAP = "  "


class Row(Struct):
    path: str
    name: str
    cells: list[str]  # One for each target.
    has_failure: bool = False


def differences(by_target: Mapping[str, Sequence[Constant]]) -> list[Row]:
    """The constants that differ between the targets, or fail on any."""
    return [row for row in _rows(by_target, as_hex=False) if _is_notable(row)]


def as_table(
    by_target: Mapping[str, Sequence[Constant]],
    as_hex: bool = False,
    show_all: bool = False,
    styles: Styles = PLAIN,
) -> str:
    rows = _rows(by_target, as_hex)
    shown = [row for row in rows if show_all or _is_notable(row)]
    lines = _table(shown, list(by_target), styles) if shown else []
    if same := len(rows) - len(shown):
        verb = "is" if same == 1 else "are"
        summary = f"{plural(same, 'other constant' if shown else 'constant')} {verb} the same"
        lines += [""] * bool(shown) + [f"{summary} on all {len(by_target)} targets"]
    return "\n".join(lines)


def _rows(by_target: Mapping[str, Sequence[Constant]], as_hex: bool) -> list[Row]:
    rows: dict[tuple[str, int], Row] = {}
    for column, constants in enumerate(by_target.values()):
        seen: Counter[str] = Counter()  # Two blocks of one function can each declare a name.
        for constant in constants:
            seen[constant.path] += 1
            empty = Row(constant.path, constant.name, [_ABSENT] * len(by_target))
            row = rows.setdefault((constant.path, seen[constant.path]), empty)
            row.cells[column] = _cell(constant, as_hex)
            row.has_failure |= constant.value is None
    return list(rows.values())


def _cell(constant: Constant, as_hex: bool) -> str:
    if constant.value is not None:
        return one_line(constant.value, as_hex)
    if isinstance(constant.problem, Diagnostic):
        return f"error[{constant.problem.code}]" if constant.problem.code else "error"
    return "(unknown)"


def _is_notable(row: Row) -> bool:
    return row.has_failure or len(set(row.cells)) > 1


def _table(rows: list[Row], targets: list[str], styles: Styles) -> list[str]:
    """A column for each target; where that is too wide, a line for each."""
    grid = [["", *targets], *([row.name, *row.cells] for row in rows)]
    widths = [max(map(width, column)) for column in zip(*grid, strict=True)]
    if sum(widths) + len(_GAP) * len(targets) > WIDTH:
        return [line for row in rows for line in _stacked(row, targets, styles)]
    lines = [_GAP.join(map(pad, cells, widths)).rstrip() for cells in grid]
    return [styles.paint("strong", lines[0]), *lines[1:]]


def _stacked(row: Row, targets: list[str], styles: Styles) -> list[str]:
    widest = max(map(len, targets))
    pairs = zip(targets, row.cells, strict=True)
    lines = [f"{_GAP}{target.ljust(widest)}{_GAP}{cell}" for target, cell in pairs]
    return [styles.paint("strong", printable(row.name)), *lines]
