"""Rust's syntax as CSS classes. It has to cope with broken code, so it is not the real lexer."""

from __future__ import annotations

from typing import Final

from pygments.lexers.rust import RustLexer

from rvalue.source.files import SourceFile

_CLASSES: Final = {
    "Token.Literal.String.Doc": "comment",
    "Token.Comment": "comment",
    "Token.Literal": "literal",
    "Token.Keyword.Type": "",
    "Token.Keyword": "keyword",
    "Token.Name.Function": "function",
}


def syntax_classes(file: SourceFile, start: int, end: int) -> list[str]:
    """The class of each character from `start` to `end`, or "" for plain text."""
    classes: list[str] = []
    for _, kind, text in RustLexer().get_tokens_unprocessed(file.text[start:end] + "\n"):
        classes += [_class_of(str(kind))] * len(text)
    return classes


def _class_of(kind: str) -> str:
    return next((name for family, name in _CLASSES.items() if kind.startswith(family)), "")
