"""Turns subtyping, trait bounds and well-formedness into constraints between regions.

Inference has already shown that everything holds with lifetimes erased. This retraces each step,
through the impl or the where clause that was selected, to see what it demands of the lifetimes.

What has to hold `for<'a>` is proved of a *placeholder*, a lifetime of which nothing is known. It
*leaks* if it has to outlive any lifetime from outside, and then the proof is not general enough.
What has to outlive a placeholder has to be `'static`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Final, NamedTuple

from rvalue.checks.borrows.slots import HAS_SLOT, STATIC_REGION, fill, lifetimes_in, region_term
from rvalue.checks.borrows.variance import CONTRAVARIANT, COVARIANT, INVARIANT, compose
from rvalue.types import terms
from rvalue.types.context import subject_of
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

Test = tuple[Ty, int]  # An associated or opaque type, and a region that it has to outlive.


class Template(NamedTuple):
    """`~n` stands for the nth slot of the types that it is about; other numbers are the item's.

    In each of the `edges` the first region outlives the second. A test has several ways to pass,
    so it constrains nothing, and is judged when the regions are known.
    """

    edges: tuple[tuple[int, int], ...] = ()
    tests: tuple[Test, ...] = ()


# A leak is an edge from one of these to `'static`. They say what was not general enough.
LEAK_OF_TYPE: Final = 1 << 60
LEAK_OF_IMPL: Final = LEAK_OF_TYPE + 1
LEAK_OF_BOUND: Final = LEAK_OF_TYPE + 2
LEAKS: Final = (LEAK_OF_TYPE, LEAK_OF_IMPL, LEAK_OF_BOUND)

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
        self.revealed: list[tuple[Ty, Ty]] = []  # Those that were matched with their bounds.
        self._tests: dict[Test, None] = {}
        self._placeholders: list[tuple[int, int, list[int]]] = []  # With its leak and its rivals.
        self._in_scope: list[int] = []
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

    @contextmanager
    def for_all(self, leak: int) -> Iterator[Callable[[Ty], Ty]]:
        """Gives a maker of placeholders."""
        outer = self._in_scope
        rivals = self._in_scope = list(outer)

        def placeholder(_: Ty) -> Ty:
            lifetime = self.fresh()
            rivals.append(lifetime.head)
            self._placeholders.append((lifetime.head, leak, rivals))
            return lifetime

        yield placeholder
        self._in_scope = outer

    def summary(self, slots: int) -> Template:
        """The constraints among the first `slots` regions and the item's, through any others."""
        leaks = [
            leak
            for placeholder, leak, rivals in self._placeholders
            if any(each >= -slots or each in rivals for each in self._reached(placeholder, slots))
        ]
        for source in (*leaks, *(placeholder for placeholder, _, _ in self._placeholders)):
            self.constrain(source, STATIC_REGION)

        def outside(region: int) -> list[int]:
            found = [region] if region >= -slots else self._reached(region, slots)
            return [each for each in found if each >= -slots]

        def renamed(lifetime: Ty) -> Ty:
            found = outside(lifetime.head) if lifetime.kind == terms.REGION_VAR else None
            return lifetime if found is None else region_term(found[0]) if found else terms.erased

        edges = [
            (source, region)
            for source in self._outlived
            if source >= -slots
            for region in self._reached(source, slots)
            if region >= -slots
        ]
        tests = [(fill(alias, renamed), each) for alias, r in self._tests for each in outside(r)]
        return Template(tuple(edges), tuple(tests))

    def _reached(self, source: int, slots: int) -> list[int]:
        """What it outlives, by way of regions that are the prover's own."""
        outlived, found = self._outlived, []
        pending = sorted(outlived.get(source, ()))
        seen = {source, *pending}
        while pending:
            found.append(region := pending.pop())
            if region < -slots and (further := outlived.get(region)):
                pending += sorted(further - seen)
                seen |= further
        return found

    def constrain(self, longer: int, shorter: int) -> None:
        if longer != shorter and longer != STATIC_REGION:
            self._outlived.setdefault(longer, set()).add(shorter)

    def region(self, lifetime: Ty) -> int:
        is_open = lifetime.kind == ERASED or lifetime.kind == BOUND
        return self.item.region_of(self.fresh() if is_open else lifetime)

    def apply(self, rule: Rule, *subjects: Ty) -> None:
        """Use a rule through its template, so that each step of a proof is taken only once."""
        template = self.item.template(rule, tuple(map(erase, subjects)))
        if template.edges or template.tests:
            row = [self.region(each) for subject in subjects for each in lifetimes_in(subject)]
            for a, b in template.edges:
                self.constrain(row[~a] if a < 0 else a, row[~b] if b < 0 else b)
            self._tests.update(dict.fromkeys(instantiated(template.tests, row)))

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
        if sub.kind in terms.BINDERS:
            if sub.kind == DYN and sub.head[:3] != sup.head[:3]:
                return
            if sub.head.bound or sup.head.bound:
                within = INVARIANT if variance == INVARIANT else COVARIANT
                if variance & COVARIANT:
                    self._relate_binders(sub, sup, within)
                if variance & CONTRAVARIANT:
                    self._relate_binders(sup, sub, within)
                return
        elif sub.head != sup.head or sub.kind in (CLOSURE, COROUTINE, CONST_EXPR):
            return
        inner = self.item.variances.of_arguments(sup)
        for a, b, position in zip(sub.args, sup.args, inner, strict=False):
            self.relate(a, b, compose(variance, position))

    def _relate_binders(self, sub: Ty, sup: Ty, variance: int) -> None:
        """For each choice of the supertype's lifetimes, some choice of the subtype's has to do."""
        with self.for_all(LEAK_OF_TYPE) as placeholder:
            sup = open_signature(sup, self.fresh if self.is_assuming else placeholder)
            self.relate(open_signature(sub, self.fresh), sup, variance)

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
            self.item.alias_bounds.setdefault(terms.erase_all(alias), []).append((alias, lifetime))
            return
        declared = self.declared_lifetimes(alias)
        if terms.static in declared:
            return
        if len(declared) > 1 or terms.erase_all(alias) in self.item.alias_bounds:
            self._tests[alias, self.region(lifetime)] = None
        else:
            for part in declared or alias.args:
                self.outlives(part, lifetime)

    def declared_lifetimes(self, alias: Ty) -> list[Ty]:
        """The lifetimes that an opaque or associated type promises to outlive."""
        found = {
            bound.args[1]: None
            for bound in self._promises(alias)
            if bound.kind == OUTLIVES and bound.args[0].head == alias.head
        }
        is_static = any(each is terms.static or each.kind == BOUND for each in found)
        return [terms.static] if is_static else list(found)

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
        if not predicate.flags & (_MAY_CONSTRAIN | HAS_BOUND) or predicate.flags & HAS_UNKNOWN:
            return
        bound = () if self.is_assuming else terms.escaping(predicate)
        if not bound or is_guided(subject_of(predicate)):
            self._prove(predicate)
            return
        with self.for_all(self._leak_of(predicate)) as placeholder:
            self._prove(terms.replace_bound(predicate, {old: placeholder(old) for old in bound}))

    def _leak_of(self, predicate: Ty) -> int:
        if predicate.kind != IMPLEMENTS:
            return LEAK_OF_TYPE
        selection = self.item.env.select(erase(predicate))
        kind = selection.kind if selection else None
        return {"param": LEAK_OF_BOUND, "object": LEAK_OF_TYPE}.get(kind or "", LEAK_OF_IMPL)

    def _prove(self, predicate: Ty) -> None:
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
        shape = terms.erase_unbound(self.item.env.normalize(erase(ty)), tuple(terms.escaping(ty)))
        if terms.erase_unbound(shape) is terms.erase_unbound(ty):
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
        elif selection is not None and selection.kind == "builtin":
            for part in self._constituents(predicate.head, predicate.args[0]):
                self.prove(terms.implements(predicate.head, part))
        elif clause := self._only_assumption(predicate):
            self.equate_all(clause.args, predicate.args)

    def _constituents(self, trait: Def, ty: Ty) -> Sequence[Ty]:
        """What the language's own impl of `Copy`, `Clone` or an auto trait rests on."""
        is_auto = self.types.is_auto(trait)
        if not is_auto and trait.lang not in ("copy", "clone"):
            return ()
        if ty.kind == CLOSURE:
            return self.item.closure(ty.head).captures
        if ty.kind == ADT and ty.head.crate.is_local:
            return [substitute(each, ty.args) for each in self.item.variances.fields(ty.head)]
        return ty.args if ty.kind == terms.TUPLE else ()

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
                    for clause in self.types.own_predicates(member):
                        if clause.kind == OUTLIVES:
                            self.prove(substitute(clause, args + alias.args[count:]))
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
        bound = terms.escaping(clause)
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


def instantiated(tests: Sequence[Test], row: Sequence[int]) -> Iterator[Test]:
    """A template's tests, with these regions in its slots."""

    def filled(lifetime: Ty) -> Ty:
        is_slot = lifetime.kind == terms.REGION_VAR and lifetime.head < 0
        return region_term(row[~lifetime.head]) if is_slot else lifetime

    return ((fill(alias, filled), row[~r] if r < 0 else r) for alias, r in tests)


def is_guided(ty: Ty) -> bool:
    """Whether it holds a closure that took its signature from its context, and so is general."""
    closures = (part.head for part in terms.parts(ty, HAS_CLOSURE) if part.kind == CLOSURE)
    return any(each.is_guided or each.is_async for each in closures)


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
