"""`rvalue eval`"""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import click

from rvalue.cli import options, terminal
from rvalue.cli.request import Request
from rvalue.cli.status import Status, status_of
from rvalue.report.text import plural
from rvalue.source.diagnostics import Diagnostic, Unknown
from rvalue.source.errors import InputError

if TYPE_CHECKING:
    from rvalue.consteval.values import Constant
    from rvalue.driver.analysis import Analysis

_UNKNOWNS_SHOWN = 10


@click.command("eval")
@click.argument("path", type=click.Path(readable=False, allow_dash=True), required=False)
@click.argument("items", nargs=-1, metavar="[ITEM]...")
@click.option(
    "-e",
    "--expression",
    "expressions",
    multiple=True,
    metavar="EXPR",
    help="Evaluate an expression in the scope of the crate's root, or of the file's module.",
)
@click.option("--hex", "as_hex", is_flag=True, help="Write integers in hexadecimal.")
@options.limit_options
@options.format_option("text", "json", "python", "c")
@options.rules_option
@options.named_target_options
@options.project_options
@options.pass_request
def command(
    request: Request,
    path: str | None,
    items: tuple[str, ...],
    expressions: tuple[str, ...],
    as_hex: bool,
    max_steps: int | None,
    max_memory: int | None,
    output_format: str,
) -> Status:
    """Print the values of constants, statics and discriminants, or of an expression.

    An ITEM is a name, the end of a path, or a module or type that stands for all in it. With
    several --target options, a table shows the values that differ or fail between them.
    """
    from rvalue.driver.eval.constants import Evaluator

    targets: list[str | None] = [*dict.fromkeys(request.targets)] or [None]
    if len(targets) > 1 and output_format in ("python", "c"):
        raise click.UsageError(f"`--format {output_format}` takes only one `--target`")
    if path and re.fullmatch(r"\w+(::\w+)*", path) and not os.path.exists(path) and _in_package():
        items, path = (path, *items), None
    by_target: dict[str, Sequence[Constant]] = {}
    problems: list[Diagnostic | Unknown] = []
    missing = list(items)  # An item may be there for only some of the targets.
    for target in targets:
        analysis = _open(request, path, target, needs_crate=bool(items) or not expressions)
        analysis.limits = {"steps": max_steps, "memory": max_memory}
        evaluator = Evaluator(analysis)
        report = evaluator.report(items, expressions)
        by_target[analysis.project.target.triple] = report.constants
        problems += [*report.problems, *(each.problem for each in report.constants if each.problem)]
        missing = [item for item in missing if item in report.missing]
    request.progress.close()
    if missing:
        _report_problems(problems, request)
        near = " or ".join(f"`{path}`" for path in evaluator.similar(missing[0]))
        hint = f"; did you mean {near}?" if near else "; `-e` evaluates any path"
        raise InputError(f"no constant, static or discriminant matches `{missing[0]}`{hint}")
    is_chosen = bool(items or expressions)
    _write(by_target, analysis.spec.name, output_format, as_hex, is_chosen, request)
    _report_problems(problems, request)
    return status_of(
        errors=any(isinstance(each, Diagnostic) and each.level == "error" for each in problems),
        unknowns=any(isinstance(each, Unknown) for each in problems),
    )


def _in_package() -> bool:
    from rvalue.workspace.files import ancestors

    return any(os.path.isfile(os.path.join(each, "Cargo.toml")) for each in ancestors(os.getcwd()))


def _open(request: Request, path: str | None, target: str | None, needs_crate: bool) -> Analysis:
    """Outside any package, an expression alone is evaluated in an empty crate."""
    from msgspec.structs import replace

    from rvalue.workspace.project import discover_text

    if path or needs_crate or request.options.manifest_path or _in_package():
        return request.analysis(path or ".", target)
    project = discover_text("", options=replace(request.options, target=target))
    return request.open(project, project.roots[0])


def _write(
    by_target: Mapping[str, Sequence[Constant]],
    crate: str,
    output_format: str,
    as_hex: bool,
    is_chosen: bool,
    request: Request,
) -> None:
    target, constants = next(iter(by_target.items()))
    if output_format == "json":
        from rvalue.report.eval.json import as_json

        terminal.write(as_json(by_target))
    elif output_format == "python":
        from rvalue.report.eval.python import as_python

        terminal.write(as_python(constants, crate, target, as_hex))
    elif output_format == "c":
        from rvalue.report.eval.c import as_c

        terminal.write(as_c(constants, crate, target, as_hex))
    elif len(by_target) > 1:
        from rvalue.report.eval.targets import as_table

        terminal.write(as_table(by_target, as_hex, is_chosen, request.styles))
    else:
        from rvalue.report.eval.text import declaration

        styles = request.styles
        for constant in constants:
            if constant.value is not None:
                terminal.write(declaration(constant, as_hex, styles))
        if not constants:
            request.note("there are no constants, statics or discriminants here")


def _report_problems(problems: Sequence[Diagnostic | Unknown], request: Request) -> None:
    """On stderr, so that stdout stays a module or a header. One fault can fail many constants."""
    if not problems:
        return
    from rvalue.driver.messages import message_of
    from rvalue.report.diagnostics import as_text

    messages = list(dict.fromkeys(map(message_of, problems)))
    unknowns = [message for message in messages if message.is_unknown]
    sys.stdout.flush()
    for message in (*unknowns[:_UNKNOWNS_SHOWN], *(m for m in messages if not m.is_unknown)):
        sys.stderr.write(as_text(message, request.error_styles))
    if len(unknowns) > _UNKNOWNS_SHOWN:
        more = plural(len(unknowns) - _UNKNOWNS_SHOWN, "more place")
        request.note(f"{more} not analysed; `--format json` lists all")
