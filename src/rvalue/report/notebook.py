"""A result's page in a frame, for a notebook. The frame keeps its style and script apart."""

from __future__ import annotations

from html import escape
from typing import Final

from rvalue.driver.desugar import Desugared
from rvalue.driver.explain.results import Answer, Explanation
from rvalue.driver.run import Run
from rvalue.report.diff.html import diff_html
from rvalue.report.explain.html import explanations_html
from rvalue.report.explain.view import View
from rvalue.report.explain.wording import place
from rvalue.report.stepping import run_html
from rvalue.report.text import printable_lines
from rvalue.rewrite.changes import Diff
from rvalue.source.diagnostics import Findings

_TALLEST: Final = 720  # Pixels; a longer page scrolls.


def notebook_html(result: object) -> str | None:
    """None where the plain `repr` says as much."""
    if isinstance(result, Explanation):
        rules = result.rules or str(result.edition)
        result = Answer(place(result), rules, [result], Findings())
    if isinstance(result, Answer):
        return _framed(explanations_html(result, View()), "What rvalue explains")
    if isinstance(result, Diff):
        return _framed(diff_html(result), "What changes")
    if isinstance(result, Run) and result.steps:
        return _framed(run_html(result, "run"), "The run, step by step", _TALLEST)
    if isinstance(result, Desugared):
        notes = "".join(f"// {each.reason}\n" for each in result.left)
        return f"<pre><code>{escape(printable_lines(notes + result.text))}</code></pre>"
    return None


def _framed(page: str, title: str, height: int | None = None) -> str:
    rows, sections = page.count('class="line"'), page.count("<section")
    height = height or min(_TALLEST, 200 + 30 * rows + 130 * sections)
    style = f"width: 100%; height: {height}px; border: 0; resize: vertical"
    return (
        f'<iframe title="{title}" sandbox="allow-scripts" style="{style}" '
        f'srcdoc="{escape(page)}"></iframe>'
    )
