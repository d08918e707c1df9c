"""The events of a running program, as lines of text or of JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from rvalue.report.json import to_json
from rvalue.report.spans import span_json
from rvalue.report.styles import Role, Styles
from rvalue.report.text import printable
from rvalue.source.files import SourceFile, display_path

if TYPE_CHECKING:
    from rvalue.machine.run.console import Event

_MAX_EXCERPT: Final = 40
_MAX_INDENT: Final = 12
_ROLES: Final[dict[str, Role]] = {
    "create": "added",
    "assign": "added",
    "move": "help",
    "drop": "removed",
    "end": "faint",
}


class TraceText:
    """A file's name is given only when it changes."""

    def __init__(self, styles: Styles) -> None:
        self._styles = styles
        self._file: SourceFile | None = None

    def lines(self, event: Event) -> str:
        paint, span = self._styles.paint, event.span
        heading = ""
        if span.file is not self._file:
            self._file = span.file
            heading = f"{paint('gutter', '    --> ')}{printable(display_path(span.file.path))}\n"
        gutter = paint("gutter", f"{span.line:>4}:{span.column:<3}│")
        indent = "  " * min(event.depth - 1, _MAX_INDENT)
        action = paint(_ROLES[event.action], f"{event.action:<6}")
        subject = paint("strong", printable(event.name or _nameless(event)))
        what = printable(event.type + (f" = {event.value}" if event.value else ""))
        remark = paint("faint", _remark(event))
        return f"{heading}{gutter} {indent}{action} {subject}: {what}{remark}\n"


def _nameless(event: Event) -> str:
    text = " ".join(event.origin.text.split())
    text = text if len(text) <= _MAX_EXCERPT else text[: _MAX_EXCERPT - 1] + "…"
    return f"{event.subject} `{text}`"


def _remark(event: Event) -> str:
    if event.unwinding:
        return "  (unwinding)"
    is_temporary = event.subject == "temporary"
    if is_temporary and event.action == "drop":
        return f"  ({event.reason}) [{event.rule}]"
    is_telling = event.action in ("drop", "end") or (is_temporary and event.action == "create")
    return f"  ({event.reason})" if is_telling else ""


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
        }
    )


def output_json(stream: str, text: str) -> str:
    return to_json({"event": stream, "text": text})
