"""Fixes as a patch, as JSON, and as a list for people."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterator
from typing import Final

from rvalue.driver.fix import Fixes
from rvalue.report.diff.wording import hidden_by_cfg
from rvalue.report.json import json_report
from rvalue.report.spans import location, span_json
from rvalue.report.styles import Role, Styles
from rvalue.report.text import plural, printable
from rvalue.rewrite.saving import FileChange
from rvalue.source.files import display_path

_UNKNOWNS_SHOWN: Final = 5
_ROLES: Final[dict[str, Role]] = {"+": "added", "-": "removed", "@": "gutter"}


def patch(fixes: Fixes, styles: Styles, for_terminal: bool) -> str:
    """For `git apply` or `patch -p1`; on a terminal, with the user's text made harmless."""
    top = fixes.top if fixes.files else ""
    lines = [line for change in fixes.files for line in _hunks(change, top)]
    if not for_terminal and not styles.color:
        return "".join(lines)
    rows = (printable(line.rstrip("\r\n")) for line in lines)
    return "".join((styles.paint(_ROLES[r[0]], r) if r[0] in _ROLES else r) + "\n" for r in rows)


def _hunks(change: FileChange, top: str) -> Iterator[str]:
    """With its own header, git takes the names from the top, whichever folder it is run in."""
    old, new = (re.findall(r"[^\n]*\n|[^\n]+", text) for text in (change.old, change.new))
    name = os.path.relpath(os.path.realpath(change.path), top).replace(os.sep, "/")
    first, second = _quoted(f"a/{name}"), _quoted(f"b/{name}")
    end = "\t" if " " in name else ""  # Without it, a space would end the name.
    yield f"diff --git {first} {second}\n"
    for line in difflib.unified_diff(old, new, first + end, second + end):
        yield from (
            (line,) if line.endswith("\n") else (line + "\n", "\\ No newline at end of file\n")
        )


def _quoted(name: str) -> str:
    """As git writes a name that has more than printable ASCII."""
    bytes_ = (
        chr(n) if 32 <= n < 127 and n not in b'"\\' else f"\\{n:03o}" for n in os.fsencode(name)
    )
    escaped = "".join(bytes_)
    return name if escaped == name else f'"{escaped}"'


def fixes_json(fixes: Fixes) -> str:
    return json_report(
        fixes=[
            {
                "title": fix.title,
                "span": span_json(fix.span),
                "code": fix.code,
                "warning": fix.warning,
                "edits": [{"span": span_json(e.span), "text": e.replacement} for e in fix.edits],
            }
            for fix in fixes.fixes
        ],
        left=[{"span": span_json(each.span), "reason": each.reason} for each in fixes.left],
        unknown=[{"span": span_json(each.span), "reason": each.reason} for each in fixes.unknown],
        waived=[{"span": span_json(each.span), "reason": each.reason} for each in fixes.waived],
        hidden=[{"span": span_json(each.span), "cfg": each.cfg} for each in fixes.hidden],
        files=[display_path(each.path) for each in fixes.files],
    )


def account(fixes: Fixes, styles: Styles, is_saved: bool) -> str:
    """One line for each spot, and a summary."""

    def row(role: Role, label: str, text: str) -> str:
        return f"{styles.paint(role, label)} {printable(text)}"

    rows = []
    for fix in fixes.fixes:
        rows.append(
            row("note", "fixed" if is_saved else "fix", f"{location(fix.span)}: {fix.title}")
        )
        if fix.warning:
            rows.append(row("warning", "warning", f"{location(fix.span)}: {fix.warning}"))
    rows += [row("warning", "left", f"{location(n.span)}: {n.reason}") for n in fixes.left]
    rows += [row("note", "let go", f"{location(n.span)}: {n.reason}") for n in fixes.waived]
    shown = fixes.unknown[:_UNKNOWNS_SHOWN]
    rows += [row("warning", "unknown", f"{location(n.span)}: {n.reason}") for n in shown]
    if fixes.hidden:
        rows.append(row("note", "note", hidden_by_cfg(fixes.hidden)))
    summary = ["nothing to fix" if not fixes.left else "no fixes"]
    if fixes.fixes:
        summary = [
            f"{plural(len(fixes.fixes), 'fix', 'fixes')} in {plural(len(fixes.files), 'file')}"
        ]
    if fixes.left:
        summary.append(f"{plural(len(fixes.left), 'spot')} left alone")
    if fixes.unknown:
        summary.append(f"{plural(len(fixes.unknown), 'place')} not analysed")
    if fixes.errors:
        summary.append(f"{plural(fixes.errors, 'error')} for `rvalue check` to show")
    return "\n".join([*rows, ", ".join(summary)])
