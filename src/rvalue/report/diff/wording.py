"""The marks and sentences that the text and the page share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Final

from rvalue.report.marks import Mark
from rvalue.report.spans import location
from rvalue.report.text import plural
from rvalue.rewrite.changes import Broken, Change, Diff, DropPoint, Fault, Hidden, Needless
from rvalue.source.diagnostics import Unknown

_CONDITIONS_SHOWN: Final = 4


def by_function(diff: Diff) -> list[list[Change]]:
    return [list(group) for _, group in groupby(diff.changes, key=lambda each: each.function)]


def title(change: Change) -> str:
    return change.function.removeprefix("crate::")


def sentence(change: Change, diff: Diff) -> str:
    quiet = "" if change.observable else f"; nothing can tell: {change.harmless}"
    if not change.moves:
        quiet = f": {change.harmless}"
    if change.allowed_by is not None:
        quiet = f"; that is accepted, since `{change.allowed_by}` is allowed"
    return f"Under {diff.after}, {change.message}{quiet}."


def life(change: Change, point: DropPoint, number: int, rules: str) -> Mark:
    """The value from its creation to its drop under one rule set."""
    label = change.type or ""
    if point.at is None:
        fate = "dropped with the closure" if change.kind == "capture" else "never dropped"
        return Mark(change.span, f"{label}, {fate} under {rules}", number)
    return Mark(change.span, label, number, point.at, f"dropped here under {rules}", -number)


def fault_marks(fault: Fault, number: int, rules: str, kind: str = "error") -> list[Mark]:
    first, *others = fault.labels
    label = f"{fault.code or 'error'} under {rules}" + (f": {first.text}" if first.text else "")
    if kind == "call":
        label = f"{first.text} under {rules}"
    return [
        Mark(first.span, label, number, details=(fault.message,)),
        *(Mark(each.span, each.text) for each in others if each.text),
    ]


def gap(unknown: Unknown) -> str:
    return f"at {location(unknown.span)}: {unknown.reason}"


def hidden_by_cfg(hidden: Sequence[Hidden]) -> str:
    counts = Counter(each.cfg for each in hidden)
    listed = [f"`{cfg}` ({count})" for cfg, count in counts.most_common(_CONDITIONS_SHOWN)]
    if len(counts) > len(listed):
        listed.append(plural(len(counts) - len(listed), "other condition"))
    return (
        f"`cfg` hid code in {plural(len(hidden), 'place')}: {', '.join(listed)}; "
        "choose other `--features`, `--target` or `--cfg` to cover it"
    )


def needless(let: Needless, diff: Diff) -> str:
    return f"at {location(let.span)}: under {diff.after}, `{let.name}` could be a temporary"


def summary(diff: Diff) -> str:
    count, errors = len(diff.observable), sum(type(each) is Broken for each in diff.unknown)
    scope = f"from {diff.before} to {diff.after} in {plural(diff.bodies, 'body', 'bodies')}"
    parts = [f"{plural(count, 'change') if count else 'no changes'} {scope}"]
    if errors and not count:
        parts = [f"the code has {plural(errors, 'error')}, so not all was compared {scope}"]
    elif errors:
        parts.append(f"{plural(errors, 'error')} under both")
    hint = " (--all shows them)" if count == len(diff.changes) else ""
    if diff.accepted:
        parts.append(f"{diff.accepted} accepted by `allow`{'' if diff.unobservable else hint}")
    if diff.unobservable:
        parts.append(f"{diff.unobservable} that nothing can observe{hint}")
    if diff.needless:
        parts.append(f"{plural(len(diff.needless), '`let`')} made needless")
    if len(diff.unknown) > errors:
        parts.append(f"{plural(len(diff.unknown) - errors, 'place')} not analysed")
    return ", ".join(parts)
