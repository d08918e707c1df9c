"""Follows each loan for as long as its region lasts, and finds the accesses that break it."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from rvalue.checks.borrows.accesses import READS, Access, Loan
from rvalue.checks.borrows.liveness import Points, end_of_run, union
from rvalue.checks.borrows.overlap import DEPTHS, is_overwritten, overlaps
from rvalue.checks.borrows.regions import RegionValues
from rvalue.mir import body as mir
from rvalue.mir.move_paths import is_union

_EXITS = (mir.Return, mir.Resume, mir.CoroutineDrop)


class Conflict(NamedTuple):
    access: Access
    loan: Loan


class _Timeline:
    """Accesses to one local, in order of their points."""

    def __init__(self, accesses: list[Access]) -> None:
        self._accesses = accesses
        self._points = [access.point for access in accesses]

    def between(self, start: int, end: int) -> Iterator[Access]:
        first = bisect_left(self._points, start)
        return map(self._accesses.__getitem__, range(first, bisect_left(self._points, end, first)))

    def within(self, points: Points) -> Iterator[Access]:
        if len(self._points) < len(points):
            return (each for each in self._accesses if end_of_run(points, each.point) > each.point)
        return (access for start, end in points for access in self.between(start, end))


class ConflictFinder:
    def __init__(self, values: RegionValues) -> None:
        self._values = values
        self._accesses = values.liveness.accesses
        self._constraints = values.liveness.constraints
        self._body = self._constraints.body
        self._timelines: dict[tuple[int, int | None, bool], _Timeline] = {}
        self._fields: dict[int, dict[int | None, list[Access]]] = {}
        self._position: dict[Access, int] = {}  # Among those to its local; some share a point.

    def conflicts(self) -> list[Conflict]:
        """In order of points. An access is reported against the first loan that it breaks."""
        found: dict[Access, Loan] = {}
        for loan in self._accesses.loans:
            for access in self._breaking(loan):
                found.setdefault(access, loan)
        return sorted(map(Conflict._make, found.items()), key=lambda each: each.access.point)

    def _timeline(self, loan: Loan) -> _Timeline:
        """Only what could break the loan: nothing in another field, and for `&` no read."""
        place = loan.borrow.place
        field = _first_field(self._body, place)
        key = (place.local, field, loan.is_mutable)
        if key not in self._timelines:
            accesses = self._accesses.to_local[place.local]
            if field is not None:
                groups = self._by_field(place.local)
                accesses = sorted((*groups[field], *groups[None]), key=self._position.__getitem__)
            relevant = accesses if loan.is_mutable else [a for a in accesses if a.kind not in READS]
            self._timelines[key] = _Timeline(relevant)
        return self._timelines[key]

    def _by_field(self, local: int) -> dict[int | None, list[Access]]:
        if local not in self._fields:
            groups = self._fields[local] = defaultdict(list)
            for position, access in enumerate(self._accesses.to_local[local]):
                groups[_first_field(self._body, access.place)].append(access)
                self._position[access] = position
        return self._fields[local]

    def _breaking(self, loan: Loan) -> Iterator[Access]:
        region = self._constraints.of_loan[loan.borrow]
        timeline = self._timeline(loan)
        points = self._values.points(region)
        escapes = self._values.outlasts_body(region) and self._dies_at_exit(loan)
        first = self._first_reachable(loan)
        # Nearly every loan is cleared here, without a walk through the graph.
        if escapes or any(
            access.point >= first and self._breaks(access, loan, is_active=True)
            for access in timeline.within(points)
        ):
            yield from self._walk(loan, points, escapes)

    def _first_reachable(self, loan: Loan) -> int:
        """No earlier point sees the loan, unless a loop leads back and its local is not renewed."""
        if self._body.locals[loan.borrow.place.local].kind not in ("operand", "temporary"):
            index = bisect_left(self._loops, (loan.point + 1,)) - 1
            if index >= 0 and loan.point < self._loops[index][1]:
                return self._loops[index][0]
        return loan.point + 1

    @cached_property
    def _loops(self) -> Points:
        starts = self._accesses.starts
        return union(
            (starts[successor], starts[number + 1])
            for number, block in enumerate(self._body.blocks)
            for successor in mir.successors(block.terminator)
            if successor <= number
        )

    def _dies_at_exit(self, loan: Loan) -> bool:
        place = loan.borrow.place
        if self._body.kind not in ("function", "closure", "coroutine"):
            return False  # What a constant's value borrows lives on with it.
        return not place.is_indirect or self._body.locals[place.local].static is not None

    def _walk(self, loan: Loan, points: Points, escapes: bool) -> Iterator[Access]:
        starts, timeline, place = self._accesses.starts, self._timeline(loan), loan.borrow.place
        written = loan.statement.place
        if written.local == place.local and is_overwritten(place, written):
            return
        pending = [(self._accesses.block_of(loan.point), loan.point + 1, loan.activation < 0)]
        seen: set[tuple[int, bool]] = set()
        while pending:
            block, start, was_active = pending.pop()
            end = min(starts[block + 1], end_of_run(points, start))
            activation = loan.activation if start <= loan.activation < end else end
            for access in timeline.between(start, end):
                if self._breaks(access, loan, was_active or access.point >= activation):
                    yield access
                if access.kind == "storage dead" or (
                    access.kind == "assign" and is_overwritten(place, access.place)
                ):
                    break
            else:
                if end < starts[block + 1]:
                    continue
                terminator = self._body.blocks[block].terminator
                if escapes and _may_leave(self._body.blocks[block]):
                    escapes = False
                    yield self._death_at_exit(place, terminator)
                is_active = was_active or activation < end
                for successor in mir.successors(terminator):
                    if (successor, is_active) not in seen:
                        seen.add((successor, is_active))
                        pending.append((successor, starts[successor], is_active))

    def _death_at_exit(self, place: mir.Place, node: mir.Terminator) -> Access:
        """It comes after every point, so that an error about the end of a scope goes first."""
        span = self._body.locals[place.local].scope_end or self._body.span.last_character()
        whole = self._body.place(place.local)
        return Access("storage dead", whole, self._accesses.starts[-1], span, node)

    def _breaks(self, access: Access, loan: Loan, is_active: bool) -> bool:
        kind, borrow = access.kind, loan.borrow
        if kind in READS:
            if kind == "fake borrow" or not is_active:
                return False
        elif kind == "reservation":
            if not loan.is_mutable:
                return False
        elif kind == "activation" and access.node is loan.statement:
            return False
        if borrow.kind == "fake" and (
            kind == "move" or len(access.place.projections) > len(borrow.place.projections)
        ):
            return False
        types = self._constraints.item.types
        return overlaps(self._body, types, borrow.place, access.place, DEPTHS.get(kind, "deep"))


def _may_leave(block: mir.Block) -> bool:
    terminator = block.terminator
    if isinstance(terminator, mir.UNWINDING):
        return terminator.unwind is None and not block.is_cleanup
    return isinstance(terminator, _EXITS)


def _first_field(body: mir.Body, place: mir.Place) -> int | None:
    """Two places in one local are disjoint if both have such a field and they differ in it."""
    ty = body.locals[place.local].ty
    for step in place.projections:
        if step.kind != mir.DEREF:
            return step.index if step.kind == mir.FIELD and not is_union(ty) else None
        ty = step.ty
    return None
