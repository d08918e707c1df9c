"""What a comparison of two rule sets finds. Types are text, as rustc prints them."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct

from rvalue.semantics.rules import Rule
from rvalue.source.diagnostics import Label, Unknown
from rvalue.source.notebook import picture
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
    """For an error or a deadlock, `before` or `after` is None: it is absent under those rules.

    For a call, each is a `Fault` that says what is called.
    """

    kind: Literal["temporary", "capture", "variable", "call", "error", "deadlock"]
    function: str
    span: Span
    type: str | None
    before: DropPoint | Fault | None
    after: DropPoint | Fault | None
    message: str
    observable: bool = True
    crosses: Label | None = None  # The first observable thing that the drop moves past.
    harmless: str | None = None  # Why nothing can observe it.
    moves: bool = True  # If not, it is listed only because rustc's lints would warn of it.
    allowed_by: str | None = None  # The lint whose `allow` accepts it.

    @property
    def counts(self) -> bool:
        """Whether someone has yet to look at it."""
        return self.observable and self.allowed_by is None


class Hidden(Struct):
    """Code that was not compared, because its `cfg` does not hold."""

    span: Span
    cfg: str


class Needless(Struct):
    """A `let` that only holds a temporary, which the second rules would keep alive without it."""

    span: Span
    function: str
    name: str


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
    accepted: int = 0  # Observable changes that the source allows, listed or not.
    hidden: list[Hidden] = []
    needless: list[Needless] = []

    def _repr_html_(self) -> str | None:
        return picture(self)

    @property
    def has_errors(self) -> bool:
        return any(isinstance(each, Broken) for each in self.unknown)

    @property
    def observable(self) -> list[Change]:
        return [change for change in self.changes if change.counts]
