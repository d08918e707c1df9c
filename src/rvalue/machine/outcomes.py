"""What came of evaluating a constant, and the diagnostics for what went wrong."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, Final

from msgspec import Struct

from rvalue.checks.citations import CONST_FAILURE, stated
from rvalue.machine.allocations import Allocation
from rvalue.machine.faults import Fault, Frame
from rvalue.machine.values import View
from rvalue.source.diagnostics import Diagnostic, Label, Note, Unknown
from rvalue.source.spans import Span

LONG_RUNNING: Final = "long_running_const_eval"
_FIRST_TO_BLAME_THE_CONSTANT: Final = 87  # Earlier releases blame the innermost frame.
_MAX_NOTES: Final = 12


class Outcome(Struct, eq=False):
    """With a `cause`, it failed only because that other constant did."""

    view: View | None = None
    diagnostic: Diagnostic | None = None
    warnings: list[Diagnostic] = []
    unknown: Unknown | None = None
    is_limit: bool = False
    cause: Outcome | None = None
    value: Any = None
    allocation: Allocation | None = None  # That holds the value.

    @property
    def root(self) -> Outcome:
        outcome = self
        while outcome.cause is not None:
            outcome = outcome.cause
        return outcome


class ConstantFailed(Fault):
    """Code needs a constant that has no value."""

    def __init__(self, outcome: Outcome) -> None:
        root = outcome.root
        reason = root.unknown.reason if root.unknown else "a constant that it needs has an error"
        super().__init__(root.diagnostic.message if root.diagnostic else reason)
        self.outcome = outcome


class Rejected(Fault):
    """The evaluation ends with this very diagnostic."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic.message)
        self.diagnostic = diagnostic


def failure(
    code: str | None, fault: Fault, frames: Sequence[Frame], name: str, span: Span, release: int
) -> Diagnostic:
    """As in rustc, the error is at the outermost frame, and notes lead inward from there."""
    while len(frames) > 1 and frames[0].function.definition.crate.is_library:
        if not frames[0].function.tracks_caller:
            break
        frames = frames[1:]
    if release < _FIRST_TO_BLAME_THE_CONSTANT:
        own = [n for n, frame in enumerate(frames) if frame.function.definition.crate.is_local]
        blamed = next((n for n in own if not frames[n].function.tracks_caller), len(frames))
        frames = frames[: blamed + 1]
    where = "inside this call" if len(frames) > 1 else "here"
    notes = []
    for _, group in itertools.groupby(reversed(frames[:-1]), _identity):
        frame, *repeats = group
        times = f" ({len(repeats) + 1} times)" if repeats else ""
        label = Label(frame.span, "the failure occurred here" * (frame is frames[0]))
        notes.append(Note("note", f"inside `{frame.function.instance_name}`{times}", (label,)))
    if len(notes) > _MAX_NOTES:
        half = _MAX_NOTES // 2
        notes[half:-half] = [Note("note", f"... and {len(notes) - 2 * half} more frames")]
    notes += [stated(CONST_FAILURE)] * (code == "E0080")
    return Diagnostic(
        "error",
        code,
        fault.message,
        frames[-1].span if frames else span,
        f"evaluation of `{name}` failed {where}" if frames else "",
        fault.labels,
        tuple(notes),
    )


def _identity(frame: Frame) -> tuple[object, int]:
    return frame.function, frame.span.start


def long_running(span: Span, item: Span) -> Diagnostic:
    notes = (
        Note("help", "the constant being evaluated", (Label(item),)),
        Note("note", f"if it is meant to take this long, put `#[allow({LONG_RUNNING})]` on it"),
    )
    message = "constant evaluation is taking a long time"
    return Diagnostic("error", LONG_RUNNING, message, span.call_site(), notes=notes)
