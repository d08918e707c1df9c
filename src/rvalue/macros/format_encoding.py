"""The call that builds a `fmt::Arguments`, in whichever form the library expects.

Since 1.93 the text and the placeholders are one string of bytes (see `core/src/fmt/mod.rs`).
Before, they were an array of texts and, unless every placeholder was plain, an array of those.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Final

from rvalue.macros.format_arguments import Argument, ArgumentUse, Slot
from rvalue.macros.format_strings import DEFAULT_FLAGS, MAX_COUNT
from rvalue.macros.host import Host, MacroError
from rvalue.source.spans import Span
from rvalue.syntax import ast

_LONG_TEXT: Final = 0x80
_PLACEHOLDER: Final = 0xC0
_HAS_FLAGS: Final = 0x01
_HAS_WIDTH: Final = 0x02
_HAS_PRECISION: Final = 0x04
_HAS_INDEX: Final = 0x08
_WIDTH_IS_INDEX: Final = 0x10
_PRECISION_IS_INDEX: Final = 0x20

# The parts of a slot's flags, which were separate fields up to 1.86.
_FILL_BITS: Final = 21
_OPTION_MASK: Final = 0x3F
_ALIGNMENT_SHIFT: Final = 29
_ALIGNMENTS: Final = ("Left", "Right", "Center", "Unknown")
_ALWAYS_SET: Final = 1 << 31  # From 1.87 to 1.92.


def encoder_for(host: Host, span: Span) -> Encoder:
    return _Arrays(span, host) if host.has_lang_item("format_count") else _Template(span)


class Encoder(ABC):
    """`uses` becomes the array of arguments: each one once for each way in which it is used."""

    def __init__(self, span: Span) -> None:
        self.uses: dict[tuple[Argument, str], ArgumentUse] = {}
        self._span = span
        self._indexes: dict[tuple[Argument, str], int] = {}

    @abstractmethod
    def only_text(self, text: str, written: Span, is_constant: bool) -> ast.Expr:
        """A call is not constant if its arguments were folded into the text."""

    @abstractmethod
    def with_arguments(self, pieces: list[str | Slot], array: ast.Expr) -> ast.Expr: ...

    def _index(self, use: ArgumentUse, constructor: str) -> int:
        key = use.argument, constructor
        self.uses[key] = use
        if len(self.uses) > MAX_COUNT:
            raise MacroError(self._span, "too many format arguments")
        return self._indexes.setdefault(key, len(self._indexes))

    def _item(self, lang_item: str, member: str | None) -> ast.Expr:
        return ast.LangItemExpr(self._span, lang_item, member)

    def _call(self, lang_item: str, member: str, *arguments: ast.Expr) -> ast.Expr:
        return ast.Call(self._span, self._item(lang_item, member), list(arguments))

    def _unsafe(self, value: ast.Expr) -> ast.Expr:
        return ast.Block(self._span, [], value, is_unsafe=True)


def _split(pieces: list[str | Slot]) -> tuple[list[str], list[Slot]]:
    """The text before each slot and after the last, and the slots."""
    runs: list[list[str]] = [[]]
    slots = []
    for piece in pieces:
        if isinstance(piece, str):
            runs[-1].append(piece)
        else:
            runs.append([])
            slots.append(piece)
    return ["".join(run) for run in runs], slots


class _Template(Encoder):
    def __init__(self, span: Span) -> None:
        super().__init__(span)
        self._template = bytearray()
        self._next_index = 0

    def only_text(self, text: str, written: Span, is_constant: bool) -> ast.Expr:
        constructor = "from_str" if is_constant else "from_str_nonconst"
        return self._call("format_arguments", constructor, ast.LiteralExpr(written, "str", text))

    def with_arguments(self, pieces: list[str | Slot], array: ast.Expr) -> ast.Expr:
        texts, slots = _split(pieces)
        for text, slot in zip(texts, slots, strict=False):
            self._write_text(text.encode())
            self._write_slot(slot)
        self._write_text(texts[-1].encode())
        template = ast.LiteralExpr(self._span, "bytes", bytes(self._template) + b"\0")
        return self._unsafe(self._call("format_arguments", "new", template, array))

    def _write_text(self, text: bytes) -> None:
        start = 0
        while start < len(text):
            end = min(start + MAX_COUNT, len(text))
            while end < len(text) and text[end] & 0xC0 == 0x80:  # Inside a character.
                end -= 1
            length = end - start
            if length < _LONG_TEXT:
                self._template.append(length)
            else:
                self._template += bytes([_LONG_TEXT]) + length.to_bytes(2, "little")
            self._template += text[start:end]
            start = end

    def _write_slot(self, slot: Slot) -> None:
        index = self._index(slot.value, slot.constructor)
        header, fields = _PLACEHOLDER, b""
        if slot.flags != DEFAULT_FLAGS:
            header |= _HAS_FLAGS
            fields += slot.flags.to_bytes(4, "little")
        for count, is_present, is_index in (
            (slot.width, _HAS_WIDTH, _WIDTH_IS_INDEX),
            (slot.precision, _HAS_PRECISION, _PRECISION_IS_INDEX),
        ):
            if isinstance(count, ArgumentUse):
                header |= is_present | is_index
                fields += self._index(count, "from_usize").to_bytes(2, "little")
            elif count:
                header |= is_present
                fields += count.to_bytes(2, "little")
        if index != self._next_index:
            header |= _HAS_INDEX
            fields += index.to_bytes(2, "little")
        self._next_index = index + 1
        self._template += bytes([header]) + fields


class _Arrays(Encoder):
    def __init__(self, span: Span, host: Host) -> None:
        super().__init__(span)
        self._has_separate_options = host.has_lang_item("format_alignment")  # Up to 1.86.
        self._has_unsafe_argument = host.has_lang_item("format_unsafe_arg")  # Up to 1.88.

    def only_text(self, text: str, written: Span, is_constant: bool) -> ast.Expr:
        texts = self._borrowed([ast.LiteralExpr(written, "str", text)] if text else [])
        if is_constant:
            return self._call("format_arguments", "new_const", texts)
        if self._has_unsafe_argument:
            nothing = ast.Borrow(self._span, False, self._call("format_argument", "none"))
            return self._call("format_arguments", "new_v1", texts, nothing)
        return self._call("format_arguments", "new_v1", texts, self._borrowed([]))

    def with_arguments(self, pieces: list[str | Slot], array: ast.Expr) -> ast.Expr:
        runs, slots = _split(pieces)
        runs = runs if runs[-1] else runs[:-1]
        texts = self._borrowed([ast.LiteralExpr(self._span, "str", run) for run in runs])
        placeholders = self._borrowed([self._placeholder(slot) for slot in slots])
        if len(self.uses) == len(slots) and all(slot.flags == DEFAULT_FLAGS for slot in slots):
            return self._call("format_arguments", "new_v1", texts, array)
        arguments = [texts, array, placeholders]
        if self._has_unsafe_argument:
            arguments.append(self._call("format_unsafe_arg", "new"))
        return self._unsafe(self._call("format_arguments", "new_v1_formatted", *arguments))

    def _placeholder(self, slot: Slot) -> ast.Expr:
        """Always a struct expression, which is promoted, though early releases call `new`."""
        fields = [self._number(self._index(slot.value, slot.constructor))]
        if self._has_separate_options:
            fields += [
                ast.LiteralExpr(self._span, "char", slot.flags & (1 << _FILL_BITS) - 1),
                self._item("format_alignment", _ALIGNMENTS[slot.flags >> _ALIGNMENT_SHIFT]),
                self._number(slot.flags >> _FILL_BITS & _OPTION_MASK),
            ]
        else:
            fields.append(self._number(slot.flags | _ALWAYS_SET))
        fields += [self._count(slot.precision), self._count(slot.width)]
        return ast.Call(self._span, self._item("format_placeholder", None), fields)

    def _count(self, count: int | ArgumentUse | None) -> ast.Expr:
        if count is None:
            return self._item("format_count", "Implied")
        if isinstance(count, int):
            return self._call("format_count", "Is", self._number(count))
        return self._call("format_count", "Param", self._number(self._index(count, "from_usize")))

    def _number(self, value: int) -> ast.Expr:
        return ast.LiteralExpr(self._span, "int", value)

    def _borrowed(self, elements: list[ast.Expr]) -> ast.Expr:
        return ast.Borrow(self._span, False, ast.Array(self._span, elements))
