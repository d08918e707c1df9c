"""The regions that a body cannot choose: `'static`, its signature's, and a closure's creator's.

    fn first<'a, 'b>(a: &'a str, b: &'b str) -> &'a str { b }

demands `'b: 'a`, which nothing declares. A closure may demand anything of its creator's regions:
each such demand becomes a constraint where the closure is made.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rvalue.checks.borrows import templates
from rvalue.checks.borrows.blame import best_cause
from rvalue.checks.borrows.constraints import Cause, Constraints, Requirement, value_of
from rvalue.checks.borrows.prover import Prover, instantiated
from rvalue.checks.borrows.regions import Path, reachable
from rvalue.checks.borrows.slots import STATIC_REGION, fill, lifetimes_in, region_term
from rvalue.mir.body import RESULT
from rvalue.names.definitions import DefKind
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.closures import ClosureDef
from rvalue.types.terms import REF, Ty, open_signature


class Unmet(NamedTuple):
    """The body demands that `longer` outlive `shorter`, and nothing says that it does."""

    longer: int
    shorter: int
    path: Path
    alias: Ty | None = None  # The type that has to outlive `shorter`, in place of `longer`.


class Uncaptured(NamedTuple):
    """The type hidden behind `opaque` holds a lifetime that `opaque` does not capture."""

    region: int
    opaque: Ty
    span: Span


class Universals:
    """Making one ties the body's parameters and result to its signature."""

    def __init__(self, constraints: Constraints) -> None:
        self.constraints = constraints
        self.item = item = constraints.item
        self.body = body = constraints.body
        self.regions = set(range(item.universal_count))
        self.own: set[int] = set()  # Those that each call of a closure chooses afresh.
        self.body_region = item.body_region
        self.environment: int | None = None  # Of the reference through which a closure is called.
        self.inputs: list[Ty] = []
        self._hidden: list[tuple[Ty, list[int]]] = []
        self._known = {longer: set(each) for longer, each in item.assumptions.items()}
        self._implied: dict[int, set[int]] = {}
        if body.closure is not None:
            self._bind_closure(body.closure)
        elif item.signature is not None and body.kind == "function":
            self._bind(item.signature.inputs, 1, item.signature.output)
        elif body.kind in ("const", "static") and body.owner.kind is not DefKind.ANON_CONST:
            self._bind((), 1, item.types.type_of(body.owner))
        else:
            for region in constraints.of_local[RESULT]:
                constraints.add(region, self.body_region, Cause("internal", body.span))

    # The signature

    def _bind(self, inputs: Iterable[Ty], first_local: int, output: Ty | None) -> None:
        self.inputs = list(inputs)
        locals_ = range(first_local, self.body.parameter_count + 1)
        for local, ty in zip(locals_, self.inputs, strict=False):
            self._equate(local, ty)
        if output is not None:
            self._equate(RESULT, output)

    def _equate(self, local: int, declared: Ty) -> None:
        constraints, cause = self.constraints, Cause("internal", self.body.span)
        ty, regions = constraints.local(local)
        if terms.erase(declared) is ty and not declared.flags & terms.HAS_ERASED:
            given = [self.item.region_of(lifetime) for lifetime in lifetimes_in(declared)]
            for one, other in zip(regions, given, strict=True):
                constraints.add(one, other, cause)
                constraints.add(other, one, cause)
        elif declared.flags & terms.HAS_OPAQUE or ty.flags & (
            terms.HAS_REGION | terms.HAS_CLOSURE | terms.HAS_PARAM
        ):
            prover = Prover(self.item)
            templates.declared(prover, declared, prover.numbered(ty))
            if prover.revealed:
                cause = Cause("boring", self.constraints.returning_span)
            template = prover.summary(len(regions))
            constraints.tests += [(*test, cause) for test in instantiated(template.tests, regions)]
            for a, b in template.edges:
                constraints.add(regions[~a] if a < 0 else a, regions[~b] if b < 0 else b, cause)
            for opaque, hidden in prover.revealed:
                slots = [prover.region(lifetime) for lifetime in lifetimes_in(hidden)]
                held = [regions[~n] if n < 0 else n for n in slots if n >= -len(regions)]
                self._hide(opaque, held + self.item.closure_regions(hidden), cause.span)

    def _hide(self, opaque: Ty, regions: list[int], span: Span) -> None:
        """Each becomes a lifetime that the opaque type captures, so it outlasts the body."""
        self._hidden.append((opaque, regions))
        for region in regions:
            self.constraints.add(region, self.body_region, Cause("opaque type", span))

    def _bind_closure(self, closure: ClosureDef) -> None:
        item, this = self.item, self.constraints.local(1)
        declared = item.closure(closure)
        if closure.is_async:
            # Its future borrows from each call, which no type here can say.
            held = [each for capture in declared.captures for each in value_of(capture).regions]
        else:
            held = item.closure_regions(this.ty)
        self.regions.update(held)
        self.body_region = self._own_region()
        signature = open_signature(declared.signature, lambda _: region_term(self._own_region()))
        prover = Prover(item, is_assuming=True)
        for ty in signature.args:
            prover.well_formed(ty)
        if this.ty.kind == REF:
            self.environment = this.regions[0]
            self.own.add(self.environment)
            self.regions.add(self.environment)
            prover.outlives(this.ty.pointee, region_term(self.environment))
        for longer, shorter in prover.summary(0).edges:
            # What holds among the creator's regions is for the creator to prove.
            if longer in self.own or shorter in self.own:
                self._known.setdefault(longer, set()).add(shorter)
        self._bind(signature.inputs, 2, None if closure.is_async else signature.output)

    def _own_region(self) -> int:
        region = self.item.fresh_regions(1)[0]
        self.own.add(region)
        self.regions.add(region)
        return region

    # What is known

    def is_known(self, longer: int, shorter: int) -> bool:
        if shorter == self.body_region or (
            shorter == self.item.body_region and longer < self.item.universal_count
        ):
            return True
        implied = self._implied_by(longer)
        return shorter in implied or STATIC_REGION in implied

    def _implied_by(self, region: int) -> set[int]:
        found = self._implied.get(region)
        if found is None:
            found = self._implied[region] = {region}
            pending = [region]
            while pending:
                further = self._known.get(pending.pop(), set()) - found
                found |= further
                pending += further
        return found

    # What is demanded

    def solve(self) -> tuple[list[Unmet], list[Requirement]]:
        """The demands that fail, and those that a closure leaves to its creator."""
        unmet: list[Unmet] = []
        requirements: list[Requirement] = []
        for longer in sorted(self.regions & self.constraints.outlived.keys()):
            for shorter, path in reachable(self.constraints, longer, ends=self.regions):
                if shorter not in self.regions or self._is_met(longer, shorter):
                    continue
                outer = self._in_creators_terms(longer, shorter) if self.body.closure else None
                if outer is None:
                    unmet.append(Unmet(longer, shorter, path()))
                    break
                cause = best_cause(path(), shorter == STATIC_REGION)._replace(is_from_closure=True)
                requirements += [Requirement(*pair, cause) for pair in outer]
        for alias, region, cause in self.constraints.tests:
            for shorter in self._lower_bounds(region):
                if shorter in self.own or self._alias_outlives(alias, shorter):
                    continue
                if shorter >= self.item.universal_count:
                    requirements.append(Requirement(terms.erase(alias), shorter, cause))
                else:
                    unmet.append(Unmet(region, shorter, [cause], alias))
                    break
        return unmet, requirements

    def _is_met(self, longer: int, shorter: int) -> bool:
        """A type is judged by what its bounds are made to outlive, which is an error of its own."""
        if self.is_known(longer, shorter):
            return True
        if not self.item.is_type_parameter(longer) or self.body.closure is not None:
            return False
        bounds = self._implied_by(longer) - {longer}
        reached = (each for bound in bounds for each, _ in reachable(self.constraints, bound))
        return any(each in (shorter, STATIC_REGION) for each in reached)

    def _lower_bounds(self, region: int) -> list[int]:
        """The universal regions that it outlives directly; itself, if it is one."""
        if region in self.regions:
            return [region]
        reached = reachable(self.constraints, region, ends=self.regions)
        return [each for each, _ in reached if each in self.regions]

    def _alias_outlives(self, alias: Ty, shorter: int) -> bool:
        """By a where clause, by its own bounds, or because all that it is made from does."""
        lifetimes = [
            lifetime
            for bounded, lifetime in self.item.alias_bounds.get(terms.erase_all(alias), ())
            if self._may_be_same(alias, bounded)
        ]
        lifetimes += Prover(self.item).declared_lifetimes(alias)
        return any(self._outlives(each, shorter) for each in lifetimes) or all(
            self._outlives(arg, shorter) for arg in alias.args
        )

    def _outlives(self, term: Ty, shorter: int) -> bool:
        if term.kind in (terms.PROJECTION, terms.OPAQUE):
            return self._alias_outlives(term, shorter)
        if not term.is_region and term.kind != terms.PARAM:
            return all(self._outlives(arg, shorter) for arg in term.args)
        bounds = self._named_bounds(term)
        return bounds is None or any(self._is_met(each, shorter) for each in bounds)

    def _may_be_same(self, first: Ty, second: Ty) -> bool:
        if not first.is_region:
            return all(map(self._may_be_same, first.args, second.args))
        ones, others = self._named_bounds(first), self._named_bounds(second)
        if ones is None or others is None:
            return True
        return any(self.is_known(a, b) and self.is_known(b, a) for a in ones for b in others)

    def _named_bounds(self, term: Ty) -> list[int] | None:
        """The item's regions that decide a lifetime or a parameter; None if it may be any."""
        if term.kind in (terms.ERASED, terms.BOUND):
            return None
        bounds = self._lower_bounds(self.item.region_of(term))
        return bounds if bounds and max(bounds) < self.item.body_region else None

    def _in_creators_terms(self, longer: int, shorter: int) -> list[tuple[int, int]] | None:
        """Constraints among the creator's regions that are enough to meet a demand."""
        outer = self.regions - self.own
        below = [longer] if longer in outer else sorted(self._implied_by(longer) & outer)
        if shorter in outer:
            above = [shorter]
        else:
            above = [each for each in sorted(outer) if shorter in self._implied_by(each)]
        if not below:
            return None
        if len(below) > 1 or len(above) > 1:
            return []  # Any one pair would do, and to choose might refuse a valid program.
        return [(below[0], above[0] if above else STATIC_REGION)]

    def uncaptured(self) -> Iterator[Uncaptured]:
        for opaque, held in self._hidden:
            captured = [self.item.region_of(each) for each in lifetimes_in(_named(opaque))]
            for region in range(1, self.item.body_region) if held else ():
                if self.item.is_type_parameter(region) or any(
                    self.is_known(region, choice) for choice in (STATIC_REGION, *captured)
                ):
                    continue
                outlived = reachable(self.constraints, region, ends=self.regions)
                if any(other in held for other, _ in outlived):
                    yield Uncaptured(region, opaque, self.constraints.returning_span)


def _named(ty: Ty) -> Ty:
    return fill(ty, lambda each: terms.static if each.kind == terms.ERASED else each)
