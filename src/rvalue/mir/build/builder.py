"""A body under construction: its locals, its open scopes, and the block that is being filled."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from rvalue.infer import typed
from rvalue.mir.body import (
    Assign,
    Block,
    Body,
    BodyKind,
    Const,
    Copy,
    Drop,
    Exit,
    Goto,
    LocalDecl,
    Move,
    Opaque,
    Operand,
    Place,
    Projection,
    Rvalue,
    Statement,
    StorageDead,
    Terminator,
    Unreachable,
)
from rvalue.mir.build.drops import Drops, DropScope, Route
from rvalue.mir.graph import tidy
from rvalue.names.definitions import Local
from rvalue.semantics.tree import Scope
from rvalue.source.spans import Span
from rvalue.types.terms import (
    BOOL,
    CHAR,
    FLOAT,
    FN_DEF,
    FN_PTR,
    HAS_UNKNOWN,
    INT,
    NEVER,
    POINTER,
    REF,
    Ty,
    unit,
)

if TYPE_CHECKING:
    from rvalue.semantics.queries import BodySemantics

SCALARS = frozenset((BOOL, CHAR, INT, FLOAT, POINTER, FN_PTR))
_ALWAYS_COPY = SCALARS | {FN_DEF, NEVER}


class Breakable(NamedTuple):
    """A loop, a labelled block or the whole body. Its `value` is None if nothing wants it."""

    exit: Route
    value: Place | None
    again: Route | None = None


class Family:
    """What an item's body shares with the closures and constants inside it."""

    def __init__(self, semantics: BodySemantics, keeps_exits_apart: bool) -> None:
        self.semantics = semantics
        self.keeps_exits_apart = keeps_exits_apart
        self.types = semantics.semantics.types
        self.env = semantics.environment
        self.tree = semantics.scopes
        findings = semantics.typed.findings
        self.has_unknowns = bool(findings.unknowns) or any(
            each.level == "error" for each in findings.diagnostics
        )
        # An expression may be lowered twice: in a guard, or both in and out of a promoted constant.
        self.const_blocks: dict[typed.Expr, Body] = {}
        self.closures: dict[typed.Expr, Builder] = {}
        self.promoted_bodies: dict[typed.Expr, Body] = {}


class Builder:
    """After a jump, code goes to a block that nothing reaches, and `finish` removes it.

    In a closure, a variable from outside is a place with a negative local, until projections lead
    from it to something that was captured.
    """

    def __init__(self, family: Family, kind: BodyKind, span: Span, output: Ty) -> None:
        self.family = family
        self.types = family.types
        self.env = family.env
        self.tree = family.tree
        self.locals = [LocalDecl("result", output, span)]
        self.blocks: list[Block] = []
        self.body = Body(kind, family.semantics.typed.definition, span, 0, self.locals, self.blocks)
        self.drops = Drops(self.blocks, span, family.keeps_exits_apart)
        self.variables: dict[Local, Place] = {}
        self.captures: dict[tuple[int, tuple[int, ...]], Place] = {}
        self.outside: list[tuple[Local, Ty]] = []  # The variable that is local `~n` comes nth.
        self.uncaptured: list[tuple[Span, Place]] = []  # Scrutinees not captured as a whole.
        # Captured variables that it, or a closure in it, binds or matches: with that one's head.
        self.matched: list[tuple[Span, Local, Ty]] = []
        self.temporaries: dict[typed.Expr, Place] = {}
        self.breakables: dict[typed.Target | None, Breakable] = {}
        self.abandon: Route | None = None  # Where a coroutine goes if it is dropped.
        self._unreachable = Unreachable(span)
        self._unit: Place | None = None
        self.enter(self.new_block())

    def finish(self) -> Body:
        self.body.blocks = tidy(self.blocks)
        self.body.first_shared_exit = self.drops.first_shared_exit
        return self.body

    # Blocks

    def new_block(self) -> int:
        self.blocks.append(Block([], self._unreachable))
        return len(self.blocks) - 1

    def enter(self, block: int) -> None:
        self.current = block
        self._statements = self.blocks[block].statements

    def emit(self, statement: Statement) -> None:
        self._statements.append(statement)

    def assign(self, span: Span, place: Place, value: Rvalue) -> None:
        self._statements.append(Assign(span, place, value))

    def assign_unit(self, span: Span, place: Place | None) -> None:
        if place is not None:
            self.assign(span, place, Const(span, unit, None))

    def end(self, terminator: Terminator, then: int | None = None) -> None:
        """End this block, and go on in `then`."""
        self.blocks[self.current].terminator = terminator
        self.enter(self.new_block() if then is None else then)

    def goto(self, span: Span, target: int, then: int | None = None) -> None:
        self.end(Goto(span, target), then)

    def leave(self, span: Span, route: Route, exit: Exit | None) -> None:
        self.goto(span, self.drops.entry(route, exit))

    # Locals and operands

    def add_local(self, declaration: LocalDecl) -> Place:
        self.locals.append(declaration)
        return Place(len(self.locals) - 1, declaration.ty)

    def scratch(self, ty: Ty, span: Span) -> Place:
        return self.add_local(LocalDecl("operand", ty, span))

    def store(self, span: Span, ty: Ty, value: Rvalue) -> Place:
        place = self.scratch(ty, span)
        self._statements.append(Assign(span, place, value))
        return place

    def stored(self, span: Span, ty: Ty, value: Rvalue) -> Operand:
        return Move(span, ty, self.store(span, ty, value))

    def sink(self, destination: Place | None, expr: typed.Expr) -> Place:
        """Somewhere to write a value, even if nothing wants it."""
        if destination is not None:
            return destination
        if expr.ty is not unit:
            return self.scratch(expr.ty, expr.span)
        if self._unit is None:
            self._unit = self.scratch(unit, expr.span)
        return self._unit

    def read(self, span: Span, place: Place) -> Operand:
        ty = place.ty
        if place.local < 0:
            place = self.captured(span, place)
        if ty.kind == REF:
            is_copy = not ty.head
        else:
            is_copy = ty.kind in _ALWAYS_COPY or (
                not ty.flags & HAS_UNKNOWN and self.env.is_copy(ty)
            )
        if is_copy:
            return Copy(span, ty, place)
        self.body.has_moves = True
        return Move(span, ty, place)

    def project(self, place: Place, step: Projection) -> Place:
        place = Place(place.local, step.ty, (*place.projections, step))
        if place.local < 0:
            return self.captures.get((place.local, capture_key(place)), place)
        return place

    def captured(self, span: Span, place: Place) -> Place:
        """The place, which is about to be used. Only an unknown can have hidden its capture."""
        if place.local >= 0:
            return place
        self.family.has_unknowns = True
        return self.store(span, place.ty, Opaque("a variable that is not known to be captured"))

    def needs_drop(self, ty: Ty) -> bool:
        if ty.kind in _ALWAYS_COPY or ty.kind == REF or ty is unit:
            return False
        return bool(ty.flags & HAS_UNKNOWN) or self.env.needs_drop(ty)

    # Scopes

    def open(self, scope: Scope) -> DropScope:
        return self.drops.open(scope, scope.end)

    def close(self) -> None:
        """Leave the innermost scope by its end."""
        frame = self.drops.frames[-1]
        if any(drop.is_value for drop in frame.scheduled):
            self.drops.unwind()
        for drop in reversed(frame.scheduled):
            if drop.is_value:
                after = self.new_block()
                self.end(Drop(frame.end, drop.place, after, drop.unwind), after)
            else:
                self._statements.append(StorageDead(frame.end, drop.place.local))
        self.drops.discard(frame.depth)

    def drop_with(self, frame: DropScope, place: Place) -> None:
        if self.needs_drop(place.ty):
            self.drops.schedule(frame, place, is_value=True)

    def hold(self, operand: Operand, expr: typed.Expr | None = None) -> Operand:
        """Read the operand `expr` now, and drop it should control leave before `Drops.discard`."""
        if type(operand) is not Move and type(operand) is not Copy:
            return operand
        place = operand.place
        if place.projections or self.locals[place.local].kind != "operand":
            place = self.store(operand.span, operand.ty, operand)
            operand = Move(operand.span, operand.ty, place)
        if self.needs_drop(place.ty):
            self.drops.hold(place, operand.span.last_character(), self._shared_scope(expr))
        return operand

    def _shared_scope(self, operand: typed.Expr | None) -> Scope | None:
        """Where an operation is itself a temporary scope, its operands rank with its temporaries.

        { f(a(), t().get()?) }     // On `?` in 2024, t() and then a(); as a statement, a() first.
        """
        scope = self.tree.of.get(operand) if operand else None
        operation = scope.parent if scope else None
        return operation if operation is not None and operation.rule is not None else None


def capture_key(place: Place) -> tuple[int, ...]:
    """A place's steps, as a capture numbers them."""
    return tuple([step.index if step.kind else -1 for step in place.projections])
