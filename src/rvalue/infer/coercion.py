"""The conversions that happen by themselves where a type is expected. [coerce.types]"""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.autoderef import apply_derefs, autoderef, borrow, make_mutable
from rvalue.infer.context import Context, Expectation, Hint
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.builtin import call_signature, is_plainly_sized
from rvalue.types.closures import ClosureDef
from rvalue.types.selection import STALLED, select
from rvalue.types.terms import ADT, DYN, FN_PTR, POINTER, REF, Ty, resolve, shallow
from rvalue.types.unification import is_open


def check_as(cx: Context, node: ast.Expr, ty: Ty) -> typed.Expr:
    """Infers an expression at a coercion site."""
    return coerce(cx, cx.check(node, ty), ty)


def coerce(cx: Context, expr: typed.Expr, target: Ty, two_phase: bool = False) -> typed.Expr:
    coerced = try_coerce(cx, expr, target, two_phase)
    if coerced is None:
        cx.diagnostics.mismatch(target, expr.ty, expr.span)
        return cx.give_up(expr.span, [expr])
    return coerced


def expectation_of_value(cx: Context, ty: Ty) -> Expectation:
    """No value is unsized: where one seems to be expected, a pointer to it will be coerced."""
    tail = shallow(ty)
    while tail.kind == ADT and not is_plainly_sized(cx.types, tail):
        tail = shallow(terms.substitute(cx.types.fields(tail.head)[-1], tail.args))
    return Hint(ty) if tail.kind in (terms.STR, terms.SLICE, DYN) else ty


def try_coerce(
    cx: Context, expr: typed.Expr, target: Ty, two_phase: bool = False
) -> typed.Expr | None:
    """None, with nothing bound, if there is no coercion."""
    source = expr.ty
    if source is target and source.kind != REF and source.kind != ADT:
        return expr
    source = cx.resolve(source)
    target = shallow(target)
    kind = source.kind
    if kind == terms.NEVER:
        if is_open(target):
            cx.diverging.append(target)
        return expr if target is source else typed.Coerce(expr.span, target, "never", expr)
    if target.kind == REF or target.kind == POINTER:
        if kind == REF or kind == POINTER:
            return _coerce_pointer(cx, expr, source, target, two_phase)
    elif kind == ADT:
        if (
            target.kind == ADT
            and _may_unsize(cx, source, target)
            and _unsizes(cx, expr, source, target)
        ):
            return typed.Coerce(expr.span, target, "unsize", expr)
    elif target.kind == FN_PTR and kind in (terms.FN_DEF, FN_PTR, terms.CLOSURE):
        return _coerce_function(cx, expr, source, target)
    return expr if cx.solver.try_unify(source, target) else None


def _coerce_pointer(
    cx: Context, expr: typed.Expr, source: Ty, target: Ty, two_phase: bool
) -> typed.Expr | None:
    mutable: bool = target.head
    if (mutable and not source.head) or (source.kind == POINTER and target.kind == REF):
        return None
    pointee, wanted, span = shallow(source.pointee), shallow(target.pointee), expr.span
    if _may_unsize(cx, pointee, wanted):
        thin = (
            terms.ref(pointee, mutable) if target.kind == REF else terms.pointer(pointee, mutable)
        )
        if _unsizes(cx, expr, thin, target):
            return typed.Coerce(span, target, "unsize", _reborrow(cx, expr, source, thin, False))
    if cx.solver.try_unify(pointee, wanted):
        return _reborrow(cx, expr, source, target, two_phase)
    if target.kind == POINTER:
        return None
    targets = []
    for step in autoderef(cx, pointee):
        targets.append(step)
        if len(targets) > 1 and cx.solver.try_unify(step, wanted):
            place = apply_derefs(cx, expr, targets, "coercion")
            return borrow(cx, place, mutable, "coercion", two_phase)
    return None


def _reborrow(cx: Context, expr: typed.Expr, source: Ty, target: Ty, two_phase: bool) -> typed.Expr:
    """From one kind of pointer to another, with the same pointee."""
    span, mutable = expr.span, target.head
    is_same = source.kind == target.kind and source.head == mutable
    if is_same and (source.kind == POINTER or not (mutable or _shared_reborrow_shows(cx, expr))):
        return expr
    if source.kind == POINTER:
        return typed.Coerce(span, target, "mut to const", expr)
    why: typed.Implicit = "reborrow" if is_same else "coercion"
    place = typed.Deref(span, source.pointee, expr, None, why)
    if mutable:
        make_mutable(cx, place)
    is_raw = target.kind == POINTER
    ty = terms.pointer(place.ty, mutable) if is_raw else terms.ref(place.ty, mutable)
    return typed.Borrow(span, ty, mutable, place, is_raw, why, two_phase and mutable and not is_raw)


def _shared_reborrow_shows(cx: Context, expr: typed.Expr) -> bool:
    """rustc reborrows a `&T` unless its lifetime is the expected one. It seldom makes a difference.

    It does in a closure, which then captures `*r` and not `r`; and around a `match` whose arms have
    lifetimes of their own, which is then what a borrow error points at.
    """
    if type(expr) is typed.Match and expr.source == "match":
        later = (typed.unadjusted(arm.body) for arm in expr.arms[1:])
        plain = (typed.Block, typed.Constant, typed.NamedConstant)
        return any(type(body) not in plain and body.ty is not terms.never for body in later)
    while type(expr) is typed.Field or (type(expr) is typed.Deref and expr.method is None):
        expr = expr.base if isinstance(expr, typed.Field) else expr.operand
    return type(expr) is typed.Variable and cx.local_depths.get(expr.local, 0) < cx.depth


def _may_unsize(cx: Context, source: Ty, target: Ty) -> bool:
    source, target = shallow(source), shallow(target)
    kind = target.kind
    if kind == DYN:
        return True
    if kind == terms.SLICE:
        return source.kind == terms.ARRAY
    if kind == source.kind and (
        kind in (REF, POINTER) or (kind == ADT and source.head is target.head)
    ):
        is_sized = kind != ADT or cx.types.is_always_sized(source.head)
        if not is_sized and cx.types.fields(source.head)[-1].flags & terms.HAS_ALIAS:
            return not cx.solver.can_unify(source, target)
        return any(_may_unsize(cx, *pair) for pair in zip(source.args, target.args, strict=True))
    return kind == terms.PARAM and cx.program.lang("unsize") in cx.env.assumptions


def _unsizes(cx: Context, expr: typed.Expr, source: Ty, target: Ty) -> bool:
    """Decided by the shapes alone: that the value implements the trait is required afterwards."""
    traits = (cx.program.lang("coerce_unsized"), cx.program.lang("unsize"))
    if traits[0] is None:
        return False
    solver = cx.solver
    mark = solver.mark()
    pending = [terms.implements(traits[0], source, target)]
    others = []
    while pending:
        goal = pending.pop()
        if goal.kind != terms.IMPLEMENTS or goal.head not in traits:
            others.append(goal)
            continue
        goal = resolve(solver.normalize_arguments(goal, others))
        selection = select(solver, goal, pending)
        if selection is STALLED and goal.args[1].kind == DYN and _must_be_sized(cx, goal.args[0]):
            others.append(goal)
        elif selection is None or selection is STALLED or selection.assumed:
            solver.rollback(mark)
            return False
    cx.require(others, expr.span)
    return True


def _must_be_sized(cx: Context, ty: Ty) -> bool:
    return is_open(ty) and any(
        goal.kind == terms.IMPLEMENTS and goal.head.lang == "sized"
        for goal in cx.obligations.about(ty)
    )


def signature_of(cx: Context, callee: Ty, expr: typed.Expr) -> Ty:
    goals: list[Ty] = []
    signature = call_signature(cx.solver, callee, goals)
    assert signature is not None
    cx.require(goals, expr.span)
    return signature


def _captures_anything(cx: Context, closure: ClosureDef) -> bool:
    """To name a variable is enough, even if nothing of it is needed."""
    if closure.captures is not None:
        return bool(closure.captures)
    whole = next((each for each in cx.closures if each.definition is closure), None)
    if whole is None:
        return False
    named = (each.local for each in typed.walk(whole.body) if type(each) is typed.Variable)
    depth = cx.closure_depths[whole]
    return any(cx.local_depths.get(local, depth) < depth for local in named)


def _coerce_function(cx: Context, expr: typed.Expr, source: Ty, target: Ty) -> typed.Expr | None:
    if source.kind == terms.CLOSURE and _captures_anything(cx, source.head):
        return None
    signature = signature_of(cx, source, expr)
    gains_unsafe = target.head.is_unsafe and not signature.head.is_unsafe
    header = signature.head._replace(is_unsafe=True) if gains_unsafe else signature.head
    if not cx.solver.try_unify(terms.make(FN_PTR, header, signature.args), target):
        return None
    span = expr.span
    if source.kind == terms.CLOSURE:
        return typed.Coerce(span, target, "closure to pointer", expr)
    if source.kind == terms.FN_DEF:
        expr = typed.Coerce(
            span, signature if gains_unsafe else target, "function to pointer", expr
        )
    return typed.Coerce(span, target, "unsafe function", expr) if gains_unsafe else expr
