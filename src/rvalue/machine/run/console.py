"""All that a running program can tell the outside, or learn from it."""

from __future__ import annotations

from typing import Literal, Protocol

from msgspec import Struct

from rvalue.source.diagnostics import Diagnostic
from rvalue.source.spans import Span

Stream = Literal["stdout", "stderr"]
Action = Literal["create", "assign", "move", "copy", "drop", "end"]
Subject = Literal["variable", "parameter", "temporary", "operand", "place"]


class Event(Struct, frozen=True):
    """Something that happened at `span` to a value of the user's code, which was made at `origin`.

    A value without a destructor is not dropped: it comes to its "end". `name` is None for a
    temporary, and `value` where it would say no more than the type does. `rule` is the Rust
    Reference's identifier, and `reason` says the same in a few words. `depth` counts the calls of
    the user's functions that are under way. Threads are numbered as they start, from 0.
    """

    action: Action
    subject: Subject
    name: str | None
    type: str
    value: str | None
    span: Span
    origin: Span
    rule: str
    reason: str
    needs_drop: bool
    unwinding: bool
    function: str
    depth: int
    thread: int = 0
    exit: str | None = None  # The early way out that `span` is: "return", "?", "break" and so on.
    role: Literal["iterator", "next"] | None = None  # In a `for` loop over what is at `origin`.
    storage: int = 0  # The same in all events of one local of one call; 0 behind a pointer.
    is_whole: bool = True  # Or else it is about a part of that.
    over: tuple[int, ...] = ()  # Those whose scopes have ended since, with nothing left to drop.
    changed: tuple[tuple[int, str | None], ...] = ()  # Others' new values, by `storage`.


class Console(Protocol):
    def write(self, stream: Stream, data: bytes) -> None: ...

    def read(self, limit: int) -> bytes:
        """From standard input; nothing at its end."""

    def event(self, event: Event) -> None: ...

    def explain(self, note: Diagnostic) -> None:
        """More on the panic whose message has just been written."""
