"""Choosing why a trait is implemented: a bound in scope, a trait object, the language, an impl."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Final, Literal, cast

from msgspec import Struct

from rvalue.names.definitions import Def
from rvalue.syntax import ast
from rvalue.types import builtin, terms
from rvalue.types.doubt import DEFERRED, OF_UNKNOWN_TYPE, UNEXPANDED, Assumed
from rvalue.types.matching import binders_agree, could_match, impl_keys, match_header
from rvalue.types.terms import HAS_PARAM, HAS_UNKNOWN, HAS_VAR, Args, Ty
from rvalue.types.unification import is_open, shape_of

if TYPE_CHECKING:
    from rvalue.types.solver import Solver, Verdict


class Selection(Struct, frozen=True):
    """`impl` and its `args` are set for the kind "impl"."""

    kind: Literal["impl", "param", "object", "builtin", "assumed", "stalled"]
    impl: Def | None = None
    args: Args = ()
    assumed: Assumed | None = None


STALLED: Final = Selection("stalled")
_PARAM: Final = Selection("param")
_OBJECT: Final = Selection("object")
_BUILTIN: Final = Selection("builtin")
# Within one choice, goals with variables or unknowns can branch without end. Past these they stall,
# and if nothing more is learnt the body has an unknown there.
_MOST_OPEN_CHOICES = 200
_DEEPEST_OPEN_CHOICE = 24

Candidate = tuple[Def, Ty]  # An impl and its trait reference.


def select(solver: Solver, goal: Ty, out: list[Ty]) -> Selection | None:
    """For a resolved and normalized goal. It binds variables only if it succeeds."""
    trait: Def = goal.head
    subject = goal.args[0]
    if is_open(subject):
        return STALLED
    if subject is terms.unknown:
        solver.taint(goal)
        return _BUILTIN if trait.lang == "sized" else _assume(OF_UNKNOWN_TYPE)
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
    if solver.types.is_auto(trait):  # `Solver.solve` looks for doubt once such a goal has failed.
        selection = _select_impl(solver, goal, None, out) or _select_bound(solver, goal, assumed)
        if selection is not None or _has_impl_for(solver, goal):
            return selection
        holds = builtin.prove_auto(solver, goal, out)
        if isinstance(holds, Assumed):
            return _assume(holds)
        return STALLED if holds is None else _BUILTIN if holds else None
    doubt = None if trait.lang in builtin.CLOSED_TRAITS else solver.types.doubts.about(goal)
    selection = _select_impl(solver, goal, doubt, out) or _select_bound(solver, goal, assumed)
    if selection is None and doubt is not None and builtin.may_be_implemented(solver, goal):
        return STALLED if goal.flags & HAS_VAR else _assume(doubt)
    return selection


def _assume(why: Assumed) -> Selection:
    return Selection("assumed", assumed=why)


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


def _possible_impls(solver: Solver, goal: Ty) -> Iterator[Candidate]:
    for key in (*impl_keys(goal.args[0]), None):
        headers = solver.types.impl_headers(goal.head, key)
        for impl, header in headers.near(goal) if headers else ():
            if all(map(could_match, header.args, goal.args)):
                yield impl, header


def has_visible_impl(solver: Solver, goal: Ty) -> bool:
    """Whether a bound or an impl may prove it, and with no help from code that was not seen."""
    env, subject = solver.env, goal.args[0]
    bounds = (*env.assumptions.get(goal.head, ()), *env.promises(subject, goal.head))
    if any(solver.can_unify(each, goal) for each in bounds):
        return True
    return any(
        not _is_blanket(header) or _applies(solver, impl, header, goal) in (True, None)
        for impl, header in _possible_impls(solver, goal)
    )


def _has_impl_for(solver: Solver, goal: Ty) -> bool:
    """An impl of an auto trait for a type, even one that does not apply, replaces the rule."""
    subject = goal.args[0]
    return any(
        header.args[0].kind == subject.kind
        for key in impl_keys(subject)
        if (headers := solver.types.impl_headers(goal.head, key))
        for _, header in headers.entries
    ) or any(_is_negative(impl) for impl, _ in _possible_impls(solver, goal))


def _is_negative(impl: Def) -> bool:
    return cast(ast.Impl, impl.written).is_negative


def _select_impl(
    solver: Solver, goal: Ty, doubt: Assumed | None, out: list[Ty]
) -> Selection | None:
    """With `doubt` there may be more impls, so one is not chosen just for being the only one."""
    candidates = [each for each in _possible_impls(solver, goal) if not _is_negative(each[0])]
    if len(candidates) > 1 and any(header.flags & terms.HAS_BOUND for _, header in candidates):
        candidates = [each for each in candidates if binders_agree(each[1], goal)] or candidates
    if len(candidates) > 1 or (doubt and candidates and _is_blanket(candidates[0][1])):
        verdicts = _winnow(solver, goal, candidates)
        if verdicts is None:
            return STALLED
        chosen = _choose(solver, goal, verdicts, doubt)
        if chosen is None or isinstance(chosen, Selection):
            return chosen
        candidates = [chosen]
    if not candidates:
        return None
    impl, header = candidates[0]
    mark, count = solver.mark(), len(out)
    args = match_header(solver, impl, header, goal, out)
    is_guess = doubt is not None and shape_of(terms.resolve(goal)) != shape_of(goal)
    if args is None or is_guess:
        solver.rollback(mark)
        del out[count:]
        return None if args is None else STALLED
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
        and _applies(solver, impl, header, goal) is True
    ]


def _is_blanket(header: Ty) -> bool:
    subject = header.args[0]
    return (subject.pointee if subject.kind == terms.REF else subject).kind == terms.PARAM


def _winnow(
    solver: Solver, goal: Ty, candidates: list[Candidate]
) -> dict[Candidate, Verdict] | None:
    """Those whose conditions may hold. None if the choice needs itself, or never ends."""
    shape = shape_of(goal)
    if shape in solver.choosing or len(solver.choosing) > solver.env.recursion_limit:
        if not goal.flags & HAS_VAR:
            solver.overflow = "cycle" if shape in solver.choosing else "depth"
        return None
    has_variables = goal.flags & HAS_VAR and not _is_specialized(goal.head)
    if not solver.choosing:
        solver.open_choices = 0
    elif has_variables or goal.flags & HAS_UNKNOWN:
        solver.open_choices += 1
        if solver.open_choices > _MOST_OPEN_CHOICES or len(solver.choosing) > _DEEPEST_OPEN_CHOICE:
            return None
    kept: dict[Candidate, Verdict] = {}
    solver.choosing.append(shape)
    try:
        for candidate in candidates:
            verdict = _applies(solver, *candidate, goal)
            if verdict is not False:
                kept[candidate] = verdict
                if has_variables and len(kept) > 1:
                    return kept  # Two are enough to stall.
        for candidate, verdict in list(kept.items()) if len(kept) > 1 else ():
            if isinstance(verdict, Assumed) and verdict.grounds & DEFERRED:
                with solver.revealing():
                    kept[candidate] = _applies(solver, *candidate, goal)
    finally:
        solver.choosing.pop()
    return {candidate: verdict for candidate, verdict in kept.items() if verdict is not False}


def _choose(
    solver: Solver, goal: Ty, verdicts: dict[Candidate, Verdict], doubt: Assumed | None
) -> Candidate | Selection | None:
    """The impl that applies, or else what is to be said of the goal."""
    if not verdicts:
        return None
    if len(verdicts) == 1:
        [(only, verdict)] = verdicts.items()
        if doubt is not None and _is_blanket(only[1]):
            if verdict is None:
                return STALLED
            if isinstance(verdict, Assumed) and verdict.grounds & UNEXPANDED:
                return STALLED if goal.flags & HAS_VAR else _assume(doubt.also(verdict))
        return only
    if goal.flags & (HAS_VAR | HAS_UNKNOWN):
        if not _is_specialized(goal.head):
            return STALLED
        best, *others = by_specificity(solver, list(verdicts))
        is_best = all(_specializes(solver, best, other) for other in others)
        return best if is_best and verdicts[best] is True else STALLED
    # Impls overlap only where one specializes another, or where they have nothing to disagree on.
    ranked = by_specificity(solver, list(verdicts))
    best = next((each for each in ranked if verdicts[each] is True), ranked[0])
    if verdicts[best] is True and (best is ranked[0] or not _specializes(solver, ranked[0], best)):
        return best
    assumed = [each for each in verdicts.values() if isinstance(each, Assumed)]
    return _assume(assumed[0]) if assumed else STALLED


def _is_specialized(trait: Def) -> bool:
    """Where specializing guides inference, the trait is private."""
    return trait.visibility is not None and _may_specialize(trait)


def _may_specialize(definition: Def) -> bool:
    features = definition.crate.features
    return "min_specialization" in features or "specialization" in features


def _applies(solver: Solver, impl: Def, header: Ty, goal: Ty) -> Verdict:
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


def _specializes(solver: Solver, special: Candidate, general: Candidate) -> bool:
    """Whether the general impl applies wherever the special one does."""
    inside = solver.types.env(special[0]).solver()
    header = inside.normalize_arguments(terms.erase(special[1]), [])
    return _applies(inside, *general, header) is not False


def by_specificity(solver: Solver, impls: list[Candidate]) -> list[Candidate]:
    if len(impls) < 2 or not any(_may_specialize(impl) for impl, _ in impls):
        return impls
    return sorted(
        impls,
        key=lambda one: (
            -sum(_specializes(solver, one, other) for other in impls if other is not one)
        ),
    )
