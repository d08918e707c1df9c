"""Token trees. Each is its own span, which saves an object for every token."""

from __future__ import annotations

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


class Group(Token, eq=False, gc=False):
    """Delimited trees, or a macro fragment, which parses as one piece.

    The span covers the delimiters; a fragment's is that of its `$x` in the macro's body.
    """

    trees: list[Token]
