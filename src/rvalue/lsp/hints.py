"""Inlay hints: one where temporaries that matter come to their end."""

from __future__ import annotations

from lsprotocol import types

from rvalue.driver.explain.results import Temporary
from rvalue.lsp.view import View
from rvalue.lsp.wording import about_temporary, markdown, short_type


def hints_in(view: View, shown: types.Range) -> list[types.InlayHint]:
    start, end = view.lines.offset(shown.start), view.lines.offset(shown.end)
    ending: dict[int, dict[tuple[int, int, str], Temporary]] = {}
    for definition in view.definitions_between(start, end):
        explanation = view.crate.explanation(definition)
        temporaries = explanation.temporaries if explanation else []
        for each in sorted(temporaries, key=lambda each: each.drop_order):
            if each.dropped_at is None or not each.matters or each.needs_drop is None:
                continue
            made, dropped = view.written_here(each.span), view.written_here(each.dropped_at)
            if made and dropped and start <= dropped.end <= end:
                # A macro may repeat a function, and one call of it may make many temporaries.
                ending.setdefault(dropped.end, {})[made.start, made.end, each.type] = each
    return [_hint(view, offset, list(ending[offset].values())) for offset in sorted(ending)]


def _hint(view: View, offset: int, temporaries: list[Temporary]) -> types.InlayHint:
    parts: list[types.InlayHintLabelPart] = []
    previous = None
    for each in temporaries:
        verb = "drop " if each.has_destructor else "end "
        lead = f"{', ' if parts else ''}{verb if verb != previous else ''}"
        tooltip = markdown(*about_temporary(each, view))
        parts.append(types.InlayHintLabelPart(lead))
        parts.append(
            types.InlayHintLabelPart(short_type(each.type), tooltip, view.location(each.span))
        )
        previous = verb
    return types.InlayHint(view.lines.position(offset), parts, padding_left=True)
