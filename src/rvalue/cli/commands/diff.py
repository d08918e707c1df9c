"""`rvalue diff`"""

from __future__ import annotations

import click

from rvalue.cli import options, terminal
from rvalue.cli.request import Request
from rvalue.cli.status import Status, status_of


@click.command("diff")
@options.paths_argument
@click.option("--from", "before", type=options.RULES, required=True, help="The old rule set.")
@click.option("--to", "after", type=options.RULES, required=True, help="The new rule set.")
@click.option("--all", "everything", is_flag=True, help="Also changes that nothing can observe.")
@options.format_option("text", "json", "html")
@options.named_target_options
@options.project_options
@options.pass_request
def command(
    request: Request,
    paths: tuple[str, ...],
    before: str,
    after: str,
    everything: bool,
    output_format: str,
) -> Status:
    """Show the drops that move, and the errors and deadlocks that come or go, with the rules."""
    from rvalue.driver.diff import diff_crates

    diff = diff_crates(request.analyses(paths), before, after, everything)
    request.progress.close()
    if output_format == "json":
        from rvalue.report.diff.json import diff_json

        terminal.write(diff_json(diff))
    elif output_format == "html":
        from rvalue.report.diff.html import diff_html

        terminal.write(diff_html(diff))
    else:
        from rvalue.report.diff.text import diff_text

        terminal.write(diff_text(diff, request.styles, everything))
    return status_of(errors=bool(diff.observable) or diff.has_errors, unknowns=bool(diff.unknown))
