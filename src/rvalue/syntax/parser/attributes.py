"""Attributes. Documentation gets no node: a macro finds it among the item's tokens."""

from __future__ import annotations

from rvalue.syntax import ast
from rvalue.syntax.errors import ParseError
from rvalue.syntax.parser import expressions, paths
from rvalue.syntax.parser.cursor import Cursor, span_of
from rvalue.syntax.tokens import GROUP, DocMark, Group, Token


def outer(cursor: Cursor) -> list[ast.Attribute]:
    found: list[ast.Attribute] = []
    while cursor.word == "#":
        mark = cursor.bump()
        if cursor.eat("!"):
            if type(mark) is DocMark:
                cursor.error(span_of(mark), "an inner doc comment must come first", "E0753")
            else:
                cursor.error(span_of(mark), "an inner attribute is not allowed here")
            _bracketed(cursor, mark, [])
        else:
            _bracketed(cursor, mark, found)
    return found


def inner(cursor: Cursor) -> list[ast.Attribute]:
    found: list[ast.Attribute] = []
    while cursor.word == "#" and cursor.peek() == "!":
        mark = cursor.bump()
        cursor.bump()
        _bracketed(cursor, mark, found)
    for attribute in found:
        attribute.inner = True
    return found


def dangling(cursor: Cursor, wanted: str, doc_code: str | None = "E0585") -> ParseError:
    """The error for attributes that have just been read, and have nothing to apply to."""
    last = cursor.last
    if any(type(token) is DocMark for token in cursor.trees[cursor.index - 2 : cursor.index]):
        return ParseError(span_of(last), "this doc comment documents nothing", doc_code)
    return ParseError(span_of(last), f"expected {wanted} after this attribute")


def _bracketed(cursor: Cursor, mark: Token, found: list[ast.Attribute]) -> None:
    group = cursor.token
    if type(group) is not Group or group.word != "[":
        raise cursor.expected("`[`")
    trees = group.trees
    if cursor.skims or (trees and trees[0].word == "doc" and _is_text(trees)):
        cursor.bump()
        return
    attribute = cursor.whole_group(meta)
    if attribute.name != "doc" or (attribute.trees and attribute.trees[0].word != "="):
        attribute.span = cursor.since(mark)
        found.append(attribute)


def _is_text(trees: list[Token]) -> bool:
    return len(trees) == 1 or trees[1].word == "="


def meta(cursor: Cursor) -> ast.Attribute:
    """`path`, `path(tokens)` or `path = value`: what stands between an attribute's brackets."""
    first = cursor.token
    if cursor.word == "$meta":
        return cursor.whole_group(meta)
    if cursor.word == "unsafe" and cursor.peek() == "(":
        cursor.bump()
        return cursor.whole_group(meta)
    segments = paths.simple_path(cursor).segments
    name = segments[0].name if len(segments) == 1 else "::".join(each.name for each in segments)
    start = cursor.index
    if cursor.token.kind == GROUP:
        cursor.bump()
    elif cursor.eat("="):
        skims, cursor.skims = cursor.skims, True
        expressions.expression(cursor)
        cursor.skims = skims
    return ast.Attribute(cursor.since(first), name, cursor.trees[start : cursor.index])
