"""What the crate-wide lints know of one definition. It is plain data, so that it can be stored."""

from __future__ import annotations

from typing import Final, Literal, NamedTuple

from msgspec import Struct

from rvalue.source.diagnostics import Diagnostic, Findings, Label
from rvalue.source.spans import Span
from rvalue.workspace.known.locks import ChannelUse, Mode


class Step(NamedTuple):
    """A field on the way to a lock. Tuples have no `owner`."""

    owner: str
    field: str
    is_generic: bool = False


POINTER: Final = Step("*", "")
ELEMENT: Final = "[]"  # The owner of an element, whose `field` is its index if that is constant.


class LockName(Struct, frozen=True, cache_hash=True):
    """A lock or a channel, by its type and the fields that lead to it.

    Within one `Activity`, equal `number`s mean the same one. Two that are `is_new` were both made
    there, so with different numbers they are different.
    """

    family: str  # Its type without arguments.
    content: str  # What it holds; empty if that is generic.
    is_nominal: bool  # The content names one of the project's types.
    static: str
    steps: tuple[Step, ...]
    number: int
    is_new: bool

    @property
    def label(self) -> str:
        named = [each for each in self.steps if each.owner not in ("", POINTER.owner, ELEMENT)]
        named = [each for each in named if not each.is_generic] or named
        if named:
            return f"`{named[-1].owner.rpartition('::')[2]}::{named[-1].field}`"
        if self.static:
            return self.static if not self.family else f"`{self.static.rpartition('::')[2]}`"
        return f"a `{self.family}<{self.content or '_'}>`"


class Lifetime(NamedTuple):
    """Of a thread, as positions in its activity. `end` is None if it is not joined there."""

    start: int
    end: int | None


class Moment(Struct, frozen=True):
    """When something happens: in which threads, outermost first, and at which position.

    Its thread has already waited on the channels that it `follows`, and is yet to make its first
    signal on those that it `precedes`. They go by their numbers.
    """

    threads: tuple[Lifetime, ...]
    position: int
    follows: frozenset[int] = frozenset()
    precedes: frozenset[int] = frozenset()


class Taking(Struct, frozen=True):
    """`trail` has the calls that lead to it, and ends with the one that takes the lock."""

    lock: LockName
    mode: Mode
    moment: Moment
    trail: tuple[Label, ...] = ()


class Holding(Struct, frozen=True):
    lock: LockName
    mode: Mode
    created: Span
    dropped: Span | None = None
    is_local: bool = True  # It is taken in this crate, and not in a fellow member.
    allowed: tuple[str, ...] = ()  # The lints that the guard's own function silences.


class Nesting(Struct, frozen=True):
    """A lock is asked for under a guard. `others` are held too.

    In a ring they are elements `i` and `(i + 1) % n`, so threads that differ in `i` close a cycle.
    """

    held: Holding
    wanted: Taking
    others: tuple[tuple[LockName, Mode], ...]
    is_ring: bool = False


class SecondRead(Struct, frozen=True):
    """A fair lock is read under its own read guard. `finding` holds if a writer can intervene."""

    read: Taking
    others: tuple[tuple[LockName, Mode], ...]
    finding: Diagnostic


class Message(Struct, frozen=True):
    """A use of a channel, with the guards held meanwhile and the locks taken since its last use.

    `repeats`: the same place used it earlier, as in a loop, and these guards were held then too.
    """

    channel: LockName
    use: ChannelUse
    moment: Moment
    trail: tuple[Label, ...]
    held: tuple[Holding, ...]
    repeats: tuple[Holding, ...]
    before: tuple[Taking, ...]
    is_first: bool  # On this channel, in its thread.
    capacity: int | None  # -1 if it is bounded by an unknown number; None if that is not known.
    may_be_unbounded: bool
    rounds: (
        int | None
    )  # How often it happens at most, if all loops around it are over literal ranges.


# Where a lock lies, exactly: in a static, or behind the argument with that number.
Route = tuple[str | int, ...]


class Callback(Struct, frozen=True):
    """Code that is not known here runs under a guard. `signature` says what sort of code."""

    signature: str
    held: Holding
    routes: tuple[Route, ...]
    call: Span
    is_users: bool  # A user of the crate can supply that code.
    finding: Diagnostic  # A `relock`, but for the second acquisition.


class Listener(Struct, frozen=True):
    """A closure that became a trait object or a fn pointer, and one lock that it takes."""

    signature: str
    made: Span
    route: Route | None
    taking: Taking


# Two fields that hold the same pointer; or a field that points back to its owner's owner, and "".
Link = tuple[str, str]


class Suspect(Struct, frozen=True):
    """A `relock`, if the crate makes one of these links."""

    links: tuple[Link, ...]
    finding: Diagnostic


class Activity(Struct):
    """All that one body does, through its callees. With `is_loose`, anyone may run this closure."""

    is_loose: bool = False
    takings: list[Taking] = []
    nestings: list[Nesting] = []
    second_reads: list[SecondRead] = []
    messages: list[Message] = []
    callbacks: list[Callback] = []


class BodyFacts(Struct, omit_defaults=True):
    """Definitions go by their paths. `entered` are those whose doings `activities` already have."""

    path: str
    entry: Literal["", "main", "public"] = ""
    calls: tuple[str, ...] = ()
    escapes: tuple[str, ...] = ()  # Functions that it uses as values.
    starts_threads: bool = False
    has_dependencies: bool = False  # Of `main`. They may run the crate's code on their threads.
    entered: tuple[str, ...] = ()
    activities: tuple[Activity, ...] = ()
    listeners: tuple[Listener, ...] = ()
    links: tuple[Link, ...] = ()
    suspects: tuple[Suspect, ...] = ()


class BodyLints(Struct):
    """Without `reads_others`, it rests on no other definition's body."""

    findings: Findings
    facts: BodyFacts
    reads_others: bool = False

    def add(self, diagnostics: list[Diagnostic], reads_others: bool) -> None:
        self.findings.diagnostics += diagnostics
        self.reads_others |= reads_others


def may_be_same(left: LockName, right: LockName) -> bool:
    """Whether two locks are of one class: the same field of the same type, or shared alike.

    The ways to them are compared from the lock backward. A value that is no pointer's target has
    one owner, so two different fields then mean two locks. Behind a pointer, fields of different
    types may share a lock, if something else speaks for that.
    """
    if left.family != right.family or (
        left.content and right.content and left.content != right.content
    ):
        return False
    is_likely = left.is_nominal and right.is_nominal
    is_shared = False
    for mine, theirs in zip(reversed(left.steps), reversed(right.steps), strict=False):
        if mine.owner == theirs.owner == ELEMENT and not (mine.field and theirs.field):
            is_shared = False
        elif mine == theirs:
            is_likely |= mine.owner not in ("", POINTER.owner, ELEMENT) and not mine.is_generic
            is_shared = mine == POINTER
        else:
            is_apart = not is_shared or mine.owner == theirs.owner
            return not is_apart and (is_likely or mine.field == theirs.field != "")
    if left.static and right.static:
        return left.static == right.static and len(left.steps) == len(right.steps)
    shorter, longer = sorted((left, right), key=lambda each: len(each.steps))
    is_whole = bool(shorter.static) and len(longer.steps) > len(shorter.steps)
    return is_likely and (is_shared or not is_whole)
