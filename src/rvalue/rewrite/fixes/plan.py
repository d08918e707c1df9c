"""What is to be fixed in a body, and what came of it."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from msgspec import Struct

from rvalue.infer.typed import TypedBody
from rvalue.names.definitions import Def
from rvalue.rewrite.compare.bodies import FaultKey
from rvalue.rewrite.compare.timeline import Key, Timeline
from rvalue.rewrite.fixes.code import Unfixable
from rvalue.rewrite.fixes.layout import Layout, Range
from rvalue.rewrite.fixes.text import Rewrite
from rvalue.source.diagnostics import Diagnostic, Edit
from rvalue.source.spans import Span


class Candidate(Struct):
    title: str
    write: Callable[[], list[Rewrite]]  # It may raise `Unfixable`.


def refusal(reason: str) -> Candidate:
    def write() -> list[Rewrite]:
        raise Unfixable(reason)

    return Candidate("", write)


class Spot:
    """One thing to fix, with the candidates that have not failed yet."""

    def __init__(self, span: Span, within: Range, candidates: Iterable[Candidate]) -> None:
        self.span = span
        self.within = within  # The code that is its business when something goes wrong.
        self.answers: tuple[Diagnostic, ...] = ()
        self.values: set[Key] = set()  # Those whose drops it is about.
        self.moves_drops = False  # Whether it means to move them; otherwise, to keep them still.
        self.cures: set[FaultKey] = set()
        self.warning: str | None = None
        self.title = ""
        self.rewrites: list[Rewrite] = []  # Empty once every candidate has failed.
        self.reason = ""  # Why the first one did.
        self._candidates = iter(candidates)

    def advance(self, reason: str = "") -> None:
        """Give up the present candidate for this reason, and write the next."""
        self.reason, self.rewrites = self.reason or reason, []
        for candidate in self._candidates:
            try:
                self.title, self.rewrites = candidate.title, candidate.write()
                return
            except Unfixable as obstacle:
                self.reason = self.reason or str(obstacle)


class Task(Struct, eq=False):
    """A body with spots. Edited, it must have this timeline, and no faults but these."""

    typed: TypedBody
    layout: Layout
    spots: list[Spot]
    expected: Timeline
    faults: set[FaultKey]

    @property
    def definition(self) -> Def:
        return self.typed.definition


class Fix(Struct):
    """`edits` can be applied without those of any other fix."""

    title: str
    span: Span
    edits: tuple[Edit, ...]
    answers: tuple[Diagnostic, ...] = ()  # What `check` no longer finds after it.
    warning: str | None = None

    @property
    def code(self) -> str | None:
        return self.answers[0].code if self.answers else None


class Left(Struct):
    """A spot that was left alone."""

    span: Span
    reason: str


class Plan(Struct):
    """`edits` makes all the fixes at once; their own edits may overlap."""

    fixes: list[Fix] = []
    left: list[Left] = []
    edits: list[Edit] = []
