"""`rvalue doctor`."""

from __future__ import annotations

import sys

import click

from rvalue import __version__
from rvalue.cli.options import color_option, format_option, library_option, pass_request
from rvalue.cli.request import Request
from rvalue.cli.status import Status
from rvalue.cli.terminal import write
from rvalue.driver.doctor import Gap, library_gaps
from rvalue.query.cache import Cache
from rvalue.report.json import json_report
from rvalue.report.styles import Styles
from rvalue.report.text import printable
from rvalue.workspace.setup import Setup, inspect_setup
from rvalue.workspace.targets import triples


@click.command("doctor")
@click.option("--targets", "list_targets", is_flag=True, help="List the targets that rvalue knows.")
@click.option("--clear-cache", is_flag=True, help="Empty the cache first.")
@library_option
@format_option("text", "json")
@color_option
@pass_request
def command(request: Request, list_targets: bool, clear_cache: bool, output_format: str) -> Status:
    """Show which library, toolchain and cache are in use, and what the library lacks."""
    from msgspec.structs import asdict

    as_json = output_format == "json"
    if clear_cache:
        Cache().clear()
    if list_targets:
        write(json_report(targets=triples()) if as_json else "\n".join(triples()))
        return Status.OK
    setup = inspect_setup(request.options.library, Cache(), request.options.toolchain)
    gaps = library_gaps(request.options.library, request.progress) if setup.library else []
    request.progress.close()
    if as_json:
        write(json_report(version=__version__, **asdict(setup), gaps=gaps))
    else:
        write(_text(setup, gaps, request.styles))
    return Status.OK if setup.library else Status.BAD_INPUT


def _text(setup: Setup, gaps: list[Gap], styles: Styles) -> str:
    library, toolchain = setup.library, setup.toolchain
    used = f"{setup.cache_bytes / 2**20:.0f} of {setup.cache_max_bytes >> 20} MiB"
    rows = {
        "rvalue": f"{__version__}, on Python {sys.version.split()[0]}",
        "library": library
        and f"{library.location} ({library.version or 'version unknown'}, from {library.origin})",
        "rustc": toolchain and f"{toolchain.rustc} ({toolchain.version})",
        "cargo": toolchain and toolchain.cargo,
        "target": setup.host,
        "cache": f"{setup.cache} ({used})",
    }
    lines = [
        styles.paint("strong", name.ljust(9)) + printable(value or "not found")
        for name, value in rows.items()
    ]
    lines += [f"{styles.paint('warning', 'warning')}: {printable(text)}" for text in setup.problems]
    if gaps:
        lines.append(f"{styles.paint('warning', 'warning')}: the library is not as rvalue expects")
        lines += [printable(f"  {gap.kind}: {gap.item} ({gap.detail})") for gap in gaps]
    return "\n".join(lines)
