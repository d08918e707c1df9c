"""Explanations as a page with a switch between rule sets."""

from __future__ import annotations

from collections.abc import Mapping

from msgspec.structs import replace

from rvalue.driver.explain.results import Answer, Explanation, Temporary
from rvalue.report.explain import wording
from rvalue.report.explain.outline import scope_rows
from rvalue.report.explain.view import View
from rvalue.report.html.page import Choice, Page, Section, Variant, render
from rvalue.report.marks import Mark
from rvalue.report.spans import location
from rvalue.report.styles import PLAIN
from rvalue.semantics.rule_sets import rule_set
from rvalue.source.diagnostics import Findings


def explanations_html(answer: Answer, view: View) -> str:
    """The question must have compared the rule sets."""
    bodies, selected = [each.under for each in answer.explanations], answer.rules
    sections = [section for body in bodies if (section := _section(body, selected, view))]
    choices = [Choice(name, rule_set(name).summary) for body in bodies[:1] for name in body]
    notes = _gaps(answer.outside)
    if not bodies:
        notes.append(wording.NO_BODIES)
    elif quiet := len(bodies) - sum(selected in each.variants[0].choices for each in sections):
        notes.append(wording.nothing_to_show(quiet, others=quiet < len(bodies)))
    summary = "A bar is a temporary's life. Point at it, or tab to it, for the rule."
    return render(Page(answer.subject, summary, sections, choices, selected, notes))


def _section(body: Mapping[str, Explanation], selected: str, view: View) -> Section | None:
    numbers: dict[tuple[str, int, int, str], int] = {}

    def number_of(temporary: Temporary) -> int:
        """A temporary keeps its number and colour when the rules change."""
        span = temporary.span
        key = span.file.path, span.start, span.end, temporary.type
        return numbers.setdefault(key, len(numbers))

    variants: dict[object, Variant] = {}
    for name in sorted(body, key=lambda name: name != selected):
        explanation = body[name]
        temporaries = view.temporaries(explanation)
        numbered = [(number_of(each), each) for each in temporaries]
        marks = [_mark(each, number, view) for number, each in numbered]
        marks += map(wording.expression_mark, view.expressions_of(explanation))
        notes = [
            f"At {position} the order of dropping is {', '.join(str(each + 1) for each in order)}."
            for position, order in wording.drop_orders(numbered)
        ]
        notes += _gaps(Findings(explanation.errors, explanation.unknown))
        outline = scope_rows(explanation.scopes, PLAIN)
        key = tuple(map(_appearance, marks)), tuple(notes), tuple(outline)
        variant = variants.setdefault(key, Variant((), marks, notes, outline))
        variant.choices = (*variant.choices, name)
    shown = list(variants.values())
    if not (shown[0].marks or shown[0].notes or shown[0].outline):
        del shown[0]  # The body then appears only under the rules that give it something to show.
    if not shown:
        return None
    own = body[selected]
    return Section(wording.title(own), wording.place(own), own.span, shown)


def _mark(temporary: Temporary, number: int, view: View) -> Mark:
    details = [
        f"It is a temporary because {temporary.cause}.",
        *temporary.remarks,
        temporary.rule.statement,
        *wording.exceptions(temporary, view.expressions),
        f"Rule: `{temporary.rule.identifier}`",
    ]
    return replace(wording.temporary_mark(temporary, number), details=tuple(details))


def _appearance(mark: Mark) -> tuple[object, ...]:
    return mark.span.start, mark.span.end, mark.label, mark.end and mark.end.start, mark.details


def _gaps(findings: Findings) -> list[str]:
    notes = [f"Error at {location(each.span)}: {each.message}" for each in findings.diagnostics]
    return notes + [
        f"Unknown at {location(each.span)}: {each.reason}" for each in findings.unknowns
    ]
