"""Code as people paste it: statements without a function, or a doc example with hidden lines.

Every token keeps its position in the file. Statements become the body of a `main` whose own
tokens take up no room, as rustdoc would wrap them.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Final

from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.excerpts import Excerpt, code_blocks, frontmatter
from rvalue.syntax.lexer import lex
from rvalue.syntax.parser import parse_module_trees, parse_statements
from rvalue.syntax.tokens import GROUP, PUNCT, Group, Token

Root = tuple[list[ast.Attribute], list[ast.Item]]

# A call of one of these parses as an item, but can only be a statement.
_STATEMENT_MACROS: Final = (
    *("assert", "assert_eq", "assert_ne", "debug_assert", "debug_assert_eq", "debug_assert_ne"),
    *("print", "println", "eprint", "eprintln", "dbg", "panic", "vec", "format", "matches"),
)
_FALLIBLE_MAIN: Final = "fn main() -> core::result::Result<(), impl core::fmt::Debug>"


def parse_lone_root(file: SourceFile, block: int | None, findings: Findings) -> Root:
    """The root of a crate that no manifest names; with `block`, that one of a Markdown file."""
    trees, is_example, end = _lex_root(file, block, findings)
    as_items = Findings()
    inner, items = parse_module_trees(trees, file, as_items)
    if not _has_main(trees) and _are_statements(trees, items, as_items, is_example):
        return parse_module_trees(_wrapped(trees, end), file, findings)
    findings.extend(as_items)
    return inner, items


def _lex_root(
    file: SourceFile, block: int | None, findings: Findings
) -> tuple[list[Token], bool, int | None]:
    """The trees, whether they are a doc example, and where a `main` around them would end."""
    if block is not None:
        blocks = code_blocks(file.path, file.text)
        if block >= len(blocks):  # An edit took it away.
            return [], True, None
        return _lex_excerpt(blocks[block].excerpt, file, findings), True, blocks[block].end
    if script := frontmatter(file.path, file.text):
        return _lex_excerpt(Excerpt.of(file.text, script.end), file, findings), False, None
    as_written = Findings()
    trees = lex(file, as_written)
    if re.search(r"^[ \t]*#( |$)", file.text, re.MULTILINE) and _hides_lines(trees):
        return _lex_excerpt(Excerpt.of(file.text).with_hidden_lines(), file, findings), True, None
    findings.extend(as_written)
    return trees, False, None


def _hides_lines(trees: list[Token]) -> bool:
    """Whether a line starts with a `#` that no attribute follows, and that no macro is given."""
    pending = [trees]
    while pending:
        level = pending.pop()
        for place, token in enumerate(level):
            if isinstance(token, Group):
                if not _is_macro_input(level[max(place - 3, 0) : place]):
                    pending.append(token.trees)
            elif token.kind == PUNCT and token.word == "#":
                following = level[place + 1].word if place + 1 < len(level) else ""
                line_start = token.start - token.column + 1
                is_first = place == 0 or level[place - 1].end <= line_start
                if following not in ("[", "!") and is_first:
                    return True
    return False


def _is_macro_input(before: list[Token]) -> bool:
    words = [token.word for token in before]
    return words[-1:] == ["!"] or words[:2] == ["macro_rules", "!"]


def _lex_excerpt(excerpt: Excerpt, file: SourceFile, findings: Findings) -> list[Token]:
    found = Findings()
    gathered = SourceFile(file.path, file.edition, excerpt.code)
    trees = lex(gathered, found)
    spans: list[Span] = [*_tokens(trees), *(each.span for each in found.unknowns)]
    for diagnostic in found.diagnostics:
        labels = [*diagnostic.labels, *(each for note in diagnostic.notes for each in note.labels)]
        spans += [diagnostic.span, *(label.span for label in labels)]
        spans += [edit.span for note in diagnostic.notes for edit in note.edits]
    for span in spans:
        if span.file is gathered:  # A diagnostic may share its span with a token.
            start = excerpt.in_file(span.start)
            end = excerpt.in_file(span.end - 1) + 1 if span.end > span.start else start
            if isinstance(span, Group) and end - start != span.end - span.start:
                span.is_rebuilt = True
            span.file, span.start, span.end = file, start, min(end, len(file.text))
    findings.extend(found)
    return trees


def _tokens(trees: list[Token]) -> Iterator[Token]:
    pending = [trees]
    while pending:
        for token in pending.pop():
            yield token
            if isinstance(token, Group):
                pending.append(token.trees)


def _has_main(trees: list[Token]) -> bool:
    return any((first.word, second.word) == ("fn", "main") for first, second in pairwise(trees))


def _are_statements(
    trees: list[Token], items: list[ast.Item], as_items: Findings, is_example: bool
) -> bool:
    """If the code is faulty either way, the reading that gets further wins."""
    if as_items.diagnostics:
        body, as_statements = trees[_header_length(trees) :], Findings()
        if body:
            parse_statements(body, body[-1], as_statements)
        first = min(each.span.start for each in as_items.diagnostics)
        return bool(body) and all(each.span.start > first for each in as_statements.diagnostics)
    called = {item.call.path.segments[-1].name for item in items if isinstance(item, ast.MacroItem)}
    defined = {item.name for item in items if isinstance(item, ast.MacroDefinition)}
    return bool(called if is_example else called.intersection(_STATEMENT_MACROS) - defined)


def _header_length(trees: list[Token]) -> int:
    """How many trees stay at the crate's root: inner attributes, then each `extern crate`."""
    words = [token.word for token in trees]
    length = place = 0
    while True:
        if words[place : place + 3] == ["#", "!", "["]:
            length = place = place + 3
        elif words[place : place + 2] == ["#", "["]:
            place += 2
        elif words[place : place + 2] == ["extern", "crate"] and ";" in words[place : place + 6]:
            length = place = words.index(";", place) + 1
        else:
            return length


def _wrapped(trees: list[Token], end: int | None) -> list[Token]:
    header = _header_length(trees)
    body = trees[header:]
    file, start, last = body[0].file, body[0].start, body[-1]
    is_fallible = [token.word for token in _tokens([last])] == ["(", "("] and any(
        token.word == "Ok" for token in body[-20:]
    )
    signature = lex(
        SourceFile("", 2021, _FALLIBLE_MAIN if is_fallible else "fn main()"), Findings()
    )
    for token in _tokens(signature):
        token.file, token.start, token.end = file, start, start
    block = Group(file, start, end or last.end, None, GROUP, "{", body, is_rebuilt=True)
    return [*trees[:header], *signature, block]
