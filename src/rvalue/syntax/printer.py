"""Token trees back to text, as `stringify!` prints them.

Tokens that touched in the source touch in the text, and any other gap is one space, except
where punctuation reads better without it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from rvalue.syntax.delimiters import CLOSER_OF
from rvalue.syntax.keywords import is_reserved
from rvalue.syntax.tokens import FRAGMENT, GROUP, IDENT, PUNCT, RAW_IDENT, Group, Token

_CALLED_KEYWORDS: Final = ("fn", "Self", "pub")


def print_tokens(trees: Sequence[Token]) -> str:
    pieces: list[str] = []
    _print(trees, pieces)
    return "".join(pieces)


def _print(trees: Sequence[Token], pieces: list[str]) -> None:
    previous = None
    for token in trees:
        if previous is not None and not _touch(previous, token) and _wants_space(previous, token):
            pieces.append(" ")
        previous = token
        if not isinstance(token, Group):
            pieces.append("r#" + token.word if token.kind == RAW_IDENT else token.word)
        elif token.kind == FRAGMENT:
            _print(token.trees, pieces)
        else:
            is_padded = token.word == "{" and token.trees and not _hugs_content(token)
            pieces.append("{ " if is_padded else token.word)
            _print(token.trees, pieces)
            pieces.append(" }" if is_padded else CLOSER_OF[token.word])


def _touch(left: Token, right: Token) -> bool:
    return left.end == right.start and left.file is right.file and left.context is right.context


def _hugs_content(group: Group) -> bool:
    return group.context is None and group.trees[0].start == group.start + 1


def _wants_space(left: Token, right: Token) -> bool:
    if left.kind == PUNCT:
        if left.word == ".":
            return right.kind == PUNCT
        if left.word == "$":
            return right.kind not in (IDENT, RAW_IDENT)
        return not (left.word == "#" and right.word == "[")
    if right.kind == PUNCT:
        return right.word not in (",", ";", ".")
    if right.kind == GROUP and right.word == "(" and left.kind in (IDENT, RAW_IDENT):
        return is_reserved(left) and left.word not in _CALLED_KEYWORDS
    return True
