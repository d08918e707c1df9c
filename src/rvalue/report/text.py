"""The user's text on a terminal: harmless, and of a known width."""

from __future__ import annotations

import re
import unicodedata
from itertools import accumulate

_WIDTH = 96
_TAB = "    "
# Controls, line separators, changes of direction, and the bytes of a name that is not UTF-8.
_UNSAFE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
)
_PAINT = re.compile(r"\x1b\[[\d;]*m")
_HANGING = "    "
_CONTROL_PICTURES = 0x2400


def printable(text: str) -> str:
    """One line that cannot drive a terminal. A tab is four spaces, and a control is a picture."""
    return text if text.isprintable() else _UNSAFE.sub(_stand_in, text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _stand_in(found: re.Match[str]) -> str:
    code = ord(found[0])
    if found[0] == "\t":
        return _TAB
    return chr(_CONTROL_PICTURES + code) if code < 0x20 else "\ufffd"


def width(text: str) -> int:
    """The columns that `printable(text)` takes. `width(line[:column - 1])` finds a column."""
    text = printable(text)
    return len(text) if text.isascii() else sum(map(_character_width, text))


def _character_width(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def pad(text: str, columns: int) -> str:
    return printable(text) + " " * (columns - width(text))


def plural(count: int, noun: str, nouns: str | None = None) -> str:
    return f"{count} {noun if count == 1 else nouns or noun + 's'}"


def break_rows(text: str, columns: int) -> list[str]:
    """Pieces that add up to `text`. Each ends after a space, or else before a `.`, if it can."""
    rows = []
    while width(text.rstrip()) > columns:
        used = count = 0
        while (used := used + width(text[count])) <= columns:
            count += 1
        breaks = (text.rfind(" ", 0, count + 1) + 1, text.rfind(".", 0, count + 1), count)
        cut = next((at for at in breaks if at > count // 2), 1)
        rows.append(text[:cut])
        text = text[cut:]
    return [*rows, text]


def fold(row: str, columns: int | None) -> str:
    """A painted row as several, if it is too wide. Its colours go on across the breaks."""
    if columns is None or len(row) * 2 <= columns:
        return row
    plain = _PAINT.sub("", row)
    if width(plain) <= columns:
        return row
    first, *_ = break_rows(plain, columns)
    pieces = [first, *break_rows(plain[len(first) :], columns - len(_HANGING))]
    cuts = set(accumulate(map(len, pieces[:-1])))
    folded, seen = "", 0
    for part in re.findall(f"{_PAINT.pattern}|.", row):
        if len(part) == 1:
            folded = folded.rstrip(" ") + "\n" + _HANGING if seen in cuts else folded
            seen += 1
        folded += part
    return folded


def wrap(sentence: str, indent: str = "  ", columns: int | None = None) -> list[str]:
    import textwrap

    return textwrap.wrap(
        printable(sentence),
        min(columns or _WIDTH, _WIDTH),
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
