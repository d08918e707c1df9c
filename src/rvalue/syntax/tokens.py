"""Token trees. Each is its own span, which saves an object for every token."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import Final

from rvalue.source.spans import Span

IDENT: Final = 0  # Keywords and `_` too.
RAW_IDENT: Final = 1  # `r#type`; `word` lacks the prefix.
LIFETIME: Final = 2  # `word` has the quote.
LITERAL: Final = 3  # `word` is as written, with quotes and suffix.
PUNCT: Final = 4  # Glued: `>>=` is one token, and the parser splits it where it must.
GROUP: Final = 5  # `word` is the opening delimiter.
FRAGMENT: Final = 6  # A matched `$x:expr` and the like; `word` is "$expr", "$ty", ...
DOLLAR_CRATE: Final = 7  # `word` is "$crate"; its context tells which crate.


class Token(Span, eq=False, gc=False):
    kind: int
    word: str


class Joint(Token, eq=False, gc=False):
    """Punctuation that touches more punctuation, as `<` does in `<&`. A macro can tell."""


class DocMark(Token, eq=False, gc=False):
    """The `#` of the `#[doc]` that stands for doc comments. `lexer.doc_texts` reads them."""


class Group(Token, eq=False, gc=False):
    """Delimited trees, or a macro fragment, which parses as one piece.

    The span covers the delimiters; a fragment's is that of its `$x` in the macro's body.
    """

    trees: list[Token]
    is_rebuilt: bool = False  # The user's delimiters, but a procedural macro changed the inside.

    @property
    def is_verbatim(self) -> bool:
        """Whether lexing its text gives it again."""
        return self.context is None and self.kind == GROUP and not self.is_rebuilt


def mentions(trees: Sequence[Token], words: Container[str]) -> bool:
    """Whether one of the words occurs, at any depth."""
    pending = [trees]
    while pending:
        for token in pending.pop():
            if token.word in words:
                return True
            if type(token) is Group:
                pending.append(token.trees)
    return False
