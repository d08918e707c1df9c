"""`rvalue survey`"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click
from msgspec.structs import replace

from rvalue.cli import options, terminal
from rvalue.cli.progress import ProgressBar
from rvalue.cli.request import Request
from rvalue.cli.status import Status, status_of
from rvalue.report.text import plural

if TYPE_CHECKING:
    from rvalue.survey.records import CrateRecord
    from rvalue.survey.tasks import Task
    from rvalue.workspace.options import Options

_LONGEST_TIMEOUT = 7 * 24 * 3600


@click.command("survey")
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=click.Path())
@click.option(
    "--from",
    "before",
    type=options.RULES,
    default="default",
    help="The old rule set; by default each crate's own edition.",
)
@click.option("--to", "after", type=options.RULES, required=True, help="The new rule set.")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False),
    help="Add a JSON line for each crate to this file, and skip the crates that it has.",
)
@click.option("--retry", is_flag=True, help="Do not skip those that failed or timed out.")
@click.option(
    "--timeout",
    type=click.IntRange(1, _LONGEST_TIMEOUT),
    default=600,
    show_default=True,
    metavar="SECONDS",
    help="The time that one crate may take.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@options.format_option("text", "json")
@options.configuration_options
@options.jobs_option
@options.color_option
@options.pass_request
def command(
    request: Request,
    folders: tuple[str, ...],
    before: str,
    after: str,
    output: str | None,
    retry: bool,
    timeout: int,
    scheduler: str | None,
    output_format: str,
) -> Status:
    """Run `diff` on every crate in or under some folders, and sum up what changes."""
    from rvalue.report.json import json_report
    from rvalue.survey.summary import summary_text, totals_of
    from rvalue.survey.tasks import Task, find_crates

    library = request.options.library
    chosen = replace(
        request.options,
        target=request.only_target(),
        library=library and os.path.abspath(library),
        workspace=True,
    )
    # The workers of a cluster have their own libraries, which we cannot see.
    library_key = _check_setup(request, chosen) if scheduler is None else ""
    tasks = [Task(path, before, after, chosen, timeout) for path in find_crates(folders)]
    records = _gather(request, tasks, library_key, output, retry, scheduler)
    totals = totals_of(records)
    if output_format == "json":
        rules = {"from": before, "to": after}
        terminal.write(json_report(**rules, totals=totals, crates=records))
    else:
        terminal.write(summary_text(records, before, after, request.styles))
    return status_of(
        errors=totals.affected > 0, unknowns=totals.unknown > 0 or totals.done < totals.crates
    )


def _check_setup(request: Request, chosen: Options) -> str:
    """A wrong library, target or cfg is said once, and not recorded as the fault of each crate.

    Returns what stands for the library in a task's key.
    """
    from rvalue.workspace.project import discover_text

    project = discover_text("", options=chosen)
    for note in project.notes:
        request.note(note)
    return " ".join(spec.key for spec in project.roots[0].sysroot.values())


def _gather(
    request: Request,
    tasks: Sequence[Task],
    library: str,
    output: str | None,
    retry: bool,
    scheduler: str | None,
) -> list[CrateRecord]:
    from rvalue.survey.records import Journal
    from rvalue.survey.tasks import still_current

    journal = Journal(output) if output else None
    keys = {task.path: task.key(library) for task in tasks}
    known = journal.records if journal else {}
    answers = still_current(known[key] for key in keys.values() if key in known)
    earlier = {record.key: record for record in answers}
    records = {
        path: earlier[key]
        for path, key in keys.items()
        if key in earlier and (earlier[key].status == "done" or not retry)
    }
    if records:
        request.note(f"{output} already has {plural(len(records), 'crate')} of {len(tasks)}")
    progress = request.progress = ProgressBar("Surveying")
    subject = plural(len(tasks), "crate")
    progress(subject, len(records), len(tasks))
    for record in _run([each for each in tasks if each.path not in records], request, scheduler):
        record.key = keys[record.path]
        records[record.path] = record
        if journal:
            journal.add(record)
        progress(subject, len(records), len(tasks))
    return [records[task.path] for task in tasks]


def _run(tasks: Sequence[Task], request: Request, scheduler: str | None) -> Iterator[CrateRecord]:
    from rvalue.driver.parallel import default_jobs
    from rvalue.survey.cluster import run_on_cluster
    from rvalue.survey.running import run_locally

    if scheduler is not None and tasks:
        return run_on_cluster(tasks, scheduler, request.note)
    return run_locally(tasks, request.jobs or default_jobs())
