"""Token trees back to text, as `stringify!` prints them.

Tokens that touched in the source touch in the text, unless a macro's body wrote them. Any other
gap is one space, except where punctuation reads better without it. Long lines are folded.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from rvalue.syntax.delimiters import CLOSER_OF
from rvalue.syntax.keywords import is_reserved
from rvalue.syntax.tokens import FRAGMENT, GROUP, IDENT, PUNCT, RAW_IDENT, Group, Joint, Token

_MARGIN: Final = 78
_NARROWEST: Final = 60
_INDENT: Final = 4
_CALLED_KEYWORDS: Final = ("fn", "Self", "pub")

# Between the words stand the instructions for folding.
_GAP: Final = 0
_LAST_GAP: Final = 1  # Before a `}`, which is not indented.
_FILL: Final = 2  # Opens a box whose gaps fold only where the next word would not fit.
_BLOCK: Final = 3  # Opens an indented box whose gaps all fold, unless all of it fits.
_CLOSE: Final = 4
_Piece = str | int


def print_tokens(trees: Sequence[Token]) -> str:
    pieces: list[_Piece] = []
    _lay_out(trees, pieces)
    return _fold(pieces)


def _lay_out(trees: Sequence[Token], pieces: list[_Piece]) -> None:
    previous = None
    for token in trees:
        if previous is not None and not _touch(previous, token) and _wants_space(previous, token):
            pieces.append(_GAP)
        previous = token
        if not isinstance(token, Group):
            pieces.append("r#" + token.word if token.kind == RAW_IDENT else token.word)
            continue
        before: tuple[_Piece, ...]
        after: tuple[_Piece, ...]
        if token.kind == FRAGMENT:
            before, after = (_FILL,), (_CLOSE,)
        elif token.word != "{":
            before, after = (token.word, _FILL), (_CLOSE, CLOSER_OF[token.word])
        elif token.trees and not _hugs_content(token):
            before, after = (_BLOCK, "{", _GAP, _FILL), (_CLOSE, _LAST_GAP, "}", _CLOSE)
        else:
            before, after = (_BLOCK, "{", _FILL), (_CLOSE, "}", _CLOSE)
        pieces += before
        _lay_out(token.trees, pieces)
        pieces += after


def _touch(left: Token, right: Token) -> bool:
    if type(left) is Joint and right.kind == PUNCT:
        return True
    if left.end != right.start or left.file is not right.file:
        return False
    return left.context is None or left.kind == GROUP


def _hugs_content(group: Group) -> bool:
    opening = group.file.text[group.start : group.start + 2]
    return opening.startswith("{") and not opening[-1].isspace()


def _wants_space(left: Token, right: Token) -> bool:
    is_word = left.kind in (IDENT, RAW_IDENT)
    if left.kind == PUNCT:
        if left.word == ".":
            return right.kind == PUNCT
        if left.word == "$":
            return right.kind not in (IDENT, RAW_IDENT)
        return not (left.word == "#" and right.word == "[")
    if right.word == "!" and is_word:
        return is_reserved(left)
    if right.word == "(" and is_word:
        return is_reserved(left) and left.word not in _CALLED_KEYWORDS
    return right.word not in (",", ";", ".")


def _widths(pieces: list[_Piece]) -> list[int]:
    """For a gap, the width up to the next gap of its box; for a box, up to the gap after it."""
    widths = [0] * len(pieces)
    boxes: list[list[int]] = [[]]  # The opening of each open box, and its latest gap.
    ended: list[int] = []
    total = 0
    for index, piece in enumerate([*pieces, _GAP]):
        if isinstance(piece, str):
            total += len(piece.encode())
            continue
        if piece == _CLOSE:
            ended += boxes.pop()
            continue
        if piece in (_FILL, _BLOCK):
            boxes.append([index])
        else:
            box = boxes[-1]
            if box and pieces[box[-1]] in (_GAP, _LAST_GAP):
                ended.append(box.pop())
            for each in ended:
                widths[each] += total
            ended.clear()
            box.append(index)
        if index < len(pieces):
            widths[index] = -total
        total += piece in (_GAP, _LAST_GAP)
    return widths


def _fold(pieces: list[_Piece]) -> str:
    """Oppen's pretty-printing."""
    out: list[str] = []
    boxes: list[tuple[int | None, int]] = [(_FILL, 0)]  # How each folds, and its indentation.
    room = _MARGIN
    for piece, width in zip(pieces, _widths(pieces), strict=True):
        folding, indentation = boxes[-1]
        if isinstance(piece, str):
            out.append(piece)
            room -= len(piece.encode())
        elif piece == _CLOSE:
            boxes.pop()
        elif piece in (_FILL, _BLOCK) and width <= room:
            boxes.append((None, indentation))
        elif piece in (_FILL, _BLOCK):
            boxes.append((piece, indentation + _INDENT * (piece == _BLOCK)))
        elif folding == _BLOCK or (folding == _FILL and width > room):
            indentation -= _INDENT * (piece == _LAST_GAP)
            out.append("\n" + " " * indentation)
            room = max(_MARGIN - indentation, _NARROWEST)
        else:
            out.append(" ")
            room -= 1
    return "".join(out)
