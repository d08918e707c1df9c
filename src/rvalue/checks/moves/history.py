"""Which moves led to a use of something that has no value."""

from __future__ import annotations

from typing import NamedTuple

from rvalue.checks.moves.uses import InvalidUse
from rvalue.checks.sites import Site
from rvalue.mir.graph import predecessors
from rvalue.mir.move_paths import Event, MovePaths


class PastMove(NamedTuple):
    site: Site
    event: Event
    is_from_earlier_pass: bool  # Of a loop.


class History:
    def __init__(self, paths: MovePaths) -> None:
        self._paths = paths
        self._predecessors = predecessors(paths.body)

    def moves_before(self, use: InvalidUse) -> list[PastMove]:
        """The last move on each way to the use. With none, the place was never initialised.

        A move in an earlier pass of a loop is blamed only if nothing else is.
        """
        paths, path = self._paths, use.path
        lineage = set()
        while path >= 0:
            lineage.add(path)
            path = paths.parents[path]
        for event in reversed(paths.events_at(*use.site)[: use.earlier]):
            if event.path in lineage:
                return [PastMove(use.site, event, False)]

        found: list[PastMove] = []
        seen: set[int] = set()
        back_edges = self._search([use.site], lineage, seen, found, is_late=False)
        is_parameter = use.place.local <= paths.body.parameter_count
        if not found and (is_parameter or -1 not in seen):
            while back_edges:
                back_edges = self._search(back_edges, lineage, seen, found, is_late=True)
        return found

    def _search(
        self,
        pending: list[Site],
        lineage: set[int],
        seen: set[int],
        found: list[PastMove],
        is_late: bool,
    ) -> list[Site]:
        """Walks backward, but returns the back edges that it meets. -1 is `seen` at the entry."""
        back_edges: list[Site] = []
        blocks = self._paths.body.blocks
        while pending:
            block, position = pending.pop()
            for event in reversed(self._paths.events[block]):
                if event.position < position and event.path in lineage:
                    if event.kind == "moved":
                        found.append(PastMove(Site(block, event.position), event, is_late))
                        break
                    if event.kind in ("initialized", "returned"):
                        break
            else:
                if block == 0:
                    seen.add(-1)
                for earlier in self._predecessors[block]:
                    if earlier not in seen:
                        seen.add(earlier)
                        end = Site(earlier, len(blocks[earlier].statements) + 1)
                        (pending if earlier < block else back_edges).append(end)
        return back_edges
