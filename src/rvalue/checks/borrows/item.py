"""The regions that an item's body and all its closures share, and the templates made for them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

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
from rvalue.types.closures import ClosureDef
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

if TYPE_CHECKING:
    from rvalue.types.context import Types

Rule = Callable[..., None]  # Takes a `Prover`, a detail, and a term for each type.
_MAX_ELABORATED = 500


class Shared:
    """What is the same for every item of a program."""

    def __init__(self, types: Types) -> None:
        self.types = types
        self.variances = Variances(types)
        self.memo: dict[Hashable, Any] = {}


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
        suspends_with_destructor: Callable[[ClosureDef], bool],
    ) -> None:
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
        if definition.kind in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION):
            signature = types.signature(definition)
            self.late_bound = {bound: self.fresh_term() for bound in signature.head.bound}
            self.signature = open_signature(signature, self.late_bound.__getitem__)
        self.body_region = self.fresh_regions(1)[0]
        self.universal_count = self.region_count
        self.bounded_aliases: set[object] = set()  # The heads of those known to outlive something.
        self._closures: dict[ClosureDef, ClosureRegions] = {}
        self._memo: dict[Hashable, Any] = {}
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
        parent = generic_parent(self.definition)
        if parent is not None and parent.kind is DefKind.IMPL:
            header = types.impl_trait(parent)
            implying += header.args if header else [types.type_of(parent)]
        if self.definition.kind is DefKind.ASSOC_CONST:
            implying.append(types.type_of(self.definition))
        for ty in implying:
            prover.well_formed(ty)
            if ty.flags & HAS_ALIAS:
                prover.well_formed(prover.normalized(ty))
        known: dict[int, set[int]] = {}
        for longer, shorter in prover.summary(0):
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

    def memo_for(self, types: Sequence[Ty], is_private: bool = False) -> dict[Hashable, Any]:
        """Where to remember a fact about these types: with the program, if it holds everywhere."""
        flags = 0
        for ty in types:
            flags |= ty.flags
        if is_private or flags & (HAS_PARAM | HAS_CLOSURE) or not self._is_ordinary:
            return self._memo
        return self.shared.memo

    def template(self, rule: Rule, types: tuple[Ty, ...], detail: Hashable = None) -> Template:
        """What `rule` demands of the slots of these erased types."""
        memo = self.memo_for(types, detail is not None)
        key = (rule, types, detail)
        found: Template | None = memo.get(key)
        if found is None:
            memo[key] = ()  # A proof that needs itself adds nothing.
            prover = Prover(self)
            rule(prover, detail, *map(prover.numbered, types))
            found = memo[key] = prover.summary(sum(map(slot_count, types)))
        return found

    @cached_property
    def clauses(self) -> list[Ty]:
        """The where clauses, and all that follows from them."""
        return list(self.elaborated(self.types.predicates(self.definition)))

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
        seen = set(predicates)
        pending = list(reversed(predicates))
        while pending and len(seen) < _MAX_ELABORATED:
            predicate = pending.pop()
            yield predicate
            if predicate.kind != IMPLEMENTS:
                continue
            own = self.types.predicates(predicate.head)
            outliving = [clause for clause in own if clause.kind == OUTLIVES]
            for clause in (*self.types.implied_by(predicate.head), *outliving):
                implied = substitute(clause, predicate.args)
                if implied not in seen:
                    seen.add(implied)
                    pending.append(implied)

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
