"""The rule set `inferred`: the borrow check decides how long each temporary lives.

A body starts with today's scopes. Each temporary that is dropped while borrowed moves to the next
scope that could do, and the body is checked again. One that runs out of scopes goes back to its
own, where it is reported as it is today.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from rvalue.checks.borrows.bodies import check_borrows
from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.mir.queries import Mir
from rvalue.query.memo import query
from rvalue.semantics.queries import BodySemantics, Semantics
from rvalue.semantics.widening import Need, Needs, wider_scopes

if TYPE_CHECKING:
    from rvalue.infer.bodies import Inference
    from rvalue.semantics.rule_sets import RuleSet
    from rvalue.source.diagnostics import Diagnostic
    from rvalue.source.spans import Span


class InferredScopes:
    def __call__(self, body: BodySemantics) -> Needs:
        inference, definition = body.semantics.inference, body.typed.definition
        needs: dict[Expr, Need] = {}
        hopeless: set[Expr] = set()
        mir = self._as_today(inference, body.rules)
        while not body.typed.findings:
            trial = mir.semantics.body(definition)
            errors = check_borrows(mir, definition).diagnostics
            short = {
                temporary: error
                for temporary, error in _dropped_too_early(trial, errors).items()
                if temporary not in hopeless
            }
            if not short:
                break
            for temporary, error in short.items():
                if need := _next_need(trial, temporary, error.labels[-1].span):
                    needs[temporary] = need
                else:
                    needs.pop(temporary, None)
                    hopeless.add(temporary)
            mir = Mir(Semantics(inference, body.rules, lambda _: needs))
        return needs

    @query
    def _as_today(self, inference: Inference, rules: RuleSet) -> Mir:
        return Mir(Semantics(inference, rules))


def _dropped_too_early(body: BodySemantics, errors: list[Diagnostic]) -> dict[Expr, Diagnostic]:
    at = {_place(each.span): each for each in errors if each.code == "E0716"}
    found = {}
    for temporary in body.uses.temporaries if at else ():
        user = body.uses.of[temporary].user
        span = temporary.span
        if type(user) is typed.LetStatement and user.is_super:  # The error is at its variable.
            span = next(typed.bindings(user.pattern)).local.span
        if _place(span) in at and not typed.is_adjustment(temporary):
            found[temporary] = at[_place(span)]
    return found


def _place(span: Span) -> object:
    return span.file, span.start, span.end, span.context


def _next_need(body: BodySemantics, temporary: Expr, use: Span) -> Need | None:
    """A scope that ends before the use cannot do, so it is not tried."""
    scope, _ = body.lifetime(temporary)
    for wider in wider_scopes(scope) if scope else ():
        end, used = wider.span.call_site(), use.call_site()
        if end.file is not used.file or end.end > used.start:
            return Need(wider.number, use)
    return None
