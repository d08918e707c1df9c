"""`#[repr(...)]`"""

from __future__ import annotations

from msgspec import Struct

from rvalue.names.definitions import Def
from rvalue.syntax.literals import parse_literal
from rvalue.syntax.tokens import LITERAL, Group, Token
from rvalue.types.terms import INTEGER_NAMES


class Repr(Struct):
    is_c: bool = False
    is_transparent: bool = False
    is_simd: bool = False
    packed: int | None = None
    align: int | None = None
    integer: str | None = None


def read_repr(adt: Def) -> Repr:
    result = Repr()
    if adt.attribute("repr") is None:
        return result
    for attribute in adt.written.attributes:
        if attribute.name == "repr":
            words = _flatten(attribute.trees)
            for token, following in zip(words, [*words[1:], None], strict=False):
                _apply(result, token.word, _number(following))
    return result


def _apply(result: Repr, word: str, number: int | None) -> None:
    if word == "C":
        result.is_c = True
    elif word == "transparent":
        result.is_transparent = True
    elif word == "simd":
        result.is_simd = True
    elif word == "packed":
        result.packed = number or 1
    elif word == "align":
        result.align = max(result.align or 1, number or 1)
    elif word in INTEGER_NAMES:
        result.integer = word


def _flatten(trees: list[Token]) -> list[Token]:
    return [
        token
        for tree in trees
        for token in (_flatten(tree.trees) if isinstance(tree, Group) else [tree])
    ]


def _number(token: Token | None) -> int | None:
    value = parse_literal(token).value if token is not None and token.kind == LITERAL else None
    return value if isinstance(value, int) else None
