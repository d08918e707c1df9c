"""Inlay hints: where temporaries that matter come to their end, and what was not analysed."""

from __future__ import annotations

from typing import Final

from lsprotocol import types

from rvalue.driver.explain.results import Explanation, Temporary
from rvalue.lsp.view import View
from rvalue.lsp.wording import Sentences, about_temporary, markup, short_type
from rvalue.source.failures import Failure

_MAX_REASONS: Final = 5


def hints_in(view: View, shown: types.Range) -> list[types.InlayHint]:
    if view.settings.hints == "none":
        return []
    start, end = view.lines.offset(shown.start), view.lines.offset(shown.end)
    ending: dict[int, dict[tuple[int, int, str], Temporary]] = {}
    marks: dict[int, types.InlayHint] = {}
    for definition in view.definitions_between(start, end):
        found = view.crate.explanation(definition, False)
        if found is None:
            continue
        name = view.written_here(definition.written.name_span)
        if name and start <= name.end <= end and (mark := _mark(view, name.end, found)):
            marks[name.end] = mark
        temporaries = [] if isinstance(found, Failure) else found.temporaries
        for each in sorted(temporaries, key=lambda each: each.drop_order):
            if each.dropped_at is None or not _is_hinted(view, each):
                continue
            made, dropped = view.written_here(each.span), view.written_here(each.dropped_at)
            if made and dropped and start <= dropped.end <= end:
                # A macro may repeat a function, and one call of it may make many temporaries.
                ending.setdefault(dropped.end, {})[made.start, made.end, each.type] = each
    hints = marks | {at: _hint(view, at, list(each.values())) for at, each in ending.items()}
    return [hints[offset] for offset in sorted(hints)]


def _is_hinted(view: View, temporary: Temporary) -> bool:
    return temporary.matters and temporary.needs_drop is not None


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


def _hint(view: View, offset: int, temporaries: list[Temporary]) -> types.InlayHint:
    parts: list[types.InlayHintLabelPart] = []
    previous = None
    for each in temporaries:
        verb = "drop " if each.has_destructor else "end "
        lead = f"{', ' if parts else ''}{verb if verb != previous else ''}"
        tooltip = markup(view, about_temporary(each, view))
        parts.append(types.InlayHintLabelPart(lead))
        parts.append(
            types.InlayHintLabelPart(short_type(each.type), tooltip, view.location(each.span))
        )
        previous = verb
    return types.InlayHint(view.lines.position(offset), parts, padding_left=True)
