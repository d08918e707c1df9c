"""`rvalue diff`"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click
from msgspec.structs import replace

from rvalue.cli import options, terminal
from rvalue.cli.request import Request
from rvalue.cli.status import Status, status_of

if TYPE_CHECKING:
    from rvalue.driver.analysis import Analysis


def crates_to_move(
    request: Request, paths: Sequence[str], before: str | None, after: str | None
) -> list[Analysis]:
    """An edition is the whole package's, so unless some are chosen, all its targets are covered."""
    from rvalue.driver.diff import is_migration

    chosen = request.options
    if not is_migration(before, after) or chosen.target_kinds or chosen.target_names:
        return request.analyses(paths)
    request.options = replace(chosen, all_targets=True)
    crates = []
    for project in map(request.project, dict.fromkeys(paths)):
        others = [] if project.file else project.prerequisites
        crates += [request.open(project, spec) for spec in (*project.roots, *others)]
    return crates


@click.command("diff")
@options.paths_argument
@click.option("--from", "before", type=options.RULES, required=True, help="The old rule set.")
@click.option("--to", "after", type=options.RULES, required=True, help="The new rule set.")
@click.option("--all", "everything", is_flag=True, help="Also harmless and accepted changes.")
@options.format_option("text", "json", "html", "markdown")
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

    diff = diff_crates(crates_to_move(request, paths, before, after), before, after, everything)
    request.progress.close()
    if output_format == "json":
        from rvalue.report.diff.json import diff_json

        terminal.write(diff_json(diff))
    elif output_format == "html":
        from rvalue.report.diff.html import diff_html

        terminal.write(diff_html(diff))
    elif output_format == "markdown":
        from rvalue.report.diff.markdown import diff_markdown

        terminal.write(diff_markdown(diff))
    else:
        from rvalue.report.diff.text import diff_text

        terminal.write(diff_text(diff, request.styles, everything))
    return status_of(errors=bool(diff.observable) or diff.has_errors, unknowns=bool(diff.unknown))
