"""From Python's stack back to the Rust code. Compiled code keeps no position while it runs."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from types import FrameType
from typing import TYPE_CHECKING, Final

from msgspec import Struct

from rvalue.source.spans import Span

if TYPE_CHECKING:
    from rvalue.machine.functions import Function

FILE_NAME: Final = "<rvalue machine>"
CLEANUP_FILE_NAME: Final = "<rvalue machine, cleaning up>"
SOURCE: Final = ": source"  # After a file's name, a key in a function's globals.
OUTSIDE_LIBRARY: Final = "<has code from outside the library>"  # A key in a function's globals.


class LineOrigin(Struct, eq=False, gc=False):
    """What a line of Python does. `caller` is the call that `function` was inlined at.

    `pad` is the clean-up block for a panic, and `location` the span that `track_caller` reports.
    """

    function: Function
    span: Span
    caller: LineOrigin | None = None
    pad: int | None = None
    location: Span | None = None

    @property
    def depth(self) -> int:
        """How many calls were inlined to get here."""
        return self.caller.depth + 1 if self.caller else 0


def live_sites(start: FrameType | None = None) -> Iterator[LineOrigin]:
    """Innermost first. `start` is the top frame of another thread."""

    def frames() -> Iterator[tuple[FrameType, int]]:
        frame: FrameType | None = start or sys._getframe()
        while frame is not None:
            yield frame, frame.f_lineno
            frame = frame.f_back

    return _sites(frames())


def innermost_outside_library() -> LineOrigin | None:
    """Every allocation asks this, so a function that is the library's throughout is passed by."""
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        if frame.f_globals.get(OUTSIDE_LIBRARY):
            file_name = frame.f_code.co_filename
            site: LineOrigin | None = frame.f_globals[file_name][frame.f_lineno - 1]
            while site is not None:
                if not site.function.definition.crate.is_library:
                    return site
                site = site.caller
        frame = frame.f_back
    return None


def sites_of(error: BaseException) -> Iterator[LineOrigin]:
    """Those that an exception has come through, innermost first."""
    frames = []
    entry = error.__traceback__
    while entry is not None:
        frames.append((entry.tb_frame, entry.tb_lineno))
        entry = entry.tb_next
    return _sites(reversed(frames))


def _sites(frames: Iterator[tuple[FrameType, int]]) -> Iterator[LineOrigin]:
    is_shadowed = False  # A clean-up runs in a frame of its own, above that of its function.
    for frame, line in frames:
        file_name = frame.f_code.co_filename
        if file_name == FILE_NAME and is_shadowed:
            is_shadowed = False
        elif file_name in (FILE_NAME, CLEANUP_FILE_NAME):
            is_shadowed = file_name == CLEANUP_FILE_NAME
            site: LineOrigin | None = frame.f_globals[file_name][line - 1]
            while site is not None:
                yield site
                site = site.caller
