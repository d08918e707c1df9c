"""A document's diagnostics, found a few bodies at a time so that other requests need not wait."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Final

from lsprotocol import types

from rvalue.lsp.view import View
from rvalue.lsp.wording import without_places
from rvalue.source.diagnostics import Diagnostic

_SLICE_SECONDS: Final = 0.05


def diagnose(view: View) -> tuple[list[types.Diagnostic] | None, bool]:
    """What is known after a slice of work, and whether that is final.

    Edited bodies come first, and until they are done there is nothing to tell. The others keep
    their earlier lints until they have been looked at again.
    """
    crate, deadline = view.crate, time.monotonic() + _SLICE_SECONDS
    definitions = list(view.file.definitions())
    unchecked = [each for each in definitions if not crate.is_checked(each)]
    for definition in unchecked or [each for each in definitions if not crate.is_current(each)]:
        crate.check(definition)
        if time.monotonic() > deadline:
            break
    if not all(map(crate.is_checked, unchecked)):
        return None, False
    found = [each for definition in definitions for each in crate.diagnostics(definition)]
    found += view.file.findings().diagnostics if view.settings.shows_errors else []
    converted = (convert(view, each) for each in found)
    distinct = {(str(each.range), each.message): each for each in converted if each}
    in_order = sorted(distinct.values(), key=lambda each: each.range.start)
    return in_order, all(map(crate.is_current, definitions))


def convert(view: View, diagnostic: Diagnostic) -> types.Diagnostic | None:
    span = view.here(diagnostic.span)
    if span is None:
        return None
    lines = [diagnostic.message, *([diagnostic.label] if diagnostic.label else [])]
    lines += [f"{note.level}: {note.message}" for note in diagnostic.notes if not note.labels]
    severities = types.DiagnosticSeverity
    return types.Diagnostic(
        view.lines.range(span),
        without_places("\n".join(lines)),
        severities.Error if diagnostic.level == "error" else severities.Warning,
        diagnostic.code,
        source="rvalue",
        related_information=list(_related(view, diagnostic)),
    )


def _related(view: View, diagnostic: Diagnostic) -> Iterator[types.DiagnosticRelatedInformation]:
    labels = [(label.span, label.text) for label in diagnostic.labels]
    for note in diagnostic.notes:
        labels += [(label.span, label.text or note.message) for label in note.labels]
    for span, text in labels:
        if text and (location := view.location(span)):
            yield types.DiagnosticRelatedInformation(location, without_places(text))
