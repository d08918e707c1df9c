"""The goals that a body still has to prove. A stalled one sleeps until a variable wakes it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

from rvalue.infer.diagnostics import Bound, Diagnostics
from rvalue.names.definitions import Def
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.builtin import is_plainly_sized
from rvalue.types.context import subject_of
from rvalue.types.doubt import DEFERRED, UNANNOUNCED, Assumed
from rvalue.types.solver import Overflow, Solver
from rvalue.types.terms import Args, Ty, Var, shallow
from rvalue.types.unification import is_open, variables


class Obligation:
    __slots__ = ("bound", "depth", "goal", "is_asleep", "span")

    def __init__(self, goal: Ty, span: Span, depth: int, bound: Bound | None) -> None:
        self.bound = bound
        self.goal = goal
        self.span = span
        self.depth = depth
        self.is_asleep = False


class Obligations:
    def __init__(self, solver: Solver, diagnostics: Diagnostics) -> None:
        self._solver = solver
        self._diagnostics = diagnostics
        self.deferred: list[tuple[Ty, Span]] = []
        self._awake: list[Obligation] = []
        self._slept: list[Obligation] = []
        self._scanned = 0  # How much of the solver's trail has been searched for sleepers.

    def add(
        self, goals: Iterable[Ty], span: Span, depth: int = 0, bound: Bound | None = None
    ) -> None:
        for goal in goals:
            if not self._is_plain(goal):
                self._awake.append(Obligation(goal, span, depth, bound))

    def add_bounds(self, definition: Def, declared: Iterable[Ty], args: Args, span: Span) -> None:
        for predicate in declared:
            if not self._is_plain(goal := terms.substitute(predicate, args)):
                self._awake.append(Obligation(goal, span, 0, (definition, predicate)))

    def _is_plain(self, goal: Ty) -> bool:
        return asks_size(goal) and is_plainly_sized(self._solver.types, shallow(goal.args[0]))

    def settle(self) -> None:
        """Proves all that can be proved now. Never call it between a mark and its rollback."""
        trail = self._solver.trail
        while self._awake or self._scanned < len(trail):
            for entry in trail[self._scanned :]:
                if type(entry) is Var and entry.waiters:
                    self._wake(entry.waiters)
                    entry.waiters = None
            self._scanned = len(trail)
            batch, self._awake = self._awake, []
            for obligation in batch:
                self._try(obligation)

    def retry_all(self) -> None:
        """For when something other than a variable has become known, as a closure's captures."""
        slept, self._slept = self._slept, []
        self._wake(slept)
        self.settle()

    def about(self, variable: Ty) -> list[Ty]:
        """The stalled goals whose `Self` is this variable."""
        assert type(variable) is Var
        goals = [each.goal for each in variable.waiters or () if each.is_asleep]
        return [goal for goal in goals if shallow(subject_of(goal)) is variable]

    def stalled(self) -> list[Ty]:
        waiting = dict.fromkeys(each for each in self._slept if each.is_asleep)
        return [terms.resolve(each.goal) for each in waiting]

    def _wake(self, obligations: list[Obligation]) -> None:
        for obligation in obligations:
            if obligation.is_asleep:
                obligation.is_asleep = False
                self._awake.append(obligation)

    def _try(self, obligation: Obligation) -> None:
        nested: list[Ty] = []
        solver, goal, span = self._solver, obligation.goal, obligation.span
        solver.overflow = None
        result = solver.step(goal, nested)
        if result is False:
            self._diagnostics.unproved(goal, span, obligation.bound)
            return
        if isinstance(result, Assumed):
            self._diagnostics.note_doubt(result)
            if result.grounds & (DEFERRED | UNANNOUNCED):
                self.deferred.append((goal, span))
        elif isinstance(result, Ty):
            is_open_goal = terms.resolve(result).flags & solver.open_flags
            overflow = cast(Overflow | None, solver.overflow)
            if overflow is not None and (overflow == "steps" or not is_open_goal):
                self._diagnostics.overflowed(goal, span, overflow)
            else:
                obligation.goal = result
                self._put_to_sleep(obligation)
        if nested and obligation.depth > solver.env.recursion_limit:
            self._diagnostics.overflowed(goal, span, "steps")
        elif nested:
            self.add(nested, span, obligation.depth + 1, obligation.bound)

    def _put_to_sleep(self, obligation: Obligation) -> None:
        goal = obligation.goal
        obligation.is_asleep = True
        self._slept.append(obligation)
        awaited = shallow(subject_of(goal))
        if not is_open(awaited):
            awaited = goal.args[0] if goal.kind == terms.EQUALS else goal
        for variable in variables(awaited):
            if variable.waiters is None:
                variable.waiters = [obligation]
            else:
                variable.waiters.append(obligation)


def asks_size(goal: Ty) -> bool:
    return goal.kind == terms.IMPLEMENTS and goal.head.lang == "sized"
