"""Explanations for a terminal: the source with each temporary's life drawn on it, then the why."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from typing import Final

from msgspec import Struct

from rvalue.api.explain.results import Explanation, Scope, Temporary
from rvalue.report.drawing import draw
from rvalue.report.explain import wording
from rvalue.report.marks import numeral
from rvalue.report.spans import location
from rvalue.report.styles import Styles
from rvalue.report.text import pad, plural, printable
from rvalue.source.spans import Span

_WIDTH: Final = 96
_EXCERPT: Final = 40
_MAX_DEPTH: Final = 40


class View(Struct, frozen=True):
    expressions: bool = False
    scopes: bool = False
    line: int | None = None  # Show only this line's expressions, unless a body starts there.


def explanations_text(explanations: Sequence[Explanation], view: View, styles: Styles) -> str:
    sections = [list(_section(each, view, styles)) for each in explanations]
    parts = ["\n".join(section) for section in sections if section]
    quiet = [each for each, section in zip(explanations, sections, strict=True) if not section]
    if not explanations:
        parts.append("There is no function, constant or static here.")
    elif quiet and not view.expressions and not view.scopes:
        subject = plural(len(quiet), "other body", "other bodies") if parts else "this code"
        if len(explanations) == 1:
            subject = f"`{printable(wording.title(quiet[0]))}`"
        summary = (
            f"No temporary in {subject} has a destructor to run, or is extended or promoted. "
            "`--expressions` shows everything."
        )
        parts.append("\n".join(styles.paint("faint", row) for row in _wrap(summary, "", "")))
    return "\n\n".join(parts)


def _section(explanation: Explanation, view: View, styles: Styles) -> Iterator[str]:
    temporaries = wording.shown_temporaries(explanation, view.expressions or view.scopes)
    expressions = explanation.expressions if view.expressions else []
    if view.line not in (None, _line(explanation.span)):
        expressions = [each for each in expressions if _line(each.span) == view.line]
    marks = [wording.expression_mark(each) for each in expressions]
    marks += [wording.temporary_mark(each, number) for number, each in enumerate(temporaries)]
    scopes = explanation.scopes if view.scopes else []
    if not (marks or scopes or explanation.unknown):
        return

    where = location(explanation.span).rpartition(":")[0]
    context = printable(f"{where}  {wording.rules_in_force(explanation)}")
    name = printable(wording.title(explanation))
    yield f"{styles.paint('strong', name)}  {styles.paint('faint', context)}"
    if marks:
        yield ""
        yield from draw(marks, styles, explanation.span.file.path)
    if scopes:
        yield ""
        yield from (_scope_row(scope, styles) for scope in scopes)
    if temporaries:
        yield ""
        yield from _legend(temporaries, view.expressions, styles)
    if explanation.unknown:
        yield ""
    for unknown in explanation.unknown:
        text = printable(f"{location(unknown.span)}: {unknown.reason}")
        yield f"{styles.paint('warning', 'unknown')} at {text}"


def _legend(temporaries: list[Temporary], everything: bool, styles: Styles) -> Iterator[str]:
    """A rule is stated once in a body; later temporaries refer to the first that follows it."""
    stated: dict[object, str] = {}
    for number, temporary in enumerate(temporaries):
        name = styles.series(number, numeral(number))
        first, *rest = _wrap(f"is a temporary because {temporary.cause}.", "  ", "  ")
        yield from (f"{name} {first.lstrip()}", *rest)
        earlier = stated.setdefault((temporary.rule, temporary.remarks), name)
        if earlier == name:
            for sentence in (*temporary.remarks, temporary.rule.statement):
                yield from _wrap(sentence)
            yield styles.paint("faint", f"  [{temporary.rule.identifier}]")
        else:
            yield f"  It follows the same rule as {earlier}."
        for sentence in wording.exceptions(temporary, everything):
            yield from _wrap(sentence)
    yield from _drop_orders(temporaries, styles)


def _drop_orders(temporaries: list[Temporary], styles: Styles) -> Iterator[str]:
    together: dict[str, list[tuple[int, int]]] = {}
    for number, each in enumerate(temporaries):
        if each.dropped_at and each.needs_drop and not each.is_emptied:
            position = ":".join(map(str, each.dropped_at.file.position(each.dropped_at.start)))
            together.setdefault(position, []).append((each.drop_order, number))
    for position, group in together.items():
        if len(group) > 1:
            names = (styles.series(number, numeral(number)) for _, number in sorted(group))
            yield f"At {position} the order of dropping is {', '.join(names)}."


def _scope_row(scope: Scope, styles: Styles) -> str:
    indent = "· " * min(scope.depth, _MAX_DEPTH)
    position = ":".join(map(str, scope.span.file.position(scope.span.start)))
    row = f"{styles.paint('gutter', pad(position, 7))} {styles.paint('faint', indent)}"
    row += f"{styles.paint('strong', scope.kind)} {_excerpt(scope.span)}"
    if scope.rule is not None:
        row += styles.paint("help", f"  [destruction: {scope.rule.name}]")
    held = [*map(printable, scope.variables)]
    held += [styles.series(number, numeral(number)) for number in scope.temporaries]
    return f"{row}  holds {', '.join(held)}" if held else row


def _excerpt(span: Span) -> str:
    text = span.file.text
    if span.end - span.start <= 8 * _EXCERPT:
        whole = " ".join(span.text.split())
        if len(whole) <= _EXCERPT:
            return printable(whole)
    head = " ".join(text[span.start : min(span.end, span.start + 8 * _EXCERPT)].split())
    return printable(f"{head[: _EXCERPT - 4].rstrip()} … {text[span.end - 1]}")


def _wrap(sentence: str, first: str = "  ", later: str = "  ") -> list[str]:
    return textwrap.wrap(
        printable(sentence),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _line(span: Span) -> int:
    return span.file.position(span.start)[0]
