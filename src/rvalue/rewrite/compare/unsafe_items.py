"""The items that edition 2024 wants marked `unsafe`. The syntax tree does not keep that word."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final

from rvalue.source.diagnostics import Diagnostic, Findings
from rvalue.source.files import SourceFile
from rvalue.syntax.lexer import lex
from rvalue.syntax.tokens import LITERAL, Group, Token

_UNSAFE_ATTRIBUTES: Final = ("no_mangle", "export_name", "link_section")


def unmarked_in(file: SourceFile) -> list[Diagnostic]:
    may_have = any(word in file.text for word in ("extern", *_UNSAFE_ATTRIBUTES))
    return list(_among(lex(file, Findings()))) if may_have else []


def _among(trees: Sequence[Token]) -> Iterator[Diagnostic]:
    """What a macro has, or is given, may never become an item."""
    for at, tree in enumerate(trees):
        before = [each.word for each in trees[max(at - 2, 0) : at]]
        if tree.word == "extern" and before[-1:] != ["unsafe"]:
            after = [each for each in trees[at + 1 : at + 3] if each.kind != LITERAL]
            if after and after[0].word == "{":
                yield Diagnostic("error", None, "extern blocks must be unsafe", tree.to(tree))
        elif isinstance(tree, Group) and tree.trees and before[-1:] == ["#"]:
            if (name := tree.trees[0]).word in _UNSAFE_ATTRIBUTES:
                yield Diagnostic(
                    "error", None, "unsafe attribute used without unsafe", name.to(name)
                )
        elif isinstance(tree, Group) and "!" not in before:
            yield from _among(tree.trees)
