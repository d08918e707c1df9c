"""The words that cannot be names. Some are reserved only from an edition on."""

from __future__ import annotations

from typing import Final

from rvalue.syntax.tokens import IDENT, Token


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_ALWAYS: Final = words(
    "_ as break const continue crate else enum extern false fn for if impl in let loop match mod "
    "move mut pub ref return self Self static struct super trait true type unsafe use where while "
    "abstract become box do final macro override priv typeof unsized virtual yield"
)

RESERVED_SINCE: Final[dict[str, int]] = {
    **dict.fromkeys(_ALWAYS, 2015),
    **dict.fromkeys(("async", "await", "dyn", "try"), 2018),
    "gen": 2024,
}
PATH_KEYWORDS: Final = frozenset(("self", "Self", "super", "crate"))


def is_reserved(token: Token) -> bool:
    """Whether the token is a keyword, or `_`, in the edition of whoever wrote it."""
    since = RESERVED_SINCE.get(token.word)
    return since is not None and token.kind == IDENT and (since == 2015 or token.edition >= since)
