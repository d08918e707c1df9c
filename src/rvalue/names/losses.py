"""Items of the standard library that could not be read, as those of a later release may be.

Only their words are kept. Those tell which impls and methods may be missing, so that the rest of
the library is trusted as before.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from msgspec import Struct

from rvalue.syntax.tokens import IDENT, Group, Token


class Loss(Struct, frozen=True, array_like=True):
    place: str
    words: frozenset[str]
    traits: frozenset[str]  # It may implement one of these ...
    types: frozenset[str] | None  # ... for one of these, or for any type.

    def may_implement(self, trait: str, for_type: str | None) -> bool:
        """A type has no name if it is a reference, a tuple or the like."""
        return trait in self.traits and (
            self.types is None or for_type is None or for_type in self.types
        )

    @property
    def reason(self) -> str:
        return f"the standard library's code at {self.place} could not be read"


def lost_item(place: str, tokens: Sequence[Token]) -> Loss:
    words = frozenset(_names(tokens))
    header = [token.word for token in tokens]
    header = header[: header.index("where")] if "where" in header else header
    if "impl" not in header or "for" not in header:
        return Loss(place, words, frozenset(), frozenset())
    split = len(header) - header[::-1].index("for")
    before, subject = frozenset(header[:split]), [word for word in header[split:] if word != "{"]
    is_named = bool(subject) and subject[0].isidentifier() and subject[0] not in before
    return Loss(place, words, before, frozenset(subject) if is_named else None)


def lost_expansion(place: str, tokens: Sequence[Token]) -> Loss:
    """`tokens` are the call's arguments and the macro's rules."""
    words = frozenset(_names(tokens))
    return Loss(place, words, words, words)


def _names(tokens: Sequence[Token]) -> Iterator[str]:
    for token in tokens:
        if isinstance(token, Group):
            yield from _names(token.trees)
        elif token.kind == IDENT:
            yield token.word
