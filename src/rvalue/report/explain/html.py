"""Explanations as a page with a switch between rule sets."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from msgspec.structs import replace

from rvalue.driver.explain.results import Answer, Explanation
from rvalue.report.explain import wording
from rvalue.report.explain.lessons import expression_marks
from rvalue.report.explain.outline import scope_rows
from rvalue.report.explain.picture import Life, Value, drop_orders, lives_of, loan_marks
from rvalue.report.explain.view import View
from rvalue.report.html.page import Choice, Note, Page, Section, Variant, render
from rvalue.report.marks import Mark
from rvalue.report.spans import location
from rvalue.report.styles import PLAIN
from rvalue.report.text import plural
from rvalue.semantics.rule_sets import rule_set
from rvalue.source.diagnostics import Findings

_SUMMARY = "A bar is a value's life. Point at it, tap it or tab to it for the rule."


def explanations_html(answer: Answer, view: View) -> str:
    """It has a switch if the question has compared the rule sets."""
    selected = answer.rules
    tables = [each for each in answer.explanations if each.is_table]
    bodies = [each.under or {selected: each} for each in answer.explanations if not each.is_table]
    sections = [section for body in bodies if (section := _section(body, selected, view))]
    names = next((list(each.under) for each in answer.explanations if each.under), [])
    notes = [Note(text) for text in _gaps(answer.outside)]
    notes += [
        Note(f"{location(each.span)}: {wording.const_context(each)}")
        for each in answer.const_contexts
    ]
    if tables:
        text = "only extended or promoted data that is never dropped; `--item` shows one"
        notes.append(Note(f"Left out: {plural(len(tables), 'constant')} with {text}."))
    if not answer.explanations:
        notes.append(Note(wording.NO_BODIES))
    notes += _quiet_notes(len(bodies), sections, names or [selected])
    choices = [Choice(name, rule_set(name).summary) for name in names]
    return render(Page(answer.subject, _SUMMARY, sections, choices, selected, notes))


def _quiet_notes(count: int, sections: list[Section], names: list[str]) -> Iterator[Note]:
    for name in names:
        shown = sum(name in each.choices for section in sections for each in section.variants)
        if shown < count:
            yield Note(wording.nothing_to_show(count - shown, others=shown > 0), (name,))


def _section(body: Mapping[str, Explanation], selected: str, view: View) -> Section | None:
    numbers: dict[tuple[object, ...], int] = {}

    def number_of(value: Value) -> int:
        """A value keeps its number and colour when the rules change."""
        span = value.span
        key = type(value), span.file.path, span.start, span.end, value.type
        return numbers.setdefault(key, len(numbers))

    drawn: dict[int, Variant] = {}
    variants: dict[object, Variant] = {}
    for name in sorted(body, key=lambda name: name != selected):
        if id(body[name]) not in drawn:
            new = _variant(body[name], lives_of(body[name], view, number_of), view)
            key = tuple(map(_appearance, new.marks)), tuple(new.notes), tuple(new.outline)
            drawn[id(body[name])] = variants.setdefault(key, new)
        variant = drawn[id(body[name])]
        variant.choices = (*variant.choices, name)
    # A body appears only under the rules that give it something to show.
    shown = [each for each in variants.values() if each.marks or each.notes or each.outline]
    own = body[selected]
    return Section(wording.title(own), wording.place(own), own.span, shown) if shown else None


def _variant(explanation: Explanation, lives: list[Life], view: View) -> Variant:
    marks = [*map(_mark, lives), *loan_marks(lives, explanation.code_lines)]
    marks += expression_marks(explanation, view)
    notes = [
        f"At {position} the order of dropping is {', '.join(str(each + 1) for each in order)}."
        for position, order in drop_orders(lives)
    ]
    notes += map(wording.awaiting, explanation.awaits)
    notes += [
        f"Line {each.span.line}: {wording.const_context(each)}"
        for each in explanation.const_contexts
    ]
    notes += _gaps(Findings(explanation.errors, explanation.unknown))
    return Variant((), marks, notes, scope_rows(explanation.scopes if view.scopes else [], PLAIN))


def _mark(life: Life) -> Mark:
    details = (
        f"It {life.introduction}",
        *life.remarks,
        life.rule.statement,
        *life.exceptions,
        f"Rule: `{life.rule.identifier}`",
    )
    return replace(life.mark, details=details)


def _appearance(mark: Mark) -> tuple[object, ...]:
    stops = tuple((stop.span.end, stop.label) for stop in mark.all_stops)
    return mark.span.start, mark.span.end, mark.label, stops, mark.gaps, mark.details


def _gaps(findings: Findings) -> list[str]:
    notes = [f"Error at {location(each.span)}: {each.message}" for each in findings.diagnostics]
    return notes + [
        f"Unknown at {location(each.span)}: {each.reason}" for each in findings.unknowns
    ]
