"""A document's diagnostics, found a few bodies at a time so that other requests need not wait."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Final

from lsprotocol import types
from msgspec import Struct

from rvalue.lsp.view import View
from rvalue.lsp.wording import without_places
from rvalue.source.diagnostics import Diagnostic
from rvalue.source.lints import lint_of

_SLICE_SECONDS: Final = 0.05


class Diagnosis(Struct):
    """What is known after a slice of work. It is final when no item of the crate is `left`."""

    found: list[types.Diagnostic] | None  # None until the document's own items are checked.
    left: int = 0
    crate: str = ""


def diagnose(view: View) -> Diagnosis:
    """The document's items come first. The lints that span the crate have to wait for the rest."""
    check, deadline = view.crate.check, time.monotonic() + _SLICE_SECONDS
    own, name = view.crate.items(view.source), view.crate.analysis.spec.name
    had_own = any(each in check.pending for each in own)
    while time.monotonic() < deadline:
        item = next(
            (each for each in (own if had_own else check.pending) if each in check.pending), None
        )
        if item is None:
            break
        check.run([item])
    if any(each in check.pending for each in own) or (check.pending and not had_own):
        return Diagnosis(None, len(check.pending), name)
    found = check.findings_of(own) if check.pending else check.conclusion()
    converted = (convert(view, each) for each in found.diagnostics if is_shown(view, each))
    distinct = {(str(each.range), each.message): each for each in converted if each}
    in_order = sorted(distinct.values(), key=lambda each: (each.range.start, each.message))
    return Diagnosis(in_order, len(check.pending), name)


def is_shown(view: View, diagnostic: Diagnostic) -> bool:
    """What rustc reports, the editor has from rust-analyzer."""
    lint = lint_of(diagnostic.code)
    return view.settings.shows_errors or (lint is not None and not lint.is_rustcs)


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
