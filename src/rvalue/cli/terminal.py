"""The standard streams: results go to stdout, and what rvalue itself has to say to stderr."""

from __future__ import annotations

import io
import os
import sys
from typing import TextIO

from rvalue.report.styles import Role, Styles
from rvalue.report.text import printable
from rvalue.source.errors import InputError, LimitError
from rvalue.source.files import decode_source
from rvalue.source.limits import MAX_FILE_BYTES

STDIN_NAME = "<stdin>"
_VIRTUAL_TERMINAL_PROCESSING = 4


def use_utf8() -> None:
    """Whatever the locale says, and even if the caller has closed a stream."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def styles_for(stream: TextIO, color: str = "auto") -> Styles:
    return Styles(_wants_color(stream, color), _columns(stream))


def _wants_color(stream: TextIO, color: str) -> bool:
    if color != "auto":
        return color == "always"
    if os.environ.get("NO_COLOR"):
        return False
    return os.environ.get("CLICOLOR_FORCE", "0") not in ("", "0") or is_terminal(stream)


def _columns(stream: TextIO) -> int | None:
    """`COLUMNS` counts for a pipe too, so that `| less` can be told the width."""
    try:
        columns = int(os.environ.get("COLUMNS") or os.get_terminal_size(stream.fileno()).columns)
    except (OSError, ValueError):
        return None
    return max(columns, 40) if columns > 0 else None


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb" and _takes_escapes(stream)


def _takes_escapes(stream: TextIO) -> bool:
    """A Windows console has to be asked to. `NUL` passes for a terminal there, and refuses."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        kernel, mode = ctypes.windll.kernel32, ctypes.c_ulong()
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno()))
        if not kernel.GetConsoleMode(handle, ctypes.byref(mode)):
            return False
        return bool(kernel.SetConsoleMode(handle, mode.value | _VIRTUAL_TERMINAL_PROCESSING))
    return True


def write(text: str) -> None:
    """Print a result, ending its last line if need be."""
    if text:
        sys.stdout.write(text)
        if not text.endswith("\n"):
            sys.stdout.write("\n")


def say(level: Role, message: str, color: str = "auto") -> None:
    """One line on stderr, as in `error: ...`."""
    label = styles_for(sys.stderr, color).paint(level, level)
    print(f"{label}: {printable(message)}", file=sys.stderr)


def read_standard_input() -> str:
    try:
        data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
    except OSError as error:
        raise InputError(f"cannot read standard input: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise LimitError(f"standard input is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    decode_source(data, "standard input")  # It says what is wrong with another encoding.
    return data.decode()  # With its own line endings, which `fix` keeps.
