"""Diagnostics for CI services: SARIF 2.1.0, and the workflow commands of GitHub Actions."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from rvalue.driver.messages import Location, Message
from rvalue.report.json import to_json
from rvalue.report.text import printable_lines

_GITHUB_LEVELS = {"error": "error", "warning": "warning"}
_GITHUB_TEXT = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_GITHUB_PROPERTY = {**_GITHUB_TEXT, ord(":"): "%3A", ord(","): "%2C"}


def as_github(message: Message) -> str:
    properties: dict[str, object] = {}
    if span := message.location:
        properties = {"file": span.file_name, "line": span.line_start, "endLine": span.line_end}
        if span.line_start == span.line_end:  # GitHub takes columns only within one line.
            properties |= {"col": span.column_start, "endColumn": span.column_end}
    properties["title"] = _rule(message)
    listed = ",".join(
        f"{k}={printable_lines(str(v)).translate(_GITHUB_PROPERTY)}" for k, v in properties.items()
    )
    labels = [f"line {span.line_start}: {span.label}" for span in message.spans if span.label]
    text = printable_lines("\n".join([message.message, *labels, *_remarks(message)]))
    return (
        f"::{_GITHUB_LEVELS.get(message.level, 'notice')} {listed}::{text.translate(_GITHUB_TEXT)}"
    )


def as_sarif(messages: Sequence[Message], version: str) -> str:
    rules = {rule: index for index, rule in enumerate(sorted(set(map(_rule, messages))))}
    driver = {"name": "rvalue", "version": version, "rules": list(map(_described, rules))}
    run = {
        "tool": {"driver": driver},
        "columnKind": "unicodeCodePoints",
        "results": [_result(message, rules[_rule(message)]) for message in messages],
    }
    log = {
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [run],
    }
    return to_json(log)


def _rule(message: Message) -> str:
    return message.code or ("not_analysed" if message.is_unknown else message.level)


def _remarks(message: Message) -> list[str]:
    return [f"{child.level}: {child.message}" for child in message.children]


def _described(rule: str) -> dict[str, str]:
    if rule.startswith("E"):
        return {"id": rule, "helpUri": f"https://doc.rust-lang.org/error_codes/{rule}.html"}
    return {"id": rule}


def _result(message: Message, rule_index: int) -> dict[str, Any]:
    related = [span for span in message.spans if not span.is_primary]
    related += [span for child in message.children for span in child.spans if span.label]
    return {
        "ruleId": _rule(message),
        "ruleIndex": rule_index,
        "level": message.level if message.level in ("error", "warning") else "note",
        "message": {"text": "\n".join([message.message, *_remarks(message)])},
        "locations": [_location(span) for span in message.spans if span.is_primary],
        "relatedLocations": [{"id": n, **_location(span)} for n, span in enumerate(related)],
    }


def _location(span: Location) -> dict[str, Any]:
    name = span.file_name
    uri = Path(name).as_uri() if os.path.isabs(name) else quote(os.fsencode(Path(name).as_posix()))
    region = {
        "startLine": span.line_start,
        "startColumn": span.column_start,
        "endLine": span.line_end,
        "endColumn": span.column_end,
    }
    location = {"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}
    return {**location, "message": {"text": span.label}} if span.label else location
