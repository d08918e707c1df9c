"""The marks and sentences that the text and the page share."""

from __future__ import annotations

from itertools import groupby

from rvalue.report.marks import Mark
from rvalue.report.spans import location
from rvalue.report.text import plural
from rvalue.rewrite.changes import Change, Diff, DropPoint, Fault
from rvalue.source.diagnostics import Unknown


def by_function(diff: Diff) -> list[list[Change]]:
    return [list(group) for _, group in groupby(diff.changes, key=lambda each: each.function)]


def title(change: Change) -> str:
    return change.function.removeprefix("crate::")


def sentence(change: Change, diff: Diff) -> str:
    quiet = "" if change.observable else "; nothing can tell"
    return f"Under {diff.after}, {change.message}{quiet}."


def life(change: Change, point: DropPoint, number: int, rules: str) -> Mark:
    """The value from its creation to its drop under one rule set."""
    label = change.type or ""
    if point.at is None:
        fate = "dropped with the closure" if change.kind == "capture" else "never dropped"
        return Mark(change.span, f"{label}, {fate} under {rules}", number)
    return Mark(change.span, label, number, point.at, f"dropped here under {rules}", -number)


def fault_marks(fault: Fault, number: int, rules: str) -> list[Mark]:
    first, *others = fault.labels
    label = f"{fault.code or 'error'} under {rules}" + (f": {first.text}" if first.text else "")
    return [
        Mark(first.span, label, number, details=(fault.message,)),
        *(Mark(each.span, each.text) for each in others if each.text),
    ]


def gap(unknown: Unknown) -> str:
    return f"at {location(unknown.span)}: {unknown.reason}"


def summary(diff: Diff) -> str:
    count = len(diff.observable)
    parts = [
        f"{plural(count, 'change') if count else 'no changes'} from {diff.before} to {diff.after} "
        f"in {plural(diff.bodies, 'body', 'bodies')}"
    ]
    if diff.unobservable:
        hint = " (--all shows them)" if count == len(diff.changes) else ""
        parts.append(f"{diff.unobservable} that nothing can observe{hint}")
    if diff.unknown:
        parts.append(f"{plural(len(diff.unknown), 'place')} not analysed")
    return ", ".join(parts)
