"""A body's summary: what it does to locks, channels and threads, and what it leaves behind."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

from rvalue.lints.catalog import excludes
from rvalue.lints.flow.conditions import ALWAYS, Condition
from rvalue.lints.flow.state import Memory, State
from rvalue.lints.flow.values import Chain, Guard, Instance, Pass, Subject, Thread, Typed, Value
from rvalue.mir.body import Body, Call
from rvalue.source.spans import Span
from rvalue.types.terms import Ty
from rvalue.workspace.known.locks import ChannelUse, Endpoint, LockKind, Mode

Held = tuple[tuple[Guard, Condition], ...]


class Acquire(Struct, eq=False):
    """Waiting for a lock. An attempt that is unwrapped does not wait, but panics."""

    lock: Subject
    kind: LockKind
    mode: Mode
    is_unwrapped: bool = False
    is_recursive: bool = False  # A read that does not wait behind a writer.


class Exchange(Struct, eq=False):
    channel: Subject
    end: Endpoint
    use: ChannelUse


class Run(Struct, eq=False):
    """Calling, awaiting or joining a value. It stays an event until someone knows that value.

    `method` is that of a trait object or a type parameter, and `through` the type that is run.
    """

    how: Literal["call", "await", "join", "method"]
    target: Value
    arguments: tuple[Value, ...]
    memory: Memory
    through: Typed | None = None
    method: Typed | None = None


class Enter(Struct, eq=False):
    """A call of a known body. `renamed` is what the callee's own symbols are called here."""

    callee: Instance
    arguments: tuple[Value, ...]
    memory: Memory
    renamed: dict[Value, Value]


class Mark(Struct, eq=False):
    """A thread starts or is joined, or a scope for threads opens or closes."""

    what: Literal["start", "joined", "open", "close"]
    thread: Thread | None = None


Action = Acquire | Exchange | Run | Enter | Mark


class Event(Struct, eq=False):
    """An action, and the guards that are held meanwhile.

    `threads` are those that it runs inside, outermost first. `is_echo`: a task does it while this
    one waits for that, and with `is_remote` on another thread. `counts` must all be 1 for it to
    happen, as when the last `Arc` is dropped.
    """

    action: Action
    chain: Chain
    held: Held = ()
    condition: Condition = ALWAYS
    sweep: Pass | None = None
    threads: tuple[Thread, ...] = ()
    is_remote: bool = False
    counts: tuple[Value, ...] = ()
    is_echo: bool = False

    @property
    def is_impossible(self) -> bool:
        return is_impossible(guard for guard, _ in self.held)


def is_impossible(held: Iterable[Guard]) -> bool:
    """An attempt fails while the same thread holds the lock."""
    guards = list(held)
    return any(
        guard.lock.address == earlier.lock.address and excludes(earlier.mode, guard.mode)
        for position, guard in enumerate(guards)
        if guard.is_attempt and guard.kind.failure in ("deadlocks", "panics")
        for earlier in guards[:position]
    )


class Summary(Struct, eq=False):
    """`steps` are the body's own events, in order. `exit` is None if it never returns."""

    steps: list[Event]
    exit: State | None
    result: Value
    given: list[Guard]
    # For the lints of this body alone: each guard's first `.await`, and for each temporary the
    # calls that are made while it holds a guard.
    suspensions: dict[Guard, Chain] = {}
    calls_under: dict[int, dict[Call, Guard]] = {}


class Omission(Struct, frozen=True):
    """Some locks of a type that are taken at one place were left out of a timeline.

    Their class is still there, so that can hide a finding only under a guard of the same type.
    """

    span: Span
    lock: Ty
    is_under_guard: bool = False


class Timeline(Struct, eq=False):
    """All events of a body and its callees, in the body's terms and in order.

    Of events that are alike, it has the first and the last. `entered` are the bodies whose
    events it has, and `limits` tell where it had to leave some out.
    """

    events: list[Event]
    entered: frozenset[Body] = frozenset()
    limits: tuple[Omission, ...] = ()
