"""`rvalue completion`."""

from __future__ import annotations

import click

from rvalue.cli.app import COMPLETION_VARIABLE, group
from rvalue.cli.terminal import write


@click.command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def command(shell: str) -> None:
    """Print the script that completes rvalue's commands in a shell.

    \b
    bash, zsh:  eval "$(rvalue completion bash)"
    fish:       rvalue completion fish | source
    """
    from click.shell_completion import get_completion_class

    completion = get_completion_class(shell)
    assert completion is not None
    write(completion(group, {}, "rvalue", COMPLETION_VARIABLE).source())
