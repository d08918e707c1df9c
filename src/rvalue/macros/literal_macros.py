"""Built-in macros that make a literal out of their arguments."""

from __future__ import annotations

from typing import Final

from msgspec.structs import replace

from rvalue.macros.calls import BuiltinCall
from rvalue.macros.host import MacroError, MacroFailure
from rvalue.source.limits import MAX_FILE_BYTES
from rvalue.syntax import ast
from rvalue.syntax.literals import quote
from rvalue.syntax.printer import print_tokens
from rvalue.syntax.tokens import PUNCT, Group, Token

# A `|` may as well end the parameters of a closure, so stays as written.
_BINARY_OPERATORS: Final = frozenset(
    ("==", "!=", "<", "<=", ">", ">=", "&&", "||", "+", "-", "*", "/", "%", "&", "^", "<<", ">>")
)
_BYTE_ESCAPES: Final = {
    byte: f"\\x{byte:02x}" for byte in range(256) if not 32 <= byte < 127 or byte in b'"\\'
}


def string_token(call: BuiltinCall, text: str) -> Token:
    return call.literal(quote(text))


def bytes_token(call: BuiltinCall, data: bytes) -> Token:
    return call.literal(f'b"{data.decode("latin-1").translate(_BYTE_ESCAPES)}"')


def stringify(call: BuiltinCall) -> list[Token]:
    return [string_token(call, print_tokens(call.trees))]


def expression_text(trees: list[Token]) -> str:
    """An expression as `assert!` shows it: laid out anew, so `a==f(b,)` is `a == f(b)`."""
    return print_tokens(_respaced(trees))


def _respaced(trees: list[Token]) -> list[Token]:
    spaced: list[Token] = []
    follows_operand = False
    angles = 0  # Open generic argument lists.
    for token in trees:
        word = token.word
        if word == "<" and (angles or not follows_operand):
            angles += 1
        elif angles and word in (">", ">>"):
            angles = max(0, angles - len(word))
        elif isinstance(token, Group):
            inner = _respaced(token.trees)
            commas = sum(each.word == "," for each in inner)
            is_one_tuple = word == "(" and not follows_operand and commas == 1
            if commas and inner[-1].word == "," and not is_one_tuple:
                inner.pop()
            token = replace(token, trees=inner)
        elif word == "," or (follows_operand and word in _BINARY_OPERATORS):
            token = replace(token, start=-1, end=-2)  # It now touches neither neighbour.
        spaced.append(token)
        follows_operand = word == "?" or (token.kind != PUNCT and word not in ("move", "mut"))
    return spaced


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
