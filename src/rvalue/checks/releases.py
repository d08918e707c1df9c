"""Expressions that an older release refuses, whatever their temporaries do."""

from __future__ import annotations

from typing import Final, NamedTuple

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.semantics.rule_sets import is_from_another_crate
from rvalue.semantics.scopes import has_let
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Span
from rvalue.types import terms


class _Feature(NamedTuple):
    name: str  # As in `#![feature]`.
    subject: str
    since: int


_CONST_BLOCKS: Final = _Feature("inline_const", "`const` blocks", 79)
_RAW_BORROWS: Final = _Feature("raw_ref_op", "`&raw` borrows", 82)
_ASYNC_CLOSURES: Final = _Feature("async_closure", "async closures", 85)
_LET_CHAINS: Final = _Feature("let_chains", "`let` chains", 88)
_LET_GUARDS: Final = _Feature("if_let_guard", "`if let` guards", 95)
# These needed a body's MIR to evaluate its `const` block, which they did to build that MIR.
_WITH_PROMOTION_CYCLE: Final = range(88, 95)


def check_release(mir: Mir, definition: Def) -> Findings:
    findings, body = Findings(), mir.semantics.body(definition)
    release = body.rules.release
    if release >= _LET_GUARDS.since or not definition.crate.is_local:
        return findings
    for expr in typed.walk(body.typed.value):
        for feature, span in _features(expr):
            is_enabled = release >= feature.since or feature.name in definition.crate.features
            if not is_enabled and not is_from_another_crate(span):
                message = f"{feature.subject} are unstable in Rust 1.{release}"
                findings.error("E0658", message, span, f"this needs 1.{feature.since} or later")
    if release in _WITH_PROMOTION_CYCLE and body.typed.const_blocks:
        for temporary in body.uses.temporaries:
            body.is_promoted(temporary)
        for block in body.promotion.deciding_blocks:
            message = f"in Rust 1.{release}, evaluating this block to decide promotion is a cycle"
            findings.error("E0391", message, block.span)
    return findings


def _features(expr: Expr) -> list[tuple[_Feature, Span]]:
    if type(expr) is typed.ConstBlock:
        return [(_CONST_BLOCKS, expr.span)]
    if type(expr) is typed.Borrow and expr.raw and not expr.implicit:
        return [(_RAW_BORROWS, expr.span)]
    if type(expr) is typed.Closure and expr.ty.kind == terms.CLOSURE and expr.definition.is_async:
        return [(_ASYNC_CLOSURES, expr.span)]
    if type(expr) is typed.If and type(expr.condition) is typed.Logical:
        return [(_LET_CHAINS, each.span) for each in _lets(expr.condition)]
    if type(expr) is typed.Match:
        guards = (arm.guard for arm in expr.arms if arm.guard is not None)
        return [(_LET_GUARDS, guard.span) for guard in guards if has_let(guard)]
    return []


def _lets(condition: Expr) -> list[Expr]:
    found = []
    while type(condition) is typed.Logical:
        found.append(condition.right)
        condition = condition.left
    return [each for each in (condition, *reversed(found)) if type(each) is typed.Let]
