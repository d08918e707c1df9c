"""Explanations for a terminal: the source with each value's life drawn on it, then the why."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rvalue.driver.explain.results import Answer, ConstContext, Explanation
from rvalue.report.drawing import draw
from rvalue.report.explain import wording
from rvalue.report.explain.lessons import expression_marks
from rvalue.report.explain.outline import scope_rows
from rvalue.report.explain.picture import Life, drop_orders, lives_of, loan_marks
from rvalue.report.explain.view import View
from rvalue.report.marks import numeral
from rvalue.report.spans import location
from rvalue.report.styles import Styles
from rvalue.report.text import fold, printable, wrap
from rvalue.source.diagnostics import Findings


def explanations_text(answer: Answer, view: View, styles: Styles) -> str:
    explanations = answer.explanations
    parts = [rows for each in explanations if (rows := list(_section(each, view, styles)))]
    quiet = len(explanations) - len(parts)
    if answer.const_contexts:
        heading = styles.paint("strong", "In types and other items")
        parts.append([heading, "", *_const_contexts(answer.const_contexts, styles, in_full=True)])
    if not explanations:
        parts += [] if parts else [[wording.NO_BODIES]]
    elif quiet:
        summary = wording.nothing_to_show(quiet, others=quiet < len(explanations))
        parts.append([styles.paint("faint", row) for row in wrap(summary, "", styles.columns)])
    if answer.outside:
        parts.append(list(_gaps(answer.outside, styles)))
    return "\n\n".join("\n".join(fold(row, styles.columns) for row in part) for part in parts)


def _section(explanation: Explanation, view: View, styles: Styles) -> Iterator[str]:
    lives = lives_of(explanation, view)
    marks = [*expression_marks(explanation, view), *(each.mark for each in lives)]
    marks += loan_marks(lives, explanation.code_lines)
    awaits = (wrap(wording.awaiting(each), "", styles.columns) for each in explanation.awaits)
    parts = [
        draw(marks, styles, explanation.span.file.path),
        scope_rows(explanation.scopes if view.scopes else [], styles),
        list(_legend(lives, styles)),
        [row for rows in awaits for row in rows],
        list(_const_contexts(explanation.const_contexts, styles)),
        list(_gaps(Findings(explanation.errors, explanation.unknown), styles)),
    ]
    if any(parts):
        name = printable(wording.title(explanation))
        context = printable(f"{wording.place(explanation)}  {wording.rules_in_force(explanation)}")
        yield f"{styles.paint('strong', name)}  {styles.paint('faint', context)}"
        for part in filter(None, parts):
            yield from ("", *part)


def _legend(lives: Sequence[Life], styles: Styles) -> Iterator[str]:
    """A rule is stated once in a body; later values refer to the first that follows it."""

    def name(number: int) -> str:
        return styles.series(number, numeral(number))

    stated: dict[object, int] = {}
    for number, life in enumerate(lives):
        earlier = stated.setdefault((life.rule, life.remarks), number)
        first, *rest = wrap(life.introduction, columns=styles.columns)
        rows = [f"{name(number)} {first.lstrip()}", *rest]
        if earlier == number:
            for sentence in (*life.remarks, life.rule.statement):
                rows += wrap(sentence, columns=styles.columns)
            rows.append(styles.paint("faint", f"  [{life.rule.identifier}]"))
        else:
            rows[-1] += f" Same rule as {name(earlier)}."
        yield from rows
        for sentence in life.exceptions:
            yield from wrap(sentence, columns=styles.columns)
    for position, order in drop_orders(lives):
        yield f"At {position} the order of dropping is {', '.join(map(name, order))}."


def _const_contexts(
    contexts: Sequence[ConstContext], styles: Styles, in_full: bool = False
) -> Iterator[str]:
    for each in contexts:
        position = location(each.span) if in_full else f"{each.span.line}:{each.span.column}"
        first, *rest = wrap(f"{position} {wording.const_context(each)}", columns=styles.columns)
        yield from (first.lstrip(), *rest)


def _gaps(findings: Findings, styles: Styles) -> Iterator[str]:
    for error in findings.diagnostics:
        label = styles.paint("error", f"error[{error.code}]" if error.code else "error")
        yield f"{label} at {printable(f'{location(error.span)}: {error.message}')}"
    for unknown in findings.unknowns:
        label = styles.paint("warning", "unknown")
        yield f"{label} at {printable(f'{location(unknown.span)}: {unknown.reason}')}"
