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

if TYPE_CHECKING:
    from rvalue.driver.messages import Message

_UNKNOWNS_SHOWN = 10


@click.command("check")
@options.path_argument
@options.level_options
@click.option(
    "--unknowns", is_flag=True, help="Show all that was not analysed, not only the start."
)
@click.option(
    "--allow-unknowns", is_flag=True, help="Exit with 0, not 3, if some was not analysed."
)
@options.format_option("text", "json", "sarif", "github")
@options.rules_option
@options.project_options
@options.pass_request
def command(
    request: Request,
    path: str,
    allow: tuple[str, ...],
    warn: tuple[str, ...],
    deny: tuple[str, ...],
    unknowns: bool,
    allow_unknowns: bool,
    output_format: str,
) -> Status:
    """Report errors in moves, borrows and constants, and guards that are held too long."""
    from rvalue.driver.check import check_crate

    # Targets of one package can share files, and so findings.
    found: dict[Message, None] = {}
    for target in request.targets or (None,):
        for analysis in request.analyses(path, target):
            found |= dict.fromkeys(check_crate(analysis, allow, warn, deny))
    messages = list(found)
    request.progress.close()
    if output_format == "text":
        _write_text(messages, request, None if unknowns else _UNKNOWNS_SHOWN)
    else:
        terminal.write(_for_machines(messages, output_format))
    return status_of(
        errors=any(message.is_error for message in messages),
        unknowns=not allow_unknowns and any(message.is_unknown for message in messages),
    )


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
