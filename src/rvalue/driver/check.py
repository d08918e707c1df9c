"""Checking a whole crate."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from rvalue.checks.levels import Levels
from rvalue.driver.analysis import Analysis
from rvalue.driver.levels import lint_levels
from rvalue.driver.messages import Message, message_of
from rvalue.source.diagnostics import Findings

if TYPE_CHECKING:
    pass


def check_crate(
    analysis: Analysis,
    allow: Iterable[str] = (),
    warn: Iterable[str] = (),
    deny: Iterable[str] = (),
) -> list[Message]:
    """Errors, warnings and unknowns, in the order of the source."""
    levels = lint_levels(analysis, allow, warn, deny)
    return analysis.cached(("check", levels.key), lambda: _check_all(analysis, levels))


def _check_all(analysis: Analysis, levels: Levels) -> list[Message]:
    from rvalue.driver.crate_check import CrateCheck

    check = CrateCheck(analysis, levels)
    while check.pending:
        check.run(list(check.pending))
    return messages_of(check.conclusion())


def messages_of(findings: Findings) -> list[Message]:
    """In the order of the source, and each once, though a macro may have repeated its code."""
    messages = [*map(message_of, findings.diagnostics), *map(message_of, findings.unknowns)]
    return sorted(dict.fromkeys(messages), key=_position)


def _position(message: Message) -> tuple[str, int, int]:
    call = message.location.call_site if message.location else None
    return (call.file_name, call.line_start, call.column_start) if call else ("", 0, 0)
