"""Spans as reports give them: 1-based, counted in characters, with an exclusive end."""

from __future__ import annotations

from typing import TypedDict

from rvalue.source.files import display_path
from rvalue.source.spans import Span


class SpanJson(TypedDict):
    file_name: str
    line_start: int
    column_start: int
    line_end: int
    column_end: int


def span_json(span: Span) -> SpanJson:
    line_start, column_start = span.file.position(span.start)
    line_end, column_end = span.file.position(span.end)
    return {
        "file_name": display_path(span.file.path),
        "line_start": line_start,
        "column_start": column_start,
        "line_end": line_end,
        "column_end": column_end,
    }


def location(span: Span) -> str:
    """As in `src/lib.rs:7:5`. A file's name is the user's text, so it may need `printable`."""
    line, column = span.file.position(span.start)
    return f"{display_path(span.file.path)}:{line}:{column}"
