"""A traced run as a page that steps through it, with the source, the live values and the output."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from rvalue.driver.run import Output, Run
from rvalue.machine.run.console import Event
from rvalue.report.diagnostics import as_text
from rvalue.report.html.listing import Row, Source
from rvalue.report.html.page import fill
from rvalue.report.json import to_json
from rvalue.report.text import plural, printable, printable_lines
from rvalue.report.trace import remark_on, subject_of, thread_name
from rvalue.semantics.rules import ASSIGNMENT
from rvalue.source.files import SourceFile, display_path
from rvalue.source.spans import Span

MAX_STEPS: Final = 20_000
_ENDINGS: Final = {
    "exit": "The program exits with status {status}.",
    "abort": "The program aborts.",
}


def run_html(run: Run, title: str) -> str:
    shown, rest = run.steps[:MAX_STEPS], run.steps[MAX_STEPS:]
    spans = (each.span for each in shown if each.span is not None)
    files = {file: number for number, file in enumerate(dict.fromkeys(s.file for s in spans))}
    ending = _ENDINGS.get(run.ending, "The run stops: {ending}.")
    ending = ending.format(status=run.status, ending=run.ending)
    if rest:
        skipped = f"{plural(len(rest), 'later step')} left out, past the limit of {MAX_STEPS:,}"
        ending = f"{skipped}; all the output is shown. {ending}"
    steps = [_step(each, files) for each in shown]
    steps.append({"action": "finish", "text": ending, "output": _output(rest)})
    return fill(
        "stepping",
        title=title,
        summary="Step with the buttons or the arrow keys, or click a line to run to it.",
        files=[(display_path(file.path), _rows(file)) for file in files],
        # Within a script element, `<` could end the data or begin a comment.
        steps=to_json(steps).replace("<", "\\u003c"),
        output=printable_lines(run.stdout + run.stderr).split("\n"),
        messages=[as_text(each).split("\n") for each in run.messages],
    )


def _rows(file: SourceFile) -> list[Row]:
    lines = list(range(1, file.position(len(file.text.rstrip()))[0] + 1))
    source = Source(file, lines)
    return [source.plain_row(line) for line in lines]


def _output(steps: Sequence[Event | Output]) -> list[tuple[str, str]]:
    return [(each.stream, printable_lines(each.text)) for each in steps if isinstance(each, Output)]


def _step(step: Event | Output, files: dict[SourceFile, int]) -> dict[str, object]:
    at = step.span and _position(step.span, files)
    if isinstance(step, Output):
        return {"action": "print", "text": f"to {step.stream}", "at": at, "output": _output([step])}
    subject, value = printable(subject_of(step)), step.value and printable(step.value)
    return {
        "action": step.action,
        "text": f"{subject} {remark_on(step)}".strip(),
        "at": at,
        "name": subject,
        "type": printable(step.type),
        "value": value,
        "storage": step.storage,
        "whole": step.is_whole,
        "replaced": step.rule == ASSIGNMENT.identifier,
        "over": step.over,
        "changed": [(storage, text and printable(text)) for storage, text in step.changed],
        "frame": (thread_name(step.thread), step.depth, printable(step.function)),
    }


def _position(span: Span, files: dict[SourceFile, int]) -> tuple[int, int, int, int]:
    """The file, the line, and the characters of it that are meant, as the page has the line."""
    file, line = span.file, span.line
    start, text = file.line_starts[line - 1], file.line(line)
    indent = len(text[: len(text) - len(text.lstrip())].expandtabs(4))

    def offset(at: int) -> int:
        shown = printable(text[: at - start].expandtabs(4))[indent:]
        return len(shown.encode("utf-16-le")) // 2

    return files[file], line, offset(span.start), offset(span.end)
