"""`rvalue check`"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from rvalue import __version__
from rvalue.cli import options, terminal
from rvalue.cli.request import Request
from rvalue.cli.status import Status, status_of
from rvalue.report.text import plural
from rvalue.source.lints import lint_of

if TYPE_CHECKING:
    from rvalue.driver.messages import Message
    from rvalue.workspace.crates import CrateSpec

_UNKNOWNS_SHOWN = 10


@click.command("check")
@options.paths_argument
@options.level_options
@click.option(
    "--unknowns", is_flag=True, help="Show all that was not analysed, not only the start."
)
@click.option(
    "--allow-unknowns", is_flag=True, help="Exit with 0, not 3, if some was not analysed."
)
@click.option(
    "--baseline", type=click.Path(readable=False), help="Only findings that this file lacks count."
)
@click.option(
    "--write-baseline", type=click.Path(readable=False), help="Accept all findings, in this file."
)
@options.format_option("text", "json", "sarif", "github")
@options.rules_option
@options.named_target_options
@options.project_options
@options.pass_request
def command(
    request: Request,
    paths: tuple[str, ...],
    allow: tuple[str, ...],
    warn: tuple[str, ...],
    deny: tuple[str, ...],
    unknowns: bool,
    allow_unknowns: bool,
    baseline: str | None,
    write_baseline: str | None,
    output_format: str,
) -> Status:
    """Report errors in moves, borrows and constants, and guards that are held too long."""
    from rvalue.driver.check import check_crate

    # Targets of one package can share files, and so findings.
    found: dict[Message, None] = {}
    crates = []
    for project in request.projects(paths):
        for spec in project.own_dependencies:
            of_library = check_crate(request.open(project, spec))
            found |= {each: None for each in of_library if each.is_error and not _is_our_lint(each)}
        for spec in (*project.prerequisites, *project.roots):
            crates.append(spec)
            found |= dict.fromkeys(check_crate(request.open(project, spec), allow, warn, deny))
    messages = list(found)
    request.progress.close()
    if baseline is not None or write_baseline is not None:
        messages = _new(messages, crates, baseline, write_baseline, request)
    if any(message.is_unknown for message in messages):
        request.suggest_building()
    if output_format == "text":
        _write_text(messages, request, None if unknowns else _UNKNOWNS_SHOWN)
    else:
        terminal.write(_for_machines(messages, output_format))
    return status_of(
        errors=any(message.is_error for message in messages),
        unknowns=not allow_unknowns and any(message.is_unknown for message in messages),
    )


def _is_our_lint(message: Message) -> bool:
    lint = lint_of(message.code)
    return lint is not None and not lint.is_rustcs


def _new(
    messages: list[Message],
    crates: Sequence[CrateSpec],
    old: str | None,
    written: str | None,
    request: Request,
) -> list[Message]:
    """What the old baseline lacks. With none, a new one accepts everything."""
    from rvalue.driver.baseline import Baseline

    new: list[Message] = []
    if old is not None:
        new, unused = Baseline(old, crates).sift(messages)
        gone = f"; {unused} of those in it did not come up" if unused else ""
        if unused or len(new) < len(messages):
            request.note(f"{old} accepts {plural(len(messages) - len(new), 'finding')}{gone}")
    if written is not None:
        Baseline(written, crates).write(messages)
        request.note(f"wrote {plural(len(messages), 'finding')} to {written}")
    return new


def _for_machines(messages: Sequence[Message], output_format: str) -> str:
    from rvalue.report.annotations import as_github, as_sarif
    from rvalue.report.diagnostics import as_json

    if output_format == "sarif":
        return as_sarif(messages, __version__)
    return "\n".join(map(as_json if output_format == "json" else as_github, messages))


def _write_text(messages: Sequence[Message], request: Request, most_unknowns: int | None) -> None:
    """Unknowns come first, so that the errors are what stays on the screen."""
    from rvalue.report.diagnostics import as_text

    styles = request.styles
    unknowns = [message for message in messages if message.is_unknown]
    shown = unknowns[:most_unknowns]
    for message in (*shown, *(message for message in messages if not message.is_unknown)):
        terminal.write(as_text(message, styles))
    errors = sum(message.is_error for message in messages)
    warnings = len(messages) - len(unknowns) - errors
    summary = [styles.paint("error", plural(errors, "error")) if errors else "no errors"]
    if warnings:
        summary.append(styles.paint("warning", plural(warnings, "warning")))
    if unknowns:
        rest = " (--unknowns shows all)" if len(shown) < len(unknowns) else ""
        summary.append(f"{plural(len(unknowns), 'place')} not analysed{rest}")
    terminal.write(", ".join(summary))
