"""Which item `receiver.name(..)` or `Type::name` means. [expr.method.candidate-search]"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, cast

from msgspec import Struct

from rvalue.infer.autoderef import autoderef
from rvalue.infer.context import Context
from rvalue.names.definitions import Crate, Def, DefKind
from rvalue.names.features import unstable_feature
from rvalue.query.memo import query
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.context import Types
from rvalue.types.doubt import DEFERRED, PROMISED, UNEXPANDED, Assumed
from rvalue.types.matching import TermIndex, could_match, impl_keys, match_header
from rvalue.types.selection import has_visible_impl
from rvalue.types.solver import Verdict
from rvalue.types.terms import Args, Ty, resolve
from rvalue.types.unification import is_open

Autoref = Literal["", "&", "&mut", "*const"]
_FEW = 8  # So many candidates are quicker to try than to sort.


class Candidate(Struct):
    """`bound` is the bound of a parameter or a trait object that offers the item."""

    item: Def
    bound: Ty | None = None


class Pick(Struct):
    """`derefs` are the types that the receiver passes through; `unsize` makes an array a slice."""

    candidate: Candidate
    derefs: Sequence[Ty]
    unsize: bool
    autoref: Autoref


Fit = tuple[Pick, Ty, Verdict]  # With the adjusted type that the item was fitted to.


class Extension:
    """The items of one name in the traits in scope."""

    def __init__(self, key: tuple[tuple[Def, ...], str]) -> None:
        traits, name = key
        self.candidates = [Candidate(item) for trait in traits for item in _members(trait, name)]
        self.has_unstable = any(each.item.is_unstable for each in self.candidates)

    def near(self, cx: Context, ty: Ty, is_receiver: bool = True) -> Sequence[Candidate]:
        """Of many candidates, those whose trait has an impl that may be for this type."""
        if len(self.candidates) <= _FEW or not _has_only_filed_impls(cx, ty):
            return self.candidates
        numbers = {number for number, _ in self._index(cx.types, is_receiver).near(ty)}
        return [self.candidates[number] for number in sorted(numbers)]

    @query
    def _index(self, types: Types, is_receiver: bool) -> TermIndex[int]:
        entries = []
        for number, candidate in enumerate(self.candidates):
            item, trait = candidate.item, cast(Def, candidate.item.parent)
            if is_receiver and not _is_method(item):
                continue
            declared = _declared(types, item, is_receiver)
            if trait.crate.is_library or types.doubts.about(terms.implements(trait)):
                entries.append((number, declared))
                continue
            identity = types.generics(item).identity
            for impl in types.program.all_trait_impls(trait):
                args = (types.type_of(impl), *identity[1:])
                entries.append((number, terms.substitute(declared, args)))
        return TermIndex(entries)


def _is_inherent(pick: Pick) -> bool:
    return cast(Def, pick.candidate.item.parent).kind is not DefKind.TRAIT


def _is_as_good_as_sure(pick: Pick, assumed: Assumed) -> bool:
    return assumed.grounds == PROMISED or (
        _is_inherent(pick) and not assumed.grounds & (UNEXPANDED | DEFERRED)
    )


def _is_meant_all_the_same(sure: Pick, assumed: Pick, adjusted: Ty) -> bool:
    """A type's own method is not written to be hidden, and an impl for a reference forwards."""
    is_for_reference = adjusted.kind == terms.REF and adjusted.pointee.kind == terms.REF
    return _is_inherent(sure) or (
        is_for_reference and sure.candidate.item is assumed.candidate.item
    )


def _has_only_filed_impls(cx: Context, ty: Ty) -> bool:
    """Not so if a bound or a macro may give it a trait, or a body that is expanded later."""
    while ty.kind == terms.REF:
        ty = ty.pointee
    if ty.flags & (terms.HAS_PARAM | terms.HAS_ALIAS | terms.HAS_OPAQUE):
        return False
    for part in terms.parts(ty):
        if part.kind == terms.DYN or (
            part.kind == terms.ADT
            and (part.head.module.is_block or cx.types.doubts.is_open_to_impls(part.head))
        ):
            return False
    return True


class Probe:
    def __init__(self, cx: Context, name: str, span: Span) -> None:
        self._cx = cx
        self._name = name
        self._span = span
        self.is_ambiguous = False
        self.has_rivals = False  # Whether several items surely apply.
        self.hidden: Def | None = None  # An item of the name that is private or unstable.
        self.met_unknown = False
        self.doubt: str | None = None  # Why code that was not seen keeps it from choosing.

    def method(self, receiver: Ty) -> Pick | None:
        steps = [resolve(step) for step in autoderef(self._cx, receiver)]
        if is_open(steps[-1]) or steps[-1] is terms.unknown:
            self.met_unknown = True
            steps.pop()
        derefs = len(steps)
        if steps and steps[-1].kind == terms.ARRAY:
            steps.append(terms.slice_of(steps[-1].args[0]))
        inherent = [
            each for step in steps for each in self._inherent(step) if _is_method(each.item)
        ]
        extension = self._extension()

        def fits() -> Iterator[Fit]:
            for is_stable_only in self._passes(inherent, extension):
                for index, step in enumerate(steps):
                    unsize = index == derefs
                    for autoref, adjusted in _adjustments(step, unsize):
                        near = extension.near(self._cx, adjusted)
                        for group in (inherent, [each for each in near if _is_method(each.item)]):
                            if found := self._choose(group, adjusted, True, is_stable_only):
                                path = steps[1 : min(index + 1, derefs)]
                                yield Pick(found[0], path, unsize, autoref), adjusted, found[1]

        return self._first_certain(fits(), steps, is_receiver=True)

    def associated(self, ty: Ty) -> Candidate | None:
        ty = resolve(ty)
        inherent, extension = [] if is_open(ty) else list(self._inherent(ty)), self._extension()
        fits = (
            (Pick(found[0], (), False, ""), ty, found[1])
            for is_stable_only in self._passes(inherent, extension)
            for group in (inherent, extension.near(self._cx, ty, is_receiver=False))
            if (found := self._choose(group, ty, False, is_stable_only))
        )
        pick = self._first_certain(fits, [ty], is_receiver=False)
        return pick.candidate if pick else None

    def _first_certain(
        self, fits: Iterator[Fit], steps: list[Ty], is_receiver: bool
    ) -> Pick | None:
        """The first fit, unless that is only assumed and something else may be meant."""
        unsure: list[Fit] = []
        sure = None
        for fit in fits:
            if not isinstance(fit[2], Assumed) or _is_as_good_as_sure(fit[0], fit[2]):
                sure = fit[0]
                break
            unsure.append(fit)
        for pick, ty, assumed in unsure:
            assert isinstance(assumed, Assumed)
            meant = {each[0].candidate.item for each in unsure}
            if sure is None and len(meant) == 1 and not assumed.grounds & UNEXPANDED:
                return pick  # If the code builds, there is nothing else that it can mean.
            if assumed.grounds & DEFERRED:
                with self._cx.solver.revealing():
                    verdict = self._fits(pick.candidate, ty, is_receiver)
                if verdict is False:
                    continue
                if not isinstance(verdict, Assumed):
                    return pick
            if sure is None or not _is_meant_all_the_same(sure, pick, ty):
                self.doubt = assumed.reason
                return None
        if sure is None:
            heads = (each.head.principal if each.kind == terms.DYN else each.head for each in steps)
            doubts = (self._cx.types.doubts.about_items_of(h) for h in heads if type(h) is Def)
            self.doubt = next(filter(None, doubts), None)
            self.doubt = self.doubt or self._cx.types.doubts.about_library_name(self._name)
        return sure

    def _passes(self, inherent: list[Candidate], extension: Extension) -> Sequence[bool]:
        """An unstable item whose feature is off is used only if nothing else fits."""
        has_unstable = extension.has_unstable or any(each.item.is_unstable for each in inherent)
        return (True, False) if has_unstable else (False,)

    # Candidates

    def _inherent(self, ty: Ty) -> Iterator[Candidate]:
        cx = self._cx
        if ty.kind != terms.VAR:
            for key in impl_keys(ty):
                for item in cx.types.inherent_items_for(ty, key, self._name):
                    if self._is_visible(item):
                        yield Candidate(item)
                    else:
                        self.hidden = item
        if ty.kind == terms.PARAM or ty.kind == terms.DYN:
            bounds = cx.env.assumptions if ty.kind == terms.PARAM else cx.env.all_promises(ty)
            for trait, references in bounds.items():
                if trait.kind is DefKind.TRAIT:
                    for item in _members(trait, self._name):
                        for each in references:
                            if each.args[0] is ty or ty.kind == terms.DYN:
                                yield Candidate(item, each)

    def _is_visible(self, item: Def) -> bool:
        return item.is_visible_from(self._cx.module) or is_from_opaque_macro(self._span)

    def _extension(self) -> Extension:
        cx = self._cx
        traits = list(cx.program.traits_in_scope(cx.module, self._name, self._span))
        holder = cx.owner.parent
        while holder is not None:
            trait = holder if holder.kind is DefKind.TRAIT else None
            if holder.kind is DefKind.IMPL and (reference := cx.types.impl_trait(holder)):
                trait = reference.head
            if trait is not None and trait not in traits:
                traits.append(trait)
            holder = (
                None if holder.kind is DefKind.MODULE and not holder.is_block else holder.parent
            )
        return cx.extensions[tuple(traits), self._name]

    # Choosing

    def _choose(
        self, group: Sequence[Candidate], ty: Ty, is_receiver: bool, is_stable_only: bool
    ) -> tuple[Candidate, Verdict] | None:
        fits: list[tuple[Candidate, Verdict]] = [
            (each, verdict)
            for each in group
            if (not is_stable_only or _is_usable(each.item, self._cx.owner.crate))
            and (verdict := self._fits(each, ty, is_receiver)) is not False
        ]
        if len(fits) > 1:
            first = fits[0][0].item
            if all(each.item is first for each, _ in fits):
                return Candidate(first), True  # Several bounds name one trait; inference decides.
            with self._cx.solver.revealing():
                fits = [(each, self._fits(each, ty, is_receiver)) for each, _ in fits]
            fits = [each for each in fits if each[1] is not False]
            # Two that apply would be an error, so a doubtful fit gives way to a sure one.
            sure = [each for each in fits if each[1] is True]
            if len(sure) != 1 and len(fits) > 1:
                self.is_ambiguous, self.has_rivals = True, len(sure) > 1
                doubts = [verdict for _, verdict in fits if isinstance(verdict, Assumed)]
                self.doubt = doubts[0].reason if doubts and len(sure) < 2 else None
                return fits[0][0], True
            fits = sure or fits
        return fits[0] if fits else None

    def _fits(self, candidate: Candidate, ty: Ty, is_receiver: bool) -> Verdict:
        cx, item = self._cx, candidate.item
        declared = _declared(cx.types, item, is_receiver)
        if not could_match(declared, ty):
            return False
        solver = cx.solver
        mark = solver.mark()
        goals: list[Ty] = []
        try:
            args = fit(cx, candidate, ty, is_receiver, goals)
            if args is None:
                return False
            holder = cast(Def, item.parent)
            if holder.kind is not DefKind.TRAIT:
                solver.require_predicates(holder, args, goals)
            elif candidate.bound is None:
                if is_receiver and self._is_held_back(holder, args[0]):
                    return False
                count = cx.types.generics(item).parent_count
                goals.append(terms.implements(holder, *args[:count]))
            if not goals:
                return True
            verdict = solver.solve(goals)
            if verdict is None and holder.kind is DefKind.TRAIT and candidate.bound is None:
                return self._stalled(resolve(goals[-1]))
            return verdict
        finally:
            solver.rollback(mark)

    def _stalled(self, goal: Ty) -> Assumed | None:
        """A goal that waits only because an impl may be hidden is no better than an assumed one."""
        solver = self._cx.solver
        doubt = solver.types.doubts.about(goal)
        if doubt is None or is_open(goal.args[0]) or has_visible_impl(solver, goal):
            return None
        return doubt

    def _is_held_back(self, trait: Def, self_type: Ty) -> bool:
        """Older editions keep the meaning of `into_iter()` on arrays and on boxed slices."""
        if not trait.crate.is_library or not trait.attribute("rustc_skip_during_method_dispatch"):
            return False
        ty, edition = terms.shallow(self_type), self._span.edition
        if ty.is_box:
            return edition < 2024 and terms.shallow(ty.pointee).kind == terms.SLICE
        return edition < 2021 and ty.kind == terms.ARRAY


def fit(cx: Context, candidate: Candidate, ty: Ty, is_receiver: bool, out: list[Ty]) -> Args | None:
    """The item's generic arguments, given the type of its receiver or its `Self`."""
    item = candidate.item
    args = match_header(cx.solver, item, _declared(cx.types, item, is_receiver), ty, out)
    if args is not None and candidate.bound is not None:
        bound = cx.solver.normalize_arguments(candidate.bound, out)
        if not all(map(cx.solver.unify, bound.args, args)):
            return None
    return args


def is_from_opaque_macro(span: Span) -> bool:
    """Such a name is looked up, and has to be visible, where its macro was defined."""
    return span.context is not None and span.context.expansion.transparency == "opaque"


def _members(holder: Def, name: str) -> list[Def]:
    return [each for each in holder.members(name) if each.kind is not DefKind.ASSOC_TYPE]


def _declared(types: Types, item: Def, is_receiver: bool) -> Ty:
    if is_receiver:
        return types.called_signature(item).args[0]
    return types.self_type(cast(Def, item.parent))


def _is_method(item: Def) -> bool:
    return item.kind is DefKind.ASSOC_FUNCTION and cast(ast.Function, item.written).has_self


def _adjustments(step: Ty, is_unsized: bool) -> Iterator[tuple[Autoref, Ty]]:
    if not is_unsized:
        yield "", step
    yield "&", terms.ref(step)
    yield "&mut", terms.ref(step, True)
    if step.kind == terms.POINTER and step.head:
        yield "*const", terms.pointer(step.pointee)


def _is_usable(item: Def, crate: Crate) -> bool:
    if not item.is_unstable or item.crate is crate:
        return True
    return bool(crate.features) and unstable_feature(item) in crate.features
