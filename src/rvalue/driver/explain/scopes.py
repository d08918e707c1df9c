"""The scope tree of one body, without the inner scopes of macros and desugarings."""

from __future__ import annotations

from rvalue.driver.explain import results
from rvalue.driver.explain.positions import Positions
from rvalue.infer import typed
from rvalue.semantics.queries import BodySemantics
from rvalue.semantics.tree import Scope


def scopes_of(
    body: BodySemantics, positions: Positions, owners: list[Scope | None]
) -> list[results.Scope]:
    """`owners` has the scope of each temporary that is listed."""
    tree = body.scopes
    variables: dict[Scope | None, list[str]] = {}
    for local, home in tree.variables.items():
        if positions.is_written(local.span):
            variables.setdefault(home, []).append(local.name)
    temporaries: dict[Scope | None, list[int]] = {}
    for index, owner in enumerate(owners):
        temporaries.setdefault(owner, []).append(index)

    found: list[results.Scope] = []
    around: list[Scope] = []
    for scope in tree.scopes:
        while around and not around[-1].contains(scope):
            around.pop()
        if scope in variables or scope in temporaries or _is_visible(scope, body, positions):
            held = variables.get(scope, []), temporaries.get(scope, [])
            span = positions.shown(scope.span)
            found.append(results.Scope(len(around), scope.kind, span, scope.rule, *held))
            around.append(scope)
    return found


def _is_visible(scope: Scope, body: BodySemantics, positions: Positions) -> bool:
    if scope.kind != "expression" or not isinstance(scope.node, typed.Expr):
        return positions.is_written(scope.node.span)
    expr = typed.unadjusted(scope.node)
    return type(expr) is not typed.Function and positions.is_visible(expr)
