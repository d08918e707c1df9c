"""The values of literal tokens, and the literal for a string."""

from __future__ import annotations

import re
from typing import Final

from rvalue.source.spans import Span
from rvalue.syntax.ast import LiteralExpr, LiteralKind
from rvalue.syntax.errors import ParseError
from rvalue.syntax.tokens import Token

_INTEGER_SUFFIXES: Final = frozenset(
    sign + width for sign in "iu" for width in ("8", "16", "32", "64", "128", "size")
)
_FLOAT_SUFFIXES: Final = frozenset(("f16", "f32", "f64", "f128"))
_BASES: Final = {"0x": 16, "0o": 8, "0b": 2}
_MAX_DIGITS: Final = 128

_NUMBER: Final = re.compile(
    r"(?:0x([0-9a-fA-F_]*)|0[ob]([0-9_]*)|([0-9_]+))(\.[0-9_]*)?([eE][+-]?[0-9_]*)?(.*)", re.DOTALL
)
_QUOTED: Final = re.compile(r"""([bc]?)(r?)(#*)(["'])(.*)\4\3(.*)""", re.DOTALL)
_ESCAPE: Final = re.compile(r"\\(?:x[0-9a-fA-F]{2}|u\{[^}\"]*\}|\n[ \t\n\r]*|.?)", re.DOTALL)
_CODE_POINT: Final = re.compile(r"(?:[0-9a-fA-F]_*){1,6}")
_SIMPLE_ESCAPES: Final = dict(zip("nrt0\\'\"", "\n\r\t\0\\'\"", strict=True))
_KINDS: Final[dict[str, LiteralKind]] = {
    '"': "str",
    'b"': "bytes",
    'c"': "cstr",
    "'": "char",
    "b'": "byte",
}
_QUOTING: Final = {
    **{code: f"\\u{{{code:x}}}" for code in (*range(0x20), *range(0x7F, 0xA0))},
    **{ord(value): "\\" + letter for letter, value in _SIMPLE_ESCAPES.items() if letter != "'"},
}


class NoValue(ParseError):
    """The literal has an unknown suffix, or is too large."""


def quote(text: str) -> str:
    """The string literal whose value is `text`."""
    return f'"{text.translate(_QUOTING)}"'


def parse_literal(token: Token) -> LiteralExpr:
    """The value of a literal token, or of `true` or `false`. Raises `ParseError`."""
    word = token.word
    span = Span(token.file, token.start, token.end, token.context)
    if "0" <= word[0] <= "9":
        if len(word) < 20 and word.isascii() and word.isdigit():
            return LiteralExpr(span, "int", int(word))
        return _number(word, span)
    if word[0] == '"' == word[-1] and "\\" not in word and "\r" not in word:
        return LiteralExpr(span, "str", word[1:-1])
    if word == "true" or word == "false":
        return LiteralExpr(span, "bool", word == "true")
    return _quoted(word, span)


def split_literal(word: str) -> tuple[str, int, str, str]:
    """Its opening without any `#` marks, how many those are, its text, and its suffix.

    The opening of a number is "int" or "float", by its digits alone.
    """
    if number := _NUMBER.fullmatch(word):
        return "float" if number[4] or number[5] else "int", 0, word[: number.start(6)], number[6]
    if quoted := _QUOTED.fullmatch(word):
        prefix, raw, marks, mark, body, suffix = quoted.groups()
        return prefix + raw + mark, len(marks), body, suffix
    return "", 0, word, ""


def _number(word: str, span: Span) -> LiteralExpr:
    match = _NUMBER.fullmatch(word)
    assert match is not None
    fraction, exponent, suffix = match[4] or "", match[5] or "", match[6]
    digits = (match[1] or match[2] or match[3] or "").replace("_", "")
    base = _BASES.get(word[:2], 10)
    if not digits:
        raise ParseError(span, "this number has no digits", "E0768")
    if fraction or exponent or suffix in _FLOAT_SUFFIXES:
        if base != 10:
            raise ParseError(span, "a float literal must be decimal")
        if exponent and not exponent.strip("eE+-_"):
            raise ParseError(span, "this exponent has no digits")
        if suffix and suffix not in _FLOAT_SUFFIXES:
            raise NoValue(span, f"invalid suffix `{suffix}` for a float literal")
        return LiteralExpr(span, "float", (digits + fraction + exponent).replace("_", ""), suffix)
    if suffix and suffix not in _INTEGER_SUFFIXES:
        raise NoValue(span, f"invalid suffix `{suffix}` for a number")
    if base < 10 and int(max(digits)) >= base:
        raise ParseError(span, f"invalid digit for a base {base} literal")
    digits = digits.lstrip("0") or "0"
    if len(digits) > _MAX_DIGITS or (value := int(digits, base)) >> 128:
        raise NoValue(span, "this integer literal is too large for any integer type")
    return LiteralExpr(span, "int", value, suffix)


def _quoted(word: str, span: Span) -> LiteralExpr:
    match = _QUOTED.fullmatch(word)
    if match is None:
        raise ParseError(span, f"expected a literal, found `{word}`")
    prefix, raw, _, mark, body, suffix = match.groups()
    kind = _KINDS[prefix + mark]
    offset = match.start(5)
    if suffix:
        raise NoValue(span, f"a quoted literal cannot have the suffix `{suffix}`")
    if "\r" in body:
        where = _part(span, word, offset + body.index("\r"), 1)
        raise ParseError(where, "a bare carriage return in a literal must be written `\\r`")
    if prefix == "b" and not body.isascii():
        index = next(index for index, character in enumerate(body) if not character.isascii())
        raise ParseError(_part(span, word, offset + index, 1), "a byte literal must be ASCII")
    if mark == "'" and body in ("'", "\n", "\t"):
        raise ParseError(_part(span, word, offset, 1), "this character must be escaped")

    def unescape(escape: re.Match[str]) -> str:
        try:
            return _escaped(escape[0], prefix, mark)
        except ValueError as error:
            where = _part(span, word, offset + escape.start(), len(escape[0]))
            raise ParseError(where, str(error)) from None

    text = body if raw else _ESCAPE.sub(unescape, body)
    if kind == "str":
        return LiteralExpr(span, kind, text)
    value = text.encode("utf-8", "surrogateescape") if prefix else text
    if mark == "'":
        if len(value) != 1:
            raise ParseError(span, "a character literal must hold exactly one character")
        return LiteralExpr(span, kind, ord(value))
    if kind == "cstr" and "\0" in text:
        raise ParseError(span, "a C string literal cannot hold a NUL")
    return LiteralExpr(span, kind, value)


def _escaped(escape: str, prefix: str, mark: str) -> str:
    """What an escape stands for. A byte above 0x7f comes as the surrogate that encodes to it."""
    letter = escape[1:2]
    if letter in _SIMPLE_ESCAPES:
        return _SIMPLE_ESCAPES[letter]
    if letter == "\n" and mark == '"':
        return ""
    if letter == "x":
        if len(escape) != 4:
            raise ValueError("`\\x` must be followed by two hexadecimal digits")
        code = bytes.fromhex(escape[2:])[0]
        if code > 0x7F and not prefix:
            raise ValueError("`\\x` goes only up to `\\x7f` here; write `\\u{..}`")
        return chr(code if code <= 0x7F else 0xDC00 + code)
    if letter != "u":
        raise ValueError(f"unknown character escape `{escape.strip()}`")
    if prefix == "b":
        raise ValueError("a byte literal cannot hold a Unicode escape")
    if not _CODE_POINT.fullmatch(escape[3:-1]):
        raise ValueError("a Unicode escape is `\\u{..}` with one to six hexadecimal digits")
    code = int(escape[3:-1].replace("_", ""), 16)
    if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
        raise ValueError(f"`{escape}` is not a Unicode scalar value")
    return chr(code)


def _part(span: Span, word: str, offset: int, length: int) -> Span:
    """Some characters of a literal, or all of it if a macro made it up."""
    if span.end - span.start != len(word):
        return span
    return Span(span.file, span.start + offset, span.start + offset + length, span.context)
