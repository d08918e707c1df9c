"""Which tokens can begin which piece of syntax."""

from __future__ import annotations

from typing import Final

from rvalue.syntax.keywords import PATH_KEYWORDS, words
from rvalue.syntax.parser.cursor import is_name
from rvalue.syntax.tokens import (
    DOLLAR_CRATE,
    FRAGMENT,
    IDENT,
    LIFETIME,
    LITERAL,
    RAW_IDENT,
    Group,
    Token,
)

_PATH: Final = PATH_KEYWORDS | words(":: < << $crate $path")
_EXPRESSION: Final = _PATH | words(
    "( [ { ! - * | || & && .. ... ..= # $expr $literal $block async box break const continue do "
    "false for gen if let loop match move return static true try unsafe while yield"
)
_TYPE: Final = _PATH | words("( [ ! * & && ? $ty _ for impl fn unsafe extern typeof dyn")
_PATTERN: Final = words(":: < << ( [ & && - .. ... ..= $expr $literal $meta $pat $path $ty")
_BOUND: Final = _PATH | words("! ~ ? ( [ for const async use $ty")
_PATH_FRAGMENTS: Final = words("$stmt $pat $expr $ty $literal $meta $path")
_BLOCK_FRAGMENTS: Final = words("{ $block $stmt $expr $literal")


def starts_path(token: Token) -> bool:
    return is_name(token) or token.word in _PATH


def starts_expression(token: Token) -> bool:
    return token.word in _EXPRESSION or token.kind in (LITERAL, LIFETIME) or is_name(token)


def starts_type(token: Token) -> bool:
    return token.word in _TYPE or token.kind == LIFETIME or is_name(token)


def starts_bound(token: Token) -> bool:
    return is_name(token) or token.kind == LIFETIME or token.word in _BOUND


def starts_literal(token: Token) -> bool:
    """Or a negated one."""
    if token.kind == LITERAL or token.word == "-" or token.word == "$literal":
        return True
    if token.word == "$expr" and isinstance(token, Group):
        inside = token.trees[1:] if token.trees and token.trees[0].word == "-" else token.trees
        return len(inside) == 1 and starts_literal(inside[0])
    return token.kind == IDENT and token.word in ("true", "false")


def may_begin(kind: str, token: Token) -> bool:
    """Whether a macro's `$x:kind` takes on the input at `token`. After a yes, no other rule may."""
    word = token.word
    is_word = token.kind in (IDENT, RAW_IDENT, DOLLAR_CRATE)
    match kind:
        case "expr" | "expr_2021":
            if token.kind == IDENT and word in ("let", "const", "_"):
                return kind == "expr" and word != "let"
            return starts_expression(token)
        case "ident":
            return is_word and word != "_"
        case "ty":
            return starts_type(token)
        case "literal":
            return starts_literal(token)
        case "lifetime":
            return token.kind == LIFETIME
        case "pat" | "pat_param":
            is_leading_bar = word == "|" and kind == "pat"
            return is_word or token.kind == LITERAL or word in _PATTERN or is_leading_bar
        case "path" | "meta":
            return is_word or word == "::" or word in _PATH_FRAGMENTS
        case "block":
            return word in _BLOCK_FRAGMENTS
        case "vis":
            return is_word or word == "," or token.kind == FRAGMENT or starts_type(token)
        case _:
            return True
