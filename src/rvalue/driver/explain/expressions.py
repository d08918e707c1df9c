"""The expressions of one body, each with the implicit steps that the language adds to it."""

from __future__ import annotations

from rvalue.driver.explain.positions import Positions
from rvalue.driver.explain.results import Capture, Expression, ImplicitStep
from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.names.definitions import Local
from rvalue.semantics.mutability import why_immutable
from rvalue.semantics.places import Context
from rvalue.semantics.queries import BodySemantics
from rvalue.semantics.tree import Scope
from rvalue.types import closures, terms
from rvalue.types.display import show


def expressions_of(body: BodySemantics, positions: Positions) -> list[Expression]:
    """Outer ones first. The names that a pattern binds follow the expression that has it."""
    found = []
    for expr in body.uses.of:
        if typed.is_adjustment(expr):
            continue
        if not _is_method_name(expr, body) and positions.is_visible(expr):
            found.append(_describe(expr, body, positions))
        for pattern in _patterns(expr):
            names = (each for each in typed.bindings(pattern) if positions.is_written(each.span))
            found += [_binding(each, body, positions) for each in names]
    return found


def _patterns(expr: Expr) -> list[typed.Pattern]:
    """Those that take a place apart. What a plain `let x` does shows on its initializer."""
    if type(expr) is typed.Match:
        return [arm.pattern for arm in expr.arms] if expr.source == "match" else []
    if type(expr) is typed.Let:
        return [expr.pattern]
    statements = expr.statements if type(expr) is typed.Block else []
    patterns = [each.pattern for each in statements if type(each) is typed.LetStatement]
    return [each for each in patterns if type(each) is not typed.BindingPattern]


def _binding(name: typed.BindingPattern, body: BodySemantics, positions: Positions) -> Expression:
    use = body.uses.binding(name)
    implicit: tuple[ImplicitStep, ...] = ()
    if name.is_default_mode and (use == "borrow" or use == "borrow_mut"):
        reference = terms.ref(name.ty, use == "borrow_mut")
        implicit = (ImplicitStep(use, "binding mode", show(reference)),)
    context: Context = "place" if name.by_ref else "value"
    span = positions.shown(name.span)
    return Expression(span, show(name.ty), "place", context, use, implicit, is_binding=True)


def _is_method_name(expr: Expr, body: BodySemantics) -> bool:
    user = body.uses.of[expr].user
    if type(user) is not typed.Call or user.syntax == "function":
        return False
    return user.callee is expr or (user.syntax == "overloaded" and user.arguments[-1] is expr)


def _describe(expr: Expr, body: BodySemantics, positions: Positions) -> Expression:
    use = body.uses.of[expr]
    is_place = typed.is_place(expr)
    adjustments: list[Expr] = []
    user = use.user
    while isinstance(user, typed.Borrow | typed.Deref | typed.Coerce) and _is_implicit(user):
        adjustments.append(user)
        user = body.uses.of[user].user

    found = Expression(
        positions.shown(expr.span),
        show(expr.ty),
        "place" if is_place else "value",
        use.context,
        use.use,
        tuple(map(_step, adjustments)),
    )
    if len(adjustments) >= 2 and expr.ty.kind == terms.REF and (again := _reborrow(adjustments)):
        if again.ty is expr.ty and not again.mutable:
            # `&*r` for a shared `r` cannot be told from a copy, so it is shown as one.
            found.context, found.use = "value", "copy" if is_place else None
            found.implicit = found.implicit[2:]
        else:
            found.use = "borrow_mut" if again.mutable else "borrow"
    if is_place and not expr.ty.flags & terms.HAS_UNKNOWN:
        frozen = _frozen(body.scopes.of[expr], body)
        obstacle = why_immutable(expr, body.semantics.types, body.environment, frozen)
        found.mutable = obstacle is None
        found.not_mutable = obstacle.reason if obstacle else None
    if type(expr) is typed.Closure:
        found.captures = tuple(_capture(each, body) for each in expr.definition.captures or ())
    return found


def _capture(capture: closures.Capture, body: BodySemantics) -> Capture:
    place, ty = capture.local.name, capture.local_type
    derefs = 0  # Those before a field are left out, as one would in the source.
    for step in capture.steps:
        if step.index == closures.DEREF:
            derefs += 1
        else:
            names = body.semantics.types.field_names(ty.head) if ty.kind == terms.ADT else None
            place, derefs = f"{place}.{names[step.index] if names else step.index}", 0
        ty = step.ty
    place = "*" * derefs + place
    if capture.mode != "value":
        return Capture(place, "borrow" if capture.mode == "shared" else "borrow_mut")
    return Capture(place, "copy" if body.environment.is_copy(capture.place_type) else "move")


def _is_implicit(expr: typed.Borrow | typed.Deref | typed.Coerce) -> bool:
    return isinstance(expr, typed.Coerce) or expr.implicit != ""


def _reborrow(adjustments: list[Expr]) -> typed.Borrow | None:
    first, second, *rest = adjustments
    if rest and type(rest[0]) is typed.Deref:
        return None  # That borrow is the argument of an overloaded `Deref`.
    return second if type(first) is typed.Deref and type(second) is typed.Borrow else None


def _step(adjustment: Expr) -> ImplicitStep:
    ty = show(adjustment.ty)
    if type(adjustment) is typed.Borrow:
        if adjustment.raw:
            return ImplicitStep("raw_borrow", adjustment.implicit, ty)
        return ImplicitStep(
            "borrow_mut" if adjustment.mutable else "borrow", adjustment.implicit, ty
        )
    if type(adjustment) is typed.Deref:
        trait = adjustment.method.head.parent.name if adjustment.method else None
        return ImplicitStep("deref", adjustment.implicit, ty, trait)
    assert type(adjustment) is typed.Coerce
    return ImplicitStep("coerce", adjustment.kind, ty)


def _frozen(scope: Scope, body: BodySemantics) -> set[Local]:
    """The variables that are captured by an `Fn` closure around `scope`."""
    return {
        capture.local
        for closure in body.scopes.closures_around(scope)
        if closure.definition.kind == "Fn" and closure.ty.kind == terms.CLOSURE
        for capture in closure.definition.captures or ()
    }
