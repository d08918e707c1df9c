"""Turns Rust that rvalue writes itself into token trees that point at the user's code."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Final

from rvalue.source.spans import Span
from rvalue.syntax.tokens import DOLLAR_CRATE, GROUP, IDENT, LITERAL, PUNCT, RAW_IDENT, Group, Token

_TOKEN: Final = re.compile(r'@\d*|"[^"]*"|\$crate|::|=>|->|==|[^\x00-\x2f:-@\[-^`{-\x7f]+|\S')


def quote(code: str, span: Span, other_spans: Sequence[Span] = ()) -> list[Token]:
    """Tokens at `span`; after `@2` they stand at `other_spans[2]`, until a bare `@`.

    `#name` is a raw identifier, for names from the user's code.
    """
    trees: list[Token] = []
    enclosing: list[list[Token]] = []
    position, context = span, span.context
    is_raw = False
    for word in _TOKEN.findall(code):
        first = word[0]
        if first == "@":
            position = other_spans[int(word[1:])] if word != "@" else span
        elif first == "#":
            is_raw = True
        elif first in "([{":
            inner: list[Token] = []
            trees.append(
                Group(position.file, position.start, position.end, context, GROUP, word, inner)
            )
            enclosing.append(trees)
            trees = inner
        elif first in ")]}":
            trees = enclosing.pop()
        else:
            if first == '"' or "0" <= first <= "9":
                kind = LITERAL
            elif first == "$":
                kind = DOLLAR_CRATE
            elif is_raw:
                kind = RAW_IDENT
            else:
                kind = IDENT if first.isalpha() or first == "_" else PUNCT
            is_raw = False
            trees.append(Token(position.file, position.start, position.end, context, kind, word))
    return trees
