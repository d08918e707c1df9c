"""Dereferencing again and again, as receivers, fields, calls and coercions do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rvalue.infer import typed
from rvalue.infer.context import Context
from rvalue.names.definitions import DefKind
from rvalue.types import terms
from rvalue.types.doubt import PROMISED, Assumed
from rvalue.types.terms import ADT, FN_DEF, REF, Ty, make, shallow

_MAY_OVERLOAD = frozenset((ADT, terms.PARAM, terms.PROJECTION, terms.OPAQUE, terms.DYN))


def autoderef(cx: Context, ty: Ty) -> Iterator[Ty]:
    """The type, then the target of each dereference but that of a raw pointer."""
    current: Ty | None = cx.resolve(ty)
    for _ in range(cx.env.recursion_limit):
        if current is None:
            return
        yield current
        current = target_of(cx, current)


def target_of(cx: Context, ty: Ty) -> Ty | None:
    if ty.kind == REF or ty.is_box:
        return shallow(ty.pointee)
    trait = cx.program.lang("deref")
    if ty.kind not in _MAY_OVERLOAD or trait is None:
        return None
    is_assumed = trait in cx.env.assumptions
    if ty.kind == ADT and not is_assumed and not cx.program.trait_impls(trait, ty.head):
        doubt = cx.types.doubts.about(terms.implements(trait, ty))
        if doubt is None or doubt.grounds != PROMISED:
            return None  # A type error that a hidden `Deref` might cure is doubted in the end.
        cx.diagnostics.note_doubt(doubt)
        return terms.unknown
    solver = cx.solver
    mark = solver.mark()
    goals = [terms.implements(trait, ty)]
    target = solver.normalize(make(terms.PROJECTION, trait.members("Target")[0], (ty,)), goals)
    stalled: list[Ty] = []
    verdict = solver.solve(goals, stalled)
    if verdict is False or (isinstance(verdict, Assumed) and shallow(target) is terms.unknown):
        solver.rollback(mark)
        return None
    cx.require(stalled, cx.owner.span)
    return shallow(target)


def dereference(cx: Context, expr: typed.Expr, target: Ty, why: typed.Implicit) -> typed.Deref:
    """`*expr`. An overloaded one uses `Deref` until `make_mutable` finds that it needs more."""
    ty = shallow(expr.ty)
    if ty.kind == REF or ty.kind == terms.POINTER or ty.is_box:
        return typed.Deref(expr.span, target, expr, None, why)
    method = make(FN_DEF, cx.types.lang("deref").members("deref")[0], (ty,))
    return typed.Deref(expr.span, target, borrow(cx, expr, False, why or "deref"), method, why)


def apply_derefs(
    cx: Context, expr: typed.Expr, targets: Sequence[Ty], why: typed.Implicit
) -> typed.Expr:
    for target in targets:
        expr = dereference(cx, expr, target, why)
    return expr


def borrow(
    cx: Context, expr: typed.Expr, mutable: bool, why: typed.Implicit, two_phase: bool = False
) -> typed.Borrow:
    if mutable:
        make_mutable(cx, expr)
    ty = terms.ref(expr.ty, mutable)
    return typed.Borrow(expr.span, ty, mutable, expr, False, why, two_phase and mutable)


def make_mutable(cx: Context, place: typed.Expr) -> None:
    """Switches the place's overloaded `*` and `[]` to `DerefMut` and `IndexMut` where they exist.

    Where they do not, the place stays immutable, which the mutability check reports.
    """
    while True:
        if type(place) is typed.Field:
            place = place.base
        elif type(place) is typed.Deref or type(place) is typed.Index:
            inner = place.operand if isinstance(place, typed.Deref) else place.base
            if place.method is not None:
                assert isinstance(inner, typed.Borrow)
                name = "deref_mut" if type(place) is typed.Deref else "index_mut"
                trait = cx.types.lang(name)
                goal = terms.implements(trait, *place.method.args)
                if not cx.may_hold(goal):
                    return
                cx.require([goal], place.span)
                if _is_implicit_in_union(place, inner.operand):
                    message = "not automatically applying `DerefMut` on `ManuallyDrop` union field"
                    cx.diagnostics.error(None, message, place.span)
                place.method = make(FN_DEF, trait.members(name)[0], place.method.args)
                inner.mutable, inner.ty = True, terms.ref(inner.operand.ty, True)
                inner = inner.operand
            elif shallow(inner.ty).kind == terms.POINTER:
                return
            place = inner
        else:
            return


def _is_implicit_in_union(place: typed.Deref | typed.Index, operand: typed.Expr) -> bool:
    """Writing there would drop an old value that may not be there."""
    ty = shallow(operand.ty)
    is_implicit = type(place) is typed.Deref and place.implicit in ("field", "index", "receiver")
    if not is_implicit or ty.kind != ADT or ty.head.lang != "manually_drop":
        return False
    while type(operand) is typed.Field:
        operand = operand.base
        holder = shallow(operand.ty)
        if holder.kind == ADT and holder.head.kind is DefKind.UNION:
            return True
    return False
