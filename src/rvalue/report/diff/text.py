"""A comparison for a terminal: the source with both drop points drawn on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final

from rvalue.report.diff import wording
from rvalue.report.drawing import draw
from rvalue.report.marks import Mark, numeral
from rvalue.report.spans import location
from rvalue.report.styles import Role, Styles
from rvalue.report.text import printable, wrap
from rvalue.rewrite.changes import Broken, Change, Diff, DropPoint, Fault
from rvalue.semantics.rules import Rule

_PLACES_SHOWN: Final = 5


def diff_text(diff: Diff, styles: Styles, everything: bool = False) -> str:
    stated: set[tuple[str, Rule]] = set()
    parts = ["\n".join(_section(each, diff, styles, stated)) for each in wording.by_function(diff)]

    def listed(role: Role, label: str, texts: Sequence[str]) -> list[str]:
        shown = texts if everything else texts[:_PLACES_SHOWN]
        rows = [f"{styles.paint(role, label)} {printable(each)}" for each in shown]
        more = len(texts) - len(shown)
        return [*rows, f"and {more} more (--all shows them)"] if more else rows

    rows = [
        *listed("error", "error", [wording.gap(n) for n in diff.unknown if type(n) is Broken]),
        *listed(
            "warning", "unknown", [wording.gap(n) for n in diff.unknown if type(n) is not Broken]
        ),
        *listed("note", "needless", [wording.needless(each, diff) for each in diff.needless]),
    ]
    if diff.hidden and everything:
        rows += listed(
            "note", "hidden", [f"at {location(n.span)}: `cfg({n.cfg})`" for n in diff.hidden]
        )
    elif diff.hidden:
        rows += listed("note", "note", [wording.hidden_by_cfg(diff.hidden)])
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
            if isinstance(point, DropPoint) and change.moves and (rules, point.rule) not in stated:
                stated.add((rules, point.rule))
                rows = wrap(f"{rules}: {point.rule.statement} [{point.rule.identifier}]")
                yield from (styles.paint("faint", row) for row in rows)


def _marks(change: Change, number: int, diff: Diff, others: list[Change]) -> list[Mark]:
    """The longer life is drawn, and the end of the shorter one is marked on the way."""
    states = [(change.before, diff.before), (change.after, diff.after)]
    points = [(state, rules) for state, rules in states if isinstance(state, DropPoint)]
    if not change.moves:
        return [Mark(change.span, change.type or "", number)]
    if change.kind == "call":
        faults = [(state, rules) for state, rules in states if isinstance(state, Fault)]
        return [
            m for state, rules in faults for m in wording.fault_marks(state, number, rules, "call")
        ]
    if change.kind == "variable" and change.crosses is not None:
        label = f"{change.type}, dropped before that under {diff.after}"
        return [Mark(change.span, label, number), Mark(change.crosses.span, change.crosses.text)]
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
