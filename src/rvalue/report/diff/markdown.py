"""A comparison as a summary for a pull request."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Final

from rvalue.report.diff import wording
from rvalue.report.spans import location
from rvalue.report.text import printable
from rvalue.rewrite.changes import Broken, Change, Diff
from rvalue.source.spans import Span

_ROWS_SHOWN: Final = 100  # Of each table. A comment on GitHub holds 65,536 characters.


def diff_markdown(diff: Diff) -> str:
    summary = wording.summary(diff).replace(" (--all shows them)", "")
    lines = [f"## {_text(f'From {diff.before} to {diff.after}')}", ""]
    lines.append(_text(summary[0].upper() + summary[1:] + "."))
    counted = [_change(each, diff) for each in diff.changes if each.counts]
    errors = [(each.span, each.reason) for each in diff.unknown if type(each) is Broken]
    lines += _table("Change", counted)
    lines += _table("Error", errors)
    folded = {
        "Accepted": [_change(each, diff) for each in diff.changes if each.allowed_by],
        "Harmless": [_change(each, diff) for each in diff.changes if not each.observable],
        "Needless": [(n.span, f"`{n.name}` could be a temporary") for n in diff.needless],
        "Not analysed": [(n.span, n.reason) for n in diff.unknown if type(n) is not Broken],
        "Hidden by cfg": [(each.span, f"`cfg({each.cfg})`") for each in diff.hidden],
    }
    for title, rows in folded.items():
        if rows:
            lines += ["", f"<details><summary>{title} ({len(rows)})</summary>"]
            lines += [*_table(title, rows), "", "</details>"]
    return "\n".join(lines)


def _change(change: Change, diff: Diff) -> tuple[Span, str]:
    return change.span, f"In `{wording.title(change)}`: {wording.sentence(change, diff)}"


def _table(heading: str, rows: Sequence[tuple[Span, str]]) -> Iterator[str]:
    if rows:
        yield from ("", f"| Where | {heading} |", "| --- | --- |")
    for span, text in rows[:_ROWS_SHOWN]:
        yield f"| {_code(location(span))} | {_text(text)} |"
    if len(rows) > _ROWS_SHOWN:
        yield f"| | and {len(rows) - _ROWS_SHOWN} more |"


def _code(text: str) -> str:
    """Its fence is longer than any run of backticks in it."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    margin = " " * (len(fence) > 1)
    return fence + margin + printable(text).replace("|", "\\|") + margin + fence


def _text(sentence: str) -> str:
    """What stands between backticks stays code, and the rest can start no markup or mention."""
    parts = sentence.split("`") if sentence.count("`") % 2 == 0 else [sentence]
    return "".join(
        _code(part)
        if number % 2 and part
        else re.sub(r"[\\`*_<>\[\]|&@#~$]", _entity, printable(part))
        for number, part in enumerate(parts)
    )


def _entity(found: re.Match[str]) -> str:
    return f"&#{ord(found[0])};"
