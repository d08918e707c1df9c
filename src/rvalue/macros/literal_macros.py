"""Built-in macros that make a literal out of their arguments."""

from __future__ import annotations

from typing import Final

from rvalue.macros.calls import BuiltinCall
from rvalue.macros.host import MacroError, MacroFailure
from rvalue.source.limits import MAX_FILE_BYTES
from rvalue.syntax import ast
from rvalue.syntax.literals import quote
from rvalue.syntax.printer import print_tokens
from rvalue.syntax.tokens import Token

_BYTE_ESCAPES: Final = {
    byte: f"\\x{byte:02x}" for byte in range(256) if not 32 <= byte < 127 or byte in b'"\\'
}


def string_token(call: BuiltinCall, text: str) -> Token:
    return call.literal(quote(text))


def bytes_token(call: BuiltinCall, data: bytes) -> Token:
    return call.literal(f'b"{data.decode("latin-1").translate(_BYTE_ESCAPES)}"')


def stringify(call: BuiltinCall) -> list[Token]:
    return [string_token(call, print_tokens(call.trees))]


def concat(call: BuiltinCall) -> list[Token]:
    parts = []
    size = 0
    for argument in call.expressions():
        parts.append(_text_of(call.expand(argument)))
        size = _grown(call, size, len(parts[-1]))
    return [string_token(call, "".join(parts))]


def _grown(call: BuiltinCall, size: int, more: int) -> int:
    if size + more > MAX_FILE_BYTES:
        reason = f"`{call.name}!` makes more than the limit of {MAX_FILE_BYTES >> 20} MiB"
        raise MacroFailure(call.site, reason)
    return size + more


def _text_of(value: ast.Expr) -> str:
    if isinstance(value, ast.Unary) and value.operator == "-":
        number = value.operand
        if isinstance(number, ast.LiteralExpr) and number.kind in ("int", "float"):
            return f"-{number.value!s}"
    if not isinstance(value, ast.LiteralExpr):
        raise MacroError(value.span, "`concat!` takes only literals")
    if value.kind == "bool":
        return "true" if value.value else "false"
    if value.kind == "char":
        return chr(int(value.value))
    if value.kind not in ("str", "int", "float"):
        raise MacroError(value.span, "`concat!` cannot take a byte, a byte string or a C string")
    return str(value.value)


def concat_bytes(call: BuiltinCall) -> list[Token]:
    data = bytearray()
    for argument in call.expressions():
        value = call.expand(argument)
        if isinstance(value, ast.Array):
            data += bytes(_byte_of(call.expand(element)) for element in value.elements)
        elif isinstance(value, ast.Repeat):
            count = call.expand(value.length.value)
            if not (isinstance(count, ast.LiteralExpr) and count.kind == "int"):
                raise MacroError(count.span, "the count must be an integer literal")
            _grown(call, len(data), int(count.value))
            data += bytes([_byte_of(call.expand(value.element))]) * int(count.value)
        elif isinstance(value, ast.LiteralExpr) and value.kind == "byte":
            data.append(int(value.value))
        elif isinstance(value, ast.LiteralExpr) and isinstance(value.value, bytes):
            data += value.value
        else:
            raise MacroError(value.span, "`concat_bytes!` takes only bytes and byte strings")
        _grown(call, len(data), 0)
    return [bytes_token(call, bytes(data))]


def _byte_of(value: ast.Expr) -> int:
    if isinstance(value, ast.LiteralExpr) and value.kind in ("byte", "int"):
        byte = int(value.value)
        if byte < 256:
            return byte
    raise MacroError(value.span, "expected a byte")
