"""Explanations as JSON. docs/explain.md describes each field."""

from __future__ import annotations

from rvalue.driver.explain.results import Answer, Explanation, Expression, Scope, Temporary
from rvalue.report.json import json_report
from rvalue.report.spans import span_json
from rvalue.source.diagnostics import Findings, Unknown


def explanations_json(answer: Answer, scopes: bool) -> str:
    functions = [_function(each, scopes) for each in answer.explanations]
    return json_report(rules=answer.rules, functions=functions, unknown=_unknowns(answer.outside))


def _function(explanation: Explanation, scopes: bool) -> dict[str, object]:
    found: dict[str, object] = {
        "path": explanation.path,
        "kind": explanation.kind,
        "span": span_json(explanation.span),
        "unknown": _unknowns(Findings(explanation.errors, explanation.unknown)),
        "expressions": [_expression(each) for each in explanation.expressions],
        "temporaries": [_temporary(each) for each in explanation.temporaries],
    }
    if scopes:
        found["scopes"] = [_scope(each) for each in explanation.scopes]
    return found


def _unknowns(findings: Findings) -> list[dict[str, object]]:
    """An error leaves a gap too."""
    errors = [Unknown(each.span, f"error: {each.message}") for each in findings.diagnostics]
    return [
        {"span": span_json(each.span), "reason": each.reason}
        for each in (*errors, *findings.unknowns)
    ]


def _expression(expression: Expression) -> dict[str, object]:
    return {
        "span": span_json(expression.span),
        "type": expression.type,
        "category": expression.category,
        "context": expression.context,
        "use": expression.use,
        "implicit": expression.implicit,
        "mutable": expression.mutable,
        "not_mutable": expression.not_mutable,
        "captures": expression.captures,
        "binding": expression.is_binding,
    }


def _temporary(temporary: Temporary) -> dict[str, object]:
    dropped_at = None
    if temporary.dropped_at is not None:
        line, column = temporary.dropped_at.file.position(temporary.dropped_at.start)
        dropped_at = {"line": line, "column": column}
    return {
        "span": span_json(temporary.span),
        "type": temporary.type,
        "fate": temporary.fate,
        "needs_drop": temporary.needs_drop,
        "dropped_at": dropped_at,
        "rule": temporary.rule.identifier,
        "rule_name": temporary.rule.name,
        "cause": temporary.cause,
        "drop_order": temporary.drop_order if dropped_at else None,
        "emptied": temporary.is_emptied,
        "not_extended": temporary.not_extended,
        "not_promoted": temporary.not_promoted,
    }


def _scope(scope: Scope) -> dict[str, object]:
    return {
        "depth": scope.depth,
        "kind": scope.kind,
        "span": span_json(scope.span),
        "destruction": scope.rule and scope.rule.name,
        "variables": scope.variables,
        "temporaries": scope.temporaries,
    }
