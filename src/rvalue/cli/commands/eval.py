"""`rvalue eval`"""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import click

from rvalue.cli import options, terminal
from rvalue.cli.request import Request, in_package
from rvalue.cli.status import Status
from rvalue.source.errors import InputError

if TYPE_CHECKING:
    from rvalue.driver.eval.constants import Constant, Evaluation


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
@click.option("--public", is_flag=True, help="Only what the crate exports, under its public names.")
@click.option("--prefix", default="", metavar="TEXT", help="Put this before each name in C.")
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
    public: bool,
    prefix: str,
    max_steps: int | None,
    max_memory: int | None,
    output_format: str,
) -> Status:
    """Print the values of constants, statics and discriminants, or of an expression.

    An ITEM is a name, the end of a path, or a module or type that stands for all in it; it
    may be in a dependency. With several --target options, a table shows the values that differ or
    fail between them.
    """
    from rvalue.driver.eval.constants import Evaluation, Evaluator

    targets: list[str | None] = [*dict.fromkeys(request.targets)] or [None]
    is_export = output_format in ("python", "c")
    if len(targets) > 1 and is_export:
        raise click.UsageError(f"`--format {output_format}` takes only one `--target`")
    if prefix and (output_format != "c" or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", prefix)):
        raise click.UsageError("`--prefix` takes the start of a C name, and needs `--format c`")
    if path and re.fullmatch(r"\w+(::\w+)*", path) and not os.path.exists(path) and in_package():
        items, path = (path, *items), None
    if items or not expressions:
        path = path or "."
    by_target: dict[str, Evaluation] = {}
    missing = list(items)  # An item may be there for only some of the targets, or of the blocks.
    for target in targets:
        crates = request.main_crates(path, target, only_one=bool(expressions) or is_export)
        whole = by_target[crates[0].project.target.triple] = Evaluation([])
        for analysis in crates:
            analysis.limits = {"steps": max_steps, "memory": max_memory}
            evaluator = Evaluator(analysis, public=public)
            report = evaluator.report(items, expressions, is_export)
            whole.constants += report.constants
            whole.problems += [
                *report.problems,
                *filter(None, (c.problem for c in report.constants)),
            ]
            whole.exports, whole.c_types = report.exports, report.c_types
            missing = [item for item in missing if item in report.missing]
    request.progress.close()
    problems = [problem for each in by_target.values() for problem in each.problems]
    if missing:
        request.report_problems(problems)
        near = " or ".join(f"`{path}`" for path in evaluator.similar(missing[0]))
        hint = f"; did you mean {near}?" if near and not public else "; `-e` evaluates any path"
        kind = "public constant" if public else "constant"
        raise InputError(f"no {kind}, static or discriminant matches `{missing[0]}`{hint}")
    if is_export:
        ((triple, report),) = by_target.items()
        terminal.write(_export(report, analysis.spec.name, triple, output_format, as_hex, prefix))
    else:
        constants = {triple: each.constants for triple, each in by_target.items()}
        _write(constants, output_format, as_hex, bool(items or expressions), request)
    return request.report_problems(problems)


def _export(
    report: Evaluation, crate: str, target: str, language: str, as_hex: bool, prefix: str
) -> str:
    from rvalue.report.eval.c import as_c
    from rvalue.report.eval.python import as_python

    if language == "c":
        return as_c(report, crate, target, as_hex, prefix)
    return as_python(report, crate, target, as_hex)


def _write(
    by_target: Mapping[str, Sequence[Constant]],
    output_format: str,
    as_hex: bool,
    is_chosen: bool,
    request: Request,
) -> None:
    constants = next(iter(by_target.values()))
    if output_format == "json":
        from rvalue.report.eval.json import as_json

        terminal.write(as_json(by_target))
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
