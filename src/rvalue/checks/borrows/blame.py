"""Why a loan is still alive at a point: a later use, a destructor, or a caller's lifetime."""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Container
from typing import Final, NamedTuple

from rvalue.checks.borrows.accesses import Loan, LocalUse
from rvalue.checks.borrows.constraints import Category, Cause
from rvalue.checks.borrows.liveness import end_of_run
from rvalue.checks.borrows.regions import Path, RegionValues, reachable
from rvalue.checks.borrows.slots import STATIC_REGION
from rvalue.mir.body import RESULT, successors

# The lower, the more a reader learns from it. Any other category is 2.
_DULLNESS: Final[dict[Category, int]] = {
    "return": 0,
    "generic argument": 3,
    "opaque type": 4,
    "boring": 5,
    "internal": 6,
}


class UsedLater(NamedTuple):
    """`local` holds the loan, and `use` may be its drop."""

    local: int
    use: LocalUse
    is_in_next_pass: bool


class MustOutlive(NamedTuple):
    region: int
    cause: Cause


Reason = UsedLater | MustOutlive | None


def best_cause(path: Path, is_to_static: bool) -> Cause:
    """The step to blame: the most telling, and of those the last."""

    def dullness(cause: Cause) -> int:
        if cause.span.is_desugaring and cause.category not in ("return", "internal"):
            return _DULLNESS["boring"]
        return (
            1 if is_to_static and cause.category == "object" else _DULLNESS.get(cause.category, 2)
        )

    best = min(reversed(path), key=dullness)
    if best.category == "return" and path[-1].category == "opaque type":
        return best._replace(category="opaque type")
    return best


class Blame:
    def __init__(self, values: RegionValues, universal: Container[int], body_region: int) -> None:
        self._values = values
        self._liveness = values.liveness
        self._accesses = values.liveness.accesses
        self._constraints = values.liveness.constraints
        self._universal = universal
        self._body_region = body_region

    def reason(self, loan: Loan, point: int) -> Reason:
        start = self._constraints.of_loan[loan.borrow]
        for region, _ in reachable(self._constraints, start):
            if region in self._universal:
                return self._must_outlive(start)
            if found := self._next_use(region, point, loan):
                return found
        return None

    def _must_outlive(self, start: int) -> MustOutlive:
        found = {
            region: path
            for region, path in reachable(self._constraints, start, ends=self._universal)
            if region in self._universal
        }
        region = min(found, key=lambda each: (each != STATIC_REGION, each == self._body_region))
        constraints, cause = self._constraints, best_cause(found[region](), region == STATIC_REGION)
        # A returned closure has one set of regions, so the path ends before it gets to the result.
        returned = constraints.item.closure_regions(constraints.body.locals[RESULT].ty)
        if region in returned and cause.category != "return":
            cause = Cause("return", constraints.returning_span)
        return MustOutlive(region, cause)

    def _next_use(self, region: int, point: int, loan: Loan) -> UsedLater | None:
        liveness = self._liveness
        for start, use in liveness.in_flight.get(region, ()):
            if start <= point <= use.point and not self._values.outlasts_body(region):
                return UsedLater(-1, use, False)
        for local in liveness.holders.get(region, ()):
            held = liveness.regions(self._constraints.local(local), is_drop=False)
            if all(map(self._values.outlasts_body, held)):
                continue  # The lifetime that it has to outlive says more than its next use.
            for is_drop in (False, True) if liveness.is_used_by_drop(local, region) else (False,):
                if found := self._search(local, is_drop, point):
                    is_next_pass = not is_drop and found.point <= point and point <= loan.point
                    return UsedLater(local, found, is_next_pass and found.point != point)
        return None

    def _search(self, local: int, is_drop: bool, point: int) -> LocalUse | None:
        """The nearest use that keeps the local live at the point."""
        live, starts = self._liveness.of_local(local, is_drop), self._accesses.starts
        uses = [use for use in self._accesses.uses[local] if use.is_drop == is_drop]
        blocks = self._constraints.body.blocks
        queue, seen = deque([point]), set()
        while queue:
            start = queue.popleft()
            run = end_of_run(live, start)
            if run == start:
                continue
            block = self._accesses.block_of(start)
            index = bisect_left(uses, start, key=lambda use: use.point)
            if index < len(uses) and uses[index].point < min(run, starts[block + 1]):
                return uses[index]
            for successor in successors(blocks[block].terminator):
                if successor not in seen:
                    seen.add(successor)
                    if blocks[successor].is_cleanup:
                        queue.append(starts[successor])
                    else:
                        queue.appendleft(starts[successor])
        return None
