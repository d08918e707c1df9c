"""`rvalue trust`"""

from __future__ import annotations

import click

from rvalue.cli import terminal
from rvalue.cli.status import Status
from rvalue.report.text import printable
from rvalue.source.errors import InputError
from rvalue.workspace import trust


@click.command("trust")
@click.argument("folder", type=click.Path(readable=False), required=False, metavar="[DIR]")
@click.option("--forget", is_flag=True, help="Take the folder off the list.")
@click.option("--list", "lists", is_flag=True, help="Print the trusted folders.")
def command(folder: str | None, forget: bool, lists: bool) -> Status:
    """Make --build the default in a folder and all below it, also in the editor.

    Build scripts and procedural macros then run there with your rights, as under `cargo check`.
    """
    if lists:
        if forget or folder is not None:
            raise click.UsageError("`--list` takes neither a folder nor `--forget`")
        terminal.write("\n".join(map(printable, trust.trusted_folders())))
        return Status.OK
    folder = "." if folder is None else folder
    if not forget:
        listed = printable(trust.trust(folder))
        terminal.write(f"trusted {listed}: its build scripts and procedural macros will run")
        return Status.OK
    was_listed, around = trust.forget(folder), trust.trusted_around(folder)
    if around is not None:
        raise InputError(f"{folder} is still trusted, as part of {around}; forget that folder")
    terminal.write(f"{printable(folder)} is {'no longer' if was_listed else 'not'} trusted")
    return Status.OK
