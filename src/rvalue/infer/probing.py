"""Which item `receiver.name(..)` or `Type::name` means. [expr.method.candidate-search]"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, cast

from msgspec import Struct

from rvalue.infer.autoderef import autoderef
from rvalue.infer.context import Context
from rvalue.names.definitions import Crate, Def, DefKind
from rvalue.names.features import unstable_feature
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.matching import could_match, impl_keys, match_header
from rvalue.types.terms import Args, Ty, resolve
from rvalue.types.unification import is_open

Autoref = Literal["", "&", "&mut", "*const"]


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


class Probe:
    def __init__(self, cx: Context, name: str, span: Span) -> None:
        self._cx = cx
        self._name = name
        self._span = span
        self.is_ambiguous = False
        self.hidden: Def | None = None  # An item of the name that is private or unstable.
        self.met_unknown = False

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
        extension = [each for each in self._extension() if _is_method(each.item)]
        for groups in self._by_preference(inherent, extension):
            for index, step in enumerate(steps):
                unsize = index == derefs
                for autoref, adjusted in _adjustments(step, unsize):
                    for group in groups:
                        if found := self._choose(group, adjusted, is_receiver=True):
                            return Pick(found, steps[1 : min(index + 1, derefs)], unsize, autoref)
        return None

    def associated(self, ty: Ty) -> Candidate | None:
        ty = resolve(ty)
        inherent = [] if is_open(ty) else list(self._inherent(ty))
        for groups in self._by_preference(inherent, self._extension()):
            for group in groups:
                if found := self._choose(group, ty, is_receiver=False):
                    return found
        return None

    def _by_preference(self, *groups: list[Candidate]) -> Iterator[list[list[Candidate]]]:
        """An unstable item whose feature is off is used only if nothing else fits."""
        groups = tuple([group for group in groups if group])
        crate = self._cx.owner.crate
        usable = [[each for each in group if _is_usable(each.item, crate)] for group in groups]
        if sum(map(len, usable)) < sum(map(len, groups)):
            yield usable
        yield list(groups)

    # Candidates

    def _members(self, holder: Def) -> list[Def]:
        return [each for each in holder.members(self._name) if each.kind is not DefKind.ASSOC_TYPE]

    def _inherent(self, ty: Ty) -> Iterator[Candidate]:
        cx = self._cx
        if ty.kind != terms.VAR:
            for key in impl_keys(ty):
                for item in cx.types.inherent_items(key, self._name):
                    if self._is_visible(item):
                        yield Candidate(item)
                    else:
                        self.hidden = item
        if ty.kind == terms.PARAM or ty.kind == terms.DYN:
            bounds = cx.env.assumptions if ty.kind == terms.PARAM else cx.env.all_promises(ty)
            for trait, references in bounds.items():
                if trait.kind is DefKind.TRAIT:
                    for item in self._members(trait):
                        for each in references:
                            if each.args[0] is ty or ty.kind == terms.DYN:
                                yield Candidate(item, each)

    def _is_visible(self, item: Def) -> bool:
        return item.is_visible_from(self._cx.module) or is_from_opaque_macro(self._span)

    def _extension(self) -> list[Candidate]:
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
        return [Candidate(item) for trait in traits for item in self._members(trait)]

    # Choosing

    def _choose(self, group: list[Candidate], ty: Ty, is_receiver: bool) -> Candidate | None:
        fits = [each for each in group if self._fits(each, ty, is_receiver)]
        if len(fits) > 1:
            first = fits[0].item
            if all(each.item is first for each in fits):
                return Candidate(first)  # Several bounds name one trait; inference decides.
            # A subtrait's item shadows nothing, but a doubtful fit gives way to a sure one.
            sure = [each for each in fits if self._fits(each, ty, is_receiver, surely=True)]
            self.is_ambiguous = len(sure) != 1
            return (sure or fits)[0]
        return fits[0] if fits else None

    def _fits(self, candidate: Candidate, ty: Ty, is_receiver: bool, surely: bool = False) -> bool:
        cx, item = self._cx, candidate.item
        declared = _declared(cx, item, is_receiver)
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
            verdict = solver.solve(goals) if goals else True
            return verdict is True if surely else verdict is not False
        finally:
            solver.rollback(mark)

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
    args = match_header(cx.solver, item, _declared(cx, item, is_receiver), ty, out)
    if args is not None and candidate.bound is not None:
        bound = cx.solver.normalize_arguments(candidate.bound, out)
        if not all(map(cx.solver.unify, bound.args, args)):
            return None
    return args


def is_from_opaque_macro(span: Span) -> bool:
    """Such a name is looked up, and has to be visible, where its macro was defined."""
    return span.context is not None and span.context.expansion.transparency == "opaque"


def _declared(cx: Context, item: Def, is_receiver: bool) -> Ty:
    if is_receiver:
        return cx.types.called_signature(item).args[0]
    return cx.types.self_type(cast(Def, item.parent))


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
