"""Hover: a constant's value, a temporary's life, or what is done with an expression."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Final, TypeVar

from lsprotocol import types

from rvalue.driver.explain.results import Explanation
from rvalue.driver.live import Def
from rvalue.lsp.view import View
from rvalue.lsp.wording import Code, Paragraph, Sentences, about_temporary, markup
from rvalue.report.explain.lessons import expression_mark
from rvalue.source.diagnostics import Diagnostic
from rvalue.source.spans import Span

T = TypeVar("T")

_MAX_STEPS: Final = 5_000_000  # Hints wait meanwhile, so a hover gives up sooner than `eval`.
_MAX_LINES: Final = 40
_MAX_CHARACTERS: Final = 4000


def hover_at(view: View, position: types.Position) -> types.Hover | None:
    offset = view.lines.offset(position)
    sections: list[tuple[Span, list[Paragraph]]] = []
    for definition in view.definitions_between(offset, offset):
        named = _at(view, offset, view.crate.constants_named(definition))
        sections += [(at, _value(view, each)) for at, each in named]
        explanation = view.crate.explanation(definition, True)
        if isinstance(explanation, Explanation):
            sections += _in_body(view, offset, explanation)
    sections = [(span, paragraphs) for span, paragraphs in sections if paragraphs]
    if not sections:
        return None
    distinct = dict.fromkeys(tuple(paragraphs) for _, paragraphs in sections)
    return types.Hover(markup(view, *distinct), view.lines.range(sections[0][0]))


def _at(view: View, offset: int, things: Iterable[tuple[Span, T]]) -> list[tuple[Span, T]]:
    """Those that share the smallest span around the offset."""
    placed = ((view.written_here(span), thing) for span, thing in things)
    around = [(at, thing) for at, thing in placed if at and at.start <= offset < at.end]
    least = min((at.end - at.start for at, _ in around), default=0)
    return [(at, thing) for at, thing in around if at.end - at.start == least]


def _in_body(view: View, offset: int, found: Explanation) -> Iterator[tuple[Span, list[Paragraph]]]:
    expressions = _at(view, offset, ((each.span, each) for each in found.expressions))[:1]
    if expressions and _is_filler(expressions[0][0], offset):
        return
    mattering = ((each.span, each) for each in found.temporaries if each.matters)
    temporaries = _at(view, offset, mattering)
    if not temporaries and expressions:
        own = expressions[0][0]
        temporaries = [
            (at, each)
            for at, each in _at(view, offset, ((each.span, each) for each in found.temporaries))
            if (at.start, at.end) == (own.start, own.end) and not each.is_incidental
        ]
    for at, temporary in temporaries:
        yield at, about_temporary(temporary, view)
    for at, expression in expressions:
        label = expression_mark(expression).label
        label = label.replace(f"type {expression.type}", f"type `{expression.type}`", 1)
        subject = "This" if expression.is_binding else "A"
        yield at, [Sentences(f"{subject} {label}.")]
    for at, unknown in _at(view, offset, ((each.span, each) for each in found.unknown))[:1]:
        yield at, [Sentences(f"Not analysed: {unknown.reason}.")]


def _is_filler(expression: Span, offset: int) -> bool:
    """Between the statements of a block there is nothing to point at."""
    return expression.text.endswith("}") and (
        expression.text.startswith("{") or expression.file.text[offset].isspace()
    )


def _value(view: View, definition: Def) -> list[Paragraph]:
    from rvalue.report.eval.text import declaration, hex_comment

    constant = view.crate.value(definition, _MAX_STEPS)
    if constant is None:
        return []
    if constant.problem is not None:
        problem = constant.problem
        reason = problem.message if isinstance(problem, Diagnostic) else problem.reason
        return [Sentences(f"`{definition.name}` has no known value: {reason}.")]
    text = declaration(constant) + hex_comment(constant)
    shown = "\n".join(text.split("\n")[:_MAX_LINES])[:_MAX_CHARACTERS]
    return [Code(shown if shown == text else f"{shown}\n// `rvalue eval` shows the rest")]
