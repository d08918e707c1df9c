"""Unary, binary and compound assignment operators, built in or overloaded."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.assignment import lacks_a_star
from rvalue.infer.autoderef import borrow, make_mutable
from rvalue.infer.coercion import check_as, coerce
from rvalue.infer.context import Context, Expectation, Hint
from rvalue.infer.places import check_deref
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import BOOL, FN_DEF, Ty, Var, make, resolve, shallow
from rvalue.types.unification import is_floating, is_integral

# The lang item of each operator's trait, which is also the name of its method.
_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "div", "%": "rem"}
_BITWISE = {"&": "bitand", "|": "bitor", "^": "bitxor"}
_SHIFTS = {"<<": "shl", ">>": "shr"}
_TRAITS = {**_ARITHMETIC, **_BITWISE, **_SHIFTS}
_COMPARISONS = {
    "==": ("eq", "eq"),
    "!=": ("eq", "ne"),
    "<": ("partial_ord", "lt"),
    "<=": ("partial_ord", "le"),
    ">": ("partial_ord", "gt"),
    ">=": ("partial_ord", "ge"),
}
_SCALARS = frozenset(
    (BOOL, terms.CHAR, terms.INT, terms.FLOAT, terms.POINTER, terms.FN_PTR, FN_DEF)
)


def is_scalar(ty: Ty) -> bool:
    return ty.kind in _SCALARS or (ty.kind == terms.VAR and ty.head != terms.GENERAL)


def _is_primitive(ty: Ty) -> bool:
    return ty.kind <= terms.FLOAT or (ty.kind == terms.VAR and ty.head != terms.GENERAL)


def check_unary(cx: Context, node: ast.Unary, expected: Expectation) -> typed.Expr:
    operator, span = node.operator, node.span
    if operator == "*":
        return check_deref(cx, node)
    suggested = cx.to_option(expected)
    is_cast = isinstance(expected, Hint) and expected.is_cast
    operand = cx.check(node.operand, Hint(suggested, is_cast) if suggested else None)
    ty = cx.structurally_resolve(operand.ty, operand.span)
    if ty is terms.unknown:
        return cx.give_up(span, [operand])
    if operator == "-" and ty.kind == terms.INT and ty.head[0] == "u":
        cx.diagnostics.error("E0600", f"cannot apply unary operator `-` to type `{show(ty)}`", span)
    if operator == "-" and ty.kind == terms.VAR and is_integral(ty):
        cx.negated.append((ty, span))
    if is_integral(ty) or (is_floating(ty) if operator == "-" else ty.kind == BOOL):
        return typed.Unary(span, ty, operator, operand)
    name = "neg" if operator == "-" else "not"
    trait = cx.types.lang(name)
    goal = terms.implements(trait, ty)
    if not cx.may_hold(goal):
        message = f"cannot apply unary operator `{operator}` to type `{show(ty)}`"
        cx.diagnostics.report(cx.diagnostics.sees_all_impls(resolve(goal)), "E0600", message, span)
        return cx.give_up(span, [operand])
    cx.require([goal], span)
    method = make(FN_DEF, trait.members(name)[0], (ty,))
    return typed.Unary(span, cx.projection(trait, "Output", (ty,), span), operator, operand, method)


def _is_built_in(operator: str, left: Ty, right: Ty) -> bool:
    if operator in _COMPARISONS:
        return is_scalar(left) and is_scalar(right)
    if is_integral(left):
        return is_integral(right)
    if operator in _ARITHMETIC:
        return is_floating(left) and is_floating(right)
    return operator in _BITWISE and left.kind == BOOL == right.kind


def _operands(
    cx: Context, node: ast.Binary | ast.CompoundAssign, left: typed.Expr, trait: str
) -> tuple[typed.Expr, terms.Args | None]:
    """The right operand, and the trait's arguments unless the operator is plainly built in."""
    operator = node.operator
    ty = cx.resolve(left.ty)
    right: typed.Expr | None = None
    if _is_primitive(ty):
        right = cx.check(node.right, None if operator in _SHIFTS else Hint(ty))
        other = cx.resolve(right.ty)
        if _is_built_in(operator, ty, other) and (
            operator in _SHIFTS or cx.solver.try_unify(ty, other)
        ):
            return right, None
    wanted = Var()
    goal = terms.implements(cx.types.lang(trait), ty, wanted)
    if cx.may_hold(goal):
        cx.require([goal], node.operator_span)
    else:
        is_binary = type(node) is ast.Binary
        code, span = ("E0369", node.operator_span) if is_binary else ("E0368", node.span)
        sign = operator if is_binary else f"{operator}="
        message = f"operator `{sign}` cannot be applied to type `{show(ty)}`"
        is_sure = cx.diagnostics.sees_all_impls(resolve(goal))
        cx.diagnostics.report(is_sure, code, message, span)
        return right or cx.check(node.right, terms.unknown), (terms.unknown, terms.unknown)
    right = right or cx.check(node.right, wanted)
    return coerce(cx, right, cx.resolve(wanted)), (ty, wanted)


def _share_type(cx: Context, operator: str, args: terms.Args, span: Span) -> Ty | None:
    """`&1 + 2u8` is overloaded, but its operands guide each other as built-in ones do."""
    left, right = (_behind_reference(cx.resolve(each)) for each in args)
    if not _is_built_in(operator, left, right) or not _is_primitive(left):
        return None
    if operator not in _SHIFTS and not cx.solver.try_unify(left, right):
        cx.diagnostics.mismatch(left, right, span)
    return left


def _behind_reference(ty: Ty) -> Ty:
    return shallow(ty.pointee) if ty.kind == terms.REF and not ty.head else ty


def check_binary(cx: Context, node: ast.Binary, expected: Expectation) -> typed.Expr:
    operator, span = node.operator, node.span
    if operator == "&&" or operator == "||":
        left = check_as(cx, node.left, terms.bool_)
        diverges = cx.diverges
        right = check_as(cx, node.right, terms.bool_)
        cx.diverges = diverges
        return typed.Logical(span, terms.bool_, operator, left, right)
    left = cx.check(node.left)
    if left.ty is terms.never:
        left = coerce(cx, left, Var())
    is_comparison = operator in _COMPARISONS
    lang, name = _COMPARISONS[operator] if is_comparison else (_TRAITS[operator],) * 2
    right, args = _operands(cx, node, left, lang)
    if args is None:
        return typed.Binary(span, terms.bool_ if is_comparison else left.ty, operator, left, right)
    if args[0] is terms.unknown:
        return cx.give_up(span, [left, right])
    trait = cx.types.lang(lang)
    method = make(FN_DEF, trait.members(name)[0], args)
    shared = _share_type(cx, operator, args, right.span)
    if is_comparison:
        left, right = borrow(cx, left, False, "comparison"), borrow(cx, right, False, "comparison")
        return typed.Binary(span, terms.bool_, operator, left, right, method)
    output = cx.projection(trait, "Output", args, span)
    if shared is not None:
        cx.solver.try_unify(output, shared)
    return typed.Binary(span, output, operator, left, right, method)


def check_compound_assign(cx: Context, node: ast.CompoundAssign, _: Expectation) -> typed.Expr:
    operator, span = node.operator, node.span
    left = cx.check(node.left)
    name = _TRAITS[operator] + "_assign"
    right, args = _operands(cx, node, left, name)
    if args is None:
        make_mutable(cx, left)
        return typed.CompoundAssign(span, terms.unit, operator, left, right, node.operator_span)
    if args[0] is terms.unknown:
        if not (typed.is_place(left) or left.ty is terms.unknown or lacks_a_star(cx, left)):
            cx.diagnostics.error(
                "E0067", "invalid left-hand side of assignment", node.operator_span
            )
        return cx.give_up(span, [left, right])
    _share_type(cx, operator, args, right.span)
    method = make(FN_DEF, cx.types.lang(name).members(name)[0], args)
    left = borrow(cx, left, True, "compound assignment", two_phase=True)
    return typed.CompoundAssign(span, terms.unit, operator, left, right, node.operator_span, method)


def prefer_built_in(expr: typed.Binary | typed.CompoundAssign) -> None:
    """Operands that turned out to be scalars need no trait. Their types are final by now."""
    if typed.unadjusted(expr.right).ty.kind == terms.REF:
        return  # As in `pointer == &value`: a scalar only by coercion does not count.
    if expr.method is not None and all(map(is_scalar, expr.method.args)):
        expr.method = None
        if type(expr) is typed.CompoundAssign or expr.operator in _COMPARISONS:
            expr.left = _unborrowed(expr.left)
        if expr.operator in _COMPARISONS:
            expr.right = _unborrowed(expr.right)


def _unborrowed(operand: typed.Expr) -> typed.Expr:
    assert isinstance(operand, typed.Borrow)
    return operand.operand
