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
from rvalue.cli.request import Request
from rvalue.cli.status import Status, status_of
from rvalue.cli.terminal import write

if TYPE_CHECKING:
    from rvalue.driver.explain.results import Answer
    from rvalue.report.explain.view import View
    from rvalue.report.styles import Styles

_LESSONS = (
    "move",
    "copy",
    "borrow",
    "deref",
    "place",
    "capture",
    "two-phase",
    "assign",
    "constant",
)


@click.command("explain")
@paths_argument
@click.option("--item", metavar="PATH", help="Only this function, constant, type or module.")
@click.option("--variables", is_flag=True, help="Draw variables and their loans, and each .await.")
@click.option("--expressions", is_flag=True, help="Label moves, copies, implicit borrows and more.")
@click.option(
    "--show",
    "kinds",
    metavar="KINDS",
    multiple=True,
    help=f"Only these labels, with commas between: {', '.join(_LESSONS)}; or all, with types.",
)
@click.option("--constants", is_flag=True, help="List the const contexts, with their values.")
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
    variables: bool,
    expressions: bool,
    kinds: tuple[str, ...],
    constants: bool,
    scopes: bool,
    output_format: str,
) -> Status:
    """Show where each temporary is dropped and why, and what is moved or borrowed.

    PATH:LINE selects the function at that line.
    """
    from rvalue.driver.explain.bodies import Question, explain
    from rvalue.report.explain.view import View

    path, line = request.at_line(paths[0])
    if line is not None and len(paths) > 1:
        raise click.UsageError("PATH:LINE cannot be used with other paths")
    lessons = _lessons(kinds) or frozenset(_LESSONS if expressions else ())
    view = View(lessons, scopes, line, variables)
    is_json = output_format == "json"
    question = Question(
        item,
        line,
        expressions=bool(lessons) or is_json,
        scopes=scopes,
        compares=output_format == "html",
        lives="all" if variables or is_json else "drawn",
        constants=constants or is_json or view.shows("constant"),
    )
    answer = explain(request.analyses([path, *paths[1:]]), question)
    write(_report(answer, output_format, view, request.styles))
    parts = answer.explanations
    return status_of(
        errors=bool(answer.outside.diagnostics) or any(each.errors for each in parts),
        unknowns=bool(answer.outside.unknowns) or any(each.unknown for each in parts),
    )


def _lessons(kinds: tuple[str, ...]) -> frozenset[str]:
    named = [word.strip() for each in kinds for word in each.split(",")]
    for word in named:
        if word not in (*_LESSONS, "all"):
            choices = ", ".join(_LESSONS)
            raise click.UsageError(f"`--show` knows no `{word}`; choose from {choices}, or all")
    return frozenset(named)


def _report(answer: Answer, output_format: str, view: View, styles: Styles) -> str:
    if output_format == "json":
        from rvalue.report.explain.json import explanations_json

        return explanations_json(answer, view.scopes)
    if output_format == "html":
        from rvalue.report.explain.html import explanations_html

        return explanations_html(answer, view)
    from rvalue.report.explain.text import explanations_text

    return explanations_text(answer, view, styles)
