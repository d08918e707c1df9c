"""Explanations for a terminal: the source with each temporary's life drawn on it, then the why."""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.driver.explain.results import Answer, Explanation, Temporary
from rvalue.report.drawing import draw
from rvalue.report.explain import wording
from rvalue.report.explain.outline import scope_rows
from rvalue.report.explain.view import View
from rvalue.report.marks import numeral
from rvalue.report.spans import location
from rvalue.report.styles import Styles
from rvalue.report.text import printable, wrap
from rvalue.source.diagnostics import Findings


def explanations_text(answer: Answer, view: View, styles: Styles) -> str:
    explanations = answer.explanations
    sections = [list(_section(each, view, styles)) for each in explanations]
    parts = ["\n".join(section) for section in sections if section]
    if not explanations:
        parts.append(wording.NO_BODIES)
    elif quiet := len(explanations) - len(parts):
        summary = wording.nothing_to_show(quiet, others=bool(parts))
        parts.append("\n".join(styles.paint("faint", row) for row in wrap(summary, "")))
    if answer.outside:
        parts.append("\n".join(_gaps(answer.outside, styles)))
    return "\n\n".join(parts)


def _section(explanation: Explanation, view: View, styles: Styles) -> Iterator[str]:
    temporaries = list(enumerate(view.temporaries(explanation)))
    marks = [wording.expression_mark(each) for each in view.expressions_of(explanation)]
    marks += [wording.temporary_mark(each, number) for number, each in temporaries]
    parts = [
        draw(marks, styles, explanation.span.file.path),
        scope_rows(explanation.scopes if view.scopes else [], styles),
        list(_legend(temporaries, view.expressions, styles)),
        list(_gaps(Findings(explanation.errors, explanation.unknown), styles)),
    ]
    if any(parts):
        name = printable(wording.title(explanation))
        context = printable(f"{wording.place(explanation)}  {wording.rules_in_force(explanation)}")
        yield f"{styles.paint('strong', name)}  {styles.paint('faint', context)}"
        for part in filter(None, parts):
            yield from ("", *part)


def _legend(
    temporaries: list[tuple[int, Temporary]], everything: bool, styles: Styles
) -> Iterator[str]:
    """A rule is stated once in a body; later temporaries refer to the first that follows it."""

    def name(number: int) -> str:
        return styles.series(number, numeral(number))

    stated: dict[object, int] = {}
    for number, temporary in temporaries:
        earlier = stated.setdefault((temporary.rule, temporary.remarks), number)
        first, *rest = wrap(f"is a temporary because {temporary.cause}.")
        rows = [f"{name(number)} {first.lstrip()}", *rest]
        if earlier == number:
            for sentence in (*temporary.remarks, temporary.rule.statement):
                rows += wrap(sentence)
            rows.append(styles.paint("faint", f"  [{temporary.rule.identifier}]"))
        else:
            rows[-1] += f" Same rule as {name(earlier)}."
        yield from rows
        for sentence in wording.exceptions(temporary, everything):
            yield from wrap(sentence)
    for position, order in wording.drop_orders(temporaries):
        yield f"At {position} the order of dropping is {', '.join(map(name, order))}."


def _gaps(findings: Findings, styles: Styles) -> Iterator[str]:
    for error in findings.diagnostics:
        label = styles.paint("error", f"error[{error.code}]" if error.code else "error")
        yield f"{label} at {printable(f'{location(error.span)}: {error.message}')}"
    for unknown in findings.unknowns:
        label = styles.paint("warning", "unknown")
        yield f"{label} at {printable(f'{location(unknown.span)}: {unknown.reason}')}"
