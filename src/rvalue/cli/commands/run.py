"""`rvalue run`"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click
from msgspec.structs import replace

from rvalue.cli import options
from rvalue.cli.request import Request
from rvalue.cli.status import Status
from rvalue.cli.terminal import write
from rvalue.report.text import plural
from rvalue.source.files import display_path

if TYPE_CHECKING:
    from rvalue.cli.console import StandardStreams
    from rvalue.driver.analysis import Analysis
    from rvalue.driver.run import Invocation, Run, Tracing


@click.command("run")
@options.path_argument
@click.argument("arguments", nargs=-1, metavar="[-- ARGS]")
@click.option("--trace", is_flag=True, help="Show each creation, move and drop, on stderr.")
@click.option("--trace-drops", is_flag=True, help="The same, for values with a destructor only.")
@click.option("--trace-copies", is_flag=True, help="The same as --trace, with each copy too.")
@click.option("--item", metavar="PATH", help="Run this function or test instead of `main`.")
@click.option("--bin", "binary", metavar="NAME", help="Which of the package's binaries to run.")
@click.option("--example", metavar="NAME", help="Run one of the package's examples.")
@click.option(
    "--env", multiple=True, metavar="NAME=VALUE", help="Set a variable; none is inherited."
)
@click.option(
    "--seed", type=click.IntRange(0), default=0, metavar="N", help="Order the threads so."
)
@click.option(
    "--schedules",
    type=click.IntRange(1),
    default=1,
    metavar="N",
    help="Search this many orders of the threads for a deadlock.",
)
@options.limit_options
@click.option("--max-depth", type=click.IntRange(1, 150_000), metavar="N", help="Nested calls.")
@options.format_option("text", "json", "html")
@options.rules_option
@options.project_options
@options.pass_request
def command(
    request: Request,
    path: str,
    arguments: tuple[str, ...],
    trace: bool,
    trace_drops: bool,
    trace_copies: bool,
    item: str | None,
    binary: str | None,
    example: str | None,
    env: tuple[str, ...],
    seed: int,
    schedules: int,
    max_steps: int | None,
    max_memory: int | None,
    max_depth: int | None,
    output_format: str,
) -> int:
    """Interpret `main`, under any rule set, and watch its values being made, moved and dropped."""
    from rvalue.cli.console import StandardStreams
    from rvalue.driver.run import (
        Invocation,
        analyses_to_run,
        examples_to_run,
        limits_of,
        program_crate,
    )

    if binary and example:
        raise click.UsageError("`--bin` and `--example` cannot be used together")
    if bad := [each for each in env if each.find("=") < 1]:
        raise click.UsageError(f"`--env` takes NAME=VALUE, not `{bad[0]}`")
    tracing: Tracing = "destructors" if trace_drops else "all" if trace else "none"
    tracing = "copies" if trace_copies else tracing
    if output_format == "html" and tracing == "none":
        raise click.UsageError("`--format html` is a page of the trace, so it needs `--trace`")
    if example:
        request.options = replace(
            request.options, target_names=(("example", example),), target_kinds=("lib",)
        )
    project = request.project(path)
    if len(project.roots) > 1 and project.roots[0].block is not None:
        specs = examples_to_run(project, item, request.open)
    else:
        specs = [program_crate(project, binary or example, "example" if example else "bin")]
    streams = StandardStreams(request.error_styles, output_format == "json", tracing != "none")
    limits = limits_of(max_steps, max_memory, max_depth)
    environment = dict(each.split("=", 1) for each in env)
    invocation = Invocation(item, tracing, limits, arguments, environment, seed, schedules)
    as_page = output_format == "html"
    if as_page and len(specs) > 1:
        raise click.UsageError("a page shows one run; choose an example with `--item`")
    statuses = [
        _run(
            analyses_to_run(project, spec, item, request.open),
            invocation,
            streams,
            request,
            as_page,
        )
        for spec in specs
    ]
    return next(filter(None, statuses), Status.OK)


def _run(
    analyses: list[Analysis],
    invocation: Invocation,
    streams: StandardStreams,
    request: Request,
    as_page: bool,
) -> int:
    from rvalue.driver.messages import Message
    from rvalue.driver.run import check_first, run_program

    for each in analyses:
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
    try:
        if as_page:
            run = _write_page(analyses[-1], streams, invocation)
        else:
            run = run_program(analyses[-1], streams, invocation)
    finally:
        streams.flush()
    for message in run.messages:
        streams.report(message)
    return Status.ABORTED if run.ending == "abort" else run.status


def _write_page(analysis: Analysis, streams: StandardStreams, invocation: Invocation) -> Run:
    """The program's output goes into the page, and the page to stdout."""
    from rvalue.driver.run import keep_run
    from rvalue.report.stepping import run_html

    if invocation.tracing == "all":
        invocation = replace(invocation, tracing="values")
    run = keep_run(analysis, streams.read, invocation)
    write(run_html(run, display_path(analysis.spec.root)))
    return run
