"""`rvalue explain`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from rvalue.cli.options import (
    format_option,
    named_target_options,
    pass_request,
    paths_argument,
    project_options,
    rules_option,
)
from rvalue.cli.request import Request, split_line
from rvalue.cli.status import Status, status_of
from rvalue.cli.terminal import write

if TYPE_CHECKING:
    from rvalue.driver.explain.results import Answer
    from rvalue.report.explain.view import View
    from rvalue.report.styles import Styles


@click.command("explain")
@paths_argument
@click.option("--item", metavar="PATH", help="Only this function, constant, type or module.")
@click.option("--expressions", is_flag=True, help="Show every expression and every temporary.")
@click.option("--scopes", is_flag=True, help="Show the scope tree.")
@format_option("text", "json", "html")
@rules_option
@named_target_options
@project_options
@pass_request
def command(
    request: Request,
    paths: tuple[str, ...],
    item: str | None,
    expressions: bool,
    scopes: bool,
    output_format: str,
) -> Status:
    """Show where each temporary is dropped and why, and what is moved or borrowed.

    PATH:LINE selects the function at that line.
    """
    from rvalue.driver.explain.bodies import Question, explain
    from rvalue.report.explain.view import View

    path, line = split_line(paths[0])
    if line is not None and len(paths) > 1:
        raise click.UsageError("PATH:LINE cannot be used with other paths")
    question = Question(
        item,
        line,
        expressions=expressions or output_format == "json",
        scopes=scopes,
        compares=output_format == "html",
    )
    answer = explain(request.analyses([path, *paths[1:]]), question)
    write(_report(answer, output_format, View(expressions, scopes, line), request.styles))
    parts = answer.explanations
    return status_of(
        errors=bool(answer.outside.diagnostics) or any(each.errors for each in parts),
        unknowns=bool(answer.outside.unknowns) or any(each.unknown for each in parts),
    )


def _report(answer: Answer, output_format: str, view: View, styles: Styles) -> str:
    if output_format == "json":
        from rvalue.report.explain.json import explanations_json

        return explanations_json(answer, view.scopes)
    if output_format == "html":
        from rvalue.report.explain.html import explanations_html

        return explanations_html(answer, view)
    from rvalue.report.explain.text import explanations_text

    return explanations_text(answer, view, styles)
