"""Whole bodies: of an item, and of the closures, const blocks and promoted constants in it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.mir import body as mir
from rvalue.mir.body import DEREF, FIELD, RESULT, Body, LocalDecl, Operand, Place, Projection
from rvalue.mir.build import bindings, places, values
from rvalue.mir.build.builder import Breakable, Builder, Family
from rvalue.mir.build.drops import Route
from rvalue.names.definitions import Def, DefKind
from rvalue.source.spans import Span
from rvalue.types import closures
from rvalue.types.terms import ADT, ARRAY, COROUTINE, INT, ref, unit

if TYPE_CHECKING:
    from rvalue.semantics.queries import Semantics


def build_body(semantics: Semantics, definition: Def, keeps_exits_apart: bool = False) -> Body:
    family = Family(semantics.body(definition), keeps_exits_apart)
    source = family.semantics.typed
    if definition.kind in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION):
        b = Builder(family, "function", definition.span, source.output)
        body = _function(b, source.params, source.value)
    else:
        kind: mir.BodyKind = "static" if definition.kind is DefKind.STATIC else "const"
        body = _constant(Builder(family, kind, definition.span, source.output), source.value)
    if family.has_unknowns:
        for member in body.family():
            member.has_unknowns = True
    return body


def _function(
    b: Builder, params: Sequence[typed.Param], value: Expr, owned: Sequence[Place] = ()
) -> Body:
    """`owned` has what a closure or a coroutine must drop besides its parameters, last first."""
    frame = b.open(b.tree.roots[value])
    arguments = [
        b.add_local(
            LocalDecl("parameter", each.pattern.ty, each.pattern.span, written=each.written)
        )
        for each in params
    ]
    b.body.parameter_count = len(b.locals) - 1
    for place in owned:
        b.drop_with(frame, place)
    for param, argument in zip(params, arguments, strict=True):
        pattern, declaration = param.pattern, b.locals[argument.local]
        declaration.scope_end = frame.end
        b.drop_with(frame, argument)
        if bindings.is_name(pattern):
            declaration.variable, declaration.span = pattern.local, pattern.local.span
            b.variables[pattern.local] = argument
        elif type(pattern) is not typed.WildPattern:
            bindings.match_one(b, pattern, argument, pattern.span, None)
    _evaluate(b, value, _way_out(b, frame.end) if b.family.keeps_exits_apart else None)
    b.close()
    b.end(mir.Return(frame.end))
    return b.finish()


def _way_out(b: Builder, end: Span) -> Route:
    """For a `return` that drops the parameters itself, and does not join the body's end first."""
    here, out = b.current, b.new_block()
    b.enter(out)
    if b.locals[RESULT].ty is unit:
        b.assign_unit(end, b.body.place(RESULT))
    b.end(mir.Return(end), here)
    return Route(out, 0)


def _constant(b: Builder, value: Expr) -> Body:
    _evaluate(b, value)
    b.end(mir.Return(value.span.last_character()))
    return b.finish()


def _evaluate(b: Builder, value: Expr, way_out: Route | None = None) -> None:
    result = b.body.place(RESULT)
    destination = None if result.ty is unit else result
    done = b.new_block()
    b.breakables[None] = Breakable(way_out or b.drops.route(done), destination)
    values.into_scoped(b, value, destination)
    b.goto(value.span, done, done)
    if destination is None:
        b.assign_unit(value.span.last_character(), result)


def const_block(b: Builder, expr: typed.ConstBlock) -> Body:
    body = b.family.const_blocks.get(expr)
    if body is None:
        inner = Builder(b.family, "const block", expr.span, expr.ty)
        body = b.family.const_blocks[expr] = _constant(inner, expr.body)
        b.body.children.append(body)
    return body


# Closures and async blocks


def closure(b: Builder, expr: typed.Closure) -> mir.Rvalue:
    inner = b.family.closures.get(expr)
    if inner is None:
        inner = b.family.closures[expr] = _closure_body(b.family, expr)
        b.body.children.append(inner.body)
    # What a closure matches on has to be whole when it is made, even if it captures none of that.
    for span, scrutinee in inner.uncaptured:
        if expr.definition.captures and not _is_closure_head(b, span):
            span = expr.definition.span  # rustc then blames the closure.
        place = places.variable(b, *inner.outside[~scrutinee.local])
        for step in scrutinee.projections:
            place = b.project(place, step)
        if place.local < 0:
            b.uncaptured.append((span, place))
        else:
            b.emit(mir.FakeRead(span, "match", place))
    for head, local, ty in inner.matched:
        if places.is_captured(b, local):
            b.matched.append((head, local, ty))
        place = places.variable(b, local, ty)
        if head is not expr.definition.span and place.local >= 0:
            b.emit(mir.FakeRead(head, "match", place))  # rustc blames the inner closure.
    return mir.Aggregate(expr.ty, [_capture(b, each) for each in expr.definition.captures or ()])


def _is_closure_head(b: Builder, span: Span) -> bool:
    known = (inner.body.closure for inner in b.family.closures.values())
    return any(each is not None and each.span is span for each in known)


def _capture(b: Builder, capture: closures.Capture) -> Operand:
    place = places.variable(b, capture.local, capture.local_type)
    for step in capture.steps:
        if step.index == closures.DEREF:
            place = b.project(place, Projection(DEREF, step.ty))
        else:
            variants = place.ty.head.children if place.ty.kind == ADT else ()  # One, in an enum.
            place = b.project(place, Projection(FIELD, step.ty, step.index, *variants))
    if capture.mode == "value":
        return b.read(capture.span, place)
    borrow = mir.Ref(capture.mode, b.captured(capture.span, place), "capture")
    return b.stored(capture.span, capture.ty, borrow)


def _closure_body(family: Family, expr: typed.Closure) -> Builder:
    definition, is_coroutine = expr.definition, expr.ty.kind == COROUTINE
    b = Builder(family, "coroutine" if is_coroutine else "closure", expr.span, expr.body.ty)
    b.body.closure = definition
    b.locals[RESULT].written = expr.written_output
    is_owner = is_coroutine or definition.kind == "FnOnce"
    ty = expr.ty if is_owner else ref(expr.ty, definition.kind == "FnMut")
    end = expr.body.span.last_character()
    this = b.add_local(LocalDecl("parameter", ty, definition.span, scope_end=end))
    fields = _name_captures(b, definition, this if is_owner else this.deref(expr.ty))
    if is_coroutine:
        abandoned = b.new_block()
        b.blocks[abandoned].terminator = mir.CoroutineDrop(end)
        b.abandon = b.drops.route(abandoned)
    _function(b, expr.params, expr.body, fields[::-1] if is_coroutine else [this])
    return b


def _name_captures(b: Builder, definition: closures.ClosureDef, this: Place) -> list[Place]:
    fields = []
    for index, capture in enumerate(definition.captures or ()):
        fields.append(this.field(index, capture.ty))
        place = fields[-1] if capture.mode == "value" else fields[-1].deref(capture.place_type)
        if capture.steps:
            root = places.variable(b, capture.local, capture.local_type)
            b.captures[root.local, tuple([step.index for step in capture.steps])] = place
        else:
            b.variables[capture.local] = place
    return fields


# Promotion


def promoted(b: Builder, expr: Expr) -> Place:
    """The place of a promoted temporary."""
    if _has_effects(expr):
        values.in_scratch(b, expr)
    return promoted_copy(b, expr, _is_lent_mutably(b, expr))


def promoted_copy(b: Builder, expr: Expr, is_mutable: bool = False) -> Place:
    body = b.family.promoted_bodies.get(expr)
    if body is None:
        inner = Builder(b.family, "promoted", expr.span, expr.ty)
        body = b.family.promoted_bodies[expr] = _constant(inner, expr)
        b.body.children.append(body)
    ty = ref(expr.ty, is_mutable)
    return b.store(expr.span, ty, mir.Promoted(expr.span, ty, body)).deref(expr.ty)


def _is_lent_mutably(b: Builder, expr: Expr) -> bool:
    uses = b.family.semantics.uses
    place = uses.projected(expr)
    return place.ty.kind == ARRAY and uses.of[place].use == "borrow_mut"


def _has_effects(expr: Expr) -> bool:
    """Statements, branches and overflow checks stay behind, and happen where they are written."""
    return any(
        (type(each) is typed.Block and each.statements)
        or type(each) in (typed.If, typed.Match, typed.Loop, typed.Assign, typed.CompoundAssign)
        or (type(each) is typed.Binary and each.ty.kind == INT)
        or (type(each) is typed.Unary and type(each.operand) is not typed.Constant)
        for each in typed.walk(expr)
    )
