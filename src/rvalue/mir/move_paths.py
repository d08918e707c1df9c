"""Move paths: the places of a body that can be initialised or not on their own, as a forest.

`let (a, _) = pair;` makes `pair.0` a path under `pair`. The bit of `pair` itself then stands for
all of it that has no path of its own.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from operator import itemgetter
from typing import TYPE_CHECKING, Literal, NamedTuple

from rvalue.mir.body import (
    DEREF,
    ELEMENT,
    INDEX,
    SUBSLICE,
    Assign,
    Body,
    Call,
    Checked,
    Drop,
    Move,
    Place,
    Projection,
    RawRef,
    Ref,
    Rvalue,
    StorageDead,
    Terminator,
    operands,
)
from rvalue.names.definitions import Def, DefKind
from rvalue.source.spans import Span
from rvalue.types.terms import ADT, CONST, SLICE, Ty

if TYPE_CHECKING:
    from rvalue.types.context import Types

# "returned" is a call's destination, which is initialised only if the call does not unwind.
EventKind = Literal["moved", "initialized", "returned", "dropped", "dead", "lent"]
Obstacle = Literal["borrowed", "destructor", "slice"]
_NAMED_KINDS = ("variable", "parameter", "temporary")
_position = itemgetter(0)


class Event(NamedTuple):
    """What happens to a path, and all under it, at the statement or terminator at `position`."""

    position: int
    kind: EventKind
    path: int
    span: Span
    operand: Move | None = None


class IllegalMove(NamedTuple):
    """`container` is the prefix of the moved place that nothing can be taken from."""

    block: int
    position: int
    operand: Move
    obstacle: Obstacle
    container: Place


def is_union(ty: Ty) -> bool:
    return ty.kind == ADT and ty.head.kind is DefKind.UNION


class MovePaths:
    """`of_local` is -1 for an operand that is never dropped: it is always ready when it is used."""

    def __init__(self, body: Body, types: Types) -> None:
        self.body = body
        self._types = types
        self.places: list[Place] = []
        self.parents: list[int] = []
        self.children: list[dict[tuple[int, int, Def | None], int]] = []
        self.subtree: list[int] = []  # The bits of a path and of all under it.
        self.illegal_moves: list[IllegalMove] = []
        dropped = {
            block.terminator.place.local for block in body.blocks if type(block.terminator) is Drop
        }
        self.of_local = [
            self._add(Place(number, local.ty), -1)
            if local.kind in _NAMED_KINDS or number in dropped
            else -1
            for number, local in enumerate(body.locals)
        ]
        self.events = [self._moves_in(number) for number in range(len(body.blocks))]
        for block in body.blocks:
            for statement in block.statements:
                if type(statement) is Assign and statement.place.projections:
                    self._add_assigned(statement.place)
        # Only now are all paths known, so only now can other events be matched with theirs.
        for number, events in enumerate(self.events):
            events += self._other_events(number)
            events.sort(key=_position)

    def find(self, place: Place) -> tuple[int, bool]:
        """The path of the place, or of its longest prefix that has one; and whether it is exact."""
        path = self.of_local[place.local]
        if path < 0:
            return -1, False
        for step in place.projections:
            child = self.children[path].get((step.kind, step.index, step.variant))
            if child is None:
                return path, False
            path = child
        return path, True

    def events_at(self, block: int, position: int) -> list[Event]:
        events = self.events[block]
        first = bisect_left(events, position, key=_position)
        return events[first : bisect_left(events, position + 1, first, key=_position)]

    def _add(self, place: Place, parent: int) -> int:
        path = len(self.places)
        self.places.append(place)
        self.parents.append(parent)
        self.children.append({})
        self.subtree.append(1 << path)
        while parent >= 0:
            self.subtree[parent] |= 1 << path
            parent = self.parents[parent]
        return path

    def _child(self, path: int, step: Projection) -> int:
        key = (step.kind, step.index, step.variant)
        child = self.children[path].get(key)
        if child is None:
            child = self.children[path][key] = self._add(self.places[path].project(step), path)
        return child

    def _moves_in(self, number: int) -> list[Event]:
        block = self.body.blocks[number]
        nodes: list[tuple[int, Rvalue | Terminator]] = [
            (position, statement.value)
            for position, statement in enumerate(block.statements)
            if type(statement) is Assign
        ]
        nodes.append((len(block.statements), block.terminator))
        events = []
        for position, node in nodes:
            for operand in operands(node):
                if type(operand) is not Move:
                    continue
                place = operand.place
                if place.projections and (blocked := self._obstacle(place)):
                    self.illegal_moves.append(IllegalMove(number, position, operand, *blocked))
                elif self.of_local[place.local] >= 0:
                    for path in self._moved_paths(place):
                        events.append(Event(position, "moved", path, operand.span, operand))
        return events

    def _obstacle(self, place: Place) -> tuple[Obstacle, Place] | None:
        ty = self.body.locals[place.local].ty
        for length, step in enumerate(place.projections):
            if step.kind == DEREF:
                if not ty.is_box:
                    return "borrowed", self.body.prefix(place, length)
            elif step.kind == INDEX or ty.kind == SLICE:
                return "slice", self.body.prefix(place, length)
            elif ty.kind == ADT and self._types.destructor(ty.head) is not None:
                return "destructor", self.body.prefix(place, length)
            ty = step.ty
        return None

    def _moved_paths(self, place: Place) -> list[int]:
        path = self.of_local[place.local]
        for step in place.projections:
            ty = self.places[path].ty
            if is_union(ty):
                break  # Its fields share their bytes, so moving one moves all.
            if step.kind == SUBSLICE:
                if ty.args[1].kind != CONST:
                    break
                return [
                    self._child(path, Projection(ELEMENT, ty.args[0], index))
                    for index in range(step.index, ty.args[1].head - step.end)
                ]
            path = self._child(path, step)
        return [path]

    def _add_assigned(self, place: Place) -> None:
        """A part that is assigned has a value afterwards, whatever became of the whole."""
        if self.of_local[place.local] >= 0 and self._obstacle(place) is None:
            self._moved_paths(place)

    def _other_events(self, number: int) -> Iterator[Event]:
        block = self.body.blocks[number]
        for position, statement in enumerate(block.statements):
            if type(statement) is Assign:
                value = statement.value
                if type(value) is RawRef or (type(value) is Ref and value.kind != "fake"):
                    path, exact = self.find(value.place)
                    if exact and self.children[path]:
                        yield Event(position, "lent", path, statement.span)
                if (path := self._assigned_path(statement.place)) >= 0:
                    yield Event(position, "initialized", path, statement.span)
            elif type(statement) is StorageDead and self.of_local[statement.local] >= 0:
                yield Event(position, "dead", self.of_local[statement.local], statement.span)
        terminator = block.terminator
        if type(terminator) is Call or type(terminator) is Checked:
            if (path := self._assigned_path(terminator.destination)) >= 0:
                yield Event(len(block.statements), "returned", path, terminator.span)
        elif type(terminator) is Drop:
            path, exact = self.find(terminator.place)
            if exact:
                yield Event(len(block.statements), "dropped", path, terminator.span)

    def _assigned_path(self, place: Place) -> int:
        if not place.projections:
            return self.of_local[place.local]
        container = self.body.prefix(place, len(place.projections) - 1)
        path, exact = self.find(container if is_union(container.ty) else place)
        return path if exact else -1
