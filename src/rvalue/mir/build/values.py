"""Expressions as values: written into a destination, or made into an rvalue or an operand."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.mir import body as mir
from rvalue.mir.body import Operand, Place, Rvalue
from rvalue.mir.build import bodies, calls, control, operators, places
from rvalue.mir.build.builder import Builder
from rvalue.names.definitions import DefKind
from rvalue.source.spans import Span
from rvalue.types.terms import ADT, CONST, unit

_CONSTANTS = (typed.Constant, typed.Function, typed.NamedConstant, typed.ConstParam)
_PLACES = (typed.Variable, typed.Field, typed.Deref, typed.Index, typed.Static)


def into(b: Builder, expr: Expr, destination: Place | None) -> None:
    """Evaluate `expr`. Only a value with nothing to drop may go without a destination."""
    if type(expr) is typed.Call:
        calls.call(b, expr, destination)
    elif type(expr) is typed.Block:
        control.block(b, expr, destination)
    elif type(expr) is typed.Binary or type(expr) is typed.Unary:
        operators.operation(b, expr, b.sink(destination, expr))
    elif type(expr) is typed.Assign or type(expr) is typed.CompoundAssign:
        operators.assignment(b, expr)
        b.assign_unit(expr.span, destination)
    elif type(expr) is typed.Coerce and expr.kind == "never":
        into(b, expr.operand, None)
        b.end(mir.Unreachable(expr.span))
    elif type(expr) in control.FLOW:
        control.flow(b, expr, destination)
    elif type(expr) is typed.Await:
        calls.await_(b, expr, b.sink(destination, expr))
    elif type(expr) is typed.InlineAsm:
        _assembly(b, expr, destination)
    elif type(expr) is typed.Unknown:
        _unknown(b, expr, destination)
    elif destination is not None or type(expr) is not typed.Tuple or expr.elements:
        value = rvalue(b, expr)
        b.assign(_span_of_value(expr), b.sink(destination, expr), value)


def _span_of_value(expr: Expr) -> Span:
    """An error about the coercion of a block belongs at the block's last expression."""
    if typed.is_adjustment(expr):
        while type(inner := typed.unadjusted(expr)) is typed.Block and inner.tail is not None:
            expr = inner.tail
    return expr.span


def into_scoped(b: Builder, expr: Expr, destination: Place | None) -> None:
    """Evaluate an expression in a position where it may be a destruction scope."""
    if b.body.kind != "promoted" and (scope := b.tree.of[expr]).rule is not None:
        b.open(scope)
        into(b, expr, destination)
        b.close()
    else:
        into(b, expr, destination)


def in_scratch(b: Builder, expr: Expr) -> Place:
    place = b.scratch(expr.ty, expr.span)
    into(b, expr, place)
    return place


def discard(b: Builder, expr: Expr) -> None:
    """Evaluate an expression whose value waits, if it must be dropped, for its scope to end."""
    if b.needs_drop(expr.ty):
        places.temporary(b, expr)
    else:
        into(b, expr, None)


def is_inert(expr: Expr) -> bool:
    """Whether it becomes an operand without any code."""
    return type(expr) in _CONSTANTS or places.is_plain(expr)


def operand(b: Builder, expr: Expr) -> Operand:
    """A place is not read yet: use the operand at once, or `hold` it."""
    if type(expr) in _PLACES:
        return b.read(expr.span, places.place(b, expr))
    found = constant(b, expr)
    return found if found is not None else mir.Move(expr.span, expr.ty, in_scratch(b, expr))


def operands(b: Builder, exprs: Sequence[Expr]) -> list[Operand]:
    """Evaluate from left to right. Each value is read before any later code runs."""
    last = len(exprs) - 1
    while last > 0 and is_inert(exprs[last]):
        last -= 1
    if last <= 0:
        return [operand(b, expr) for expr in exprs]
    depth = len(b.drops.frames)
    found = [_held(b, expr) for expr in exprs[:last]]
    found += [operand(b, expr) for expr in exprs[last:]]
    b.drops.discard(depth)
    return found


def _held(b: Builder, expr: Expr) -> Operand:
    value = operand(b, expr)
    if type(value) is mir.Move and value.place.projections and not b.env.is_sized(expr.ty):
        return value  # No local can hold it.
    return b.hold(value, expr)


def constant(b: Builder, expr: Expr) -> Operand | None:
    span, ty = expr.span, expr.ty
    if type(expr) is typed.Function:
        return mir.Const(span, ty, None, expr.written)
    if type(expr) is typed.Constant:
        return mir.Const(span, ty, int(expr.value) if expr.kind == "bool" else expr.value)
    if type(expr) is typed.NamedConstant:
        return mir.NamedConst(span, ty, expr.definition, expr.args, expr.written)
    if type(expr) is typed.ConstParam:
        return mir.ParamConst(span, ty, expr.param)
    if type(expr) is typed.ConstBlock:
        return mir.InlineConst(span, ty, bodies.const_block(b, expr))
    if type(expr) is typed.Tuple and not expr.elements:
        return mir.Const(span, unit, None)
    if type(expr) is typed.Unary and expr.operator == "-" and expr.method is None:
        literal = expr.operand  # `-128i8` is one literal, and does not overflow.
        if type(literal) is typed.Constant:
            value = literal.value
            return mir.Const(span, ty, -value if isinstance(value, int) else f"-{value!s}")
    return None


def rvalue(b: Builder, expr: Expr) -> Rvalue:
    """Like an operand, it has to be used at once."""
    if type(expr) is typed.Borrow:
        return _borrow(b, expr)
    if type(expr) is typed.Construct:
        return _construct(b, expr)
    if (type(expr) is typed.Tuple and expr.elements) or type(expr) is typed.Array:
        return mir.Aggregate(expr.ty, operands(b, expr.elements))
    if type(expr) is typed.Coerce and expr.kind != "never":
        return mir.Cast(expr.kind, operand(b, expr.operand), expr.ty)
    if type(expr) is typed.Cast:
        return operators.cast(b, expr)
    if type(expr) is typed.Closure:
        return bodies.closure(b, expr)
    if type(expr) is typed.Repeat:
        return _repeat(b, expr)
    if type(expr) is typed.OffsetOf:
        return mir.OffsetOf(expr.container, expr.indices)
    return operand(b, expr)


def _borrow(b: Builder, expr: typed.Borrow) -> Rvalue:
    target = expr.operand
    if expr.raw:
        return mir.RawRef(expr.mutable, places.place(b, target))
    if type(target) is typed.Deref and target.implicit and target.method is None:
        inner = target.operand
        if type(inner) is typed.Borrow and inner.ty is expr.ty:
            return _borrow(b, inner)  # To reborrow a fresh borrow changes nothing.
    kind: mir.BorrowKind = "shared"
    if expr.mutable:
        kind = "two-phase" if expr.two_phase else "mutable"
    return mir.Ref(kind, places.place(b, target), expr.implicit)


def _construct(b: Builder, expr: typed.Construct) -> Rvalue:
    ty, variant = expr.ty, expr.variant
    if variant.kind is DefKind.UNION:
        active = expr.indices[0] if expr.indices else None
        return mir.Aggregate(ty, operands(b, expr.values), variant, active, expr.written)
    if expr.base is None or ty.kind != ADT:
        fields = dict(zip(expr.indices, operands(b, expr.values), strict=True))
    else:
        depth = len(b.drops.frames)
        fields = {at: _held(b, value) for at, value in zip(expr.indices, expr.values, strict=True)}
        base = places.scrutinee(b, expr.base)
        b.drops.discard(depth)
        for index, field in enumerate(b.env.field_types(ty, variant)):
            if index not in fields:
                part = b.project(base, mir.Projection(mir.FIELD, field, index))
                fields[index] = b.read(expr.span, part)
    return mir.Aggregate(ty, [fields[at] for at in sorted(fields)], variant, None, expr.written)


def _repeat(b: Builder, expr: typed.Repeat) -> Rvalue:
    element = operand(b, expr.element)
    length = expr.ty.args[1] if expr.ty.args else None
    if type(element) is mir.Move and length and length.kind == CONST and length.head == 0:
        depth = len(b.drops.frames)  # `[make(); 0]` makes one value, and drops it.
        b.hold(element)
        if len(b.drops.frames) > depth:
            b.close()
        return mir.Aggregate(expr.ty, [])
    return mir.Repeat(expr.ty, element)


def _assembly(b: Builder, expr: typed.InlineAsm, destination: Place | None) -> None:
    for each in expr.inputs:
        in_scratch(b, each)
    b.store(expr.span, unit, mir.Opaque(mir.ASSEMBLY))
    for each in expr.outputs:
        b.assign(each.span, operators.assignee(b, each), mir.Opaque(mir.ASSEMBLY))
    if expr.ty is unit:
        b.assign_unit(expr.span, destination)
    else:
        b.end(mir.Unreachable(expr.span))


def _unknown(b: Builder, expr: typed.Unknown, destination: Place | None) -> None:
    """The opaque value comes first, so that nothing runs on the strength of a guess."""
    b.family.has_unknowns = True
    b.assign(expr.span, b.sink(destination, expr), mir.Opaque("an expression that is not known"))
    for each in expr.operands:
        if typed.is_place(each):
            places.scrutinee(b, each)
        elif each.span.start == expr.span.start:  # A receiver is most likely borrowed.
            discard(b, each)
        else:
            in_scratch(b, each)
