"""Constants as JSON."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from rvalue.consteval import values
from rvalue.consteval.values import Constant, Value, content_of
from rvalue.report.eval.targets import differences
from rvalue.report.json import json_report
from rvalue.report.spans import span_json
from rvalue.source.diagnostics import Diagnostic


def as_json(by_target: Mapping[str, Sequence[Constant]]) -> str:
    reports = [
        {"target": target, "constants": [_constant(constant) for constant in constants]}
        for target, constants in by_target.items()
    ]
    if len(reports) == 1:
        return json_report(**reports[0])
    differing = [row.path for row in differences(by_target)]
    return json_report(targets=reports, differences=differing)


def _constant(constant: Constant) -> dict[str, object]:
    entry: dict[str, object] = {
        "path": constant.path,
        "kind": constant.kind,
        "span": span_json(constant.span),
        "type": constant.type,
    }
    if constant.value is not None:
        entry["value"] = json_value(constant.value)
    elif problem := constant.problem:
        entry["error"] = constant.complaint
        entry["code"] = problem.code if isinstance(problem, Diagnostic) else "unknown"
        entry["error_span"] = span_json(problem.span.call_site())
    return entry


def json_value(value: Value) -> object:
    match value := content_of(value):
        case values.Integer() | values.Address():
            return value.number
        case values.Float():
            return float(value.text) if math.isfinite(value.number) else value.text
        case values.Character():
            return value.text
        case values.CString():
            return list(value.data)
        case values.Integers():
            return value.numbers
        case values.Elements():
            return [json_value(item) for item in value.items]
        case values.Repeated():
            return [json_value(value.item)] * value.count
        case values.Record():
            items = [json_value(field) for field in value.fields]
            is_object = value.shape == "named" or (value.shape == "unit" and not value.variant)
            fields = dict(zip(value.labels, items, strict=True)) if is_object else items
            return fields if value.variant is None else {"variant": value.variant, "fields": fields}
        case values.Symbolic():
            return {f"${value.kind}": value.text}  # No field can have such a name.
    return value
