"""Expressions as places. A value expression becomes one by being put in a temporary."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.mir.body import (
    DEREF,
    FIELD,
    INDEX,
    BoundsCheck,
    CallSource,
    FakeRead,
    LocalDecl,
    Place,
    Projection,
    Ref,
    StaticRef,
    StorageLive,
)
from rvalue.mir.build import bodies, calls, values
from rvalue.mir.build.builder import Builder
from rvalue.names.definitions import Local
from rvalue.semantics import rules
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types.terms import POINTER, REF, SLICE, Ty, pointer, ref, usize


def place(b: Builder, expr: Expr) -> Place:
    found = scrutinee(b, expr)
    return found if found.local >= 0 else b.captured(expr.span, found)


def scrutinee(b: Builder, expr: Expr) -> Place:
    """A place of which a closure may have captured only some parts."""
    if type(expr) is typed.Variable:
        return variable(b, expr.local, expr.ty)
    if type(expr) is typed.Field:
        return b.project(scrutinee(b, expr.base), Projection(FIELD, expr.ty, expr.index))
    if type(expr) is typed.Deref:
        if expr.method is not None:
            return _overloaded(b, expr, expr.method, [expr.operand])
        operand = expr.operand
        if operand.ty.kind in (REF, POINTER) and not typed.is_place(operand):
            # Nothing can borrow the pointer itself, so it needs no scope.
            return values.in_scratch(b, operand).deref(expr.ty)
        return b.project(scrutinee(b, operand), Projection(DEREF, expr.ty))
    if type(expr) is typed.Index:
        if expr.method is not None:
            return _overloaded(b, expr, expr.method, [expr.base, expr.index])
        return _element(b, expr)
    if type(expr) is typed.Static:
        return _static(b, expr)
    return temporary(b, expr)


def variable(b: Builder, local: Local, ty: Ty) -> Place:
    found = b.variables.get(local)
    if found is None:
        found = b.variables[local] = Place(~len(b.outside), ty)
        b.outside.append((local, ty))
    return found


def is_captured(b: Builder, local: Local) -> bool:
    """Whether the body is a closure's, and holds all of this variable."""
    captures = b.body.closure.captures if b.body.closure else None
    return any(each.local is local and not each.steps for each in captures or ())


def is_plain(expr: Expr) -> bool:
    """Whether it is a place that takes no code to find."""
    while True:
        if type(expr) is typed.Field:
            expr = expr.base
        elif type(expr) is typed.Deref and expr.method is None:
            expr = expr.operand
        else:
            return type(expr) is typed.Variable


def temporary(b: Builder, expr: Expr) -> Place:
    if b.body.kind == "promoted":
        scope, rule = None, rules.PROMOTION
    else:
        scope, rule = b.family.semantics.lifetime(expr)
        if rule is rules.PROMOTION:
            return bodies.promoted(b, expr)
    # A guard is lowered once for each alternative of its pattern, and all share their locals.
    found = b.temporaries.get(expr)
    if found is None:
        declaration = LocalDecl("temporary", expr.ty, expr.span, rule=rule.name, expression=expr)
        found = b.temporaries[expr] = b.add_local(declaration)
    if scope is None:
        b.locals[found.local].is_forever = True
        values.into(b, expr, found)
        return found
    frame = b.drops.frame_of(scope)
    b.locals[found.local].scope_end = frame.end
    b.emit(StorageLive(expr.span, found.local))
    b.drops.schedule(frame, found, is_value=False)
    values.into(b, expr, found)
    b.drop_with(frame, found)
    return found


def fake_borrow(b: Builder, span: Span, borrowed: Place, reason: str) -> Place:
    return b.store(span, ref(borrowed.ty), Ref("fake", borrowed, reason))


def _overloaded(b: Builder, expr: Expr, method: Ty, arguments: list[Expr]) -> Place:
    lent = arguments[0].ty
    result = b.scratch(ref(expr.ty, lent.kind == REF and lent.head), expr.span)
    source: CallSource = "deref" if type(expr) is typed.Deref else "index"
    calls.call_method(b, expr.span, method, values.operands(b, arguments), result, source)
    return result.deref(expr.ty)


def _element(b: Builder, expr: typed.Index) -> Place:
    base = place(b, expr.base)
    pinned = [] if values.is_inert(expr.index) else _pin_checked_slices(b, base, expr.base.span)
    index = b.scratch(usize, expr.index.span)
    values.into(b, expr.index, index)
    after = b.new_block()
    b.end(BoundsCheck(expr.span, base, index.local, after, b.drops.unwind()), after)
    for borrow in pinned:
        b.emit(FakeRead(expr.span, "index", borrow))
    return base.project(Projection(INDEX, expr.ty, index.local))


def _pin_checked_slices(b: Builder, base: Place, span: Span) -> list[Place]:
    """In `x[i][{ x = y; 0 }]`, the second index must not undo the check of the first."""
    pointers: list[Place] = []
    checked = 0
    for length, step in enumerate(base.projections):
        if step.kind == DEREF:
            pointers.append(b.body.prefix(base, length))
        elif step.kind == INDEX and b.body.prefix(base, length).ty.kind == SLICE:
            checked = len(pointers)
    return [fake_borrow(b, span, each, "index") for each in pointers[:checked]]


def _static(b: Builder, expr: typed.Static) -> Place:
    static = expr.definition
    item = static.written
    is_mutable = isinstance(item, ast.Static) and item.mutable
    ty = pointer(expr.ty, is_mutable) if is_mutable or static.is_foreign else ref(expr.ty)
    address = b.add_local(LocalDecl("static reference", ty, expr.span, static=static))
    b.assign(expr.span, address, StaticRef(expr.span, ty, static))
    return address.deref(expr.ty)
