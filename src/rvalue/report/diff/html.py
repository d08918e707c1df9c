"""A comparison as a page with a switch between the two rule sets."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec.structs import replace

from rvalue.report.diff import wording
from rvalue.report.html.page import Choice, Note, Page, Section, Variant, render
from rvalue.report.marks import Mark
from rvalue.report.spans import location
from rvalue.rewrite.changes import Change, Diff, DropPoint, Fault
from rvalue.semantics.rule_sets import rule_set


def diff_html(diff: Diff) -> str:
    sections = [_section(changes, diff) for changes in wording.by_function(diff)]
    choices = [Choice(name, rule_set(name).summary) for name in (diff.before, diff.after)]
    notes = [Note(f"Unknown {wording.gap(each)}") for each in diff.unknown]
    title = f"From {diff.before} to {diff.after}"
    return render(Page(title, wording.summary(diff), sections, choices, diff.before, notes))


def _section(changes: list[Change], diff: Diff) -> Section:
    notes = [f"{n}. {wording.sentence(each, diff)}" for n, each in enumerate(changes, 1)]
    variants = [
        Variant((rules,), list(_marks(changes, rules, is_before, diff.after)), notes)
        for rules, is_before in ((diff.before, True), (diff.after, False))
    ]
    return Section(wording.title(changes[0]), location(changes[0].span), None, variants)


def _marks(changes: list[Change], rules: str, is_before: bool, after: str) -> Iterator[Mark]:
    for number, change in enumerate(changes):
        state = change.before if is_before else change.after
        if isinstance(state, DropPoint):
            details = (state.rule.statement, f"Rule: `{state.rule.identifier}`")
            yield replace(wording.life(change, state, number, rules), details=details)
        elif isinstance(state, Fault):
            first, *others = wording.fault_marks(state, number, rules)
            yield from (replace(first, is_fault=True), *others)
        elif isinstance(coming := change.after, Fault):  # The page opens on the rules before.
            label = f"{coming.code or 'an error'} comes under {after}: {coming.message}"
            yield Mark(change.span, label, number, is_fault=True)
        else:
            yield Mark(change.span, f"no {change.kind} under {rules}", number)
        if change.crosses is not None:
            yield Mark(change.crosses.span, f"{change.crosses.text}: the drop moves past this")
