"""`rvalue rules`"""

from __future__ import annotations

import click

from rvalue.cli import options, terminal
from rvalue.cli.request import Request
from rvalue.cli.status import Status


@click.command("rules")
@click.argument("name", metavar="[RULES]", type=options.RULES, required=False)
@options.format_option("text", "json")
@options.color_option
@options.pass_request
def command(request: Request, name: str | None, output_format: str) -> Status:
    """List the rule sets, the releases, and the switches that they are made of.

    The switches are shown as they stand under RULES; by default, in your toolchain's release.
    """
    from rvalue.driver.rules import rules
    from rvalue.report.rules import rules_json, rules_text

    found = rules(name)
    terminal.write(
        rules_json(found) if output_format == "json" else rules_text(found, request.styles)
    )
    return Status.OK
