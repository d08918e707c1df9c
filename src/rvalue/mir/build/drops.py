"""What each open scope has to drop, and the blocks that do so when scopes are left early.

All exits to one destination share their blocks, as all panics share theirs, so a body with `n`
variables and `n` exits has a number of blocks that is linear in `n`. For those who
ask what is dropped on which way out, the exits can be kept apart instead, up to a limit.
"""

from __future__ import annotations

from rvalue.mir.body import Block, Drop, Exit, Goto, Place, Resume, Statement, StorageDead
from rvalue.semantics.tree import Scope
from rvalue.source.spans import Span


class Scheduled:
    """The end of a value, or else of a local's storage."""

    __slots__ = ("is_value", "place", "unwind")

    def __init__(self, place: Place, is_value: bool) -> None:
        self.place = place
        self.is_value = is_value
        self.unwind: int | None = None  # Drops all that was scheduled beneath this.


class DropScope:
    """An open scope. One without a `scope` holds a value that no rule of the language names."""

    __slots__ = ("depth", "end", "lodged", "scheduled", "scope")

    def __init__(self, scope: Scope | None, end: Span, depth: int) -> None:
        self.scope = scope
        self.end = end
        self.depth = depth
        self.scheduled: list[Scheduled] = []
        self.lodged: tuple[DropScope, Scheduled] | None = (
            None  # Its value, if an outer frame has it.
        )


class Route:
    """The way to `destination`, which lies inside only the outermost `depth` frames.

    `entries` has, for each frame from there inward, the block that begins to leave it and the
    number of its scheduled drops which that block knows of.
    """

    __slots__ = ("depth", "destination", "entries", "exit")

    def __init__(self, destination: int, depth: int, exit: Exit | None = None) -> None:
        self.destination = destination
        self.exit = exit
        self.depth = depth
        self.entries: list[tuple[int, int]] = []

    def forget_from(self, depth: int) -> None:
        del self.entries[max(depth - self.depth, 0) :]


_NOTHING_TO_DROP = -1
MAX_SEPARATE_DROPS = 50_000  # On all the exits of one body.


class Drops:
    def __init__(self, blocks: list[Block], span: Span, keeps_exits_apart: bool) -> None:
        self.frames: list[DropScope] = []
        self.first_shared_exit: Exit | None = None
        self._keeps_exits_apart = keeps_exits_apart
        self._separate_drops = 0
        self._blocks = blocks
        self._span = span
        self._of_scope: dict[Scope, DropScope] = {}
        self._unwinding = Route(_NOTHING_TO_DROP, 0)
        self._taken: list[Route] = []  # The routes that have entries.
        self._resume: int | None = None

    def open(self, scope: Scope | None, end: Span) -> DropScope:
        frame = DropScope(scope, end, len(self.frames))
        self.frames.append(frame)
        if scope is not None:
            self._of_scope[scope] = frame
        return frame

    def frame_of(self, scope: Scope) -> DropScope:
        return self._of_scope[scope]

    def discard(self, depth: int) -> None:
        """Close all but `depth` frames, and drop nothing."""
        if depth < len(self.frames):
            changed = depth
            for frame in self.frames[depth:]:
                if frame.lodged is not None:
                    host, drop = frame.lodged
                    host.scheduled.remove(drop)
                    changed = min(changed, host.depth)
            del self.frames[depth:]
            self._forget_from(changed, unwinding=True)

    def hold(self, place: Place, end: Span, among: Scope | None) -> None:
        """Drop a value if control leaves before `discard`: first, or `among` a scope's own."""
        frame = self.open(None, end)
        host = self._of_scope.get(among, frame) if among else frame
        self.schedule(host, place, is_value=True)
        if host is not frame:
            frame.lodged = host, host.scheduled[-1]

    def clear(self, frame: DropScope) -> None:
        frame.scheduled = []
        self._forget_from(frame.depth, unwinding=True)

    def schedule(self, frame: DropScope, place: Place, *, is_value: bool) -> None:
        frame.scheduled.append(Scheduled(place, is_value))
        self._forget_from(frame.depth + 1, unwinding=is_value)

    def _forget_from(self, depth: int, *, unwinding: bool) -> None:
        if unwinding:
            del self._unwinding.entries[depth:]
        if self._taken:
            for route in self._taken:
                route.forget_from(depth)
            self._taken = [route for route in self._taken if route.entries]

    def route(self, destination: int, exit: Exit | None = None) -> Route:
        return Route(destination, len(self.frames), exit)

    def resume(self) -> int:
        if self._resume is None:
            self._resume = self._add(Block([], Resume(self._span.last_character()), True))
        return self._resume

    def unwind(self) -> int | None:
        """The block that a panic goes to from here; None if there is nothing to drop."""
        entries = self._unwinding.entries
        block, known = entries.pop() if entries else (_NOTHING_TO_DROP, 0)
        for frame in self.frames[len(entries) :]:
            for drop in frame.scheduled[known:]:
                if drop.is_value:
                    drop.unwind = None if block == _NOTHING_TO_DROP else block
                    target = self.resume() if block == _NOTHING_TO_DROP else block
                    block = self._add(Block([], Drop(frame.end, drop.place, target, None), True))
            entries.append((block, len(frame.scheduled)))
            known = 0
        return None if block == _NOTHING_TO_DROP else block

    def entry(self, route: Route, exit: Exit | None = None) -> int:
        """The block that takes the route from here."""
        if route.depth == len(self.frames):
            return route.destination
        self.unwind()
        if self._keeps_exits_apart and (exit := exit or route.exit) and self._has_room(route, exit):
            block = route.destination
            for frame in self.frames[route.depth :]:
                block = self._leaving(frame, 0, block, exit)
            return block
        entries = route.entries
        if not entries:
            self._taken.append(route)
        block, known = entries.pop() if entries else (route.destination, 0)
        for frame in self.frames[route.depth + len(entries) :]:
            block = self._leaving(frame, known, block)
            entries.append((block, len(frame.scheduled)))
            known = 0
        return block

    def _has_room(self, route: Route, exit: Exit) -> bool:
        if self.first_shared_exit is None:
            self._separate_drops += sum(len(each.scheduled) for each in self.frames[route.depth :])
            if self._separate_drops > MAX_SEPARATE_DROPS:
                self.first_shared_exit = exit
        return self.first_shared_exit is None

    def _leaving(self, frame: DropScope, known: int, block: int, exit: Exit | None = None) -> int:
        statements: list[Statement] | None = None
        for drop in frame.scheduled[known:]:
            if drop.is_value:
                statements = []
                block = self._add(
                    Block(statements, Drop(frame.end, drop.place, block, drop.unwind, exit=exit))
                )
                continue
            if statements is None:
                statements = []
                block = self._add(Block(statements, Goto(frame.end, block)))
            statements.insert(0, StorageDead(frame.end, drop.place.local, exit))
        return block

    def _add(self, block: Block) -> int:
        self._blocks.append(block)
        return len(self._blocks) - 1
