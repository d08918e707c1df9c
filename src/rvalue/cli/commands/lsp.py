"""`rvalue lsp`"""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING

import click
from msgspec.structs import replace

from rvalue.cli import options
from rvalue.cli.request import Request
from rvalue.cli.status import Status
from rvalue.source.errors import InputError

if TYPE_CHECKING:
    from rvalue.lsp.settings import Hints


@click.command("lsp")
@click.option("--errors", is_flag=True, help="Also show the errors that rustc would report.")
@click.option("--no-tests", is_flag=True, help="Leave `cfg(test)` off.")
@click.option(
    "--hints",
    type=click.Choice(["significant", "all", "none"]),
    default="significant",
    help="Which drops get a hint; by default guards, and destructors with effects.",
)
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # Some clients add it.
@options.level_options
@options.rules_option
@options.configuration_options
@options.pass_request
def command(
    request: Request,
    errors: bool,
    no_tests: bool,
    hints: Hints,
    allow: tuple[str, ...],
    warn: tuple[str, ...],
    deny: tuple[str, ...],
) -> Status:
    """Run a language server on stdio, beside rust-analyzer.

    It shows where temporaries are dropped, the values of constants, the lints and their fixes.
    """
    if find_spec("pygls") is None:
        raise InputError("the language server needs pygls; install rvalue with the extra `lsp`")
    from rvalue.driver.levels import require_known
    from rvalue.lsp.server import Server
    from rvalue.lsp.settings import Settings

    require_known((*allow, *warn, *deny))
    chosen = replace(request.options, target=request.only_target())
    server = Server(Settings(chosen, request.rules, allow, warn, deny, errors, not no_tests, hints))
    server.serve()
    return Status.OK if server.was_shut_down else Status.ERRORS
