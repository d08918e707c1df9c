"""`rvalue desugar`"""

from __future__ import annotations

import sys

import click

from rvalue.cli import options, terminal
from rvalue.cli.request import Request, split_line
from rvalue.cli.status import Status, status_of
from rvalue.report.spans import location
from rvalue.report.text import printable_lines


@click.command("desugar")
@options.path_argument
@click.option("--item", metavar="PATH", help="Only this function, type or module.")
@options.rules_option
@options.project_options
@options.pass_request
def command(request: Request, path: str, item: str | None) -> Status:
    """Print the file with its temporaries named, its borrows written and its drops shown.

    The result is plain Rust that behaves the same, also under another rule set's scopes.
    PATH:LINE selects the function at that line. Nothing is written.
    """
    from rvalue.driver.desugar import desugar

    path, line = split_line(path)
    result = desugar(request.analysis(path), item, line)
    request.progress.close()
    sys.stdout.write(printable_lines(result.text) if sys.stdout.isatty() else result.text)
    for error in result.errors:
        terminal.say("error", f"{location(error.span.call_site())}: {error.message}", request.color)
    for left in result.left:
        request.note(f"{location(left.span.call_site())}: {left.reason}")
    return status_of(errors=bool(result.errors), unknowns=bool(result.left))
