"""Which locals a coroutine holds at each `.await`, by rustc's rule.

A local is *saved* there if it needs storage, and either is used later or has been borrowed:

    let a = make(); take(a); pause().await;       // Not saved: it was moved, and never borrowed.
    let b = make(); b.look(); drop(b); pause().await;  // Saved: a pointer to it might remain.

Auto traits go by built MIR. The layout goes by elaborated MIR, where a drop that cannot happen is
no longer a use, and drop flags are locals too. Captures are part of the coroutine, and not listed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

from rvalue.mir import body as mir
from rvalue.mir.dataflow import backward, forward, members
from rvalue.source.spans import Span

_ITSELF = 1
# "part" is a write to a field or an element, which neither needs the old value nor replaces it.
_Access = tuple[Literal["use", "move", "borrow", "write", "part", "dead"], int]


class Suspension(NamedTuple):
    """`block` ends in the `Yield`, whose `span` is the `await` keyword."""

    block: int
    span: Span
    saved: tuple[int, ...]
    is_in_guard: bool  # Of a match arm with bindings.


class Suspensions:
    """`points` are in the order of the source."""

    def __init__(self, body: mir.Body) -> None:
        self._body = body
        self._accesses = [[self._of_node(node) for node in each.nodes] for each in body.blocks]
        self._borrowed = self._find_borrowed()
        self._stored = self._find_stored()
        live = self._find_live()
        self.points: list[Suspension] = []
        for number, block in enumerate(body.blocks):
            if type(block.terminator) is mir.Yield:
                *_, (borrowed, _, stored) = self._states(number, self._stored[number])
                saved = (live[number] | borrowed) & stored & ~(1 << _ITSELF)
                is_in_guard = any(body.locals[n].kind == "guard reference" for n in members(stored))
                span = block.terminator.span
                self.points.append(Suspension(number, span, tuple(members(saved)), is_in_guard))
        self.points.sort(key=lambda point: point.span.call_site().start)

    @cached_property
    def saved(self) -> list[int]:
        """At any point."""
        return sorted({local for point in self.points for local in point.saved})

    def conflicts(self, locals_: Sequence[int]) -> dict[int, set[int]]:
        """For each of these, those that need storage at the same time, itself among them."""
        wanted = sum(1 << local for local in locals_)
        states = {
            during & wanted
            for number, block in enumerate(self._body.blocks)
            if not block.is_cleanup  # Those end no storage here, as they do in rustc.
            for _, during, _ in self._states(number, self._stored[number])
        }
        found = {local: 1 << local for local in locals_}
        for state in states:
            for local in members(state):
                found[local] |= state
        return {local: set(members(bits)) for local, bits in found.items()}

    def _of_node(self, node: mir.Statement | mir.Terminator) -> list[_Access]:
        """An operand has no storage markers. Its storage ends when it is used up or dropped."""
        if type(node) is mir.Drop and not node.place.projections:
            local = node.place.local
            if self._body.locals[local].kind == "operand":
                return [("move", local)]
        return list(_accesses(node))

    def _find_borrowed(self) -> list[int]:
        added, removed = [], []
        for nodes in self._accesses:
            gained = lost = 0
            for kind, local in (access for node in nodes for access in node):
                if kind == "borrow":
                    gained |= 1 << local
                elif kind == "dead":
                    gained, lost = gained & ~(1 << local), lost | 1 << local
            added.append(gained)
            removed.append(lost)
        return forward(self._body, 0, added, removed)

    def _find_stored(self) -> list[int]:
        blocks, everything = self._body.blocks, (1 << len(self._body.locals)) - 1
        added, removed, edges = [], [], {}
        for number, block in enumerate(blocks):
            added.append([*self._states(number, 0)][-1][2])
            removed.append(everything & ~[*self._states(number, everything)][-1][2])
            end = block.terminator
            if isinstance(end, (mir.Call, mir.Checked)) and end.unwind is not None:
                edges[number, end.unwind] = 0, 1 << end.destination.local
        return forward(self._body, 0, added, removed, edges)

    def _states(self, block: int, stored: int) -> Iterator[tuple[int, int, int]]:
        """For each node: what has been borrowed, and what needs storage during it and after it."""
        borrowed = self._borrowed[block]
        for accesses in self._accesses[block]:
            moved = 0
            for kind, local in accesses:
                bit = 1 << local
                if kind == "dead":
                    borrowed, stored = borrowed & ~bit, stored & ~bit
                elif kind == "move":
                    moved |= bit
                elif kind != "use":
                    borrowed |= bit if kind == "borrow" else 0
                    stored, moved = stored | bit, moved & ~bit
            during, stored = stored, stored & ~(moved & ~borrowed)
            yield borrowed, during, stored

    def _find_live(self) -> list[int]:
        added, removed = [], []
        for nodes in self._accesses:
            used = written = 0
            for kind, local in (access for node in reversed(nodes) for access in reversed(node)):
                if kind == "write":
                    used, written = used & ~(1 << local), written | 1 << local
                elif kind in ("use", "move", "borrow"):
                    used |= 1 << local
            added.append(used)
            removed.append(written)
        return backward(self._body, added, removed)


def _accesses(node: mir.Statement | mir.Terminator) -> Iterator[_Access]:
    source = node.value if type(node) is mir.Assign else node
    for operand in () if isinstance(source, mir.Statement) else mir.operands(source):
        if type(operand) is mir.Copy or type(operand) is mir.Move:
            is_whole = type(operand) is mir.Move and not operand.place.projections
            yield "move" if is_whole else "use", operand.place.local
            yield from _indices(operand.place)
    if isinstance(source, (mir.Ref, mir.RawRef, mir.Drop)):
        is_fake = type(source) is mir.Ref and source.kind == "fake"
        yield "use" if is_fake or source.place.is_indirect else "borrow", source.place.local
        yield from _indices(source.place)
    elif isinstance(source, (mir.Length, mir.Discriminant, mir.SwitchVariant, mir.FakeRead)):
        yield "use", source.place.local
    elif type(source) is mir.BoundsCheck:
        yield from (("use", source.sequence.local), ("use", source.index))
    elif type(source) is mir.StorageDead:
        yield "dead", source.local
    elif type(source) is mir.Return:
        yield "use", mir.RESULT
    if isinstance(node, (mir.Assign, mir.Call, mir.Checked)):
        place = node.place if isinstance(node, mir.Assign) else node.destination
        yield from _indices(place)
        yield "use" if place.is_indirect else "part" if place.projections else "write", place.local


def _indices(place: mir.Place) -> Iterator[_Access]:
    return (("use", step.index) for step in place.projections if step.kind == mir.INDEX)
