"""Choosing why a trait is implemented: a bound in scope, a trait object, the language, an impl."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Final, Literal, cast

from msgspec import Struct

from rvalue.names.definitions import Def
from rvalue.syntax import ast
from rvalue.types import builtin, terms
from rvalue.types.matching import could_match, impl_headers, impl_keys, match_header
from rvalue.types.terms import HAS_PARAM, HAS_UNKNOWN, HAS_VAR, Args, Ty
from rvalue.types.unification import is_open, shape_of

if TYPE_CHECKING:
    from rvalue.types.solver import Solver


class Selection(Struct, frozen=True):
    """`impl` and its `args` are set for the kind "impl"."""

    kind: Literal["impl", "param", "object", "builtin", "stalled"]
    impl: Def | None = None
    args: Args = ()


STALLED: Final = Selection("stalled")
_PARAM: Final = Selection("param")
_OBJECT: Final = Selection("object")
_BUILTIN: Final = Selection("builtin")
_MAX_NESTED_CHOICES = 24


def select(solver: Solver, goal: Ty, out: list[Ty]) -> Selection | None:
    """For a resolved and normalized goal. It binds variables only if it succeeds."""
    trait: Def = goal.head
    subject = goal.args[0]
    if is_open(subject):
        return STALLED
    if subject is terms.unknown:
        solver.taint(goal)
        return _BUILTIN
    if trait.lang == "sized" and builtin.is_plainly_sized(solver.types, subject):
        return _BUILTIN
    env = solver.env
    assumed = env.assumptions.get(trait, ())
    if assumed:
        generic = [each for each in assumed if each.flags & HAS_PARAM]
        if found := _select_bound(solver, goal, generic):
            return found
    if subject.kind in (terms.PROJECTION, terms.OPAQUE, terms.DYN):
        # `dyn Any` is also `Any` by the blanket impl, but its methods are the object's.
        promised = [solver.normalize_arguments(each, out) for each in env.promises(subject, trait)]
        if found := _select_bound(solver, goal, promised):
            return _OBJECT if found is _PARAM and subject.kind == terms.DYN else found
    if trait.lang is not None:
        verdict = builtin.prove(solver, goal, out)
        if verdict is not builtin.NOT_BUILT_IN:
            return STALLED if verdict is None else _BUILTIN if verdict else None
    if cast(ast.Trait, trait.written).is_alias:
        implied = solver.types.implied_by(trait)
        out += [
            terms.substitute(each, goal.args) for each in implied if each.kind != terms.OUTLIVES
        ]
        return _BUILTIN
    selection = _select_impl(solver, goal, out)
    if selection is None:
        if found := _select_bound(solver, goal, assumed):
            return found
        if solver.types.is_auto(trait) and not _has_impl_for(solver, goal):
            verdict = builtin.prove_auto(solver, goal, out)
            return STALLED if verdict is None else _BUILTIN if verdict else None
    return selection


def _select_bound(solver: Solver, goal: Ty, bounds: Sequence[Ty]) -> Selection | None:
    fits = [bound for bound in bounds if bound is goal or solver.can_unify(bound, goal)]
    if not fits:
        return None
    if goal.flags & HAS_VAR and differ(fits):
        return STALLED
    solver.unify(fits[0], goal)
    return _PARAM


def differ(bounds: Sequence[Ty]) -> bool:
    return len(bounds) > 1 and len({shape_of(terms.erase_all(each)) for each in bounds}) > 1


def _possible_impls(solver: Solver, goal: Ty) -> Iterator[tuple[Def, Ty]]:
    for key in (*impl_keys(goal.args[0]), None):
        for impl, header in impl_headers(solver.types, goal.head, key):
            if all(map(could_match, header.args, goal.args)):
                yield impl, header


def _has_impl_for(solver: Solver, goal: Ty) -> bool:
    """An impl of an auto trait for a type, even one that does not apply, replaces the rule."""
    subject = goal.args[0]
    return any(
        header.args[0].kind == subject.kind
        for key in impl_keys(subject)
        for _, header in impl_headers(solver.types, goal.head, key)
    ) or any(_is_negative(impl) for impl, _ in _possible_impls(solver, goal))


def _is_negative(impl: Def) -> bool:
    return cast(ast.Impl, impl.written).is_negative


def _select_impl(solver: Solver, goal: Ty, out: list[Ty]) -> Selection | None:
    candidates = [each for each in _possible_impls(solver, goal) if not _is_negative(each[0])]
    if len(candidates) > 1:
        candidates = _winnow(solver, goal, candidates)
        if len(candidates) > 1 and goal.flags & (HAS_VAR | HAS_UNKNOWN):
            if not _is_specialized(goal.head):
                return STALLED
            best, *others = by_specificity(solver, candidates)
            if not all(_specializes(solver, best, other) for other in others):
                return STALLED
            if not _applies(solver, *best, goal):
                return STALLED
        candidates = by_specificity(solver, candidates)
    if not candidates:
        return None
    impl, header = candidates[0]
    mark, count = solver.mark(), len(out)
    args = match_header(solver, impl, header, goal, out)
    if args is None:
        solver.rollback(mark)
        del out[count:]
        return None
    solver.require_predicates(impl, args, out)
    return Selection("impl", impl, args)


def ancestors(
    solver: Solver, goal: Ty, selection: Selection, out: list[Ty]
) -> Iterator[tuple[Def, Args]]:
    """The selected impl, then those that it specializes and inherits its missing items from."""
    assert selection.impl is not None
    yield selection.impl, selection.args
    if _may_specialize(selection.impl):
        goal = terms.resolve(goal)
        others = [each for each in _possible_impls(solver, goal) if each[0] is not selection.impl]
        fitting = [each for each in others if _applies(solver, *each, goal) is not False]
        for impl, header in by_specificity(solver, fitting):
            args = match_header(solver, impl, header, goal, out)
            if args is not None:
                solver.require_predicates(impl, args, out)
                yield impl, args


def surely_applying_impls(solver: Solver, goal: Ty) -> list[Def]:
    vague = HAS_UNKNOWN | terms.HAS_ALIAS | terms.HAS_BOUND
    return [
        impl
        for impl, header in _possible_impls(solver, goal)
        if not header.flags & vague
        and not _is_negative(impl)
        and not solver.types.env(impl).is_partial
        and _applies(solver, impl, header, goal)
    ]


def _winnow(solver: Solver, goal: Ty, candidates: list[tuple[Def, Ty]]) -> list[tuple[Def, Ty]]:
    """Those whose conditions may hold. With variables in the goal, two are enough to stall."""
    shape = shape_of(goal)
    if shape in solver.choosing or len(solver.choosing) > _MAX_NESTED_CHOICES:
        return candidates
    has_variables = goal.flags & HAS_VAR and not _is_specialized(goal.head)
    kept = []
    solver.choosing.append(shape)
    try:
        for impl, header in candidates:
            if _applies(solver, impl, header, goal) is not False:
                kept.append((impl, header))
                if has_variables and len(kept) > 1:
                    break
    finally:
        solver.choosing.pop()
    return kept


def _is_specialized(trait: Def) -> bool:
    """Where specializing guides inference, the trait is private."""
    return trait.visibility is not None and _may_specialize(trait)


def _may_specialize(definition: Def) -> bool:
    features = definition.crate.features
    return "min_specialization" in features or "specialization" in features


def _applies(solver: Solver, impl: Def, header: Ty, goal: Ty) -> bool | None:
    mark = solver.mark()
    nested: list[Ty] = []
    try:
        args = match_header(solver, impl, header, goal, nested)
        if args is None:
            return False
        solver.require_predicates(impl, args, nested)
        return solver.solve(nested) if nested else True
    finally:
        solver.rollback(mark)


def _specializes(solver: Solver, special: tuple[Def, Ty], general: tuple[Def, Ty]) -> bool:
    """Whether the general impl applies wherever the special one does."""
    inside = solver.types.env(special[0]).solver()
    header = inside.normalize_arguments(terms.erase(special[1]), [])
    return _applies(inside, *general, header) is not False


def by_specificity(solver: Solver, impls: list[tuple[Def, Ty]]) -> list[tuple[Def, Ty]]:
    if len(impls) < 2:
        return impls
    return sorted(
        impls,
        key=lambda one: (
            -sum(_specializes(solver, one, other) for other in impls if other is not one)
        ),
    )
