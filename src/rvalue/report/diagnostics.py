"""Diagnostics in rustc's two forms: text, and one line of JSON each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from msgspec.structs import replace

from rvalue.driver.messages import Location, Message, SourceLine
from rvalue.report.json import to_json
from rvalue.report.snippets import Snippet
from rvalue.report.styles import PLAIN, Role, Styles
from rvalue.report.text import printable


def as_text(message: Message, styles: Styles = PLAIN) -> str:
    """The text ends with a blank line, so that messages can be written one after another."""
    return "\n".join(_Text(message, styles).lines()) + "\n\n"


def as_json(message: Message) -> str:
    fields = {"$message_type": "diagnostic", **_fields(message), "rendered": as_text(message)}
    return to_json(fields)


def _fields(message: Message) -> dict[str, Any]:
    return {
        "message": message.message,
        "code": {"code": message.code, "explanation": None} if message.code else None,
        "level": message.level,
        "spans": message.spans,
        "children": [_fields(child) for child in message.children],
        "rendered": None,
    }


def _with_macro_calls(spans: Sequence[Location]) -> list[Location]:
    """The spans, and the call of any macro in whose body the primary one lies."""
    calls = [span.call_site for span in spans if span.is_primary and span.expansion]
    return [*spans, *(replace(call, label="in this macro invocation") for call in calls)]


def _suggested(spans: Sequence[Location]) -> list[Location]:
    """Edits that each stay within a line, shown as that line would be after them."""
    texts: dict[int, str] = {}
    shifted = []
    for span in sorted(spans, key=lambda span: (span.line_start, span.column_start)):
        original, new = span.text[0].text, span.suggested_replacement or ""
        text = texts.get(span.line_start, original)
        shift = len(text) - len(original)
        start = span.column_start + shift
        texts[span.line_start] = text[: start - 1] + new + text[span.column_end + shift - 1 :]
        shifted.append(replace(span, column_start=start, column_end=start + len(new)))
    return [
        replace(span, text=(SourceLine(texts[span.line_start], 0, 0),), expansion=None)
        for span in shifted
    ]


def _changes_lines(span: Location) -> bool:
    return span.line_end > span.line_start or "\n" in (span.suggested_replacement or "")


def _hunks(edits: Sequence[Location]) -> Iterator[tuple[int, list[str], list[str]]]:
    """For each run of edited lines: the number of its first, its old text and its new text."""
    runs: list[list[Location]] = []
    for edit in sorted(edits, key=lambda each: each.byte_start):
        if not runs or runs[-1][-1].line_end < edit.line_start:
            runs.append([])
        runs[-1].append(edit)
    for run in runs:
        old = {e.line_start + n: line.text for e in run for n, line in enumerate(e.text)}
        new, done = "", 1
        for edit in run:
            new += old[edit.line_start][done - 1 : edit.column_start - 1]
            new, done = new + (edit.suggested_replacement or ""), edit.column_end
        new += old[run[-1].line_end][done - 1 :]
        yield run[0].line_start, list(old.values()), new.split("\n")


class _Text:
    def __init__(self, message: Message, styles: Styles) -> None:
        self._message = message
        self._paint = styles.paint
        spans = [s for part in (message, *message.children) for s in _with_macro_calls(part.spans)]
        self._gutter = len(str(max((span.line_end for span in spans), default=0)))
        self._bar = self._paint("gutter", " " * self._gutter + " |")

    def lines(self) -> Iterator[str]:
        message = self._message
        is_lint = message.code is not None and not message.code.startswith("E")
        title = (
            f"{message.level}[{message.code}]" if message.code and not is_lint else message.level
        )
        yield self._paint(message.level, title) + self._paint(
            "strong", f": {printable(message.message)}"
        )
        yield from self._snippets(_with_macro_calls(message.spans), message.level)
        after_source = bool(message.spans)
        for child in message.children:
            if after_source:
                yield self._bar
            yield from self._child(child)
            after_source = bool(child.spans)

    def _child(self, child: Message) -> Iterator[str]:
        lines = [printable(line) for line in child.message.split("\n")]
        if not child.spans:
            sign = self._paint("gutter", " " * self._gutter + " =")
            indent = "\n" + " " * (self._gutter + len(child.level) + 5)
            yield f"{sign} {self._paint('strong', child.level)}: {indent.join(lines)}"
            return
        yield f"{self._paint(child.level, child.level)}: {' '.join(lines)}"
        if child.spans[0].suggested_replacement is None:
            yield from self._snippets(child.spans, child.level)
        elif any(map(_changes_lines, child.spans)):
            yield from self._patch(child.spans)
        else:
            yield from self._snippets(_suggested(child.spans), child.level)

    def _patch(self, edits: Sequence[Location]) -> Iterator[str]:
        yield self._bar
        for first, old, new in _hunks(edits):
            for number, line in enumerate(old, first):
                if line not in new:
                    gutter = self._paint("gutter", f"{number:>{self._gutter}}")
                    yield f"{gutter} {self._paint('removed', f'- {printable(line)}')}"
            for line in new:
                sign = self._paint("added", "+") if line not in old else self._paint("gutter", "|")
                yield f"{' ' * self._gutter} {sign} {printable(line)}"

    def _snippets(self, spans: Sequence[Location], level: Role) -> Iterator[str]:
        def paint(style: str, text: str) -> str:
            return self._paint(level if style == "primary" else "gutter", text) if style else text

        files: dict[str, list[Location]] = {}
        for span in dict.fromkeys(spans):
            files.setdefault(span.file_name, []).append(span)
        for number, (name, group) in enumerate(files.items()):
            if number:
                yield self._bar
            arrow = self._paint("gutter", " " * self._gutter + (":::" if number else "-->"))
            yield f"{arrow} {printable(name)}:{group[0].line_start}:{group[0].column_start}"
            yield self._bar
            yield from Snippet(group, self._gutter, paint).lines()
