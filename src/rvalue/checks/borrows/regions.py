"""The value of a region: every point at which it, or a region that it outlives, is live."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Container, Iterator
from functools import cached_property

from rvalue.checks.borrows.constraints import Cause, Constraints
from rvalue.checks.borrows.liveness import Liveness, Points, union

Path = list[Cause]


def reachable(
    constraints: Constraints, start: int, ends: Container[int] = ()
) -> Iterator[tuple[int, Callable[[], Path]]]:
    """The regions that `start` outlives, nearest first, each with the way to it.

    No way leads on from one of the `ends`.
    """
    steps: dict[int, tuple[int, Cause] | None] = {start: None}

    def path_to(region: int) -> Path:
        path = []
        while (step := steps[region]) is not None:
            region = step[0]
            path.append(step[1])
        return path[::-1]

    queue = deque([start])
    while queue:
        region = queue.popleft()
        yield region, lambda last=region: path_to(last)  # type: ignore[misc]
        if region in ends and region != start:
            continue
        for shorter, cause in constraints.outlived.get(region, ()):
            if shorter not in steps:
                steps[shorter] = (region, cause)
                queue.append(shorter)


class RegionValues:
    def __init__(self, liveness: Liveness, universal: Container[int]) -> None:
        self.liveness = liveness
        self._outlived = liveness.constraints.outlived
        self._universal = universal
        self._values: dict[int, Points] = {}

    def outlasts_body(self, region: int) -> bool:
        """Whether it must outlive a lifetime of the caller's, and so includes every point."""
        return region in self._outlasting

    @cached_property
    def _outlasting(self) -> set[int]:
        longer_than: dict[int, list[int]] = {}
        for longer, edges in self._outlived.items():
            for shorter, _ in edges:
                longer_than.setdefault(shorter, []).append(longer)
        pending = [region for region in longer_than if region in self._universal]
        found = set(pending)
        while pending:
            for longer in longer_than.get(pending.pop(), ()):
                if longer not in found:
                    found.add(longer)
                    pending.append(longer)
        return found

    def points(self, region: int) -> Points:
        if self.outlasts_body(region):
            return [(0, self.liveness.accesses.starts[-1])]
        if region not in self._values:
            self._solve(region)
        return self._values[region]

    def _solve(self, root: int) -> None:
        """Regions in a cycle are equal, so this finds the graph's strongly connected components."""
        values, outlived = self._values, self._outlived
        unsettled = [root]
        position = {root: 0}
        boundaries = [0]  # Where each candidate component begins in `unsettled`.
        walk = [(root, iter(outlived.get(root, ())))]
        while walk:
            region, edges = walk[-1]
            for shorter, _ in edges:
                if shorter in values:
                    continue
                if shorter in position:
                    while boundaries[-1] > position[shorter]:
                        boundaries.pop()
                    continue
                position[shorter] = len(unsettled)
                boundaries.append(len(unsettled))
                unsettled.append(shorter)
                walk.append((shorter, iter(outlived.get(shorter, ()))))
                break
            else:
                walk.pop()
                if boundaries[-1] == position[region]:
                    start = boundaries.pop()
                    self._settle(unsettled[start:])
                    del unsettled[start:]

    def _settle(self, component: list[int]) -> None:
        sets: dict[int, Points] = {}
        for region in component:
            for points in self.liveness.of_region(region):
                sets[id(points)] = points
            for shorter, _ in self._outlived.get(region, ()):
                if inherited := self._values.get(shorter):
                    sets[id(inherited)] = inherited
        if len(sets) == 1:
            value = sets.popitem()[1]
        else:
            value = union(interval for points in sets.values() for interval in points)
        self._values.update(dict.fromkeys(component, value))
