"""An expression as `assert!` shows it: spaced anew, so `a==f(b,)` is `a == f(b)`.

rustc also breaks long expressions into lines; this does not.
"""

from __future__ import annotations

from typing import Final

from rvalue.syntax.delimiters import CLOSER_OF
from rvalue.syntax.keywords import is_reserved
from rvalue.syntax.printer import print_tokens
from rvalue.syntax.tokens import FRAGMENT, PUNCT, RAW_IDENT, Group, Token

_OPERAND_KEYWORDS: Final = ("self", "Self", "super", "crate", "true", "false", "await", "_")
_JOINERS: Final = (".", "::", "..", "..=")


def lay_out(trees: list[Token]) -> str:
    text = ""
    follows_operand = in_parameters = after_bang = False
    is_tight = True  # No space may come next.
    angles = 0  # Open lists of generic arguments.
    for token in trees:
        word = token.word
        joins_left = joins_right = ends_operand = False
        if isinstance(token, Group):
            is_call = follows_operand or after_bang
            word = print_tokens([token]) if after_bang else _group(token, is_call)
            joins_left, ends_operand = is_call and token.word in ("(", "["), True
        elif token.kind != PUNCT:
            word = "r#" + word if token.kind == RAW_IDENT else word
            ends_operand = not is_reserved(token) or word in _OPERAND_KEYWORDS
        elif word == "<" and (angles or not follows_operand):
            angles += 1
            joins_left, joins_right = follows_operand, True
        elif angles and word in (">", ">>"):
            angles = max(0, angles - len(word))
            joins_left = ends_operand = True
        elif word == "|" and (in_parameters or not follows_operand):
            joins_left, joins_right = in_parameters, not in_parameters
            in_parameters = not in_parameters
        elif word in _JOINERS or word == "!":
            joins_left, joins_right = follows_operand, True
        elif word in (",", ";", ":", "?"):
            joins_left, ends_operand = True, word == "?"
        else:
            joins_right = not follows_operand and word in ("-", "*", "&", "&&")
        text += word if is_tight or joins_left else " " + word
        after_bang = word == "!" and follows_operand
        is_tight, follows_operand = joins_right, ends_operand
    return text


def _group(group: Group, is_call: bool) -> str:
    trees = group.trees
    if group.kind == FRAGMENT:
        return lay_out(trees)
    if trees and trees[-1].word == ",":
        commas = sum(token.word == "," for token in trees)
        if commas > 1 or is_call or group.word != "(":
            trees = trees[:-1]
    padding = " " if group.word == "{" and trees else ""
    return f"{group.word}{padding}{lay_out(trees)}{padding}{CLOSER_OF[group.word]}"
