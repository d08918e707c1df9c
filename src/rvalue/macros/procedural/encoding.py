"""Token trees as the flat lists of numbers that the macro server reads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final

from rvalue.source.spans import Context, Span
from rvalue.syntax.lexer import doc_texts
from rvalue.syntax.literals import quote, split_literal
from rvalue.syntax.tokens import (
    GROUP,
    IDENT,
    LIFETIME,
    LITERAL,
    PUNCT,
    RAW_IDENT,
    DocMark,
    Group,
    Joint,
    Token,
)
from rvalue.workspace.macro_server import FlatTree

# The low two bits of an entry in `FlatTree.token_tree` tell which list the rest is an index of.
SUBTREE_TAG: Final = 0
LITERAL_TAG: Final = 1
PUNCT_TAG: Final = 2
IDENT_TAG: Final = 3
DELIMITERS: Final = ("", "(", "{", "[")
OPENINGS: Final = ("", "b'", "'", "int", "float", '"', 'r"', 'b"', 'br"', 'c"', 'cr"')  # By kind.
NO_SUFFIX: Final = 0xFFFF_FFFF

CALL: Final = 0  # The origin of what a macro does not put at a token's position.
# Hygienes. Those of the tokens that are sent follow.
CALL_SITE: Final = 1
MIXED_SITE: Final = 2
FIRST_HYGIENE: Final = 3


class Encoder:
    """Numbers the tokens of one call. The first three lists are by origin."""

    def __init__(self, site: Span) -> None:
        self.origins = [Token(site.file, site.start, site.end, site.context, -1, "")]
        self.parents = [CALL]
        self.hygiene_of = [CALL_SITE]
        self.hygienes: list[Span] = []  # A token that has each, which also tells the edition.
        self.strings: list[str] = []  # The text of each string literal.
        self.fragments: dict[Token, tuple[Sequence[Token], int]] = {}  # Each one's list and place.
        # The server's spans: a file, a node, a start, an end and a context. The node holds the
        # origin, and the start tells which part is meant, of glued punctuation or of delimiters.
        self.spans = [0, CALL, 0, 0, CALL_SITE, 0, CALL, 0, 0, MIXED_SITE]
        self._numbers: dict[Context | None, int] = {}

    def flatten(self, trees: Sequence[Token]) -> FlatTree:
        flat = FlatTree()
        entries = flat.token_tree
        groups: list[tuple[Sequence[Token], int, int]] = [(trees, CALL, 0)]
        for inside, parent, delimiter in groups:
            first = len(entries)
            for position, token in enumerate(_with_docs(inside)):
                origin = self._number(token, parent)
                if isinstance(token, Group):
                    entries.append(len(groups) << 2 | SUBTREE_TAG)
                    kind = DELIMITERS.index(token.word) if token.kind == GROUP else 0
                    groups.append((token.trees, origin, kind))
                    if not kind:
                        self.fragments[token] = inside, position
                else:
                    self._leaf(flat, token, origin)
            ends = (0, 0) if parent == CALL else (self._span(parent), self._span(parent, 1))
            flat.subtree += (*ends, delimiter, first, len(entries))
        return flat

    def _number(self, token: Token, parent: int) -> int:
        hygiene = self._numbers.get(token.context)
        if hygiene is None:
            hygiene = self._numbers[token.context] = FIRST_HYGIENE + len(self.hygienes)
            self.hygienes.append(token)
        self.origins.append(token)
        self.parents.append(parent)
        self.hygiene_of.append(hygiene)
        return len(self.origins) - 1

    def _span(self, origin: int, offset: int = 0) -> int:
        """No two may be equal: the server would join them, and so renumber all that follow."""
        self.spans += (0, origin, offset, offset, self.hygiene_of[origin])
        return len(self.spans) // 5 - 1

    def _leaf(self, flat: FlatTree, token: Token, origin: int) -> None:
        word, entries, texts = token.word, flat.token_tree, flat.text
        if token.kind == LITERAL:
            opening, marks, text, suffix = split_literal(word)
            kind = OPENINGS.index(opening) | marks << 8
            entries.append(len(flat.literal) // 4 << 2 | LITERAL_TAG)
            suffix_index = len(texts) + 1 if suffix else NO_SUFFIX
            flat.literal += (self._span(origin), len(texts), kind, suffix_index)
            texts += (text, suffix) if suffix else (text,)
            if opening in ('"', 'r"'):
                self.strings.append(text)
            return
        if token.kind == PUNCT or token.kind == LIFETIME:
            characters = word if token.kind == PUNCT else "'"
            for offset, character in enumerate(characters):
                is_joint = offset + 1 < len(word) or type(token) is Joint
                entries.append(len(flat.punct) // 3 << 2 | PUNCT_TAG)
                flat.punct += (self._span(origin, offset), ord(character), int(is_joint))
        if token.kind != PUNCT:
            entries.append(len(flat.ident) // 3 << 2 | IDENT_TAG)
            span = self._span(origin, int(token.kind == LIFETIME))
            flat.ident += (span, len(texts), int(token.kind == RAW_IDENT))
            texts.append(word.removeprefix("'"))


def _with_docs(trees: Sequence[Token]) -> Iterator[Token]:
    """Each doc comment becomes `#[doc = "text"]`."""
    remaining = iter(trees)
    for token in remaining:
        if type(token) is not DocMark:
            yield token
            continue
        following = next(remaining, token)
        bang = [following] if following.word == "!" and next(remaining, None) else []
        place = token.file, token.start, token.end, token.context
        for text in doc_texts(token):
            words = (IDENT, "doc"), (PUNCT, "="), (LITERAL, quote(text))
            yield from (Token(*place, PUNCT, "#"), *bang)
            yield Group(*place, GROUP, "[", [Token(*place, *each) for each in words], True)
