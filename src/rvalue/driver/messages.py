"""Diagnostics as plain data, in the shape of `rustc --error-format=json`.

A message carries the source lines that it points at, so it can be cached, sent between processes
and rendered without the program that it came from.
"""

from __future__ import annotations

from msgspec import Struct

from rvalue.checks.origins import is_foreign
from rvalue.source.diagnostics import Diagnostic, Label, Level, Note, Unknown
from rvalue.source.files import display_path
from rvalue.source.spans import Span

_MAX_EXPANSION_DEPTH = 16


class SourceLine(Struct, frozen=True):
    text: str
    highlight_start: int
    highlight_end: int


class MacroOrigin(Struct, frozen=True):
    span: Location
    macro_decl_name: str


class Location(Struct, frozen=True):
    """Lines and columns start at 1 and count characters; the end is exclusive."""

    file_name: str
    byte_start: int
    byte_end: int
    line_start: int
    line_end: int
    column_start: int
    column_end: int
    is_primary: bool
    text: tuple[SourceLine, ...]
    label: str | None = None
    suggested_replacement: str | None = None
    expansion: MacroOrigin | None = None
    suggestion_applicability: str | None = None

    @property
    def call_site(self) -> Location:
        """The outermost macro call that produced this code, or the location itself."""
        location = self
        while location.expansion is not None:
            location = location.expansion.span
        return location


class Message(Struct, frozen=True):
    """An error, a warning, or (as a note) something that could not be analysed.

    `code` is rustc's error code or a lint's name.
    """

    level: Level
    code: str | None
    message: str
    spans: tuple[Location, ...] = ()
    children: tuple[Message, ...] = ()

    @property
    def location(self) -> Location | None:
        """The primary span."""
        return next((span for span in self.spans if span.is_primary), None)

    @property
    def is_error(self) -> bool:
        return self.level == "error"

    @property
    def is_unknown(self) -> bool:
        return self.level == "note"

    @property
    def rule(self) -> str:
        """Its code, or for want of one, its kind."""
        return self.code or ("not_analysed" if self.is_unknown else self.level)


def message_of(finding: Diagnostic | Unknown) -> Message:
    if isinstance(finding, Unknown):
        return Message("note", None, f"not analysed: {finding.reason}", (_locate(finding.span),))
    spans = (_locate(finding.span, finding.label), *_secondary(finding.labels))
    children = tuple(map(_child, finding.notes))
    return Message(finding.level, finding.code, finding.message, spans, children)


def _secondary(labels: tuple[Label, ...]) -> list[Location]:
    return [_locate(label.span, label.text, is_primary=False) for label in labels]


def _child(note: Note) -> Message:
    spans = [_locate(label.span, label.text) for label in note.labels]
    spans += [_locate(edit.span, replacement=edit.replacement) for edit in note.edits]
    return Message(note.level, None, note.message, tuple(spans))


def _in_users_code(span: Span) -> Span:
    """The body of another crate's macro cannot be changed, so the call stands for it."""
    chain = [span]
    while (context := chain[-1].context) is not None and is_foreign(chain[-1]):
        chain.append(context.expansion.call_site)
    call = chain[-1]
    for inner in chain[:-1]:  # A macro may have put its own mark on a part of its arguments.
        if inner.file is call.file and call.start <= inner.start and inner.end <= call.end:
            return Span(inner.file, inner.start, inner.end, call.context)
    return call


def _locate(
    span: Span,
    label: str = "",
    is_primary: bool = True,
    replacement: str | None = None,
    depth: int = 0,
) -> Location:
    span = _in_users_code(span)
    file = span.file
    line_start, column_start = file.position(span.start)
    line_end, column_end = file.position(span.end)
    lines = []
    for number in range(line_start, line_end + 1):
        text = file.line(number)
        first = column_start if number == line_start else 1
        lines.append(SourceLine(text, first, column_end if number == line_end else len(text) + 1))
    origin = None
    if span.context is not None:
        expansion = span.context.expansion
        call = expansion.call_site if depth < _MAX_EXPANSION_DEPTH else span.call_site()
        origin = MacroOrigin(_locate(call, "", False, depth=depth + 1), f"{expansion.name}!")
    return Location(
        display_path(file.path),
        file.byte_offset(span.start),
        file.byte_offset(span.end),
        line_start,
        line_end,
        column_start,
        column_end,
        is_primary,
        tuple(lines),
        label or None,
        replacement,
        origin,
        None if replacement is None else "MaybeIncorrect",
    )
