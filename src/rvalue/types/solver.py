"""Proving goals: `T: Trait<A>` and `<T as Trait>::Item == U`.

A *step* replaces a goal with those that it depends on, and may bind variables. A goal that cannot
be decided until more is known *stalls*. Nested goals go to a list that the caller passes, `out`; a
caller that throws that list away has to roll back too.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

from rvalue.names.definitions import Def
from rvalue.types import terms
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

_MAX_STEPS = 20_000  # In one evaluation; impls that grow a goal for ever reach it.


class Solver(Unifier):
    def __init__(self, env: Environment, inferring: bool = False) -> None:
        super().__init__()
        self.env = env
        self.types = env.types
        # While a body is inferred, a closure's type hides the variables of its signature.
        self.open_flags = HAS_VAR | HAS_CLOSURE if inferring else HAS_VAR
        self.alias_flags = HAS_ALIAS | HAS_OPAQUE if env.reveals else HAS_ALIAS
        self.choosing: list[Hashable] = []  # The goals whose impls are being compared.
        self.has_overflowed = False  # Whether a goal stalled only for want of steps.
        self._depth = 0
        env.assumptions  # noqa: B018 (normalizing them clears the caches, so it comes first)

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
            known = self.env.normal_forms.get(alias) or self._project_closed(alias)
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

    def _project_closed(self, alias: Ty) -> Ty | None:
        forms = self.env.normal_forms
        forms[alias] = alias  # Bounds may define an associated type in terms of itself.
        mark = self.mark()
        nested: list[Ty] = []
        try:
            value = project(self, alias, nested)
            if value is not None and value is not alias:
                value = self._normalize_further(value, nested)
            holds = self.solve(nested) is not False
            value = resolve(value) if value is not None and holds else None
        finally:
            self.rollback(mark)
            forms.pop(alias, None)  # Working out the assumptions may have cleared it.
        if value is None or value.flags & HAS_VAR:
            return None
        forms[alias] = value
        return value

    # Goals

    def step(self, goal: Ty, out: list[Ty]) -> Ty | bool:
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
        known = self.env.proofs.get(goal)
        if known is None:
            known = self.evaluate([goal])
        return goal if known is None else known

    def _expand(self, goal: Ty, out: list[Ty]) -> Ty | bool:
        selection = select(self, goal, out)
        if selection is not None and selection is not STALLED:
            return True
        if goal.flags & HAS_UNKNOWN:
            self.taint(goal)
            return True
        return False if selection is None else goal

    def _step_equality(self, goal: Ty, out: list[Ty]) -> Ty | bool:
        alias = resolve(self.normalize_arguments(goal.args[0], out))
        expected = self.normalize(goal.args[1], out)
        value = self._project(alias, out)
        if value is None:
            return terms.equals(alias, expected)
        return self.try_unify(value, expected)

    def evaluate(self, goals: Sequence[Ty]) -> bool | None:
        """Whether all the goals hold; None if that cannot be told yet. It binds nothing."""
        mark = self.mark()
        try:
            return self.solve(goals)
        finally:
            self.rollback(mark)

    def solve(self, goals: Sequence[Ty], stalled: list[Ty] | None = None) -> bool | None:
        """Steps until no goal is left or all stall. A goal that depends on itself holds."""
        proofs, open_flags = self.env.proofs, self.open_flags
        closed: dict[Ty, None] = {}
        pending = list(reversed(goals))
        stalled = [] if stalled is None else stalled
        steps, progress = 0, len(self.trail)
        while pending:
            goal = pending.pop()
            steps += 1
            if steps > _MAX_STEPS:
                self.has_overflowed = True
                return None
            if goal.kind != EQUALS:
                if goal.flags & self.alias_flags:
                    goal = self.normalize_arguments(goal, pending)
                goal = resolve(goal)
            if goal.flags & open_flags or goal.kind == EQUALS:
                result = self.step(goal, pending)
            elif goal in closed:
                result = True
            elif goal in proofs:
                result = proofs[goal]
            else:
                closed[goal] = None
                result = self._expand(goal, pending)
                if result is False:
                    proofs[goal] = False
            if result is False:
                if len(goals) == 1 and not goals[0].flags & open_flags:
                    proofs[goals[0]] = False
                return False
            if isinstance(result, Ty):
                stalled.append(result)
            if not pending and stalled and len(self.trail) > progress:
                pending, progress = stalled[::-1], len(self.trail)
                stalled.clear()
        if stalled:
            return None
        for goal in closed:
            proofs[goal] = True
        return True
