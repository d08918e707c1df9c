"""The macro server's answer as token trees, in which the user's tokens are their own again."""

from __future__ import annotations

from typing import Final

from rvalue.macros.procedural.encoding import (
    CALL,
    CALL_SITE,
    DELIMITERS,
    FIRST_HYGIENE,
    IDENT_TAG,
    LITERAL_TAG,
    NO_SUFFIX,
    OPENINGS,
    PUNCT_TAG,
    Encoder,
)
from rvalue.source.spans import Context, Expansion, Span, Transparency
from rvalue.syntax.keywords import words
from rvalue.syntax.tokens import (
    DOLLAR_CRATE,
    GROUP,
    IDENT,
    LIFETIME,
    LITERAL,
    PUNCT,
    RAW_IDENT,
    Group,
    Joint,
    Token,
)
from rvalue.workspace.macro_server import Expanded

_GLUED: Final = words(
    ":: .. ... ..= == => != && || -> <- <= >= << >> <<= >>= += -= *= /= %= ^= &= |="
)
# What makes a fragment of each kind mean something else once it is no longer held together.
_LOOSE: Final = {
    "$expr": words("+ - * / % ^ & | && || << >> == != < > <= >= .. ..= = as"),
    "$ty": words("+"),
    "$pat": words("|"),
}


class Decoder:
    """Raises `LookupError`, `ValueError` or `OverflowError` for an answer that is no tree."""

    def __init__(self, sent: Encoder, answer: Expanded, expansion: Expansion) -> None:
        self._sent = sent
        self._flat = answer.tree
        self._expansion = expansion
        table = answer.span_data_table
        # A macro that keeps spans from one call for the next may hand back any numbers.
        origins, hygienes = len(sent.origins), FIRST_HYGIENE + len(sent.hygienes)
        self._spans = [
            (origin, hygiene) if origin < origins and hygiene < hygienes else (CALL, CALL_SITE)
            for origin, hygiene in zip(table[1::5], table[4::5], strict=True)
        ]
        self._offsets = table[2::5]
        self._marks: dict[tuple[int, int], Context] = {}
        self._groups: dict[int, list[Token]] = {}

    def trees(self) -> list[Token]:
        """A subtree comes after the one that holds it, so they are built from the last."""
        subtree = self._flat.subtree
        for number in reversed(range(len(subtree) // 5)):
            span, close, delimiter, first, end = subtree[5 * number : 5 * number + 5]
            # A macro can give a group only one span, so one that still has two was left alone.
            intact = self._given(span) if span != close else None
            if intact is not None and (intact.word == DELIMITERS[delimiter] or not delimiter):
                self._groups[number] = [intact]
                continue
            inside = self._inside(first, end, self._spans[span][0])
            inside = self._open_fragments(inside) if self._sent.fragments else inside
            if delimiter:
                inside = [self._group(span, DELIMITERS[delimiter], inside)]
            self._groups[number] = inside
        return self._groups[0]  # It has delimiters if the answer is one group.

    def _inside(self, position: int, end: int, parent: int) -> list[Token]:
        flat, entries = self._flat, self._flat.token_tree
        trees: list[Token] = []
        while position < end:
            index, tag = divmod(entries[position], 4)
            position += 1
            if tag == IDENT_TAG:
                trees.append(self._ident(index, parent))
            elif tag == LITERAL_TAG:
                trees += self._literal(index)
            elif tag != PUNCT_TAG:
                trees += self._groups.pop(index)
            else:
                span, code, is_joint = flat.punct[3 * index : 3 * index + 3]
                word, kind = chr(code), PUNCT
                while is_joint and position < end:
                    index, tag = divmod(entries[position], 4)
                    if word == "'" and tag == IDENT_TAG:
                        span, text, _ = flat.ident[3 * index : 3 * index + 3]
                        word, kind, is_joint = word + flat.text[text], LIFETIME, False
                    elif tag == PUNCT_TAG and word + chr(flat.punct[3 * index + 1]) in _GLUED:
                        word += chr(flat.punct[3 * index + 1])
                        is_joint = flat.punct[3 * index + 2]
                    else:
                        break
                    position += 1
                trees.append(self._token(span, kind, word, Joint if is_joint else Token))
        return trees

    def _open_fragments(self, trees: list[Token]) -> list[Token]:
        """rustc no longer holds a fragment together once a macro has iterated over its list.

        The macro must have if it changed that list. Otherwise nothing shows whether it did, so the
        fragment is kept where that gives it the meaning that its writer saw.
        """
        opened: list[Token] = []
        is_unchanged: dict[tuple[int, int], bool] = {}
        for position, token in enumerate(trees):
            if not isinstance(token, Group) or token not in self._sent.fragments:
                opened.append(token)
                continue
            given, place = self._sent.fragments[token]
            key = id(given), (start := position - place)
            if key not in is_unchanged:
                is_unchanged[key] = start >= 0 and all(
                    start + at < len(trees) and trees[start + at] is each
                    for at, each in enumerate(given)
                )
            operators = _LOOSE.get(token.word, ()) if is_unchanged[key] else ()
            is_kept = any(each.word in operators for each in token.trees)
            opened += [token] if is_kept else token.trees
        return opened

    def _ident(self, index: int, parent: int) -> Token:
        span, text, is_raw = self._flat.ident[3 * index : 3 * index + 3]
        word = self._flat.text[text]
        kind = RAW_IDENT if is_raw else DOLLAR_CRATE if word == "$crate" else IDENT
        given = self._given(span)
        if (
            given is not None
            and given.word != word
            and given.kind in (IDENT, RAW_IDENT)
            and self._sent.parents[self._spans[span][0]] == parent != CALL
        ):  # Renamed where it stands, as `self` is by `async_trait`: it is still the user's.
            return Token(given.file, given.start, given.end, given.context, kind, word)
        return self._token(span, kind, word)

    def _literal(self, index: int) -> list[Token]:
        span, text, kind, suffix = self._flat.literal[4 * index : 4 * index + 4]
        word, opening, marks = self._flat.text[text], OPENINGS[kind & 0xFF], "#" * (kind >> 8)
        if opening.endswith(("'", '"')):
            word = f"{opening[:-1]}{marks}{opening[-1]}{word}{opening[-1]}{marks}"
        if suffix != NO_SUFFIX:
            word += self._flat.text[suffix]
        if word[0] == "-":
            return [self._token(span, PUNCT, "-"), self._token(span, LITERAL, word[1:])]
        return [self._token(span, LITERAL, word)]

    def _token(self, span: int, kind: int, word: str, make: type[Token] = Token) -> Token:
        given = self._given(span)
        if given is not None and given.kind == kind:
            if given.word == word:
                return given
            offset = self._offsets[span]
            if kind == PUNCT and given.word.startswith(word, offset):  # Half of `>>`.
                start = min(given.start + offset, given.end)
                end = min(start + len(word), given.end)
                return make(given.file, start, end, given.context, kind, word)
        place = self._sent.origins[self._spans[span][0]]
        return make(place.file, place.start, place.end, self._mark(self._spans[span]), kind, word)

    def _group(self, span: int, delimiter: str, trees: list[Token]) -> Token:
        given = self._given(span)
        if isinstance(given, Group) and given.word == delimiter:
            if trees == given.trees:
                return given
            if _have_same_ends(trees, given.trees):
                written = given.file, given.start, given.end, given.context
                return Group(*written, GROUP, delimiter, trees, is_rebuilt=True)
        place = self._sent.origins[self._spans[span][0]]
        mark = self._mark(self._spans[span])
        return Group(place.file, place.start, place.end, mark, GROUP, delimiter, trees)

    def _given(self, span: int) -> Token | None:
        """The token that was sent with this very position and hygiene."""
        origin, hygiene = self._spans[span]
        if origin != CALL and self._sent.hygiene_of[origin] == hygiene:
            return self._sent.origins[origin]
        return None

    def _mark(self, span: tuple[int, int]) -> Context:
        mark = self._marks.get(span)
        if mark is None:
            mark = self._marks[span] = self._new_mark(*span)
        return mark

    def _new_mark(self, origin: int, hygiene: int) -> Context:
        own = self._expansion
        outer = own.call_site.context
        edition = own.edition
        if hygiene >= FIRST_HYGIENE:
            model = self._sent.hygienes[hygiene - FIRST_HYGIENE]
            outer, edition = model.context, model.edition
        elif origin != CALL:
            outer = self._mark((CALL, hygiene))
        elif hygiene == CALL_SITE:
            return Context(outer, own)
        else:
            return Context(outer, self._variant(own.call_site, edition, "semiopaque"))
        place = self._sent.origins[origin]
        site = Span(place.file, place.start, place.end, place.context)
        return Context(outer, self._variant(site, edition, "transparent"))

    def _variant(self, site: Span, edition: int, transparency: Transparency) -> Expansion:
        own = self._expansion
        return Expansion(own.kind, own.name, site, edition, transparency, own.macro)


def _have_same_ends(trees: list[Token], given: list[Token]) -> bool:
    """Tells the user's group from those that a macro wraps around it, at the same position."""
    return (
        bool(trees and given)
        and (trees[0].file, trees[0].start) == (given[0].file, given[0].start)
        and (trees[-1].file, trees[-1].end) == (given[-1].file, given[-1].end)
    )
