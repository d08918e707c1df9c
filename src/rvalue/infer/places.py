"""Fields, indexing, dereferences and borrows."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.autoderef import (
    apply_derefs,
    autoderef,
    borrow,
    dereference,
    make_mutable,
    target_of,
)
from rvalue.infer.coercion import coerce, expectation_of_value
from rvalue.infer.context import Context, Expectation
from rvalue.infer.probing import Probe, is_from_opaque_macro
from rvalue.names.definitions import DefKind
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import Ty, Var, resolve, shallow
from rvalue.types.unification import is_integral, is_open

_SEQUENCES = (terms.ARRAY, terms.SLICE)


def field_of(cx: Context, ty: Ty, name: str) -> tuple[int, Ty] | None:
    """A field's index and its declared type, whether or not it is visible."""
    if ty.kind == terms.TUPLE:
        return (
            (int(name), ty.args[int(name)]) if name.isdigit() and int(name) < len(ty.args) else None
        )
    if ty.kind == terms.ADT and ty.head.kind is not DefKind.ENUM:
        index = cx.types.field_index(ty.head, name)
        if index is not None:
            return index, cx.types.fields(ty.head)[index]
    return None


def check_field(cx: Context, node: ast.Field, expected: Expectation) -> typed.Expr:
    base = cx.check(node.base)
    ty, name, span = cx.structurally_resolve(base.ty, base.span), node.name, node.name_span
    targets: list[Ty] = []
    is_private = False
    for count, step in enumerate(autoderef(cx, ty)):
        if count:
            targets.append(step)
        if step is terms.unknown or is_open(step):
            cx.diagnostics.cannot_infer(base.span)
            return cx.give_up(node.span, [base])
        if found := field_of(cx, step, name):
            index, field = found
            if step.kind == terms.ADT:
                if not (
                    step.head.field_is_visible_from(index, cx.module) or is_from_opaque_macro(span)
                ):
                    is_private = True
                    continue
                cx.diagnostics.note_use(step.head, field)
                field = cx.instantiate(field, step.args, span)
            return typed.Field(
                node.span, field, apply_derefs(cx, base, targets, "field"), index, name
            )
    is_sure = cx.diagnostics.sees_all_impls(resolve(ty))
    if is_private:
        cx.diagnostics.report(is_sure, "E0616", f"field `{name}` of `{show(ty)}` is private", span)
    elif Probe(cx, name, span).method(ty):
        message = f"attempted to take value of method `{name}` on type `{show(ty)}`"
        cx.diagnostics.report(is_sure, "E0615", message, span)
    else:
        code = "E0610" if ty.kind <= terms.FLOAT else "E0609"
        cx.diagnostics.report(is_sure, code, f"no field `{name}` on type `{show(ty)}`", span)
    return cx.give_up(node.span, [base])


def check_index(cx: Context, node: ast.Index, expected: Expectation) -> typed.Expr:
    base, index, span = cx.check(node.base), cx.check(node.index), node.span
    ty = cx.structurally_resolve(base.ty, base.span)
    targets: list[Ty] = []
    for count, step in enumerate(autoderef(cx, ty)):
        if count:
            targets.append(step)
        if step is terms.unknown or is_open(step):
            cx.diagnostics.cannot_infer(base.span)
            return cx.give_up(span, [base, index])
        if step.kind in _SEQUENCES:
            position = shallow(index.ty)
            if is_integral(position) and cx.solver.try_unify(position, terms.usize):
                return typed.Index(
                    span, step.args[0], apply_derefs(cx, base, targets, "index"), index
                )
        trait, args = cx.types.lang("index"), (step, Var())
        goal = terms.implements(trait, *args)
        if step.kind != terms.REF and cx.may_hold(goal):
            cx.require([goal], span)
            output = cx.projection(trait, "Output", args, span)
            base = borrow(cx, apply_derefs(cx, base, targets, "index"), False, "index")
            method = terms.make(terms.FN_DEF, trait.members("index")[0], args)
            return typed.Index(span, output, base, coerce(cx, index, cx.resolve(args[1])), method)
    message = f"cannot index into a value of type `{show(ty)}`"
    cx.diagnostics.report(cx.diagnostics.sees_all_impls(resolve(ty)), "E0608", message, span)
    return cx.give_up(span, [base, index])


def prefer_built_in_index(expr: typed.Index) -> None:
    """An index that turned out to be a `usize` needs no trait. Its type is final by now."""
    method = expr.method
    if method is not None and method.args[0].kind in _SEQUENCES and method.args[1] is terms.usize:
        assert isinstance(expr.base, typed.Borrow)
        expr.base, expr.method = expr.base.operand, None


def check_deref(cx: Context, node: ast.Unary) -> typed.Expr:
    operand = cx.check(node.operand)
    ty = cx.structurally_resolve(operand.ty, operand.span)
    target = ty.pointee if ty.kind == terms.POINTER else target_of(cx, ty)
    if target is None:
        if ty is not terms.unknown:
            message = f"type `{show(ty)}` cannot be dereferenced"
            cx.diagnostics.report(
                cx.diagnostics.sees_all_impls(resolve(ty)), "E0614", message, node.span
            )
        return cx.give_up(node.span, [operand])
    place = dereference(cx, operand, target, "")
    place.span = node.span
    return place


def is_place_syntax(node: ast.Expr) -> bool:
    while type(node) is ast.Paren:
        node = node.operand
    if type(node) is ast.Unary:
        return node.operator == "*"
    return type(node) in (ast.PathExpr, ast.Field, ast.Index)


def check_borrow(cx: Context, node: ast.Borrow, expected: Expectation) -> typed.Expr:
    wanted = cx.only_has_type(expected)
    inner: Expectation = None
    if wanted is not None and wanted.kind in (terms.REF, terms.POINTER):
        is_place = is_place_syntax(node.operand)
        inner = wanted.pointee if is_place else expectation_of_value(cx, wanted.pointee)
    diverged, operand = cx.diverges, cx.check(node.operand, inner)
    if node.raw and typed.is_place(operand) and terms.shallow(operand.ty) is terms.never:
        cx.diverges = diverged
    mutable = node.mutable
    if mutable:
        make_mutable(cx, operand)
    ty = terms.pointer(operand.ty, mutable) if node.raw else terms.ref(operand.ty, mutable)
    why: typed.Implicit = "format argument" if node.of_format_argument else ""
    return typed.Borrow(node.span, ty, mutable, operand, node.raw, why)


def check_offset_of(cx: Context, node: ast.OffsetOf, expected: Expectation) -> typed.Expr:
    container = ty = cx.lower(node.container)[0]
    indices = []
    names = list(reversed(node.fields))
    while names:
        ty, name = cx.structurally_resolve(ty, node.span), names.pop()
        found = field_of(cx, ty, name)
        if found is None and names and ty.kind == terms.ADT and (variants := ty.head.members(name)):
            indices.append(cx.types.variant_index(variants[0]))
            index = cx.types.field_index(variants[0], names.pop())
            found = None if index is None else (index, cx.types.fields(variants[0])[index])
        if found is None:
            if ty is not terms.unknown:
                cx.diagnostics.findings.unknown(
                    node.span, f"no field `{name}` on type `{show(ty)}`"
                )
            return cx.give_up(node.span)
        indices.append(found[0])
        ty = cx.instantiate(found[1], ty.args, node.span) if ty.kind == terms.ADT else found[1]
    return typed.OffsetOf(node.span, terms.usize, container, indices)
