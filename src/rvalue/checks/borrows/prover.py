"""Turns subtyping, trait bounds and well-formedness into constraints between regions.

Inference has already shown that everything holds with lifetimes erased. This retraces each step,
through the impl or the where clause that was selected, to see what it demands of the lifetimes.
A lifetime bound by `for<'a>` may be anything, so it is constrained by nothing.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Final

from rvalue.checks.borrows.slots import HAS_SLOT, STATIC_REGION, fill, lifetimes_in, region_term
from rvalue.checks.borrows.variance import CONTRAVARIANT, COVARIANT, INVARIANT, compose
from rvalue.types import terms
from rvalue.types.terms import (
    ADT,
    BOUND,
    CLOSURE,
    CONST_EXPR,
    COROUTINE,
    DYN,
    EQUALS,
    ERASED,
    FN_DEF,
    FN_PTR,
    HAS_ALIAS,
    HAS_BOUND,
    HAS_CLOSURE,
    HAS_PARAM,
    HAS_UNKNOWN,
    IMPLEMENTS,
    OPAQUE,
    OUTLIVES,
    PARAM,
    PROJECTION,
    Args,
    Ty,
    erase,
    open_signature,
    substitute,
)

if TYPE_CHECKING:
    from rvalue.checks.borrows.item import Item, Rule
    from rvalue.names.definitions import Def

# Pairs in which the first region outlives the second. `~n` stands for the nth slot of the types
# that the template is about; any other number is a region of the item.
Template = tuple[tuple[int, int], ...]

_MAY_CONSTRAIN: Final = HAS_SLOT | HAS_PARAM | HAS_CLOSURE
_STRUCTURAL_TRAITS: Final = ("sized", "meta_sized", "pointee_sized", "destruct", "tuple_trait")
_CALL_TRAITS: Final = ("fn", "fn_mut", "fn_once")


class Prover:
    """With `is_assuming`, the constraints that it collects are granted rather than demanded."""

    def __init__(self, item: Item, is_assuming: bool = False) -> None:
        self.item = item
        self.types = item.types
        self.is_assuming = is_assuming
        self.hidden_types: list[tuple[Ty, Ty]] | None = None  # Opaque types met, if it defines any.
        self.revealed: list[
            tuple[Ty, Ty]
        ] = []  # Those of them that were matched with their bounds.
        self._outlived: dict[int, set[int]] = {}
        self._count = 0

    def fresh(self, _: Ty | None = None) -> Ty:
        self._count += 1
        return region_term(-self._count)

    def numbered(self, ty: Ty) -> Ty:
        return fill(ty, self.fresh)

    def written(self, ty: Ty) -> Ty:
        """A type as the user wrote it, with a fresh region for each lifetime left out."""
        ty = terms.replace_bound(ty, self.item.late_bound)
        return self.normalized(fill(ty, lambda old: self.fresh() if old.kind == ERASED else old))

    def summary(self, slots: int) -> Template:
        """The constraints among the first `slots` regions and the item's, through any others."""
        outlived, found = self._outlived, []
        for source, direct in outlived.items():
            if source >= -slots:
                seen = {source, *direct}
                pending = sorted(direct)
                while pending:
                    region = pending.pop()
                    if region >= -slots:
                        found.append((source, region))
                    elif further := outlived.get(region):
                        pending += sorted(further - seen)
                        seen |= further
        return tuple(found)

    def constrain(self, longer: int, shorter: int) -> None:
        if longer != shorter and longer != STATIC_REGION:
            self._outlived.setdefault(longer, set()).add(shorter)

    def region(self, lifetime: Ty) -> int:
        is_open = lifetime.kind == ERASED or lifetime.kind == BOUND
        return self.item.region_of(self.fresh() if is_open else lifetime)

    def apply(self, rule: Rule, *subjects: Ty) -> None:
        """Use a rule through its template, so that each step of a proof is taken only once."""
        template = self.item.template(rule, tuple(map(erase, subjects)))
        if template:
            row = [self.region(each) for subject in subjects for each in lifetimes_in(subject)]
            for a, b in template:
                self.constrain(row[~a] if a < 0 else a, row[~b] if b < 0 else b)

    # Subtyping

    def relate(self, sub: Ty, sup: Ty, variance: int = COVARIANT) -> None:
        if sub is sup or not variance:
            return
        if sub.is_region and sup.is_region:
            if sub.kind != BOUND and sup.kind != BOUND:
                if variance & COVARIANT:
                    self.constrain(self.region(sub), self.region(sup))
                if variance & CONTRAVARIANT:
                    self.constrain(self.region(sup), self.region(sub))
            return
        if self.hidden_types is not None and sup.kind == OPAQUE and sub.head != sup.head:
            self.hidden_types.append((sup, sub))
            return
        if sub.kind != sup.kind or len(sub.args) != len(sup.args):
            return
        if sub.kind == FN_PTR:
            sub, sup = open_signature(sub, self.fresh), open_signature(sup, self.fresh)
        elif sub.head != sup.head or sub.kind in (CLOSURE, COROUTINE, CONST_EXPR):
            return
        inner = self.item.variances.of_arguments(sup)
        for a, b, position in zip(sub.args, sup.args, inner, strict=False):
            self.relate(a, b, compose(variance, position))

    def equate(self, first: Ty, second: Ty) -> None:
        self.relate(first, second, INVARIANT)

    def equate_all(self, firsts: Args, seconds: Args) -> None:
        for first, second in zip(firsts, seconds, strict=False):
            self.equate(first, second)

    # Outliving

    def outlives(self, subject: Ty, lifetime: Ty) -> None:
        if not subject.flags & _MAY_CONSTRAIN:
            return
        if lifetime.kind == BOUND:
            if not self.is_assuming:
                return
            lifetime = terms.static  # What outlives every lifetime.
        if subject.is_region or subject.kind == PARAM:
            self.constrain(self.region(subject), self.region(lifetime))
        elif subject.kind in (CLOSURE, COROUTINE):
            for capture in self.item.closure(subject.head).captures:
                self.outlives(capture, lifetime)
        elif subject.kind in (PROJECTION, OPAQUE):
            self._alias_outlives(subject, lifetime)
        elif subject.kind != CONST_EXPR:
            for arg in subject.args:
                self.outlives(arg, lifetime)

    def _alias_outlives(self, alias: Ty, lifetime: Ty) -> None:
        if self.is_assuming:
            self.item.bounded_aliases.add(alias.head)
        elif alias.head not in self.item.bounded_aliases:
            declared = self.declared_lifetimes(alias)
            if len(declared) == 1:
                self.outlives(declared[0], lifetime)
            elif not declared:
                for arg in alias.args:
                    self.outlives(arg, lifetime)

    def declared_lifetimes(self, alias: Ty) -> list[Ty]:
        """The lifetimes that an opaque or associated type promises to outlive."""
        found = {
            bound.args[1]: None
            for bound in self.item.elaborated(self.types.bounds(alias))
            if bound.kind == OUTLIVES and bound.args[0].head == alias.head
        }
        return [terms.static] if terms.static in found else list(found)

    def well_formed(self, ty: Ty) -> None:
        variances = self.item.variances
        for part in terms.parts(ty, HAS_SLOT | HAS_PARAM):
            for subject, lifetime in variances.requirements(part):
                if lifetime.kind != BOUND:
                    self.outlives(self.normalized(subject), lifetime)
            if self.is_assuming and part.kind == ADT and variances.has_unknown_field(part.head):
                for lifetime in part.args:
                    if lifetime.is_region and lifetime.kind != BOUND:
                        self.outlives(part, lifetime)
            elif self.is_assuming and part.kind == PROJECTION:
                for clause in self.types.predicates(part.head):
                    if clause.kind == OUTLIVES:
                        self.prove(substitute(clause, part.args))

    # Traits

    def prove_clauses(self, definition: Def, args: Args) -> None:
        for clause in self.types.predicates(definition):
            self.prove(substitute(clause, args))

    def prove(self, predicate: Ty) -> None:
        if not predicate.flags & _MAY_CONSTRAIN or predicate.flags & HAS_UNKNOWN:
            return
        if predicate.kind == OUTLIVES:
            self.outlives(self.normalized(predicate.args[0]), predicate.args[1])
        elif predicate.kind == EQUALS:
            self.equate(self.normalized(predicate.args[0]), self.normalized(predicate.args[1]))
        elif predicate.head.lang not in _STRUCTURAL_TRAITS:
            self.apply(Prover._implements, self.normalized(predicate))

    def normalized(self, ty: Ty) -> Ty:
        if not ty.flags & HAS_ALIAS or ty.kind in (CLOSURE, COROUTINE):
            return ty
        if ty.kind == CONST_EXPR:
            return self.item.env.normalize(erase(ty))
        ty = terms.make(ty.kind, ty.head, tuple(map(self.normalized, ty.args)))
        if ty.kind != PROJECTION:
            return ty
        shape = terms.erase_unbound(self.item.env.normalize(erase(ty)))
        if shape is terms.erase_unbound(ty):
            return ty
        value = self.numbered(shape)
        if ty.flags & _MAY_CONSTRAIN or value is not shape:
            self.apply(Prover._projects, ty, value)
        return value

    def signature_of(self, callee: Ty) -> Ty | None:
        """As at one call, with all that the call has to prove of a function's parameters."""
        if callee.kind == FN_DEF:
            self.prove_clauses(callee.head, callee.args)
            opened = open_signature(self.types.signature(callee.head), self.fresh)
            return substitute(opened, callee.args)
        if callee.kind == CLOSURE:
            callee = self.item.closure(callee.head).signature
        return open_signature(callee, self.fresh) if callee.kind == FN_PTR else None

    def _implements(self, _: None, predicate: Ty) -> None:
        selection = self.item.env.select(erase(predicate))
        if selection is not None and selection.impl is not None:
            self._through_impl(selection.impl, selection.args, predicate.args)
        elif predicate.head.lang in _CALL_TRAITS and (call := self.signature_of(predicate.args[0])):
            self.equate(self.normalized(terms.tuple_of(call.inputs)), predicate.args[1])
        elif clause := self._only_assumption(predicate):
            self.equate_all(clause.args, predicate.args)

    def _projects(self, _: None, alias: Ty, value: Ty) -> None:
        if clause := self._only_assumption(alias):
            self.equate_all(clause.args[0].args, alias.args)
            self.equate(clause.args[1], value)
            return
        trait, subject = alias.head.parent, alias.args[0]
        count = len(self.types.generics(trait).params)
        selection = self.item.env.select(erase(terms.implements(trait, *alias.args[:count])))
        if selection is not None and selection.impl is not None:
            args = self._through_impl(selection.impl, selection.args, alias.args[:count])
            for member in selection.impl.members(alias.head.name):
                if member.kind is alias.head.kind:
                    declared = substitute(self.types.type_of(member), args + alias.args[count:])
                    self.equate(self.normalized(declared), value)
        elif trait.lang == "fn_once" and (call := self.signature_of(subject)):
            self.equate(self.normalized(terms.tuple_of(call.inputs)), alias.args[1])
            self.equate(self.normalized(call.output), value)
        elif trait.lang == "future_trait" and subject.kind == COROUTINE:
            self.equate(self.item.closure(subject.head).signature.output, value)

    def _through_impl(self, impl: Def, shapes: Args, trait_args: Args) -> Args:
        args = tuple([self.numbered(erase(shape)) for shape in shapes])
        header = self.types.impl_trait(impl)
        if header is not None:
            self.equate_all(self.normalized(substitute(header, args)).args, trait_args)
        self.prove_clauses(impl, args)
        return args

    def _only_assumption(self, goal: Ty) -> Ty | None:
        """The one where clause or bound that gives a predicate, or a projection's value."""
        kind = EQUALS if goal.kind == PROJECTION else IMPLEMENTS
        for clauses in (self.item.clauses_by_head.get(goal.head, ()), self._promises(goal.args[0])):
            found = {
                clause
                for clause in clauses
                if clause.kind == kind
                and (subject := clause.args[0] if kind == EQUALS else clause).head is goal.head
                and self.item.is_same_shape(subject, goal)
            }
            if found:
                # With several, as in `T: Read<'a> + Read<'b>`, any might be meant.
                return self._instance(found.pop()) if len(found) == 1 else None
        return None

    def _instance(self, clause: Ty) -> Ty:
        bound = {part for part in terms.parts(clause, HAS_BOUND) if part.kind == BOUND}
        clause = terms.replace_bound(clause, {lifetime: self.fresh() for lifetime in bound})
        if clause.kind != EQUALS:
            return self.normalized(clause)
        alias, value = clause.args
        alias = terms.make(alias.kind, alias.head, tuple(map(self.normalized, alias.args)))
        return terms.equals(alias, self.normalized(value))

    def _promises(self, subject: Ty) -> Iterator[Ty]:
        """What the type's own declaration says of it."""
        if subject.kind == DYN:
            yield from self.item.elaborated(object_bounds(subject, subject, self.item))
        while subject.kind in (PROJECTION, OPAQUE):
            yield from self.item.elaborated(self.types.bounds(subject))
            if subject.kind == OPAQUE:
                break
            subject = subject.args[0]  # `A: Trait<B: Bound>` speaks of a projection of `A`.


def object_bounds(dyn: Ty, subject: Ty, item: Item) -> list[Ty]:
    """What `subject` has to satisfy to be this trait object, but for outliving it."""
    principal = terms.principal_of(dyn, subject)
    if principal is None:
        return []
    bounds = [principal]
    traits = {each.head: each for each in item.elaborated([principal]) if each.kind == IMPLEMENTS}
    values = dyn.args[len(dyn.args) - len(dyn.head.associated) :]
    for associated, value in zip(dyn.head.associated, values, strict=True):
        if trait := traits.get(associated.parent):
            bounds.append(terms.equals(terms.make(PROJECTION, associated, trait.args), value))
    return bounds
