"""Doc comments, for the headers and modules that `eval` writes."""

from __future__ import annotations

import functools
import textwrap
from bisect import bisect_right

from rvalue.names import attributes
from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.lexer import doc_texts, lex
from rvalue.syntax.tokens import DocMark, Group, Token


def docs_of(name: Span) -> str:
    """The doc comments of the item, field or variant whose name stands here.

    The tree keeps none, so the file is lexed again. That also finds those which were written
    before a name in a macro's call, as in `bitflags!`.
    """
    level = _trees(name.file)
    while True:
        place = bisect_right(level, name.start, key=lambda token: token.start) - 1
        around = level[place] if place >= 0 else None
        if not isinstance(around, Group) or around.start == name.start:
            break
        level = around.trees
    lines: list[str] = []
    for before in range(place - 1, -1, -1):
        token = level[before]
        if token.word in (";", ",", "{", "!"):
            break
        if token.word == "#" and isinstance(inner := level[before + 1], Group):
            lines[:0] = doc_texts(token) if type(token) is DocMark else _attribute_text(inner)
    return textwrap.dedent("\n".join(lines)).strip()


def _attribute_text(brackets: Group) -> list[str]:
    if not brackets.trees or brackets.trees[0].word != "doc":
        return []
    text = attributes.string_value(ast.Attribute(brackets, "doc", brackets.trees[1:]))
    return [] if text is None else [text]


@functools.lru_cache(maxsize=8)
def _trees(file: SourceFile) -> list[Token]:
    return lex(file, Findings())
