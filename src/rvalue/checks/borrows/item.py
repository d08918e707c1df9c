"""The regions that an item's body and all its closures share, and the templates made for them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

from rvalue.checks.borrows.prover import Prover, Template
from rvalue.checks.borrows.slots import (
    STATIC_REGION,
    Regions,
    fill,
    lifetimes_in,
    region_term,
    slot_count,
)
from rvalue.checks.borrows.variance import Variances
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import Memo
from rvalue.types.closures import ClosureDef
from rvalue.types.context import ADT_KINDS, FUNCTION_KINDS, Types
from rvalue.types.generics import generic_parent
from rvalue.types.terms import (
    CLOSURE,
    COROUTINE,
    EQUALS,
    HAS_ALIAS,
    HAS_CLOSURE,
    HAS_OPAQUE,
    HAS_PARAM,
    IMPLEMENTS,
    OUTLIVES,
    REGION_VAR,
    STATIC,
    Ty,
    erase_all,
    open_signature,
    parts,
    substitute,
)

Rule = Callable[..., None]  # Takes a `Prover`, a detail, and a term for each type.
T = TypeVar("T")


class Shared:
    """What is the same for every item of a program."""

    def __init__(self, types: Types) -> None:
        self.types = types
        self.variances = Variances(types)

    @cached_property
    def neutral(self) -> Item:
        """An item without parameters. It answers for all of them about types that have none."""
        return Item(self, self.types.program.local.root)


class ClosureRegions(NamedTuple):
    """Closure types are invariant, so each has one set of regions wherever it is mentioned."""

    signature: Ty
    captures: list[Ty]


class Item:
    """Region 0 is `'static`, and the generic parameters follow it.

    A type parameter has a region too, as long as the shortest lifetime in the type, which makes
    `T: 'a` an ordinary constraint. Then come late-bound lifetimes, and the body itself.
    """

    def __init__(
        self,
        shared: Shared,
        definition: Def,
        suspends_with_destructor: Callable[[ClosureDef], bool] = lambda _: False,
        promised: tuple[Sequence[Ty], Ty | None] | None = None,
    ) -> None:
        """`promised` has the bounds and the signature to go by, in place of its own."""
        self.shared = shared
        self.suspends_with_destructor = suspends_with_destructor
        self.types = types = shared.types
        self.variances = shared.variances
        self.definition = definition
        self.env = types.env(definition)
        self.params = types.generics(definition).params
        self.region_count = 1 + len(self.params)
        self.late_bound: dict[Ty, Ty] = {}
        self.signature: Ty | None = None
        is_function = definition.kind in FUNCTION_KINDS
        own = self.env.predicates, types.signature(definition) if is_function else None
        self._predicates, signature = promised or own
        if signature is not None:
            self.late_bound = {bound: self.fresh_term() for bound in signature.head.bound}
            self.signature = open_signature(signature, self.late_bound.__getitem__)
        self.body_region = self.fresh_regions(1)[0]
        self.universal_count = self.region_count
        # What associated and opaque types are known to outlive, by their erased form.
        self.alias_bounds: dict[Ty, list[tuple[Ty, Ty]]] = {}
        self._closures: dict[ClosureDef, ClosureRegions] = {}
        self._templates = Memo(self._derive, on_cycle=lambda _: Template())  # It adds nothing.
        self._facts = Memo(self._find)
        # A clause such as `&'a str: Trait` can change what holds of types without parameters.
        self._is_ordinary = all(
            clause.kind == OUTLIVES or clause.flags & HAS_PARAM
            for clause in types.predicates(definition)
        )
        self.assumptions = self._assumptions()

    def _assumptions(self) -> dict[int, set[int]]:
        """What its where clauses say, and what its signature and its impl's header imply."""
        prover, types = Prover(self, is_assuming=True), self.types
        for clause in self.clauses:
            if clause.kind == OUTLIVES:
                prover.prove(clause)
        implying = list(self.signature.args) if self.signature else []
        # A length may stand in the very header that would imply something.
        is_length = self.definition.kind is DefKind.ANON_CONST
        parent = None if is_length else generic_parent(self.definition)
        if parent is not None and parent.kind is DefKind.IMPL:
            header = types.impl_trait(parent)
            implying += header.args if header else [types.type_of(parent)]
        if self.definition.kind is DefKind.ASSOC_CONST or self.definition.kind in ADT_KINDS:
            implying.append(types.type_of(self.definition))
        elif self.definition.kind is DefKind.IMPL:
            header = types.impl_trait(self.definition)
            implying += header.args if header else [types.type_of(self.definition)]
        for ty in implying:
            prover.well_formed(ty)
            if ty.flags & HAS_ALIAS:
                prover.well_formed(prover.normalized(ty))
        known: dict[int, set[int]] = {}
        for longer, shorter in prover.summary(0).edges:
            known.setdefault(longer, set()).add(shorter)
        return known

    def region_of(self, lifetime: Ty) -> int:
        """Of a lifetime that is neither erased nor bound."""
        if lifetime.kind == REGION_VAR:
            return int(lifetime.head)
        return STATIC_REGION if lifetime.kind == STATIC else int(lifetime.head[0]) + 1

    def is_type_parameter(self, region: int) -> bool:
        return 0 < region <= len(self.params) and self.params[region - 1].kind != "lifetime"

    def fresh_regions(self, count: int) -> Regions:
        self.region_count += count
        return tuple(range(self.region_count - count, self.region_count))

    def fresh_term(self, _: Ty | None = None) -> Ty:
        return region_term(self.fresh_regions(1)[0])

    def closure(self, definition: ClosureDef) -> ClosureRegions:
        found = self._closures.get(definition)
        if found is None:
            captures = [fill(each.ty, self.fresh_term) for each in definition.captures or ()]
            found = ClosureRegions(fill(definition.signature, self.fresh_term), captures)
            self._closures[definition] = found
        return found

    def note_bounded_aliases(self, closure: ClosureDef) -> None:
        """`|item: &I::Item|` implies how long `I::Item` lives, though nothing of `I` itself."""
        if closure.signature.flags & (HAS_ALIAS | HAS_OPAQUE):
            prover = Prover(self, is_assuming=True)
            for ty in open_signature(closure.signature).args:
                prover.well_formed(ty)

    def closure_regions(self, ty: Ty) -> list[int]:
        """The regions of every closure in the type, and of those that they mention."""
        regions, seen, pending = [], set(), [ty]
        while pending:
            for part in parts(pending.pop(), HAS_CLOSURE):
                if part.kind in (CLOSURE, COROUTINE) and part.head not in seen:
                    seen.add(part.head)
                    signature, captures = self.closure(part.head)
                    # An async closure does not hold what the future of a call borrows from it.
                    held = signature.inputs if part.head.is_async else (signature,)
                    for term in (*held, *captures):
                        regions += [lifetime.head for lifetime in lifetimes_in(term)]
                        pending.append(term)
        return regions

    def _keeper(self, types: Sequence[Ty]) -> Item:
        """Who remembers a fact about these types: the program, if it holds everywhere."""
        flags = 0
        for ty in types:
            flags |= ty.flags
        is_own = flags & (HAS_PARAM | HAS_CLOSURE) or not self._is_ordinary
        return self if is_own or self.definition.kind is DefKind.MODULE else self.shared.neutral

    def fact(self, find: Callable[..., T], ty: Ty, *details: Hashable) -> T:
        """`find(item, ty, *details)`, worked out once."""
        return cast(T, self._keeper((ty,))._facts[find, ty, *details])

    def _find(self, key: tuple[Any, ...]) -> object:
        return key[0](self, *key[1:])

    def template(self, rule: Rule, types: tuple[Ty, ...], detail: Hashable = None) -> Template:
        """What `rule` demands of the slots of these erased types."""
        return (self._keeper(types) if detail is None else self)._templates[rule, types, detail]

    def _derive(self, key: tuple[Rule, tuple[Ty, ...], Hashable]) -> Template:
        (rule, types, detail), prover = key, Prover(self)
        rule(prover, detail, *map(prover.numbered, types))
        return prover.summary(sum(map(slot_count, types)))

    @cached_property
    def clauses(self) -> list[Ty]:
        """The where clauses, and all that follows from them."""
        return list(self.elaborated(self._predicates))

    @cached_property
    def clauses_by_head(self) -> dict[Def, list[Ty]]:
        found: dict[Def, list[Ty]] = {}
        for clause in self.clauses:
            if clause.kind != OUTLIVES:
                head = clause.args[0].head if clause.kind == EQUALS else clause.head
                found.setdefault(head, []).append(clause)
        return found

    def elaborated(self, predicates: Sequence[Ty]) -> Iterator[Ty]:
        """The predicates, with their traits' supertraits and lifetime bounds."""
        found = dict.fromkeys(predicates)
        for predicate in predicates:
            if predicate.kind == IMPLEMENTS:
                for implied in self.types.implications(predicate.head):
                    found[substitute(implied, predicate.args)] = None
        return iter(found)

    def is_same_shape(self, first: Ty, second: Ty) -> bool:
        """Whether two terms are equal but for their lifetimes."""
        first, second = erase_all(first), erase_all(second)
        return first is second or (
            len(first.args) == len(second.args)
            and all(
                erase_all(self.env.normalize(a)) is erase_all(self.env.normalize(b))
                for a, b in zip(first.args, second.args, strict=True)
            )
        )
