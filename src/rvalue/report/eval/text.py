"""Values as Rust would write them."""

from __future__ import annotations

from collections.abc import Sequence

from msgspec import Struct

from rvalue.consteval import values
from rvalue.consteval.values import Constant, Value
from rvalue.report.styles import PLAIN, Styles
from rvalue.report.text import printable

WIDTH = 100
_INDENT = "    "
_MAX_INDENTS = 12  # A linked list would otherwise take room in the square of its length.
_SHORTEST_RUN = 9  # From this length on, an array of equal elements is `[element; length]`.
_SHORT_ITEM = 24  # Elements up to this wide share lines.
_IN_PRELUDE = ("Option::Some", "Option::None", "Result::Ok", "Result::Err")
_ESCAPES = {"\n": "\\n", "\r": "\\r", "\t": "\\t", "\0": "\\0", "\\": "\\\\"}


class _Group(Struct):
    """Items between brackets, to be put on one line or on several."""

    opening: str
    items: Sequence[_Piece]
    closing: str
    width: int  # On one line.
    is_list: bool


_Piece = str | _Group


def declaration(constant: Constant, as_hex: bool = False, styles: Styles = PLAIN) -> str:
    """As in `const regs::BASE: u32 = 4096;`. An expression is just its value."""
    assert constant.value is not None
    piece = _piece(constant.value, as_hex)
    if constant.kind == "expression":
        return _lay_out(piece, 0, 0)
    keyword, name = constant.kind, printable(constant.name)
    rest = f": {printable(constant.type)} = "
    value = _lay_out(piece, len(keyword) + len(name) + len(rest) + 2, 0)
    return f"{styles.paint('faint', keyword)} {styles.paint('strong', name)}{rest}{value};"


def hex_comment(constant: Constant) -> str:
    """Empty unless it is an integer that looks different in hexadecimal."""
    value = constant.value
    is_large = isinstance(value, values.Integer) and abs(value.number) > 9
    return f" // {one_line(value, as_hex=True)}" if value and is_large else ""


def one_line(value: Value, as_hex: bool = False) -> str:
    return _flat(_piece(value, as_hex))


def integer_text(number: int, bits: int, as_hex: bool) -> str:
    if not as_hex:
        return str(number)
    digits = min(bits // 4, 8)  # Wider types are not padded all the way.
    return f"{'-' * (number < 0)}0x{abs(number):0{digits + (digits - 1) // 4}_x}"


def _piece(value: Value, as_hex: bool) -> _Piece:
    match value:
        case bool():
            return "true" if value else "false"
        case str():
            return _quoted(value, '"')
        case values.Character():
            return _quoted(value.text, "'")
        case values.Integer():
            return integer_text(value.number, value.bits, as_hex)
        case values.Address():
            return f"{integer_text(value.number, value.bits, as_hex=True)} as _"
        case values.Float():
            text = value.text.replace("e+", "e").replace("e-0", "e-")
            names = {"NaN": "NAN", "inf": "INFINITY", "-inf": "NEG_INFINITY"}
            return f"f{value.bits}::{names[text]}" if text in names else text
        case values.CString():
            return "c" + _quoted_bytes(value.data)
        case values.Integers():
            return _array([integer_text(number, value.bits, as_hex) for number in value.numbers])
        case values.Elements():
            return _array([_piece(item, as_hex) for item in value.items])
        case values.Repeated():
            return _group("[", [_piece(value.item, as_hex)], f"; {value.count}]")
        case values.Record():
            return _record(value, as_hex)
        case values.Reference():
            return _reference(value, as_hex)
        case values.Wrapper():
            return _group(f"{value.name}(", [_piece(value.content, as_hex)], ")")
    return f"<{printable(value.text)}>"


def _reference(reference: values.Reference, as_hex: bool) -> _Piece:
    target = reference.target
    if isinstance(target, (str, values.CString)):
        return _piece(target, as_hex)
    if isinstance(target, values.Integers) and target.is_bytes and not as_hex:
        data = bytes(target.numbers)
        if data and all(32 <= byte < 127 or byte in b"\t\r\n" for byte in data.removesuffix(b"\0")):
            return "b" + _quoted_bytes(data)
    return _prefixed("&mut " if reference.is_mutable else "&", _piece(target, as_hex))


def _record(record: values.Record, as_hex: bool) -> _Piece:
    name = printable(record.name)
    if record.variant is not None:
        name = printable(f"{record.name}::{record.variant}")
        name = record.variant if name in _IN_PRELUDE else name
    fields = [_piece(field, as_hex) for field in record.fields]
    if record.shape == "unit":
        return name
    if record.shape == "tuple":
        return _group(f"{name}(", fields, ",)" if len(fields) == 1 and not name else ")")
    pairs = zip(record.labels, fields, strict=True)
    labelled = [_prefixed(f"{printable(label)}: ", field) for label, field in pairs]
    return _group(f"{name} {{ ", labelled, " }") if fields else f"{name} {{}}"


def _array(items: Sequence[_Piece]) -> _Piece:
    if len(items) >= _SHORTEST_RUN and items.count(items[0]) == len(items):
        return _group("[", items[:1], f"; {len(items)}]")
    return _group("[", items, "]", is_list=True)


def _group(opening: str, items: Sequence[_Piece], closing: str, is_list: bool = False) -> _Group:
    width = len(opening) + sum(map(_width, items)) + 2 * max(len(items) - 1, 0) + len(closing)
    return _Group(opening, items, closing, width, is_list)


def _prefixed(prefix: str, piece: _Piece) -> _Piece:
    if isinstance(piece, str):
        return prefix + piece
    width = len(prefix) + piece.width
    return _Group(prefix + piece.opening, piece.items, piece.closing, width, piece.is_list)


def _width(piece: _Piece) -> int:
    return len(piece) if isinstance(piece, str) else piece.width


def _flat(piece: _Piece) -> str:
    if isinstance(piece, str):
        return piece
    return piece.opening + ", ".join([_flat(item) for item in piece.items]) + piece.closing


def _lay_out(piece: _Piece, column: int, depth: int) -> str:
    if isinstance(piece, str) or column + piece.width <= WIDTH or not piece.items:
        return _flat(piece)
    if len(piece.items) == 1 and piece.closing != " }":
        inner = _lay_out(piece.items[0], column + len(piece.opening), depth)
        return piece.opening + inner + piece.closing
    outer = _INDENT * min(depth, _MAX_INDENTS)
    indent = outer + _INDENT
    widest = max(map(_width, piece.items))
    if piece.is_list and widest <= _SHORT_ITEM:
        fitting = (WIDTH - len(indent) + 1) // (widest + 2)
        count = 1 << fitting.bit_length() - 1  # A power of two makes an index easy to find.
        texts = [_flat(item) for item in piece.items]
        lines = [", ".join(texts[start : start + count]) for start in range(0, len(texts), count)]
    else:
        lines = [_lay_out(item, len(indent) + 1, depth + 1) for item in piece.items]
    body = "".join([f"{indent}{line},\n" for line in lines])
    return f"{piece.opening.rstrip()}\n{body}{outer}{piece.closing.lstrip()}"


def _quoted(text: str, quote: str) -> str:
    if text.isprintable() and quote not in text and "\\" not in text:
        return quote + text + quote

    def escaped(character: str) -> str:
        if character == quote:
            return "\\" + quote
        plain = character if character.isprintable() else f"\\u{{{ord(character):x}}}"
        return _ESCAPES.get(character, plain)

    return quote + "".join(map(escaped, text)) + quote


def _quoted_bytes(data: bytes) -> str:
    def escaped(byte: int) -> str:
        plain = chr(byte) if 32 <= byte < 127 else f"\\x{byte:02x}"
        return '\\"' if plain == '"' else _ESCAPES.get(chr(byte), plain)

    return '"' + "".join(map(escaped, data)) + '"'
