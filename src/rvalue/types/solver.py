"""Proving goals: `T: Trait<A>` and `<T as Trait>::Item == U`.

A *step* replaces a goal with those that it depends on, and may bind variables. A goal that cannot
be decided until more is known *stalls*. Nested goals go to a list that the caller passes, `out`; a
caller that throws that list away has to roll back too.

A goal is *closed* if it has no variables. The verdicts on those are kept with the environment.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Literal

from rvalue.names.definitions import Def
from rvalue.query.memo import is_provisional
from rvalue.types import terms
from rvalue.types.doubt import OF_UNKNOWN_TYPE, Assumed
from rvalue.types.projection import project, reveal
from rvalue.types.selection import STALLED, select
from rvalue.types.terms import (
    CONST_EXPR,
    EQUALS,
    HAS_ALIAS,
    HAS_CLOSURE,
    HAS_OPAQUE,
    HAS_UNKNOWN,
    HAS_VAR,
    OPAQUE,
    PROJECTION,
    Args,
    Ty,
    Var,
    erase,
    make,
    resolve,
    shallow,
    substitute,
    unknown,
)
from rvalue.types.unification import Unifier, key_of

if TYPE_CHECKING:
    from rvalue.types.environment import Environment

Verdict = bool | Assumed | None  # None: it cannot be told yet.
# Why a goal stalled although nothing more can be learnt: it needs itself, it grows for ever, or
# the solver ran out of steps. Only the last may be right all the same.
Overflow = Literal["cycle", "depth", "steps"]

_MAX_STEPS = 50_000  # In one evaluation.


class Solver(Unifier):
    """One that `defers` does not look into other bodies for the auto traits of what they hide."""

    def __init__(self, env: Environment, inferring: bool = False, defers: bool = True) -> None:
        super().__init__()
        self.env = env
        self.types = env.types
        self.defers = defers
        # While a body is inferred, a closure's type hides the variables of its signature.
        self.open_flags = HAS_VAR | HAS_CLOSURE if inferring else HAS_VAR
        self.alias_flags = HAS_ALIAS | HAS_OPAQUE if env.reveals else HAS_ALIAS
        self.choosing: list[Hashable] = []  # The goals whose impls are being compared.
        self.open_choices = 0  # How many with variables were made within the outermost of those.
        self.overflow: Overflow | None = None
        self._depth = 0

    @contextmanager
    def revealing(self) -> Iterator[None]:
        """For a choice that depends on an auto trait, and so cannot wait."""
        defers, self.defers = self.defers, False
        try:
            yield
        finally:
            self.defers = defers

    # Normalization

    def instantiate(self, declared: Ty, args: Sequence[Ty], out: list[Ty]) -> Ty:
        """A declared type with `args` put in, normalized."""
        ty = substitute(declared, args)
        if ty.flags & terms.HAS_FREE_REGION:
            ty = erase(ty)
        return self.normalize(ty, out) if declared.flags & self.alias_flags else ty

    def require_predicates(self, definition: Def, args: Args, out: list[Ty]) -> None:
        for predicate in self.types.goals(definition):
            out.append(substitute(predicate, args))

    def normalize(self, ty: Ty, out: list[Ty]) -> Ty:
        """Replaces each projection with its value, or with a variable and a goal."""
        if not ty.flags & self.alias_flags:
            return ty
        if not ty.flags & self.open_flags:
            known = self.env.normal_forms.get(ty)
            if known is not None:
                return known
        kind = ty.kind
        if kind == CONST_EXPR:
            return self.types.evaluate(ty)
        ty = self.normalize_arguments(ty, out)
        if kind == PROJECTION:
            return self._projected(resolve(ty), out)
        if kind == OPAQUE and self.env.reveals:
            hidden = reveal(self.env, ty)
            return self._normalize_further(hidden, out) if hidden else unknown
        return ty

    def normalize_arguments(self, term: Ty, out: list[Ty]) -> Ty:
        return make(term.kind, term.head, tuple([self.normalize(arg, out) for arg in term.args]))

    def _normalize_further(self, ty: Ty, out: list[Ty]) -> Ty:
        if self._depth > self.env.recursion_limit:
            return unknown
        self._depth += 1
        try:
            return self.normalize(ty, out)
        finally:
            self._depth -= 1

    def _projected(self, alias: Ty, out: list[Ty]) -> Ty:
        value = self._project(alias, out)
        if value is None:
            value = Var()
            out.append(terms.equals(alias, value))
        return value

    def _project(self, alias: Ty, out: list[Ty]) -> Ty | None:
        """None if it stalls. If the trait is not implemented, a goal in `out` will say so."""
        if not alias.flags & self.open_flags:
            known = self.env.projected(alias)
            if known is not None:
                return known
        key = key_of(alias)
        value = self.memo.get(key)
        if value is None:
            value = project(self, alias, out)
            if value is not None:
                if value is not alias:
                    value = self._normalize_further(value, out)
                self.remember(key, value)
        return value

    def project_closed(self, alias: Ty) -> Ty | None:
        nested: list[Ty] = []
        value = project(self, alias, nested)
        if value is not None and value is not alias:
            value = self._normalize_further(value, nested)
        if value is None or self.solve(nested) is False:
            return None
        value = resolve(value)
        return None if value.flags & HAS_VAR else value

    # Goals

    def step(self, goal: Ty, out: list[Ty]) -> Ty | bool | Assumed:
        """Whether the goal holds if those put in `out` do; if it stalls, the goal to try later."""
        if goal.kind == EQUALS:
            return self._step_equality(goal, out)
        if goal.flags & self.alias_flags:
            goal = self.normalize_arguments(goal, out)
        if goal.flags & HAS_VAR:
            subject = shallow(goal.args[0])
            if subject.kind == terms.VAR and subject.head == terms.GENERAL:
                return goal
            goal = resolve(goal)
        if goal.flags & self.open_flags:
            key = key_of(goal)
            if key in self.memo:
                return True
            result = self._expand(goal, out)
            if result is True:
                self.remember(key, goal)
            return result
        known = self.env.proofs[self.defers].get(goal)
        if known is None:
            known = self.evaluate([goal])
        return goal if known is None else known

    def _expand(self, goal: Ty, out: list[Ty]) -> Ty | bool | Assumed:
        selection = select(self, goal, out)
        if selection is not None and selection is not STALLED:
            return selection.assumed or True
        if goal.flags & HAS_UNKNOWN:
            self.taint(goal)
            return OF_UNKNOWN_TYPE
        return False if selection is None else goal

    def _step_equality(self, goal: Ty, out: list[Ty]) -> Ty | bool:
        alias = resolve(self.normalize_arguments(goal.args[0], out))
        expected = self.normalize(goal.args[1], out)
        value = self._project(alias, out)
        if value is None:
            return terms.equals(alias, expected)
        return self.try_unify(value, expected)

    def evaluate(self, goals: Sequence[Ty]) -> Verdict:
        """Whether all the goals hold. It binds nothing."""
        mark = self.mark()
        try:
            return self.solve(goals)
        finally:
            self.rollback(mark)

    def solve(self, goals: Sequence[Ty], stalled: list[Ty] | None = None) -> Verdict:
        """Steps, depth first, until no goal is left or all stall."""
        proofs, open_flags = self.env.proofs[self.defers], self.open_flags
        seen: set[Ty] = set()
        path: dict[Ty, int] = {}  # The closed goals being proved; above each, `pending` is its own.
        pending = list(reversed(goals))
        stalled = [] if stalled is None else stalled
        assumed: Assumed | None = None
        steps, progress = 0, len(self.trail)
        while pending:
            while path and next(reversed(path.values())) >= len(pending):
                path.popitem()
            goal = pending.pop()
            steps += 1
            if steps > _MAX_STEPS or len(path) > 4 * self.env.recursion_limit:
                self.overflow = "steps" if steps > _MAX_STEPS else "depth"
                return None
            if goal.kind != EQUALS:
                if goal.flags & self.alias_flags:
                    goal = self.normalize_arguments(goal, pending)
                goal = resolve(goal)
            result: Ty | bool | Assumed
            if goal.flags & open_flags or goal.kind == EQUALS:
                result = self.step(goal, pending)
            elif goal in proofs:
                result = proofs[goal]
            elif goal in seen:
                result = True
                if goal in path and not self._is_coinductive(path, goal):
                    self.overflow, result = "cycle", goal
            else:
                seen.add(goal)
                path[goal] = len(pending)
                result = self._expand(goal, pending)
            if result is False:
                result = self._excuse(path, seen, pending) or False
                if result is False:
                    self._keep(path, False)
                    return False
            if isinstance(result, Ty):
                stalled.append(result)
            elif result is not True:
                assumed = result.also(assumed)
            if not pending and stalled and len(self.trail) > progress:
                pending, progress = stalled[::-1], len(self.trail)
                seen.clear()
                path.clear()
                stalled.clear()
        if stalled:
            return None
        if assumed is None:
            self._keep(seen, True)
        elif len(goals) == 1 and goals[0] in seen:
            self._keep(goals, assumed)
        return assumed or True

    def _keep(self, goals: Iterable[Ty], verdict: bool | Assumed) -> None:
        if not is_provisional():
            self.env.proofs[self.defers].update(dict.fromkeys(goals, verdict))

    def _is_coinductive(self, path: dict[Ty, int], start: Ty) -> bool:
        """A goal may depend on itself only by way of auto traits and `Sized`."""
        for goal in reversed(path):
            if not self.types.is_auto(goal.head) and goal.head.lang != "sized":
                return False
            if goal is start:
                break
        return True

    def _excuse(self, path: dict[Ty, int], seen: set[Ty], pending: list[Ty]) -> Assumed | None:
        """A field lacks an auto trait, but a type around it may have an impl that was not seen."""
        goals = list(path)
        for index in reversed(range(len(goals))):
            goal = goals[index]
            if self.types.is_auto(goal.head) and (doubt := self.types.doubts.about(goal)):
                del pending[path[goal] :]
                seen.difference_update(goals[index + 1 :])
                return doubt
        return None

    def refutation(self, goal: Ty) -> list[Ty]:
        """For a closed goal that fails: itself, the nested goal that makes it fail, and so on."""
        chain = {goal: None}
        while goal.kind != EQUALS:
            nested: list[Ty] = []
            if select(self, resolve(self.normalize_arguments(goal, nested)), nested) is None:
                break
            failing = (resolve(each) for each in nested if self.evaluate([each]) is False)
            cause = next((each for each in failing if each not in chain), None)
            if cause is None:
                break
            chain[goal := cause] = None
        return list(chain)
