"""The expressions of one body, each with the implicit steps that the language adds to it."""

from __future__ import annotations

from collections.abc import Sequence, Set

from rvalue.checks.consts.calls import is_stably_const
from rvalue.driver.explain.positions import Positions
from rvalue.driver.explain.results import Assignment, Capture, Expression, ImplicitStep, Variable
from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.names.definitions import Local
from rvalue.semantics.causes import consumer
from rvalue.semantics.constants import constant_expressions
from rvalue.semantics.mutability import why_immutable
from rvalue.semantics.places import Context, overlaps
from rvalue.semantics.queries import BodySemantics
from rvalue.semantics.tree import Scope
from rvalue.types import closures, terms
from rvalue.types.display import show


def expressions_of(
    body: BodySemantics, positions: Positions, variables: Sequence[Variable]
) -> list[Expression]:
    """Outer ones first. The names that a pattern binds follow the expression that has it."""
    found = []
    constants = constant_expressions(body, is_stably_const)
    temporaries = set(body.uses.temporaries)
    events = (event for variable in variables for event in variable.events)
    known = {(event.span.start, event.kind) for event in events}
    for expr in body.uses.of:
        if typed.is_adjustment(expr):
            continue
        if not _is_method_name(expr, body) and positions.is_visible(expr):
            described = _describe(expr, body, positions)
            described.constant, described.is_temporary = expr in constants, expr in temporaries
            if described.use == "assign":
                described.assignment = _assignment(expr, body, known)
            found.append(described)
        for pattern in _patterns(expr):
            names = (each for each in typed.bindings(pattern) if positions.is_written(each.span))
            found += [_binding(each, body, positions) for each in names]
    return found


def _assignment(place: Expr, body: BodySemantics, known: Set[tuple[int, str]]) -> Assignment | None:
    """`known` has the start and the kind of each known event in the variables' lives."""
    if type(body.uses.of[place].user) is not typed.Assign:
        return None
    start = place.span.start
    if (start, "init") in known:
        return "initializes"
    if (start, "assign") in known and known.isdisjoint({(start, "drop"), (start, "maybe_drop")}):
        return "replaces"
    is_known = not place.ty.flags & terms.HAS_UNKNOWN
    return "drops" if is_known and body.environment.needs_drop(place.ty) else "replaces"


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
    whole = adjustments[-1] if adjustments else expr
    found.is_computed = type(expr) in (typed.Binary, typed.Call, typed.Cast, typed.Index)
    found.is_base = _is_base(whole, user)
    found.is_scrutinee = _is_scrutinee(whole, user)
    if adjustments:
        found.consumer = consumer(whole, body.uses)
        found.is_two_phase = any(_is_read_past(each, whole, user) for each in adjustments)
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
        found.is_closure = True
        found.captures = tuple(_capture(each, body) for each in expr.definition.captures or ())
    return found


def _is_base(whole: Expr, user: object) -> bool:
    if type(user) is typed.Field or type(user) is typed.Index:
        return user.base is whole
    return type(user) is typed.Deref


def _is_scrutinee(whole: Expr, user: object) -> bool:
    if type(user) is typed.LetStatement:
        return not (type(user.pattern) is typed.BindingPattern and not user.pattern.by_ref)
    return type(user) is typed.Let or (type(user) is typed.Match and user.scrutinee is whole)


def _is_read_past(borrow: Expr, whole: Expr, user: object) -> bool:
    """Whether it is a two-phase borrow of a place that a later operand uses: `v.push(v.len())`."""
    if type(borrow) is not typed.Borrow or not borrow.two_phase or not isinstance(user, Expr):
        return False
    operands = typed.operands(user)
    later = operands[next(n for n, each in enumerate(operands) if each is whole) + 1 :]
    return borrow.mutable and any(overlaps(borrow.operand, each) for each in later)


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
