"""`rvalue desugar`"""

from __future__ import annotations

import sys

import click
from msgspec.structs import replace

from rvalue.cli import options, terminal
from rvalue.cli.request import Request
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

    path, line = request.at_line(path)
    first, *other_blocks = request.main_crates(path, None, only_one=item is not None)
    result = desugar(first, item, line)
    for block in other_blocks:
        more = desugar(block.with_text({block.spec.root: result.text}), item, line)
        result = replace(more, errors=result.errors + more.errors, left=result.left + more.left)
    request.progress.close()
    sys.stdout.write(printable_lines(result.text) if sys.stdout.isatty() else result.text)
    for error in result.errors:
        terminal.say("error", f"{location(error.span.call_site())}: {error.message}", request.color)
    for left in result.left:
        request.note(f"{location(left.span.call_site())}: {left.reason}")
    return status_of(errors=bool(result.errors), unknowns=bool(result.left))
