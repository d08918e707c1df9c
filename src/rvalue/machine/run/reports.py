"""A fault of a running program, as a diagnostic on the user's code."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Final

from rvalue.machine.faults import (
    Abort,
    Fault,
    Frame,
    LimitReached,
    UndefinedBehavior,
    Unsupported,
)
from rvalue.machine.run.deadlocks import Deadlock
from rvalue.machine.run.shims import Forbidden
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Diagnostic, Label, Note

_CALLERS_SHOWN: Final = 5
_HEADINGS: Final = (
    (Deadlock, "deadlock", "it waits here"),
    (UndefinedBehavior, "undefined behaviour", "it happens here"),
    (Unsupported, "not supported", ""),
    (LimitReached, "the program was stopped", "it had got here"),
    (Abort, "aborted", ""),
)


def report(fault: Fault, frames: Sequence[Frame], entry: Def) -> Diagnostic:
    """`frames` are innermost first. The library's are summed up by the call into it."""
    heading, label = next(
        ((heading, label) for kind, heading, label in _HEADINGS if isinstance(fault, kind)),
        ("the program failed", ""),
    )
    outside = [
        n for n, frame in enumerate(frames) if not frame.function.definition.crate.is_library
    ]
    notes = list(fault.notes) if isinstance(fault, Deadlock) else []
    span = frames[outside[0]].span if outside else entry.span
    if fault.span is not None and outside[:1] == [0]:
        span = fault.span
    if outside and outside[0] and not isinstance(fault, (Deadlock, Forbidden, Abort)):
        notes.append(Note("note", f"inside the library, in `{frames[0].function.name}`"))
    item = (frames[outside[0]].function.definition if outside else entry).written
    if (span.start, span.end) == (item.span.start, item.span.end):
        span = item.name_span
    calls = groupby(
        (frames[n] for n in outside[1:]), key=lambda frame: (frame.function, frame.span)
    )
    for _, ((function, call), repeats) in zip(range(_CALLERS_SHOWN), calls, strict=False):
        count = sum(1 for _ in repeats)
        times = f", {count:,} times over" if count > 1 else ""
        notes.append(Note("note", f"called from `{function.name}`{times}", (Label(call),)))
    notes += fault.others if isinstance(fault, Deadlock) else ()
    message = fault.message if heading in fault.message else f"{heading}: {fault.message}"
    return Diagnostic("error", None, message, span, label, fault.labels, tuple(notes))
