"""The life of each local: where it gets a value, is moved and is dropped, on every way out.

It takes a body that keeps its exits apart, and asks elaboration what each drop comes to, so it
cannot disagree with a run. Panics, and futures that are dropped while they wait, are left out:
either drops all that lives at that moment.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from rvalue.mir import body as mir
from rvalue.mir.body import DEREF, Body, Exit, Place
from rvalue.mir.dataflow import forward
from rvalue.mir.elaboration import DropDecisions, Part
from rvalue.mir.stripping import stripped
from rvalue.source.spans import Span
from rvalue.types.terms import CLOSURE, COROUTINE

if TYPE_CHECKING:
    from rvalue.types.context import Types

Node = mir.Statement | mir.Terminator
# "spared" is the end of a scope at which nothing is left to drop.
StepKind = Literal["init", "assign", "move", "drop", "maybe_drop", "spared", "end"]


class Step(NamedTuple):
    """`places` are the parts that it concerns, or the whole."""

    kind: StepKind
    places: tuple[Place, ...]
    span: Span
    exit: Exit | None = None
    is_replace: bool = False


class Lives:
    """Of one built body, without those inside it. Locals keep their numbers."""

    def __init__(self, built: Body, types: Types) -> None:
        self.body = stripped(built, lambda child: child)
        self._decisions = DropDecisions(self.body, types)
        self.paths = self._decisions.paths

    def steps(self) -> Iterator[Step]:
        """A path meets its own in this order, but for a loop's way back."""
        body = self.body
        for local in range(1, body.parameter_count + 1):
            yield Step("init", (body.place(local),), body.locals[local].span)
        for number in self._ordinary_blocks:
            filled = self._once_filled[number]
            for node, alive in self._nodes(number):
                yield from self._losses(number, node, alive)
                if type(node) is mir.StorageDead or type(node) is mir.StorageLive:
                    filled &= ~(1 << node.local)
                elif (place := _written(node)) is not None and self.is_owned(place):
                    is_first = not place.projections and not filled >> place.local & 1
                    yield Step("init" if is_first else "assign", (place,), node.span)
                    filled |= 1 << place.local

    def code(self) -> Iterator[tuple[Node, int]]:
        """Each node that may run, with the move paths that may then hold a value."""
        for number in self._ordinary_blocks:
            yield from self._nodes(number)

    def is_owned(self, place: Place) -> bool:
        """Whether it is a part of its local, and not behind a reference or a raw pointer."""
        return all(
            step.kind != DEREF or self.body.prefix(place, length).ty.is_box
            for length, step in enumerate(place.projections)
        )

    def _losses(self, block: int, node: Node, alive: int) -> Iterator[Step]:
        source = node.value if type(node) is mir.Assign else node
        for operand in () if isinstance(source, mir.Statement) else mir.operands(source):
            if type(operand) is mir.Move and self.is_owned(operand.place):
                closure = _closure_made(source)
                yield Step("move", (operand.place,), closure or operand.span)
        if type(node) is mir.Drop:
            parts = self._decisions.at(block, node)
            places = (node.place,) if not parts else tuple(part.place for part in parts)
            kind = "drop" if parts is None else self._outcome(parts, node, alive)
            yield Step(kind, places, node.span, node.exit, node.is_replace)
        elif type(node) is mir.StorageDead and self._holds(node.local, alive):
            yield Step("end", (self.body.place(node.local),), node.span, node.exit)
        elif type(node) is mir.Return:
            for local in range(self.body.parameter_count, 0, -1):
                if self._holds(local, alive):
                    yield Step("end", (self.body.place(local),), node.span)

    def _outcome(self, parts: list[Part], drop: mir.Drop, alive: int) -> StepKind:
        if parts:
            is_sure = any(part.condition is None and part.variants is None for part in parts)
            return "drop" if is_sure else "maybe_drop"
        is_hollow = not drop.is_replace and self._holds(drop.place.local, alive)
        return "end" if is_hollow else "spared"

    def _holds(self, local: int, alive: int) -> bool:
        path = self.paths.of_local[local]
        return path >= 0 and alive & self.paths.subtree[path] != 0

    def _nodes(self, block: int) -> Iterator[tuple[Node, int]]:
        alive, subtree = self._decisions.state.maybe_init[block], self.paths.subtree
        events, done = self.paths.events[block], 0
        for position, node in enumerate(self.body.blocks[block].nodes):
            yield node, alive
            while done < len(events) and events[done].position == position:
                event = events[done]
                done += 1
                if event.kind in ("moved", "dropped", "dead"):
                    alive &= ~subtree[event.path]
                else:
                    alive |= subtree[event.path]

    @cached_property
    def _ordinary_blocks(self) -> list[int]:
        blocks = self.body.blocks
        found, pending = {0}, [0]
        while pending:
            end = blocks[pending.pop()].terminator
            for each in (end.target,) if type(end) is mir.Yield else mir.successors(end):
                if each not in found and not blocks[each].is_cleanup:
                    found.add(each)
                    pending.append(each)
        return sorted(found)

    @cached_property
    def _once_filled(self) -> list[int]:
        """At each block, the locals that may have had a value since their declaration."""
        added, removed = [], []
        for block in self.body.blocks:
            gained = lost = 0
            for node in block.nodes:
                if type(node) is mir.StorageDead or type(node) is mir.StorageLive:
                    gained, lost = gained & ~(1 << node.local), lost | 1 << node.local
                elif (place := _written(node)) is not None:
                    gained |= 1 << place.local
            added.append(gained)
            removed.append(lost)
        return forward(self.body, (2 << self.body.parameter_count) - 2, added, removed)


def _written(node: Node) -> Place | None:
    if type(node) is mir.Assign:
        return node.place
    if (type(node) is mir.Call and node.target is not None) or type(node) is mir.Checked:
        return node.destination
    return None


def _closure_made(source: object) -> Span | None:
    """A capture is moved where its closure is made, and not where the closure uses it."""
    if type(source) is mir.Aggregate and source.ty.kind in (CLOSURE, COROUTINE):
        span: Span = source.ty.head.span
        return span
    return None
