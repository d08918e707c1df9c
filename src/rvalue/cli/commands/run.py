"""`rvalue run`"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click
from msgspec.structs import replace

from rvalue.cli import options
from rvalue.cli.request import Request
from rvalue.cli.status import Status
from rvalue.report.text import plural

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Tracing


@click.command("run")
@options.path_argument
@click.option("--trace", is_flag=True, help="Show each creation, move and drop, on stderr.")
@click.option("--trace-drops", is_flag=True, help="The same, for values with a destructor only.")
@click.option("--item", metavar="PATH", help="Run this function instead of `main`.")
@click.option("--bin", "binary", metavar="NAME", help="Which of the package's binaries to run.")
@click.option("--example", metavar="NAME", help="Run one of the package's examples.")
@options.limit_options
@click.option("--max-depth", type=click.IntRange(1, 150_000), metavar="N", help="Nested calls.")
@options.format_option("text", "json")
@options.rules_option
@options.project_options
@options.pass_request
def command(
    request: Request,
    path: str,
    trace: bool,
    trace_drops: bool,
    item: str | None,
    binary: str | None,
    example: str | None,
    max_steps: int | None,
    max_memory: int | None,
    max_depth: int | None,
    output_format: str,
) -> int:
    """Interpret `main`, under any rule set, and watch its values being made, moved and dropped."""
    from rvalue.cli.console import StandardStreams
    from rvalue.driver.messages import Message
    from rvalue.driver.run import check_first, limits_of, program_crate, run_program

    if binary and example:
        raise click.UsageError("`--bin` and `--example` cannot be used together")
    if example:
        request.options = replace(request.options, all_targets=True)
    project = request.project(path)
    spec = program_crate(project, binary or example, "example" if example else "bin")
    streams = StandardStreams(request.error_styles, output_format == "json", trace or trace_drops)
    used = {each.root for each in spec.closure()} - {spec.root}
    libraries = [request.open(project, each) for each in project.roots if each.root in used]
    analysis = request.open(project, spec)
    for each in (*libraries, analysis):
        errors, unknowns = check_first(each)
        request.progress.close()
        for error in errors:
            streams.report(error)
        if errors:
            return Status.ERRORS
        if unknowns:
            places = f"{plural(len(unknowns), 'place')} in `{each.spec.name}`"
            doubt = f"{places} could not be checked, so rustc may refuse it; see `rvalue check`"
            streams.report(Message("note", None, doubt))
    tracing: Tracing = "destructors" if trace_drops else "all" if trace else "none"
    limits = limits_of(max_steps, max_memory, max_depth)
    try:
        run = run_program(analysis, streams, item, tracing, limits)
    finally:
        streams.flush()
    for message in run.messages:
        streams.report(message)
    return Status.ABORTED if run.ending == "abort" else run.status
