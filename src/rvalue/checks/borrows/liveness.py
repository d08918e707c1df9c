"""The points at which each region is live: where a value whose type has it may be used later."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable
from functools import cached_property

from rvalue.checks.borrows.accesses import Accesses, LocalUse
from rvalue.checks.borrows.constraints import Constraints, Value
from rvalue.checks.borrows.dropping import live_slots
from rvalue.mir.graph import predecessors
from rvalue.mir.initialization import Initialization
from rvalue.mir.move_paths import MovePaths

Points = list[tuple[int, int]]  # Half-open intervals: sorted, and neither touching nor overlapping.


def union(intervals: Iterable[tuple[int, int]]) -> Points:
    merged: Points = []
    start = end = -1
    for low, high in sorted(intervals):
        if low > end:
            if end >= 0:
                merged.append((start, end))
            start = low
        if high > end:
            end = high
    if end >= 0:
        merged.append((start, end))
    return merged


def end_of_run(points: Points, point: int) -> int:
    """The first point from `point` on that is not in the set."""
    index = bisect_left(points, (point + 1,)) - 1
    return max(points[index][1], point) if index >= 0 else point


class Liveness:
    """Worked out on demand: only the locals that some loan flows into are ever traced."""

    def __init__(
        self, constraints: Constraints, accesses: Accesses, move_paths: Callable[[], MovePaths]
    ) -> None:
        self.constraints = constraints
        self.accesses = accesses
        self.body = constraints.body
        self._move_paths = move_paths
        self._traced: dict[tuple[int, bool], Points] = {}
        self._initialized: dict[int, int] = {}
        self.holders: dict[int, list[int]] = {}  # The locals whose types have each region.
        self.in_flight: dict[int, list[tuple[int, LocalUse]]] = {}
        for local, declaration in enumerate(self.body.locals):
            if declaration.ty.flags:
                for region in self.regions(constraints.local(local), is_drop=False):
                    self.holders.setdefault(region, []).append(local)
        for place, start, use in accesses.in_flight:
            if place.ty.flags:
                for region in self.regions(constraints.place(place), is_drop=False):
                    self.in_flight.setdefault(region, []).append((start, use))

    def regions(self, value: Value, is_drop: bool) -> list[int]:
        slots = live_slots(self.constraints.item, value.ty, is_drop)
        return [value.regions[~slot] if slot < 0 else slot for slot in slots]

    def of_region(self, region: int) -> list[Points]:
        """Sets whose union is where the region is live."""
        found = [[(start, use.point + 1)] for start, use in self.in_flight.get(region, ())]
        for local in self.holders.get(region, ()):
            found.append(self.of_local(local, is_drop=False))
            if self.is_used_by_drop(local, region):
                found.append(self.of_local(local, is_drop=True))
        return found

    def is_used_by_drop(self, local: int, region: int) -> bool:
        return any(use.is_drop for use in self.accesses.uses[local]) and (
            region in self.regions(self.constraints.local(local), is_drop=True)
        )

    def of_local(self, local: int, is_drop: bool) -> Points:
        found = self._traced.get((local, is_drop))
        if found is None:
            found = self._traced[local, is_drop] = self._trace(local, is_drop)
        return found

    def _trace(self, local: int, is_drop: bool) -> Points:
        """Walk back from each use, or each drop, until the local is given a new value."""
        starts, definitions = self.accesses.starts, self.accesses.definitions[local]
        # The block, the point from which on a definition is too late, and the interval's end.
        pending = [
            (self.accesses.block_of(use.point), use.point, use.point + 1)
            for use in self.accesses.uses[local]
            if use.is_drop == is_drop
        ]
        if is_drop:
            pending = [each for each in pending if self._may_be_initialized(local, each[0])]
        intervals = []
        entered: set[int] = set()
        while pending:
            block, limit, end = pending.pop()
            block = self._line_starts[block]
            index = bisect_left(definitions, limit) - 1
            if index >= 0 and definitions[index] >= starts[block]:
                intervals.append((definitions[index] + 1, end))
                continue
            intervals.append((starts[block], end))
            for earlier in self._predecessors[block]:
                if earlier not in entered:
                    entered.add(earlier)
                    if not is_drop or self._may_be_initialized(local, earlier):
                        pending.append((earlier, starts[earlier + 1], starts[earlier + 1]))
        return union(interval for interval in intervals if interval[0] < interval[1])

    def _may_be_initialized(self, local: int, block: int) -> bool:
        """Whether any part of the local may have a value when the block's terminator is reached."""
        state = self._initialized.get(block)
        if state is None:
            position = len(self.body.blocks[block].statements)
            state = self._initialized[block] = self._initialization.maybe_init_before(
                block, position
            )
        paths = self._initialization.paths
        return state & paths.subtree[paths.of_local[local]] != 0

    @cached_property
    def _predecessors(self) -> list[list[int]]:
        return predecessors(self.body)

    @cached_property
    def _line_starts(self) -> list[int]:
        """The first of the consecutive blocks that are the only way into each block."""
        starts: list[int] = []
        for block, earlier in enumerate(self._predecessors):
            starts.append(starts[-1] if earlier == [block - 1] else block)
        return starts

    @cached_property
    def _initialization(self) -> Initialization:
        return Initialization(self.body, self._move_paths())
