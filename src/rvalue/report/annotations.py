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
from rvalue.source.lints import LINTS

_GITHUB_LEVELS = {"error": "error", "warning": "warning"}
_GITHUB_TEXT = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_GITHUB_PROPERTY = {**_GITHUB_TEXT, ord(":"): "%3A", ord(","): "%2C"}
_SARIF_LEVELS = {"allow": "none", "warn": "warning", "deny": "error"}


def as_github(message: Message) -> str:
    properties: dict[str, object] = {}
    if span := message.location:
        properties = {
            "file": _in_checkout(span.file_name),
            "line": span.line_start,
            "endLine": span.line_end,
        }
        if span.line_start == span.line_end:  # GitHub takes columns only within one line.
            properties |= {"col": span.column_start, "endColumn": span.column_end}
    properties["title"] = message.rule
    listed = ",".join(
        f"{k}={printable_lines(str(v)).translate(_GITHUB_PROPERTY)}" for k, v in properties.items()
    )
    labels = [f"line {span.line_start}: {span.label}" for span in message.spans if span.label]
    text = printable_lines("\n".join([message.message, *labels, *_remarks(message)]))
    return (
        f"::{_GITHUB_LEVELS.get(message.level, 'notice')} {listed}::{text.translate(_GITHUB_TEXT)}"
    )


def as_sarif(messages: Sequence[Message], version: str) -> str:
    rules = {rule: index for index, rule in enumerate(sorted({each.rule for each in messages}))}
    driver = {"name": "rvalue", "version": version, "rules": list(map(_described, rules))}
    run = {
        "tool": {"driver": driver},
        "columnKind": "unicodeCodePoints",
        "results": [_result(message, rules[message.rule]) for message in messages],
    }
    log = {
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [run],
    }
    return to_json(log)


def _remarks(message: Message) -> list[str]:
    return [f"{child.level}: {child.message}" for child in message.children]


def _in_checkout(name: str) -> str:
    """GitHub wants paths from the top of the repository, whichever folder a step works in."""
    top = os.environ.get("GITHUB_WORKSPACE")
    path = Path(os.path.realpath(name))
    if top and path.is_file() and path.is_relative_to(os.path.realpath(top)):
        return path.relative_to(os.path.realpath(top)).as_posix()
    return name


def _text(text: str) -> dict[str, str]:
    """In SARIF a lone brace opens a placeholder."""
    return {"text": text.replace("{", "{{").replace("}", "}}")}


def _described(rule: str) -> dict[str, Any]:
    link = {}
    if lint := LINTS.get(rule):
        level, summary, advice = _SARIF_LEVELS[lint.default], lint.summary, lint.help
    elif rule == "not_analysed":
        level, summary = "note", "This code could not be analysed"
        advice = "The message says why. `--build` runs build scripts and procedural macros."
    elif rule.startswith("E"):
        level, summary = "error", f"rustc refuses this code with error {rule}"
        advice = f"`rustc --explain {rule}` describes the error."
        link = {"helpUri": f"https://doc.rust-lang.org/error_codes/{rule}.html"}
    else:
        level = "warning" if rule == "warning" else "error"
        summary, advice = f"rustc reports this {level}", "`cargo check` shows it in full."
    return {
        "id": rule,
        "name": rule,
        "shortDescription": _text(summary),
        "fullDescription": _text(f"{summary}. {advice}"),
        "help": {**_text(advice), "markdown": _text(advice)["text"]},
        "defaultConfiguration": {"level": level},
        **link,
    }


def _result(message: Message, rule_index: int) -> dict[str, Any]:
    related = [span for span in message.spans if not span.is_primary]
    related += [span for child in message.children for span in child.spans if span.label]
    return {
        "ruleId": message.rule,
        "ruleIndex": rule_index,
        "level": message.level if message.level in ("error", "warning") else "note",
        "message": _text("\n".join([message.message, *_remarks(message)])),
        "locations": [_location(span) for span in message.spans if span.is_primary],
        "relatedLocations": [{"id": n, **_location(span)} for n, span in enumerate(related)],
    }


def _location(span: Location) -> dict[str, Any]:
    name = _in_checkout(span.file_name)
    uri = Path(name).as_uri() if os.path.isabs(name) else quote(os.fsencode(Path(name).as_posix()))
    region = {
        "startLine": span.line_start,
        "startColumn": span.column_start,
        "endLine": span.line_end,
        "endColumn": span.column_end,
    }
    location = {"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}
    return {**location, "message": _text(span.label)} if span.label else location
