"""Inlay hints: where values that matter come to their end, and what was not analysed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Final

from lsprotocol import types
from msgspec import Struct

from rvalue.driver.explain.results import Explanation, Temporary
from rvalue.lsp.view import View
from rvalue.lsp.wording import (
    Paragraph,
    Sentences,
    about_temporary,
    about_variable,
    markup,
    short_type,
)
from rvalue.source.failures import Failure
from rvalue.source.spans import Span

_MAX_REASONS: Final = 5


class _Ending(Struct):
    made: Span
    at: Span
    order: int
    verb: str
    name: str
    about: Callable[[], list[Paragraph]]


def hints_in(view: View, shown: types.Range) -> list[types.InlayHint]:
    if view.settings.hints == "none":
        return []
    start, end = view.lines.offset(shown.start), view.lines.offset(shown.end)
    ending: dict[int, dict[tuple[int, int, str], _Ending]] = {}
    marks: dict[int, types.InlayHint] = {}
    for definition in view.definitions_between(start, end):
        found = view.crate.explanation(definition, False)
        if found is None:
            continue
        name = view.written_here(definition.written.name_span)
        if name and start <= name.end <= end and (mark := _mark(view, name.end, found)):
            marks[name.end] = mark
        for each in () if isinstance(found, Failure) else _endings(view, found):
            made, dropped = view.written_here(each.made), view.written_here(each.at)
            if made and dropped and start <= dropped.end <= end:
                # A macro may repeat a function, and one call of it may make many temporaries.
                ending.setdefault(dropped.end, {})[made.start, made.end, each.name] = each
    hints = marks | {at: _hint(view, at, list(each.values())) for at, each in ending.items()}
    return [hints[offset] for offset in sorted(hints)]


def _is_hinted(view: View, temporary: Temporary) -> bool:
    if view.settings.hints == "all":
        return temporary.matters and temporary.needs_drop is not None
    return temporary.has_destructor and temporary.significance != "plain"


def _endings(view: View, found: Explanation) -> Iterator[_Ending]:
    """A variable is hinted only if it holds a guard: the end of its block says the rest."""
    for each in sorted(found.temporaries, key=lambda each: each.drop_order):
        if each.dropped_at is not None and _is_hinted(view, each):
            verb = "drop" if each.has_destructor else "end"
            order = next((e.order for e in each.events if e.is_drop and not e.exit), 0)
            about = partial(about_temporary, each, view)
            yield _Ending(each.span, each.dropped_at, order, verb, short_type(each.type), about)
    for variable in found.variables:
        for event in variable.events if variable.significance == "guard" else ():
            if event.is_drop and not event.exit:
                verb = "drop" if event.kind == "drop" else "maybe drop"
                about = partial(about_variable, variable, event)
                yield _Ending(variable.span, event.span, event.order, verb, variable.name, about)


def _mark(view: View, offset: int, found: Explanation | Failure) -> types.InlayHint | None:
    """Without it, a function that has no hints would seem to have no drops."""
    if isinstance(found, Failure):
        label, reasons = "not analysed", [found.message]
    else:
        label = "partly analysed"
        reasons = [
            *(each.message for each in found.errors),
            *(each.reason for each in found.unknown),
        ]
    if not reasons:
        return None
    reasons = list(dict.fromkeys(reasons))
    paragraphs = [Sentences("Drops and deadlocks may be missed here:")]
    paragraphs += [Sentences(f"{each}.") for each in reasons[:_MAX_REASONS]]
    if len(reasons) > _MAX_REASONS:
        paragraphs.append(Sentences("`rvalue check` lists the rest."))
    parts = [types.InlayHintLabelPart(label, markup(view, paragraphs))]
    position = view.lines.position(offset)
    return types.InlayHint(position, parts, padding_left=True, padding_right=True)


def _hint(view: View, offset: int, endings: list[_Ending]) -> types.InlayHint:
    parts: list[types.InlayHintLabelPart] = []
    previous = None
    for each in sorted(endings, key=lambda each: each.order):
        lead = f"{', ' if parts else ''}{each.verb + ' ' if each.verb != previous else ''}"
        tooltip = markup(view, each.about())
        parts.append(types.InlayHintLabelPart(lead))
        parts.append(types.InlayHintLabelPart(each.name, tooltip, view.location(each.made)))
        previous = each.verb
    return types.InlayHint(view.lines.position(offset), parts, padding_left=True)
