"""Numbers the points of a body, and lists its loans and what happens to each local where.

A statement has a point for each operand that it reads from a place, then one for its own effect.
"""

from __future__ import annotations

from bisect import bisect_right
from typing import Literal

from msgspec import Struct

from rvalue.mir import body as mir
from rvalue.mir.body import DEREF, INDEX, RESULT, Body, Operand, Place
from rvalue.source.spans import Span
from rvalue.types.terms import ARRAY, POINTER, REF

Node = mir.Statement | mir.Terminator

AccessKind = Literal[
    "copy",
    "discriminant",
    "length",
    "fake borrow",
    "shared borrow",
    "mutable borrow",
    "reservation",  # A two-phase borrow, which acts as a shared one until its first use.
    "activation",
    "move",
    "assign",
    "replace",  # The drop of the old value, before an assignment.
    "drop",
    "storage dead",
]
READS = ("copy", "discriminant", "length", "fake borrow", "shared borrow")

_ACCESS_OF_BORROW: dict[str, AccessKind] = {
    "shared": "shared borrow",
    "fake": "fake borrow",
    "two-phase": "reservation",
}


class Access(Struct, eq=False, gc=False):
    kind: AccessKind
    place: Place
    point: int
    span: Span
    node: Node


class Loan(Struct, eq=False, gc=False):
    borrow: mir.Ref
    statement: mir.Assign
    point: int
    activation: int = -1  # For a two-phase borrow, the point of its use.

    @property
    def is_mutable(self) -> bool:
        return self.borrow.kind not in ("shared", "fake")


class LocalUse(Struct, eq=False, gc=False):
    point: int
    span: Span
    node: Node
    is_drop: bool = False


def is_tracked(body: Body, place: Place) -> bool:
    """Nothing done to a shared reference or a raw pointer can invalidate what it points to."""
    local = body.locals[place.local]
    if local.static is not None:
        return local.static.attribute("thread_local") is not None
    ty = local.ty
    for step in place.projections:
        if step.kind == DEREF and (ty.kind == POINTER or (ty.kind == REF and not ty.head)):
            return False
        ty = step.ty
    return True


def borrowed_locals(body: Body) -> set[int]:
    return {
        statement.value.place.local
        for block in body.blocks
        for statement in block.statements
        if type(statement) is mir.Assign
        and type(statement.value) is mir.Ref
        and is_tracked(body, statement.value.place)
    }


class Accesses:
    """Every list is in order of points."""

    def __init__(self, body: Body, borrowed: set[int]) -> None:
        self.body = body
        self.starts: list[int] = []  # The first point of each block, and then the number of points.
        self.loans: list[Loan] = []
        self.to_local: dict[int, list[Access]] = {local: [] for local in borrowed}
        self.uses: list[list[LocalUse]] = [[] for _ in body.locals]
        self.definitions: list[list[int]] = [[] for _ in body.locals]
        # A part of a local that was read, and the points at which its value is on its way.
        self.in_flight: list[tuple[Place, int, LocalUse]] = []
        self._reserved: dict[int, Loan] = {}
        self.node_starts: list[int] = []  # The first point of each node, block after block.
        self._point = 0
        for block in body.blocks:
            self.starts.append(self._point)
            for statement in block.statements:
                self.node_starts.append(self._point)
                self._statement(statement)
                self._point += 1
            self.node_starts.append(self._point)
            self._terminator(block.terminator)
            self._point += 1
        self.starts.append(self._point)

    def block_of(self, point: int) -> int:
        return bisect_right(self.starts, point) - 1

    def _statement(self, statement: mir.Statement) -> None:
        if type(statement) is mir.Assign:
            self._rvalue(statement.value, statement)
            self._write(statement.place, statement)
        elif type(statement) is mir.StorageDead:
            self.definitions[statement.local].append(self._point)
            if statement.local in self.to_local:
                place = self.body.place(statement.local)
                self._access("storage dead", place, statement.span, statement)
        elif type(statement) is mir.StorageLive:
            self.definitions[statement.local].append(self._point)
        elif type(statement) is mir.FakeRead and statement.cause in ("range", "length"):
            self._read(
                "copy" if statement.cause == "range" else "length", statement.place, statement
            )
        elif type(statement) is mir.FakeRead or type(statement) is mir.Ascribe:
            self._use(statement.place, statement.span, statement)

    def _rvalue(self, rvalue: mir.Rvalue, statement: mir.Assign) -> None:
        if type(rvalue) is mir.Ref:
            self._read(
                _ACCESS_OF_BORROW.get(rvalue.kind, "mutable borrow"), rvalue.place, statement
            )
            if rvalue.place.local in self.to_local and is_tracked(self.body, rvalue.place):
                self.loans.append(Loan(rvalue, statement, self._point))
                if rvalue.kind == "two-phase":
                    self._reserved[statement.place.local] = self.loans[-1]
        elif type(rvalue) is mir.RawRef:
            self._read(
                "mutable borrow" if rvalue.mutable else "shared borrow", rvalue.place, statement
            )
        elif type(rvalue) is mir.Length:
            self._read("length", rvalue.place, statement)
        elif type(rvalue) is mir.Discriminant:
            self._read("discriminant", rvalue.place, statement)
        else:
            self._operands(rvalue, statement)

    def _terminator(self, terminator: mir.Terminator) -> None:
        if type(terminator) is mir.Drop:
            place = terminator.place
            if place.projections:
                self._use(place, terminator.span, terminator)
            else:
                self.uses[place.local].append(
                    LocalUse(self._point, terminator.span, terminator, True)
                )
            kind: AccessKind = "replace" if terminator.is_replace else "drop"
            self._access(kind, place, terminator.span, terminator)
        elif type(terminator) is mir.SwitchVariant:
            self._read("discriminant", terminator.place, terminator)
        elif type(terminator) is mir.BoundsCheck:
            if terminator.sequence.ty.kind == ARRAY:  # Its type has the length.
                self._use(terminator.sequence, terminator.span, terminator)
            else:
                self._read("length", terminator.sequence, terminator)
        elif type(terminator) is mir.Return:
            self.uses[RESULT].append(LocalUse(self._point, terminator.span, terminator))
        else:
            self._operands(terminator, terminator)
            if type(terminator) is mir.Call or type(terminator) is mir.Checked:
                self._write(terminator.destination, terminator)

    def _operands(self, reader: mir.Rvalue | mir.Terminator, node: Node) -> None:
        whole: list[tuple[Place, Operand]] = []
        parts: list[tuple[Place, Operand, int]] = []
        for operand in mir.operands(reader):
            if type(operand) is mir.Move or type(operand) is mir.Copy:
                place = operand.place
                self._access(
                    "move" if type(operand) is mir.Move else "copy", place, operand.span, node
                )
                if place.projections:
                    self._use(place, operand.span, node)
                    parts.append((place, operand, self._point))
                else:
                    whole.append((place, operand))
                self._point += 1
        for place, operand in whole:
            self._use(place, operand.span, node)
        for place, operand, point in parts:
            self.in_flight.append((place, point, LocalUse(self._point, operand.span, node)))

    def _read(self, kind: AccessKind, place: Place, node: Node) -> None:
        self._use(place, node.span, node)
        self._access(kind, place, node.span, node)

    def _write(self, place: Place, node: Node) -> None:
        if place.projections:
            self._use(place, node.span, node)
        else:
            self.definitions[place.local].append(self._point)
        self._access("assign", place, node.span, node)

    def _use(self, place: Place, span: Span, node: Node) -> None:
        self.uses[place.local].append(LocalUse(self._point, span, node))
        if self._reserved and (loan := self._reserved.pop(place.local, None)):
            loan.activation = self._point
            self._access("activation", loan.borrow.place, node.span, loan.statement)
        for step in place.projections:
            if step.kind == INDEX:
                self._access("copy", self.body.place(step.index), span, node)

    def _access(self, kind: AccessKind, place: Place, span: Span, node: Node) -> None:
        accesses = self.to_local.get(place.local)
        if accesses is not None:
            accesses.append(Access(kind, place, self._point, span, node))
