"""The two ways in which reading syntax fails."""

from __future__ import annotations

from rvalue.source.diagnostics import Findings
from rvalue.source.errors import LimitError
from rvalue.source.limits import MAX_NESTING
from rvalue.source.spans import Span


class ParseError(Exception):
    """A syntax error on its way to the nearest place where parsing can resume."""

    is_at_end = False  # If so, its span is only that of the delimiter around the input.

    def __init__(self, span: Span, message: str, code: str | None = None) -> None:
        super().__init__(message)
        self.span = span
        self.message = message
        self.code = code

    def report(self, findings: Findings) -> None:
        if self.span.is_written_by_library and not self.is_at_end:
            findings.unknown(self.span, f"the library's macro has unknown syntax: {self.message}")
        else:
            findings.error(self.code, self.message, self.span)


def nested_too_deeply(span: Span) -> LimitError:
    return LimitError(
        f"{span.call_site()!r}: the code is nested deeper than the limit of {MAX_NESTING:,} levels"
    )
