"""An exception that ended some work, as data that can be reported in one line."""

from __future__ import annotations

import os
from types import FrameType, TracebackType

from msgspec import Struct

from rvalue.source.diagnostics import Unknown
from rvalue.source.errors import RvalueError, Unanalysable
from rvalue.source.spans import Span

_PACKAGE = os.path.dirname(os.path.dirname(__file__))
_FRAMES_SHOWN = 60


class Failure(Struct):
    message: str
    span: Span | None  # The Rust code that was being worked on, if that is known.
    is_bug: bool  # Otherwise the input is at fault: it is unreadable, or past a limit.
    traceback: str = ""
    is_unknown: bool = False  # Neither is at fault.

    def as_unknown(self, around: Span) -> Unknown:
        return Unknown(self.span or around, self.message)


def describe_failure(error: Exception, around: Span | None = None) -> Failure:
    """`around` is the item that was being worked on; the failure is placed inside it."""
    import traceback

    if isinstance(error, RvalueError):
        return Failure(str(error), around, False, is_unknown=isinstance(error, Unanalysable))
    if isinstance(error, MemoryError):
        return Failure("out of memory", around, is_bug=False)
    innermost = _innermost(error.__traceback__)
    frames = list(traceback.walk_tb(innermost))
    span = _position([frame for frame, _ in frames], around)
    trace = "".join(traceback.format_exception(type(error), error, innermost))
    if isinstance(error, RecursionError):
        return Failure("the code is nested too deeply to analyse", span, False, trace)
    summary = f"{type(error).__name__}: {error}".removesuffix(": ").partition("\n")[0][:200]
    for frame, line in reversed(frames):
        if (path := frame.f_code.co_filename).startswith(_PACKAGE):
            summary += f" ({os.path.relpath(path, _PACKAGE)}:{line})"
            break
    return Failure(f"a bug in rvalue: {summary}", span, True, trace)


def _innermost(entry: TracebackType | None) -> TracebackType | None:
    """The end of a traceback. Formatting the whole of a runaway recursion would take seconds."""
    entries = []
    while entry is not None:
        entries.append(entry)
        entry = entry.tb_next
    return entries[-_FRAMES_SHOWN:][0] if entries else None


def _position(frames: list[FrameType], around: Span | None) -> Span | None:
    """The span that the innermost frame had in hand, so that no pass has to keep track of one."""
    for frame in reversed(frames):
        for value in frame.f_locals.values():
            span = getattr(value, "span", value) if isinstance(value, Struct) else value
            if isinstance(span, Span):
                span = span.call_site()
                if around is None or (
                    span.file is around.file and around.start <= span.start <= around.end
                ):
                    return span
    return around
