"""The scope tree as indented lines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from rvalue.driver.explain.results import Scope
from rvalue.report.marks import numeral
from rvalue.report.styles import Styles
from rvalue.report.text import pad, printable
from rvalue.source.spans import Span

_EXCERPT: Final = 40
_MAX_DEPTH: Final = 40


def scope_rows(scopes: Sequence[Scope], styles: Styles) -> list[str]:
    return [_row(scope, styles) for scope in scopes]


def _row(scope: Scope, styles: Styles) -> str:
    indent = "· " * min(scope.depth, _MAX_DEPTH)
    position = pad(f"{scope.span.line}:{scope.span.column}", 7)
    row = f"{styles.paint('gutter', position)} {styles.paint('faint', indent)}"
    row += f"{styles.paint('strong', scope.kind)} {_excerpt(scope.span)}"
    if scope.rule is not None:
        row += styles.paint("help", f"  [destruction: {scope.rule.name}]")
    held = [*map(printable, scope.variables)]
    held += [styles.series(number, numeral(number)) for number in scope.temporaries]
    return f"{row}  holds {', '.join(held)}" if held else row


def _excerpt(span: Span) -> str:
    text = span.file.text
    if span.end - span.start <= 8 * _EXCERPT:
        whole = " ".join(span.text.split())
        if len(whole) <= _EXCERPT:
            return printable(whole)
    head = " ".join(text[span.start : min(span.end, span.start + 8 * _EXCERPT)].split())
    return printable(f"{head[: _EXCERPT - 4].rstrip()} … {text[span.end - 1]}")
