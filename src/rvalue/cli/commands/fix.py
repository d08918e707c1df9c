"""`rvalue fix`"""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING

import click

from rvalue.cli import options, terminal
from rvalue.cli.commands.diff import crates_to_move
from rvalue.cli.request import Request, split_line
from rvalue.cli.status import Status, status_of
from rvalue.report.text import printable_lines

if TYPE_CHECKING:
    from rvalue.driver.analysis import Analysis
    from rvalue.driver.fix import Fixes


@click.command("fix")
@options.paths_argument
@click.option("--from", "before", type=options.RULES, help="The rules whose meaning to keep.")
@click.option("--to", "after", type=options.RULES, help="The rules to keep it under.")
@click.option("--stdout", "to_stdout", is_flag=True, help="Print the fixed file; write nothing.")
@click.option("--diff", "as_patch", is_flag=True, help="Print a patch; write nothing.")
@click.option("--dry-run", is_flag=True, help="List the fixes; write nothing.")
@click.option("--allow-dirty", is_flag=True, help="Write files that have uncommitted changes.")
@options.format_option("text", "json")
@options.named_target_options
@options.project_options
@options.pass_request
def command(
    request: Request,
    paths: tuple[str, ...],
    before: str | None,
    after: str | None,
    to_stdout: bool,
    as_patch: bool,
    dry_run: bool,
    allow_dirty: bool,
    output_format: str,
) -> Status:
    """Rewrite the source. Each edit is analysed again before it is written.

    Without rule sets, cure errors about temporaries and borrows, and release a scrutinee's guard
    early. With them, make the code do under --to what it does under --from. FILE:LINE picks the
    fixes of one line.
    """
    from rvalue.driver.fix import fix_crates
    from rvalue.report.fixes import account, fixes_json, patch

    if (before is None) != (after is None):
        raise click.UsageError("`--from` and `--to` go together")
    if to_stdout + as_patch + (output_format == "json") > 1:
        raise click.UsageError("choose one of `--stdout`, `--diff` and `--format json`")
    if len(paths) > 1 and (to_stdout or "-" in paths):
        raise click.UsageError("`--stdout` and `-` take only one PATH")
    to_stdout |= "-" in paths and not as_patch and output_format == "text"
    places = [split_line(each) for each in paths]
    lines: dict[str, list[int]] = {}
    for path, line in places:
        if line is not None and not os.path.isfile(path):
            raise click.UsageError(f"a line needs a file, and {path} is none")
        if line is not None and (path, None) not in places:
            lines.setdefault(path, []).append(line)
    crates = crates_to_move(request, [path for path, _ in places], before, after)
    file = crates[0].project.file
    if to_stdout and file is None:
        raise click.UsageError("`--stdout` needs a file; for a package, use `--diff`")
    fixes = fix_crates(crates, before, after, file if to_stdout else None, lines)
    request.progress.close()
    is_saved = not (to_stdout or as_patch or dry_run or "-" in paths)
    if is_saved:
        fixes.save(allow_dirty=allow_dirty)
    if to_stdout and file is not None:
        _print_source(fixes, crates[0], file)
    elif as_patch:
        if fixes.files and fixes.top != os.path.realpath("."):
            request.note(f"the patch names files from {fixes.top}")
        sys.stdout.write(patch(fixes, request.styles, sys.stdout.isatty()))
    if to_stdout or as_patch:
        print(account(fixes, request.error_styles, is_saved), file=sys.stderr)
    elif output_format == "json":
        terminal.write(fixes_json(fixes))
    else:
        terminal.write(account(fixes, request.styles, is_saved))
    return status_of(errors=fixes.errors > 0, unknowns=bool(fixes.left or fixes.unknown))


def _print_source(fixes: Fixes, crate: Analysis, file: str) -> None:
    from rvalue.driver.fix import raw_text

    text = fixes.files[0].new if fixes.files else raw_text(crate, crate.spec.source(file))
    sys.stdout.write(printable_lines(text.replace("\r\n", "\n")) if sys.stdout.isatty() else text)
