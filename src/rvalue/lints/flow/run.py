"""One walk from one body: its limits, and what it has seen."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Final

from msgspec import Struct

from rvalue.lints.findings import GuardAcrossAwait, Life, Relock
from rvalue.lints.flow.state import Activation, CallSite, Outcome, State
from rvalue.lints.flow.values import Guard, Pointer, Value
from rvalue.lints.summaries import Summaries
from rvalue.mir.body import Body, Call
from rvalue.names.definitions import Def
from rvalue.source.spans import Span
from rvalue.types.terms import Args, Ty

# Limits, in blocks followed. Past one, calls are no longer entered.
FUEL_PER_CALL: Final = 1_500
FUEL_PER_BODY: Final = 15_000
DEEPEST_CALL: Final = 24


class Invocation(Struct):
    """A call, with every type in terms of the outermost body."""

    site: CallSite
    function: Def
    args: Args
    values: Sequence[Value]
    inputs: Sequence[Ty]
    output: Ty


class Run:
    """`is_thorough` enters every function that takes a lock, even while none is held."""

    def __init__(
        self,
        summaries: Summaries,
        root: Body,
        walk: Callable[[Run, Activation, State], list[Outcome]],
        is_thorough: bool,
    ) -> None:
        self.summaries = summaries
        self.contents = summaries.contents
        self.types = summaries.types
        self.env = self.types.env(root.owner)
        self.root = Activation(root, 0, self.env)
        self.is_thorough = is_thorough
        self.spent = 0
        self.limit = FUEL_PER_CALL
        self.locks: dict[Pointer, None] = {}  # All that were taken so far.
        self.scoped_threads: list[Value] = []
        self.relocks: dict[Span, Relock] = {}  # By where the guard is created.
        self.awaits: dict[Span, GuardAcrossAwait] = {}
        self.unfinished: dict[Guard, list[Life]] = {}  # Reported, and not yet seen to be dropped.
        # For each temporary of the outermost body, the calls made while it held a guard.
        self.calls_under: dict[int, dict[Call, Span]] = {}
        self._walk = walk
        self._slots = len(root.locals)

    def refuel(self) -> None:
        self.limit = min(self.spent + FUEL_PER_CALL, FUEL_PER_BODY)

    def may_enter(self, body: Body, site: CallSite) -> bool:
        """A recursive function is entered once more, which shows what it does to its own guards."""
        if site.frame.depth >= DEEPEST_CALL:
            return False
        if not body.owner.crate.is_local:
            return not body.has_unknowns
        return self.spent < self.limit and sum(s.frame.body is body for s in site.stack()) < 2

    def enter(
        self, body: Body, args: Args, arguments: Sequence[Value], site: CallSite, state: State
    ) -> list[Outcome]:
        frame = Activation(body, self._slots, self.env, args, site, site.frame.depth + 1)
        self._slots += len(body.locals)
        state.memory.update(enumerate(arguments, frame.base + 1))
        return self._walk(self, frame, state)
