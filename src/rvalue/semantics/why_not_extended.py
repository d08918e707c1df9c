"""Why a temporary was not extended: the first thing between a `let` and it that stops the rule."""

from __future__ import annotations

from itertools import pairwise

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.semantics.extension import extended_operand, extending_binding, extending_operands
from rvalue.semantics.rule_sets import DEFAULT, RuleSet
from rvalue.semantics.tree import ScopeTree
from rvalue.semantics.wording import callee_name, describe
from rvalue.source.spans import Span


class Obstacle(Struct):
    """Why a rule does not apply. `reason` is a clause; a `plain` one surprises nobody."""

    span: Span
    reason: str
    plain: bool = False


def why_not_extended(temporary: Expr, tree: ScopeTree, rule_set: RuleSet) -> Obstacle | None:
    if temporary in tree.extensions:
        return None
    path: list[Expr] = []
    scope = tree.of[temporary]
    while scope.kind not in ("statement", "arguments"):
        if scope.kind == "expression":
            assert isinstance(scope.node, Expr)
            path.append(scope.node)
        if scope.parent is None:
            return _first_obstacle(path[::-1], False, rule_set.at(scope.span))
        scope = scope.parent

    statement = scope.node
    if type(statement) is typed.LetStatement:
        has_ref = extending_binding(statement.pattern) is not None
        return _first_obstacle(path[::-1], has_ref, rule_set.at(statement.span))
    if path and type(path[-1]) is typed.Assign:
        return Obstacle(path[-1].span, "only a `let` extends temporaries; an assignment does not")
    return None


def _first_obstacle(path: list[Expr], is_extended: bool, rule_set: RuleSet) -> Obstacle:
    """`path` leads from an initializer down to the temporary."""
    is_extending = True
    projection: Expr | None = None
    for outer, inner in pairwise(path):
        outer = typed.unadjusted(outer)
        if type(outer) is typed.Borrow and is_extending:
            if not rule_set.borrows_extend and not rule_set.initializers_extend:
                return Obstacle(outer.span, f"under `{rule_set.name}`, a borrow extends nothing")
            is_extended = True
        elif (base := extended_operand(outer)) and _is_same(base, inner):
            is_extending = False
            projection = projection or outer
        elif projection is not None and type(outer) is not typed.Call:
            break
        elif any(inner is operand for operand in extending_operands(outer, rule_set)):
            if rule_set.initializers_extend and type(outer) is not typed.Block:
                return _blocked_by(outer, inner, rule_set)
            is_extended = False
        else:
            return _blocked_by(outer, inner, rule_set)
    if projection is not None and (is_extended or type(projection) is typed.Deref):
        reason = f"extension does not pass through {describe(projection)} to a borrow inside it"
        return Obstacle(projection.span, reason)
    reason = "the `let` borrows it neither with `&` nor with a `ref` binding"
    return Obstacle(path[0].span, reason, plain=True)


def _is_same(first: Expr, second: Expr) -> bool:
    return typed.unadjusted(first) is typed.unadjusted(second)


def _blocked_by(outer: Expr, inner: Expr, rule_set: RuleSet) -> Obstacle:
    what = describe(outer)
    if type(outer) is typed.Call and rule_set.calls_extend:
        name = callee_name(outer)
        reason = f"the declared return type of {name} carries no lifetime of this argument"
    elif any(inner is operand for operand in extending_operands(outer, DEFAULT)):
        reason = f"under `{rule_set.name}`, extension does not pass through {what}"
    elif type(outer) is typed.Match and outer.source == "match":
        reason = "extension reaches the arms of a `match`, but not its scrutinee"
    elif type(outer) is typed.If:
        reason = "extension reaches the branches of an `if`, but not its condition"
    elif type(outer) is typed.Construct and outer.base is None:
        reason = "a variant that is named through `Self`, an alias or `<T>` counts as a call"
    elif type(outer) is typed.Construct:
        reason = "extension reaches the fields of a struct literal, but not its base"
    elif type(outer) is typed.Call:
        reason = f"extension does not pass through {what}, whatever that returns"
    else:
        reason = f"extension does not pass through {what}"
    return Obstacle(outer.span, reason)
