"""Operators, casts and assignment."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.mir import body as mir
from rvalue.mir.body import Operand, Place, Rvalue
from rvalue.mir.build import calls, places, values
from rvalue.mir.build.builder import Builder
from rvalue.names.definitions import Def
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types.terms import ADT, FN_DEF, FN_PTR, INT, POINTER, PRIMITIVES, REF, Ty, pointer

_MAY_PANIC = frozenset(("+", "-", "*", "/", "%", "<<", ">>"))


def operation(b: Builder, expr: typed.Unary | typed.Binary, destination: Place) -> None:
    if (literal := values.constant(b, expr)) is not None:
        b.assign(expr.span, destination, literal)
        return
    inputs = [expr.operand] if isinstance(expr, typed.Unary) else [expr.left, expr.right]
    operands = values.operands(b, inputs)
    if expr.method is not None:
        calls.call_method(b, expr.span, expr.method, operands, destination, "operator")
    else:
        right = operands[1] if len(operands) > 1 else None
        _built_in(b, expr.span, destination, expr.operator, operands[0], right)


def _built_in(
    b: Builder, span: Span, destination: Place, operator: str, left: Operand, right: Operand | None
) -> None:
    if left.ty.kind == INT and operator in _MAY_PANIC:
        after = b.new_block()
        b.end(mir.Checked(span, destination, operator, left, right, after, b.drops.unwind()), after)
    elif right is None:
        b.assign(span, destination, mir.UnaryOp(operator, left))
    else:
        b.assign(span, destination, mir.BinaryOp(operator, left, right))


def assignment(b: Builder, expr: typed.Assign | typed.CompoundAssign) -> None:
    """The right side is evaluated first, unless the operator is overloaded."""
    if isinstance(expr, typed.CompoundAssign):
        _compound_assignment(b, expr)
    elif b.needs_drop(expr.left.ty):
        _replace(b, expr)
    else:
        value = values.rvalue(b, expr.right)
        # A borrow gets a statement of its own, since an error about it points at the statement.
        is_borrow = type(value) is mir.Ref or type(value) is mir.RawRef
        if is_borrow or (not places.is_plain(expr.left) and type(value) is not mir.Const):
            value = b.stored(expr.right.span, expr.right.ty, value)
        b.assign(expr.span, assignee(b, expr.left), value)


def assignee(b: Builder, expr: typed.Expr) -> Place:
    place = places.place(b, expr)
    if not place.projections:
        b.locals[place.local].is_assigned = True
    return place


def _compound_assignment(b: Builder, expr: typed.CompoundAssign) -> None:
    if expr.method is not None:
        operands = values.operands(b, [expr.left, expr.right])
        calls.call_method(b, expr.span, expr.method, operands, b.sink(None, expr), "operator")
        return
    depth = len(b.drops.frames)
    right = values.operand(b, expr.right)
    if not places.is_plain(expr.left):
        right = b.hold(right)
    place = assignee(b, expr.left)
    b.drops.discard(depth)
    left = mir.Copy(expr.span, place.ty, place)
    _built_in(b, expr.span, place, expr.operator.removesuffix("="), left, right)


def _replace(b: Builder, expr: typed.Assign) -> None:
    """The new value is stored even if the old one's destructor panics."""
    depth = len(b.drops.frames)
    value = b.hold(values.operand(b, expr.right), expr.right)
    place = assignee(b, expr.left)
    b.drops.discard(depth)
    span = expr.left.span
    unwind = b.drops.unwind()
    onward = mir.Goto(span, b.drops.resume() if unwind is None else unwind)
    b.blocks.append(mir.Block([mir.Assign(span, place, value)], onward, is_cleanup=True))
    cleanup, after = len(b.blocks) - 1, b.new_block()
    b.end(mir.Drop(span, place, after, cleanup, is_replace=True), after)
    b.assign(span, place, value)


def cast(b: Builder, expr: typed.Cast) -> Rvalue:
    operand = _early_discriminant(b, expr.operand) or values.operand(b, expr.operand)
    value = _convert(b, expr.span, operand, expr.ty)
    if expr.written is None:
        return value
    result = b.store(expr.span, expr.ty, value)
    b.emit(mir.Ascribe(expr.span, result, expr.written, exact=True))
    return mir.Move(expr.span, expr.ty, result)


def _early_discriminant(b: Builder, expr: typed.Expr) -> Operand | None:
    """`enum E { A = 1, B = E::A as isize + 1 }` is no cycle: `E::A` needs no later discriminant."""
    if type(expr) is not typed.Construct or expr.syntax != "unit" or expr.ty.kind != ADT:
        return None
    variants, index = b.types.variants(expr.ty.head), b.types.variant_index(expr.variant)
    if not any(_is_computed(_discriminant_of(later)) for later in variants[index + 1 :]):
        return None
    span, number, wide = expr.span, b.types.discriminant_type(expr.ty.head), PRIMITIVES["i128"]
    last = index
    while (written := _discriminant_of(variants[last])) is None:
        if last == 0:
            return mir.Const(span, number, index)
        last -= 1
    base: Operand = mir.NamedConst(span, number, written.definition, ())
    if last == index:
        return base
    total = b.scratch(wide, span)  # An overflow is the enum's error, and not this cast's.
    base = b.stored(span, wide, mir.Cast("numeric", base, wide))
    _built_in(b, span, total, "+", base, mir.Const(span, wide, index - last))
    return b.stored(span, number, mir.Cast("numeric", b.read(span, total), number))


def _discriminant_of(variant: Def) -> ast.AnonConst | None:
    node = variant.node
    return node.discriminant if isinstance(node, ast.Variant) else None


def _is_computed(discriminant: ast.AnonConst | None) -> bool:
    return discriminant is not None and type(discriminant.value) is not ast.LiteralExpr


def _convert(b: Builder, span: Span, value: Operand, ty: Ty) -> Rvalue:
    source = value.ty
    if source is ty and ty.kind != POINTER:  # A cast of a pointer may change its lifetimes.
        return value
    if source.kind == ADT:
        number = b.types.discriminant_type(source.head)
        value = b.stored(span, number, mir.Discriminant(b.store(value.span, source, value)))
    elif source.kind == FN_DEF:
        address = b.env.signature_of(source)
        value = b.stored(span, address, mir.Cast("function to pointer", value, address))
    elif source.kind == REF:  # `&[T; N] as *const T`
        array = b.store(value.span, source, value).deref(source.pointee)
        value = b.stored(span, pointer(array.ty, source.head), mir.RawRef(source.head, array))
    elif source.kind in (POINTER, FN_PTR):
        return mir.Cast("pointer" if ty.kind in (POINTER, FN_PTR) else "expose", value, ty)
    else:
        return mir.Cast("from address" if ty.kind == POINTER else "numeric", value, ty)
    return _convert(b, span, value, ty)
