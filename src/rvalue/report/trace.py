"""The events of a running program, as lines of text or of JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from rvalue.report.json import to_json
from rvalue.report.spans import span_json
from rvalue.report.styles import Role, Styles
from rvalue.report.text import fold, printable
from rvalue.source.files import SourceFile, display_path

if TYPE_CHECKING:
    from rvalue.machine.run.console import Event

_MAX_EXCERPT: Final = 40
_MAX_INDENT: Final = 12
_EXITS: Final = {
    None: "",
    "else": ", as the pattern fails",
    "guard": ", as the guard fails",
    "cancel": ", as the future is dropped",
}
_ROLES: Final[dict[str, Role]] = {
    "create": "added",
    "assign": "added",
    "move": "help",
    "copy": "faint",
    "drop": "removed",
    "end": "faint",
}


class TraceText:
    """A file's name is given only when it changes, and so is the thread's number."""

    def __init__(self, styles: Styles) -> None:
        self._styles = styles
        self._file: SourceFile | None = None
        self._thread = 0

    def lines(self, event: Event) -> str:
        paint, span = self._styles.paint, event.span
        heading = ""
        if span.file is not self._file:
            self._file = span.file
            heading = f"{paint('gutter', '    --> ')}{printable(display_path(span.file.path))}\n"
        if event.thread != self._thread:
            self._thread = event.thread
            heading += paint("gutter", f"        │ in {thread_name(event.thread)}") + "\n"
        gutter = paint("gutter", f"{span.line:>4}:{span.column:<3}│")
        indent = "  " * min(event.depth - 1, _MAX_INDENT)
        action = paint(_ROLES[event.action], f"{event.action:<6}")
        subject = paint("strong", printable(subject_of(event)))
        what = printable(event.type + (f" = {event.value}" if event.value else ""))
        remark = paint("faint", remark_on(event))
        row = f"{gutter} {indent}{action} {subject}: {what}{'  ' * bool(remark)}{remark}"
        return f"{heading}{fold(row, self._styles.columns)}\n"


def thread_name(number: int) -> str:
    return f"thread {number}" if number else "the main thread"


def subject_of(event: Event) -> str:
    if event.name:
        return event.name
    text = " ".join(event.origin.text.split())
    text = text if len(text) <= _MAX_EXCERPT else text[: _MAX_EXCERPT - 1] + "…"
    roles = {"iterator": "iterator over", "next": "`next()` of", None: event.subject}
    return f"{roles[event.role]} `{text}`"


def remark_on(event: Event) -> str:
    if event.unwinding:
        return "(unwinding)"
    is_temporary = event.subject == "temporary"
    reason = event.reason + _EXITS.get(event.exit, f", by `{event.exit}`")
    if is_temporary and event.action == "drop":
        return f"({reason}) [{event.rule}]"
    is_telling = event.action in ("drop", "end") or (is_temporary and event.action == "create")
    return f"({reason})" if is_telling else ""


def event_json(event: Event) -> str:
    return to_json(
        {
            "event": event.action,
            "subject": event.subject,
            "name": event.name,
            "type": event.type,
            "value": event.value,
            "span": span_json(event.span),
            "origin": span_json(event.origin),
            "rule": event.rule,
            "reason": event.reason,
            "needs_drop": event.needs_drop,
            "unwinding": event.unwinding,
            "function": event.function,
            "depth": event.depth,
            "thread": event.thread,
            "exit": event.exit,
            "role": event.role,
        }
    )


def output_json(stream: str, text: str) -> str:
    return to_json({"event": stream, "text": text})
