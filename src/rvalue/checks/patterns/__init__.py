"""Patterns that have to match every value: E0004, E0005. MIR assumes that they do."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from rvalue.checks.patterns.constants import constant_errors
from rvalue.checks.patterns.coverage import Coverage
from rvalue.infer import typed
from rvalue.infer.typed import Pattern
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Findings


def check_patterns(mir: Mir, definition: Def) -> Findings:
    findings = Findings()
    body = mir.semantics.body(definition)
    coverage = Coverage(mir.types, definition)
    for pattern in _patterns_in(body.uses.of):
        findings.diagnostics += constant_errors(mir.types, pattern)
    if findings:
        return findings
    irrefutable = list(_parameters(body.typed.params, "function argument"))
    for expr in body.uses.of:
        if type(expr) is typed.Block:
            irrefutable += [
                (let.pattern, "local binding")
                for let in expr.statements
                if type(let) is typed.LetStatement and let.otherwise is None
            ]
        elif type(expr) is typed.Closure:
            irrefutable += _parameters(expr.params, "closure argument")
        elif type(expr) is typed.Match and expr.source == "for next":
            items = typed.subpatterns(expr.arms[-1].pattern)
            irrefutable += [(each, "`for` loop binding") for each in items]
        elif type(expr) is typed.Match and expr.source == "match":
            patterns = [arm.pattern for arm in expr.arms if arm.guard is None]
            if missing := coverage.missing(patterns, expr.scrutinee.ty):
                label = f"pattern `{missing}` not covered"
                message = f"non-exhaustive patterns: `{missing}` not covered"
                findings.error("E0004", message, expr.scrutinee.span, label)
            elif coverage.is_exhausted:
                reason = "this `match` is too intricate to tell whether it is exhaustive"
                findings.unknown(expr.scrutinee.span, reason)
    for pattern, position in irrefutable:
        if missing := coverage.missing([pattern], pattern.ty):
            label = f"pattern `{missing}` not covered"
            findings.error("E0005", f"refutable pattern in {position}", pattern.span, label)
    return findings


def _patterns_in(expressions: Iterable[typed.Expr]) -> Iterator[Pattern]:
    for expr in expressions:
        if type(expr) is typed.Match and expr.source == "match":
            yield from (arm.pattern for arm in expr.arms)
        elif type(expr) is typed.Let:
            yield expr.pattern
        elif type(expr) is typed.Block:
            yield from (s.pattern for s in expr.statements if type(s) is typed.LetStatement)


def _parameters(params: Sequence[typed.Param], position: str) -> Iterator[tuple[Pattern, str]]:
    return ((param.pattern, position) for param in params)
