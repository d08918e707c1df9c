"""Explanations as JSON. docs/explain.md describes each field."""

from __future__ import annotations

from rvalue.driver.explain.results import (
    Answer,
    Await,
    ConstContext,
    Event,
    Explanation,
    Expression,
    Scope,
    Temporary,
    Unnamed,
    Variable,
)
from rvalue.report.json import json_report
from rvalue.report.spans import span_json
from rvalue.source.diagnostics import Findings, Unknown


def explanations_json(answer: Answer, scopes: bool) -> str:
    functions = [_function(each, scopes) for each in answer.explanations]
    return json_report(
        rules=answer.rules,
        functions=functions,
        const_contexts=[_const_context(each) for each in answer.all_const_contexts],
        unknown=_unknowns(answer.outside),
    )


def _function(explanation: Explanation, scopes: bool) -> dict[str, object]:
    found: dict[str, object] = {
        "path": explanation.path,
        "kind": explanation.kind,
        "span": span_json(explanation.span),
        "unknown": _unknowns(Findings(explanation.errors, explanation.unknown)),
        "expressions": [_expression(each) for each in explanation.expressions],
        "temporaries": [_temporary(each) for each in explanation.temporaries],
        "variables": [_variable(each) for each in explanation.variables],
        "unnamed": [_unnamed(each) for each in explanation.unnamed],
        "awaits": [_await(each) for each in explanation.awaits],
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
        "constant": expression.constant,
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
        "remarks": temporary.remarks,
        "not_extended": temporary.not_extended,
        "not_promoted": temporary.not_promoted,
        "significance": temporary.significance,
        "events": [_event(each) for each in temporary.events],
        "lines": temporary.lines,
    }


def _variable(variable: Variable) -> dict[str, object]:
    return {
        "name": variable.name,
        "span": span_json(variable.span),
        "type": variable.type,
        "needs_drop": variable.needs_drop,
        "significance": variable.significance,
        "events": [_event(each) for each in variable.events],
        "lines": variable.lines,
        "loans": [
            {
                "span": span_json(each.span),
                "mutable": each.mutable,
                "place": each.place,
                "lines": each.lines,
            }
            for each in variable.loans
        ],
    }


def _unnamed(value: Unnamed) -> dict[str, object]:
    return {
        "role": value.role,
        "span": span_json(value.span),
        "type": value.type,
        "significance": value.significance,
        "events": [_event(each) for each in value.events],
        "lines": value.lines,
    }


def _event(event: Event) -> dict[str, object]:
    return {
        "kind": event.kind,
        "span": span_json(event.span),
        "rule": event.rule and event.rule.identifier,
        "exit": event.exit,
        "parts": event.parts,
    }


def _await(point: Await) -> dict[str, object]:
    held = [
        {"name": each.name, "span": span_json(each.span), "type": each.type, "size": each.size}
        for each in point.held
    ]
    return {"span": span_json(point.span), "held": held}


def _const_context(context: ConstContext) -> dict[str, object]:
    from rvalue.report.eval.json import json_value

    return {
        "span": span_json(context.span),
        "rule": context.rule.identifier,
        "rule_name": context.rule.name,
        "type": context.type,
        "value": None if context.value is None else json_value(context.value),
        "problem": context.problem,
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
