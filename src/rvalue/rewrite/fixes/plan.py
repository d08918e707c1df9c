"""What is to be fixed in a body, and what came of it."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from msgspec import Struct

from rvalue.rewrite.compare.bodies import FaultKey
from rvalue.rewrite.compare.timeline import Key
from rvalue.rewrite.fixes.code import Unfixable
from rvalue.rewrite.fixes.layout import Range
from rvalue.rewrite.fixes.text import Remark, Rewrite
from rvalue.source.diagnostics import Diagnostic, Edit
from rvalue.source.spans import Span

_STATEMENT_STARTS = ("let ", "match ", "#[")


class Candidate(Struct):
    title: str
    write: Callable[[], list[Rewrite]]  # It may raise `Unfixable`.
    remark: str | None = None  # The comment that keeps the edit from being tidied away.
    is_exact: bool = False  # It means the same whatever the types, so it is safe under any `cfg`.
    is_tentative: bool = False  # A nicer form of a later one; why it failed is of no interest.
    reorders: Range | None = None  # The calls in there may run at another time.
    replaces: Range | None = None  # What is named in there may change.


def refusal(reason: str) -> Candidate:
    def write() -> list[Rewrite]:
        raise Unfixable(reason)

    return Candidate("", write)


class Spot:
    """One thing to fix, with the candidates that have not failed yet."""

    def __init__(self, span: Span, within: Range, candidates: Iterable[Candidate]) -> None:
        self.span = span
        self.within = within  # The code that is its business when something goes wrong.
        self.others: list[Span] = []  # The other temporaries that it is about.
        self.answers: tuple[Diagnostic, ...] = ()
        self.values: set[Key] = set()  # Those whose drops it is about.
        self.moves_drops = False  # Whether it means to move them; otherwise, to keep them still.
        self.cures: set[FaultKey] = set()
        self.warning: str | None = None
        self.is_waived = False  # It is better left as it is, for its `reason`.
        self.in_macro: Span | None = None  # The text to edit, if that is in a macro's body.
        self.candidate = refusal("")
        self.rewrites: list[Rewrite] = []  # Empty once every candidate has failed.
        self.reason = ""  # Why the first one did.
        self._candidates = iter(candidates)

    def advance(self, reason: str = "") -> None:
        """Give up the present candidate for this reason, and write the next."""
        self._give_up(reason)
        for candidate in self._candidates:
            self.candidate = candidate
            try:
                self.rewrites = self.candidate.write()
            except Unfixable as obstacle:
                self._give_up(str(obstacle))
            else:
                if self.candidate.remark is not None:
                    _add_remark(self.rewrites, Remark(self.candidate.remark))
                return

    def _give_up(self, reason: str) -> None:
        self.rewrites = []
        self.reason = self.reason or ("" if self.candidate.is_tentative else reason)


def _add_remark(rewrites: list[Rewrite], remark: Remark) -> None:
    """It goes before the first statement that the edit writes, or else before the edit."""
    for rewrite in rewrites:
        for at, part in enumerate(rewrite.parts):
            if isinstance(part, str) and part.startswith(_STATEMENT_STARTS):
                rewrite.parts = [*rewrite.parts[:at], remark, *rewrite.parts[at:]]
                return
    rewrites[0].parts = [remark, *rewrites[0].parts]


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
    waived: list[Left] = []  # Changes that are better let happen. They need nobody's attention.
