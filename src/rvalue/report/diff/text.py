"""A comparison for a terminal: the source with both drop points drawn on it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from rvalue.report.diff import wording
from rvalue.report.drawing import draw
from rvalue.report.marks import Mark, numeral
from rvalue.report.spans import location
from rvalue.report.styles import Styles
from rvalue.report.text import printable, wrap
from rvalue.rewrite.changes import Change, Diff, DropPoint, Fault
from rvalue.semantics.rules import Rule

_UNKNOWNS_SHOWN: Final = 5


def diff_text(diff: Diff, styles: Styles, everything: bool = False) -> str:
    stated: set[tuple[str, Rule]] = set()
    parts = ["\n".join(_section(each, diff, styles, stated)) for each in wording.by_function(diff)]
    unknown = diff.unknown if everything else diff.unknown[:_UNKNOWNS_SHOWN]
    label = styles.paint("warning", "unknown")
    rows = [f"{label} {printable(wording.gap(each))}" for each in unknown]
    if len(unknown) < len(diff.unknown):
        rows.append(f"and {len(diff.unknown) - len(unknown)} more (--all shows them)")
    return "\n\n".join(filter(None, (*parts, "\n".join(rows), wording.summary(diff))))


def _section(
    changes: list[Change], diff: Diff, styles: Styles, stated: set[tuple[str, Rule]]
) -> Iterator[str]:
    """Each rule is stated once in a report."""
    first = changes[0]
    name, place = printable(wording.title(first)), printable(location(first.span))
    yield from (f"{styles.paint('strong', name)}  {styles.paint('faint', place)}", "")
    marks = [m for n, each in enumerate(changes) for m in _marks(each, n, diff, changes)]
    distinct = {(m.span.start, m.span.end, m.label, m.number): m for m in marks}
    yield from (*draw(list(distinct.values()), styles, first.span.file.path), "")
    for number, change in enumerate(changes):
        head, *rest = wrap(wording.sentence(change, diff))
        yield from (f"{styles.series(number, numeral(number))} {head.lstrip()}", *rest)
        for rules, point in ((diff.before, change.before), (diff.after, change.after)):
            if isinstance(point, DropPoint) and (rules, point.rule) not in stated:
                stated.add((rules, point.rule))
                rows = wrap(f"{rules}: {point.rule.statement} [{point.rule.identifier}]")
                yield from (styles.paint("faint", row) for row in rows)


def _marks(change: Change, number: int, diff: Diff, others: list[Change]) -> list[Mark]:
    """The longer life is drawn, and the end of the shorter one is marked on the way."""
    states = [(change.before, diff.before), (change.after, diff.after)]
    points = [(state, rules) for state, rules in states if isinstance(state, DropPoint)]
    for state, rules in states:
        if isinstance(state, Fault):
            moved = (each.span for each in others if each.crosses)
            if any(span.start <= change.span.start < span.end for span in moved):
                return [Mark(change.span, f"{change.kind} under {rules}", number)]
            return wording.fault_marks(state, number, rules)
    points.sort(key=lambda each: each[0].at.end if each[0].at else 0)
    (short, short_rules), (long, long_rules) = points
    marks = [wording.life(change, long, number, long_rules)]
    if short.at is None:
        marks[0].label = wording.life(change, short, number, short_rules).label
    else:
        marks.append(Mark(short.at, f"dropped here under {short_rules}", number))
    if change.crosses is not None:
        marks.append(Mark(change.crosses.span, f"{change.crosses.text} lies between"))
    return marks
