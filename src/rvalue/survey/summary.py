"""What a survey found, in total and as a table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Final

from msgspec import Struct

from rvalue.report.styles import Styles
from rvalue.report.text import pad, plural, printable, width
from rvalue.survey.records import CrateRecord

_KINDS: Final = ("temporary", "capture", "error", "deadlock", "variable", "call")
_HEADINGS: Final = ("crate", "bodies", *_KINDS, "unobservable", "unknown", "needless")
_ONLY_IF_ANY: Final = ("variable", "call", "needless")


class Totals(Struct):
    crates: int
    done: int
    affected: int
    bodies: int
    changes: dict[str, int]  # By kind.
    unobservable: int
    unknown: int
    needless_lets: int


def totals_of(records: Sequence[CrateRecord]) -> Totals:
    kinds = Counter(change["kind"] for record in records for change in record.changes)
    return Totals(
        crates=len(records),
        done=sum(record.status == "done" for record in records),
        affected=sum(bool(record.changes) for record in records),
        bodies=sum(record.bodies for record in records),
        changes={kind: kinds[kind] for kind in _KINDS},
        unobservable=sum(record.unobservable for record in records),
        unknown=sum(len(record.unknown) for record in records),
        needless_lets=sum(len(record.needless_lets or ()) for record in records),
    )


def summary_text(records: Sequence[CrateRecord], before: str, after: str, styles: Styles) -> str:
    """A row for each crate with a change, the most affected first; then those that are not done."""
    totals = totals_of(records)
    affected = [each for each in records if each.changes or each.needless_lets]
    affected.sort(key=lambda each: (-len(each.changes), -len(each.needless_lets or ())))
    done = [each for each in records if each.status == "done"]
    others = [each for each in done if not each.changes and not each.needless_lets]
    rows = [_row(printable(each.crate), [each]) for each in affected]
    if affected and others:
        rows.append(_row(plural(len(others), "other crate"), others))
    columns = zip(_HEADINGS, *rows, _row("total", records), strict=True)
    shown = [each for each in columns if each[0] not in _ONLY_IF_ANY or each[-1] != "0"]
    heading, *body, total = _aligned(list(zip(*shown, strict=True)))
    lines = [styles.paint("faint", heading), *body, styles.paint("strong", total), ""]
    for record in records:
        if record.status != "done":
            label = styles.paint("warning", record.status)
            lines.append(f"{label}: {printable(f'{record.crate}: {record.reason}')}")
    before = "own edition" if before == "default" else before
    changes = plural(sum(totals.changes.values()), "change")
    verdict = (
        f"{before} to {after}: {changes} in {totals.affected} of {plural(totals.done, 'crate')}"
    )
    if totals.needless_lets:
        crates = plural(sum(bool(each.needless_lets) for each in records), "crate")
        verdict += f"; {plural(totals.needless_lets, '`let`')} made needless in {crates}"
    if uncounted := sum(each.needless_lets is None for each in done):
        verdict += f"; needless `let`s are not counted in {plural(uncounted, 'older record')}"
    left = totals.crates - totals.done
    return "\n".join([*lines, verdict + (f"; {left} more not done" if left else "")])


def _row(name: str, records: Sequence[CrateRecord]) -> Sequence[str]:
    totals = totals_of(records)
    counts = (
        totals.bodies,
        *totals.changes.values(),
        totals.unobservable,
        totals.unknown,
        totals.needless_lets,
    )
    return [name, *(f"{count:,}" for count in counts)]


def _aligned(rows: list[Sequence[str]]) -> list[str]:
    first, *others = (max(map(width, column)) for column in zip(*rows, strict=True))
    return ["  ".join([pad(name, first), *map(str.rjust, cells, others)]) for name, *cells in rows]
