"""Patterns whose variables two rule sets declare, and so drop, in different orders.

let (a, (Ok(b) | Err(b)), c) = v;       `b` is dropped first before 1.91, and after `c` from then on
"""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.typed import BindingPattern, Expr, Pattern
from rvalue.semantics.binding_order import declaration_order
from rvalue.semantics.queries import BodySemantics
from rvalue.semantics.rule_sets import RuleSet

# What has the pattern: a `let` of either kind, an arm, or for a parameter, the body.
Holder = typed.LetStatement | typed.Arm | Expr


class Reordered(Struct, eq=False):
    """The variables with destructors, as each rule set declares them."""

    pattern: Pattern
    holder: Holder
    before: list[BindingPattern]
    after: list[BindingPattern]

    def swaps(self) -> Iterator[tuple[BindingPattern, BindingPattern]]:
        """The first of each pair is dropped after the second at first, and then before it."""
        ranks = {each.local: rank for rank, each in enumerate(self.after)}
        for number, one in enumerate(self.before):
            later = self.before[number + 1 :]
            yield from ((one, other) for other in later if ranks[other.local] < ranks[one.local])


def reordered(body: BodySemantics, rules: RuleSet) -> list[Reordered]:
    if body.rules.bindings_are_in_written_order == rules.bindings_are_in_written_order:
        return []
    found = []
    for pattern, holder in _patterns(body.typed):
        before, after = (
            [
                each
                for each in declaration_order(pattern, rule_set, type(holder) is typed.Arm)
                if not each.by_ref and body.environment.needs_drop(each.ty)
            ]
            for rule_set in (body.rules, rules)
        )
        if [each.local for each in before] != [each.local for each in after]:
            found.append(Reordered(pattern, holder, before, after))
    return found


def _patterns(body: typed.TypedBody) -> Iterator[tuple[Pattern, Holder]]:
    yield from ((each.pattern, body.value) for each in body.params)
    for expr in typed.walk(body.value):
        if type(expr) is typed.Closure:
            yield from ((each.pattern, expr.body) for each in expr.params)
        elif type(expr) is typed.Let:
            yield expr.pattern, expr
        elif type(expr) is typed.Match:
            yield from ((arm.pattern, arm) for arm in expr.arms)
        elif type(expr) is typed.Block:
            for let in expr.statements:
                if type(let) is typed.LetStatement and let.initializer is not None:
                    yield let.pattern, let
