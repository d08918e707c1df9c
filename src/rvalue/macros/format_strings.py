"""The grammar of format strings: text, and placeholders such as `{name:>8.2?}`."""

from __future__ import annotations

import re
from typing import Final

from msgspec import Struct

_NAME: Final = r"(?:[^\W\d]|[^\x00-\x7f\s])(?:\w|[^\x00-\x7f\s])*"
_COUNT: Final = rf"[0-9]+\$?|{_NAME}\$"
_BRACE: Final = re.compile(r"\{\{|\}\}|[{}]")
_PLACEHOLDER: Final = re.compile(
    rf"""\{{ \s* (?P<argument>[0-9]+|{_NAME})? \s*
    (?: : (?:(?P<fill>.)?(?P<align>[<>^]))? (?P<sign>[-+])? (?P<alternate>\#)?
        (?P<zero>0(?!\$))? (?P<width>{_COUNT})? (?:\.(?P<precision>\*|{_COUNT})?)?
        (?P<style>[xX]?\?|{_NAME})? \s* )?
    \}}""",
    re.VERBOSE | re.DOTALL,
)

# The constructor of `core::fmt::rt::Argument` for each way of formatting.
_CONSTRUCTORS: Final = {
    None: "new_display",
    "?": "new_debug",
    "x?": "new_debug",
    "X?": "new_debug",
    "e": "new_lower_exp",
    "E": "new_upper_exp",
    "o": "new_octal",
    "p": "new_pointer",
    "b": "new_binary",
    "x": "new_lower_hex",
    "X": "new_upper_hex",
}

# The bits of `core::fmt::FormattingOptions::flags`. The fill character is in the 21 lowest.
_OPTION_BITS: Final = {"+": 1 << 21, "-": 1 << 22, "#": 1 << 23, "0": 1 << 24}
_DEBUG_HEX_BITS: Final = {"x?": 1 << 25, "X?": 1 << 26}
_HAS_WIDTH: Final = 1 << 27
_HAS_PRECISION: Final = 1 << 28
_ALIGNMENT_BITS: Final = {"<": 0, ">": 1 << 29, "^": 2 << 29, None: 3 << 29}
DEFAULT_FLAGS: Final = _ALIGNMENT_BITS[None] | ord(" ")
MAX_COUNT: Final = 0xFFFF


class FormatStringError(Exception):
    def __init__(self, reason: str, start: int, end: int) -> None:
        super().__init__(reason)
        self.start = start
        self.end = end


class Reference(Struct):
    """An argument by position or by name, and where in the string it is asked for."""

    key: int | str
    start: int
    end: int


class Placeholder(Struct):
    argument: Reference
    constructor: str
    flags: int
    width: int | Reference | None
    precision: int | Reference | None
    start: int
    end: int


def parse_format_string(text: str) -> list[str | Placeholder]:
    pieces: list[str | Placeholder] = []
    position = next_argument = 0
    while brace := _BRACE.search(text, position):
        start = brace.start()
        if len(brace[0]) == 2:
            pieces.append(text[position : start + 1])
            position = start + 2
            continue
        if brace[0] == "}":
            raise FormatStringError("unmatched `}`; write `}}` for a brace", start, start + 1)
        found = _PLACEHOLDER.match(text, start)
        if found is None:
            reason = "expected a placeholder such as `{}` or `{name:?}`; write `{{` for a brace"
            raise FormatStringError(reason, start, start + 1)
        if start > position:
            pieces.append(text[position:start])
        placeholder, next_argument = _placeholder(found, next_argument)
        pieces.append(placeholder)
        position = found.end()
    if position < len(text):
        pieces.append(text[position:])
    return pieces


def _placeholder(found: re.Match[str], next_argument: int) -> tuple[Placeholder, int]:
    start, end = found.span()
    style = found["style"]
    if style not in _CONSTRUCTORS:
        raise FormatStringError(f"unknown format trait `{style}`", *found.span("style"))
    precision: int | Reference | None
    if found["precision"] == "*":  # It takes its argument before the value does.
        precision = Reference(next_argument, *found.span("precision"))
        next_argument += 1
    else:
        precision = _count(found, "precision")
    if found["argument"]:
        argument = _reference(found["argument"], found.start("argument"))
    else:
        argument = Reference(next_argument, start, end)
        next_argument += 1
    width = _count(found, "width")
    flags = ord(found["fill"] or " ") | _ALIGNMENT_BITS[found["align"]]
    for option in found.group("sign", "alternate", "zero"):
        flags |= _OPTION_BITS.get(option, 0)
    flags |= _DEBUG_HEX_BITS.get(style, 0)
    flags |= (width is not None) * _HAS_WIDTH | (precision is not None) * _HAS_PRECISION
    placeholder = Placeholder(argument, _CONSTRUCTORS[style], flags, width, precision, start, end)
    return placeholder, next_argument


def _count(found: re.Match[str], part: str) -> int | Reference | None:
    word = found[part]
    if word is None:
        return None
    if word.endswith("$"):
        return _reference(word[:-1], found.start(part))
    return _number(word, found.start(part))


def _reference(word: str, start: int) -> Reference:
    end = start + len(word)
    if word == "_":
        raise FormatStringError("`_` cannot name an argument", start, end)
    return Reference(_number(word, start) if "0" <= word[0] <= "9" else word, start, end)


def _number(word: str, start: int) -> int:
    digits = word.lstrip("0") or "0"
    if len(digits) > 5 or int(digits) > MAX_COUNT:
        raise FormatStringError(f"a number here is at most {MAX_COUNT}", start, start + len(word))
    return int(digits)
