"""Source files: reading, decoding, and turning offsets into lines and columns."""

from __future__ import annotations

import os
import stat
from array import array
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate

from rvalue.source.errors import InputError, LimitError
from rvalue.source.limits import MAX_FILE_BYTES

_WIDE_MARKS = {
    b"\xff\xfe\0\0": "UTF-32",
    b"\0\0\xfe\xff": "UTF-32",
    b"\xff\xfe": "UTF-16",
    b"\xfe\xff": "UTF-16",
}


class SourceFile:
    """One file's text, without a byte-order mark and with LF line ends, read on first use."""

    __slots__ = ("_byte_starts", "_line_starts", "_load", "_text", "_written", "edition", "path")

    def __init__(self, path: str, edition: int, text: str | Callable[[], str] | None = None):
        self.path = path
        self.edition = edition
        self._text = text if isinstance(text, str) else None
        self._load = text if callable(text) else None
        self._written = self._text or ""
        self._line_starts: Sequence[int] | None = None
        self._byte_starts: Sequence[int] | None = None

    @property
    def text(self) -> str:
        if self._text is None:
            self._written = self._load() if self._load else decode(read_bytes(self.path), self.path)
            self._text = normalize(self._written)
            self._load = None  # The collector cannot see a circle that leads through tokens.
        return self._text

    @property
    def as_written(self) -> str:
        """With its byte-order mark and its own line ends."""
        self.text  # noqa: B018 (reads it)
        return self._written

    @property
    def is_read(self) -> bool:
        return self._text is not None

    @property
    def line_starts(self) -> Sequence[int]:
        if self._line_starts is None:
            lengths = (len(line) + 1 for line in self.text.split("\n"))
            starts = array("I", accumulate(lengths, initial=0))  # A list takes ten times the room.
            starts.pop()
            self._line_starts = starts
        return self._line_starts

    def position(self, offset: int) -> tuple[int, int]:
        """The 1-based line and column of an offset, counted in characters."""
        starts = self.line_starts
        line = bisect_right(starts, offset)
        return line, offset - starts[line - 1] + 1

    def byte_offset(self, offset: int) -> int:
        """Where a character is in the file on disk, which is where a tool would edit it."""
        written = self.as_written
        if written.isascii() and len(written) == len(self.text):
            return offset
        if self._byte_starts is None:
            lengths = (len(line) + 1 for line in written.encode(errors="replace").split(b"\n"))
            self._byte_starts = array("I", accumulate(lengths, initial=0))
        line, column = self.position(offset)
        mark = 3 if line == 1 and written.startswith("\ufeff") else 0
        before = self.text[offset - column + 1 : offset]
        return self._byte_starts[line - 1] + mark + len(before.encode(errors="replace"))

    def line(self, number: int) -> str:
        starts = self.line_starts
        end = starts[number] - 1 if number < len(starts) else len(self.text)
        return self.text[starts[number - 1] : end]

    def __repr__(self) -> str:
        return f"SourceFile({self.path!r})"


def read_bytes(path: str, limit: int = MAX_FILE_BYTES) -> bytes:
    """A regular file's content. A pipe or a device could block or never end, so is refused."""
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"cannot read {path}: it is not a regular file")
        if status.st_size > limit:
            raise LimitError(f"{path} is larger than the limit of {limit >> 20} MiB")
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"cannot read {path!r}: {error}") from None


def read_source(path: str) -> str:
    return decode_source(read_bytes(path), path)


def decode_source(data: bytes, path: str) -> str:
    """The text as rustc sees it."""
    return normalize(decode(data, path))


def decode(data: bytes, path: str) -> str:
    """Like rustc, this accepts only UTF-8."""
    encoding = next((name for mark, name in _WIDE_MARKS.items() if data.startswith(mark)), None)
    if encoding is None and 4 * data[:256].count(0) > len(data[:256]):
        encoding = "UTF-16"
    if encoding:
        raise InputError(
            f"{path} is encoded as {encoding}, but Rust source must be UTF-8; "
            f"save it as UTF-8, or convert it with `iconv -f {encoding} -t UTF-8`"
        )
    openers = (b"//", b"#!/", b"```", b"---\r")  # Each lasts until the end of its line.
    if b"\n" not in data and any(-1 < data.find(s) < data.rfind(b"\r") for s in openers):
        raise InputError(
            f"{path} ends its lines with a bare CR, so its first comment or fence never ends; "
            "save it with LF or CRLF line ends"
        )
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path} is not UTF-8: byte 0x{data[error.start]:02x} on line {line} suggests Latin-1 "
            "or another code page; save it as UTF-8, or convert it with `iconv -f latin1 -t UTF-8`"
        ) from None


def normalize(text: str) -> str:
    return text.removeprefix("\ufeff").replace("\r\n", "\n")


def display_path(path: str) -> str:
    """The path as reports give it: relative, if it lies under the working directory."""
    here = os.path.join(os.getcwd(), "")
    return path if here == os.sep else path.removeprefix(here)
