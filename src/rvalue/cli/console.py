"""The standard streams, as a running program and its trace share them."""

from __future__ import annotations

import codecs
import io
import sys
from typing import TYPE_CHECKING, cast

from rvalue.driver.messages import Message, message_of
from rvalue.report.styles import Styles
from rvalue.report.trace import TraceText, event_json, output_json

if TYPE_CHECKING:
    from rvalue.driver.run import Event, Stream
    from rvalue.source.diagnostics import Diagnostic

_LONGEST_HELD = 1 << 16


class StandardStreams:
    """Output is passed on a line at a time, so that the trace does not cut into a line.

    With `as_json` all on stderr is a line of JSON. A trace then has a copy of stdout as well.
    """

    def __init__(self, styles: Styles, as_json: bool, traces: bool) -> None:
        self._styles = styles
        self._as_json = as_json
        self._traces = traces
        self._text = TraceText(styles)
        self._stream: Stream = "stdout"
        self._held = bytearray()
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def write(self, stream: Stream, data: bytes) -> None:
        if stream != self._stream:
            self.flush()
            self._stream = stream
        self._held += data
        if len(self._held) > _LONGEST_HELD:
            self.flush()
        elif b"\n" in data:
            self._pass_on(self._held.rindex(b"\n") + 1)

    def flush(self) -> None:
        self._pass_on(len(self._held))

    def _pass_on(self, count: int) -> None:
        data, stream = bytes(self._held[:count]), self._stream
        del self._held[:count]
        if data and (stream == "stdout" or not self._as_json):
            target = sys.stdout if stream == "stdout" else sys.stderr
            target.buffer.write(data)
            target.buffer.flush()
        if data and self._as_json and (stream == "stderr" or self._traces):
            self._say(output_json(stream, self._decoder.decode(data)) + "\n")

    def read(self, limit: int) -> bytes:
        self.flush()
        return cast(io.BufferedReader, sys.stdin.buffer).read1(limit) if sys.stdin else b""

    def event(self, event: Event) -> None:
        if self._as_json:
            self.flush()
        self._say(event_json(event) + "\n" if self._as_json else self._text.lines(event))

    def explain(self, note: Diagnostic) -> None:
        self.report(message_of(note))

    def report(self, message: Message) -> None:
        from rvalue.report.diagnostics import as_json, as_text

        self.flush()
        text = as_json(message) if self._as_json else as_text(message, self._styles)
        self._say(text if text.endswith("\n") else text + "\n")

    def _say(self, text: str) -> None:
        sys.stderr.write(text)
        sys.stderr.flush()
