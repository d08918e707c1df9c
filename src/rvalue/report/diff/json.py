"""A comparison as JSON."""

from __future__ import annotations

from rvalue.report.json import json_report
from rvalue.report.spans import span_json
from rvalue.rewrite.changes import Change, Diff, DropPoint, Fault


def diff_json(diff: Diff) -> str:
    return json_report(**diff_data(diff))


def diff_data(diff: Diff) -> dict[str, object]:
    """Built-in values only."""
    return {
        "from": diff.before,
        "to": diff.after,
        "changes": [_change(each) for each in diff.changes],
        "unobservable": diff.unobservable,
        "unknown": [{"span": span_json(each.span), "reason": each.reason} for each in diff.unknown],
        "bodies": diff.bodies,
        "accepted": diff.accepted,
        "hidden": [{"span": span_json(each.span), "cfg": each.cfg} for each in diff.hidden],
        "needless_lets": [
            {"span": span_json(each.span), "function": each.function, "name": each.name}
            for each in diff.needless
        ],
    }


def _change(change: Change) -> dict[str, object]:
    crosses = change.crosses
    return {
        "span": span_json(change.span),
        "type": change.type,
        "kind": change.kind,
        "before": _state(change.before),
        "after": _state(change.after),
        "function": change.function,
        "message": change.message,
        "observable": change.observable,
        "harmless": change.harmless,
        "allowed_by": change.allowed_by,
        "crosses": crosses and {"span": span_json(crosses.span), "what": crosses.text},
    }


def _state(state: DropPoint | Fault | None) -> dict[str, object] | None:
    if not isinstance(state, DropPoint):
        return None if state is None else {"code": state.code, "message": state.message}
    place = None
    if state.at is not None:
        place = {"line": state.at.line, "column": state.at.column}
    return {"dropped_at": place, "rule": state.rule.identifier}
