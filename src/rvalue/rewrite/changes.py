"""What a comparison of two rule sets finds. Types are text, as rustc prints them."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct

from rvalue.semantics.rules import Rule
from rvalue.source.diagnostics import Label, Unknown
from rvalue.source.spans import Span


class DropPoint(Struct):
    """`at` is the last character of a scope; None if that is never, or goes with a closure."""

    at: Span | None
    rule: Rule


class Fault(Struct):
    """An error or a deadlock, as `check` would report it."""

    code: str | None
    message: str
    labels: tuple[Label, ...] = ()


class Change(Struct):
    """For an error or a deadlock, `before` or `after` is None: it is absent under those rules."""

    kind: Literal["temporary", "capture", "error", "deadlock"]
    function: str
    span: Span
    type: str | None
    before: DropPoint | Fault | None
    after: DropPoint | Fault | None
    message: str
    observable: bool = True
    crosses: Label | None = None  # The first observable thing that the drop moves past.


class Broken(Unknown):
    """Code that cannot be analysed because it does not compile under any rules."""


class Diff(Struct):
    """`before` and `after` name the rule sets. `unobservable` counts changes, listed or not."""

    before: str
    after: str
    changes: list[Change] = []
    unobservable: int = 0
    unknown: list[Unknown] = []
    bodies: int = 0

    @property
    def has_errors(self) -> bool:
        return any(isinstance(each, Broken) for each in self.unknown)

    @property
    def observable(self) -> list[Change]:
        return [change for change in self.changes if change.observable]
