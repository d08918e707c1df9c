"""The temporaries of one body."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Mapping

from rvalue.driver.explain.positions import Positions
from rvalue.driver.explain.results import Event, EventKind, Fate, Temporary
from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.semantics.causes import Climbed, cause_of_temporary, scopes_outlived
from rvalue.semantics.moved_out import is_emptied
from rvalue.semantics.queries import BodySemantics
from rvalue.semantics.rules import INFERRED, PROMOTION
from rvalue.semantics.tree import Scope
from rvalue.semantics.why_not_extended import Obstacle
from rvalue.types import terms
from rvalue.types.display import show


def temporaries_of(
    body: BodySemantics, positions: Positions
) -> dict[Expr, tuple[Temporary, Scope | None]]:
    """Each with the scope that drops it, in the order in which they are made."""
    tree = body.scopes
    listed = [
        expr for expr in dict.fromkeys(body.uses.temporaries) if _is_listed(expr, body, positions)
    ]
    listed.sort(key=lambda expr: (tree.of[expr].last, -tree.of[expr].number))
    climbed: Climbed = {}
    found = [_describe(expr, body, positions, climbed) for expr in listed]

    # Inner scopes end first, and each drops its newest temporary first.
    def moment(index: int) -> tuple[int, int, int]:
        scope = found[index][1]
        return (scope.last, -scope.number, -index) if scope else (0, 0, 0)

    for order, index in enumerate(sorted(range(len(found)), key=moment)):
        found[index][0].drop_order = order
    return dict(zip(listed, found, strict=True))


def are_plain(body: BodySemantics, listed: Mapping[Expr, tuple[Temporary, Scope | None]]) -> bool:
    """Whether each is made on every way through its scope, stays whole, and dies at its end."""
    tree = body.scopes
    jumps = (typed.Break, typed.Continue, typed.Return)
    exits = [tree.of[expr].number for expr in body.uses.of if type(expr) in jumps]
    exits += [tree.of[let].number for let in tree.remainders if let.otherwise]
    exits += [scope.number for scope in tree.guards.values()]
    exits.sort()
    for expr, (temporary, scope) in listed.items():
        if scope is None:
            continue
        nearest = tree.of[expr].destruction
        is_certain = nearest is scope or (nearest.kind == "statement" and nearest.parent is scope)
        is_left = bisect_left(exits, scope.number) < bisect_right(exits, scope.last)
        is_moved = temporary.is_emptied or temporary.is_partly_moved or expr.ty.is_box
        if is_left or is_moved or not is_certain or scope.kind == "then":
            return False
    return True


def plain_events(temporary: Temporary) -> list[Event]:
    """Those of a temporary that simply lives to the end of its scope."""
    events = [Event("init", temporary.span)]
    if temporary.dropped_at is not None:
        kind: EventKind = "drop" if temporary.has_destructor else "end"
        events.append(Event(kind, temporary.dropped_at, temporary.rule, order=temporary.drop_order))
    return events


def _is_listed(expr: Expr, body: BodySemantics, positions: Positions) -> bool:
    """Leave out the references that the language makes for itself, and a macro's plain data."""
    if type(expr) is typed.Borrow and expr.implicit and not expr.raw:
        return False
    user = body.uses.of[expr].user
    if type(user) is typed.Deref and user.implicit in ("reborrow", "coercion"):
        return False
    if body.typed.definition.is_derived:
        return expr.ty.kind != terms.REF
    if positions.is_visible(typed.unadjusted(expr)):
        return True
    if expr.span.is_desugaring or expr.ty.flags & terms.HAS_UNKNOWN:
        return False
    return body.environment.needs_drop(expr.ty) and not is_emptied(
        expr, body.uses.of[expr], body.semantics.types, body.environment
    )


def _describe(
    expr: Expr, body: BodySemantics, positions: Positions, climbed: Climbed
) -> tuple[Temporary, Scope | None]:
    use = body.uses.of[expr]
    scope, rule = body.lifetime(expr)
    fate: Fate
    if body.extension(expr) is not None and rule is not PROMOTION:
        fate = "extended" if scope else "static"
    else:
        fate = "scoped" if scope else "promoted"
    temporary = Temporary(
        positions.shown(expr.span),
        show(expr.ty),
        fate,
        None if expr.ty.flags & terms.HAS_UNKNOWN else body.environment.needs_drop(expr.ty),
        positions.shown(scope.span).last_character() if scope else None,
        rule,
        cause_of_temporary(expr, body.uses),
    )
    is_followed = type(use.user) is typed.Deref and not expr.ty.is_box
    is_macros_own = fate == "promoted" and not (use.user and positions.is_written(use.user.span))
    temporary.is_incidental = is_followed or is_macros_own or body.typed.definition.is_derived
    temporary.is_incidental |= type(use.user) is typed.ExprStatement
    if temporary.needs_drop:
        temporary.is_emptied = is_emptied(expr, use, body.semantics.types, body.environment)
        temporary.is_partly_moved = not temporary.is_emptied and body.uses.is_taken_from(expr)
    if scope is not None:
        temporary.not_promoted = _remarkable(body.why_not_promoted(expr))
    if scope is not None and fate == "scoped" and temporary.matters:
        temporary.remarks = tuple(scopes_outlived(expr, body.scopes, climbed))
    if rule is INFERRED and (extension := body.extension(expr)):
        need = positions.nearest(extension.cause)
        temporary.remarks = (f"The use at {need.line}:{need.column} keeps it alive.",)
    if (
        scope is not None
        and fate == "scoped"
        and not body.rules.needs_extend
        and _may_be_pointed_to(scope, positions)
    ):
        temporary.not_extended = _remarkable(body.why_not_extended(expr))
    return temporary, scope


def _remarkable(obstacle: Obstacle | None) -> str | None:
    return None if obstacle is None or obstacle.plain else obstacle.reason


def _may_be_pointed_to(scope: Scope, positions: Positions) -> bool:
    """Whether the scope is a `let` whose value could hold a borrow, so that one might wonder."""
    let = scope.node
    if type(let) is not typed.LetStatement or not positions.is_written(let.span):
        return False
    return any(part.is_region or part.kind == terms.POINTER for part in terms.parts(let.pattern.ty))
