"""What rvalue has to say about Rust code, as data."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct

from rvalue.source.spans import Span

Level = Literal["error", "warning", "note", "help"]


class Label(Struct):
    span: Span
    text: str = ""


class Edit(Struct):
    span: Span
    replacement: str


class Note(Struct):
    """A remark under a diagnostic; with `edits`, a suggestion."""

    level: Level
    message: str
    labels: tuple[Label, ...] = ()
    edits: tuple[Edit, ...] = ()


class Diagnostic(Struct):
    """`code` is rustc's error code or a lint's name; `label` is said at the primary `span`."""

    level: Level
    code: str | None
    message: str
    span: Span
    label: str = ""
    labels: tuple[Label, ...] = ()
    notes: tuple[Note, ...] = ()


class NeedsStatic(Diagnostic):
    """A borrow that has to last as long as the program, so that no variable can hold its value."""


class Unknown(Struct):
    """Something that could not be analysed, and why. It is never an error."""

    span: Span
    reason: str


class Cyclic(Unknown):
    """An analysis needed its own result. Whoever sees the whole crate reports the cycle instead."""


class Findings(Struct):
    """Where a pass leaves its diagnostics and unknowns."""

    diagnostics: list[Diagnostic] = []
    unknowns: list[Unknown] = []

    def error(self, code: str | None, message: str, span: Span, label: str = "") -> None:
        self.diagnostics.append(Diagnostic("error", code, message, span, label))

    def unknown(self, span: Span, reason: str) -> None:
        self.unknowns.append(Unknown(span, reason))

    def extend(self, other: Findings) -> None:
        self.diagnostics += other.diagnostics
        self.unknowns += other.unknowns

    def __bool__(self) -> bool:
        return bool(self.diagnostics or self.unknowns)
