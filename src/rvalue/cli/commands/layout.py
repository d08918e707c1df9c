"""`rvalue layout`"""

from __future__ import annotations

import click

from rvalue.cli import options, terminal
from rvalue.cli.request import Request
from rvalue.cli.status import Status
from rvalue.source.diagnostics import Diagnostic, Unknown


@click.command("layout")
@click.argument("path", type=click.Path(readable=False, allow_dash=True), metavar="[PATH]")
@click.argument("name", required=False, metavar="TYPE")
@options.format_option("text", "json")
@options.rules_option
@options.named_target_options
@options.project_options
@options.pass_request
def command(request: Request, path: str, name: str | None, output_format: str) -> Status:
    """Show a type's size, alignment, offsets, padding and niche, on any target.

    TYPE is written as in the crate's root, or is the end of any item's path. An async fn stands
    for its future.
    """
    from rvalue.driver.eval.layouts import layout_of
    from rvalue.report.eval.layout import layout_text, layouts_json

    if name is None and path.endswith((".rs", "/")):
        raise click.UsageError("name a TYPE after the PATH")
    by_target, problems = {}, []
    for target in dict.fromkeys(request.targets) or (None,):
        (analysis,) = request.main_crates(None if name is None else path, target)
        found = layout_of(analysis, path if name is None else name)
        if isinstance(found, Diagnostic | Unknown):
            problems.append(found)
        else:
            by_target[analysis.project.target.triple] = found
    request.progress.close()
    if by_target and output_format == "json":
        terminal.write(layouts_json(by_target))
    else:
        texts = (layout_text(each, triple, request.styles) for triple, each in by_target.items())
        terminal.write("\n\n".join(texts))
    return request.report_problems(problems)
