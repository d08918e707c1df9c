"""Who wrote a piece of code."""

from __future__ import annotations

from rvalue.names.definitions import Def
from rvalue.source.spans import Span


def is_foreign(span: Span) -> bool:
    """Whether the language or another crate's macro wrote this code."""
    if span.context is None:
        return False
    expansion = span.context.expansion
    macro = expansion.macro
    is_local = macro.crate.is_local if isinstance(macro, Def) else macro  # As a worker sends it.
    return expansion.kind != "macro" or is_local is False
