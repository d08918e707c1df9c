"""Matches a call's arguments against the rules of one macro.

rustc follows every way through a matcher at once, and rejects a call if a fragment could begin
while another way is still open. So nothing before a fragment is ever reconsidered, and matching
can be greedy. Only rounds of plain tokens may have to be given back, as in `$(a)* a b`.
"""

from __future__ import annotations

from typing import Any, Final

from rvalue.macros.fragments import read
from rvalue.macros.host import MacroFailure
from rvalue.macros.matchers import Delimited, Element, Matcher, Repetition, Variable
from rvalue.syntax.parser import may_begin
from rvalue.syntax.tokens import FRAGMENT, LIFETIME, RAW_IDENT, Group, Token

_FAILED: Final = -1
_MAX_RETRIES: Final = 500

_Round = tuple[Repetition, Token]  # A round of a repetition, and the token where it starts.


class Matching:
    """What a variable matched is a token for `tt`, `ident` and `lifetime`, and otherwise a list."""

    __slots__ = ("_arguments", "_bindings", "_declined", "_parsed", "_retries", "_rounds")

    def __init__(self, arguments: Group) -> None:
        self._arguments = arguments
        self._bindings: list[Any] = []
        self._rounds: list[_Round] = []  # Those that could still be given back.
        self._declined: tuple[_Round, ...] = ()
        self._retries = 0
        # Fragments and their lengths, which the next rule is likely to ask for again.
        self._parsed: dict[tuple[Token, str, int], tuple[list[Token], int]] = {}

    def match(self, matcher: Matcher) -> list[Any] | None:
        """The bindings by slot, or None. Raises `MacroError` if a fragment is malformed."""
        trees = self._arguments.trees
        if matcher.first_word and (not trees or trees[0].word != matcher.first_word):
            return None
        bindings = self._bindings = [None] * len(matcher.variables)
        if self._match_all(matcher.elements, trees):
            self._rounds.clear()
            return bindings
        return self._retry(matcher) if self._rounds else None

    def _retry(self, matcher: Matcher) -> list[Any] | None:
        rounds, self._rounds = self._rounds, []
        declined = self._declined
        for each in reversed(rounds):
            if each[1].word not in matcher.repeated_words:
                continue
            self._retries += 1
            if self._retries > _MAX_RETRIES:
                raise MacroFailure(self._arguments, "this call can be matched in too many ways")
            self._declined = (*declined, each)
            bindings = self.match(matcher)
            self._declined = declined
            if bindings is not None:
                return bindings
        return None

    def _match_all(self, elements: list[Element], trees: list[Token]) -> bool:
        while True:
            try:
                return self._match(elements, trees, 0) == len(trees)
            except _Split as split:
                trees = split.trees

    def _match(self, elements: list[Element], trees: list[Token], position: int) -> int:
        count = len(trees)
        bindings = self._bindings
        for element in elements:
            if type(element) is Repetition:
                position = self._repeat(element, trees, position)
                if position < 0:
                    return _FAILED
                continue
            if position == count:
                return _FAILED
            token = trees[position]
            if type(element) is Variable:
                kind = element.kind
                if kind == "tt":
                    bindings[element.slot] = token
                    position += 1
                elif kind == "ident":
                    if (token.kind > RAW_IDENT and token.word != "$crate") or token.word == "_":
                        return _FAILED
                    bindings[element.slot] = token
                    position += 1
                elif kind == "lifetime":
                    if token.kind != LIFETIME:
                        return _FAILED
                    bindings[element.slot] = token
                    position += 1
                elif may_begin(kind, token):
                    bindings[element.slot], length = self._fragment(kind, trees, position)
                    position += length
                else:
                    return _FAILED
                if self._rounds:
                    self._rounds.clear()
            elif type(element) is Delimited:
                if (
                    token.word != element.delimiter
                    or not isinstance(token, Group)
                    or not self._match_all(element.elements, token.trees)
                ):
                    return _FAILED
                position += 1
            else:
                assert isinstance(element, Token)
                if token.word != element.word or not token.kind == element.kind != FRAGMENT:
                    return _FAILED
                position += 1
        return position

    def _fragment(self, kind: str, trees: list[Token], position: int) -> tuple[list[Token], int]:
        key = trees[position], kind, len(trees) - position
        found = self._parsed.get(key)
        if found is None:
            tokens, parser = read(lambda p: p.fragment(kind), trees, position, self._arguments)
            if parser.trees is not trees:
                raise _Split(parser.trees)
            found = self._parsed[key] = tokens, parser.position - position
        return found

    def _repeat(self, repetition: Repetition, trees: list[Token], position: int) -> int:
        bindings = self._bindings
        count = len(trees)
        first = repetition.first
        if repetition.takes_the_rest:
            if position == count and repetition.operator == "+":
                return _FAILED
            bindings[first] = trees[position:] if position else trees
            return count
        end = repetition.end
        elements, separator = repetition.elements, repetition.separator
        rows: list[list[Any]] = []
        while position < count:
            start = position
            if repetition.may_be_plain:
                if self._declined and (repetition, trees[position]) in self._declined:
                    self._rounds.clear()
                    break
                self._rounds.append((repetition, trees[position]))
            if separator is not None and rows:
                token = trees[position]
                matches = token.word == separator.word and token.kind == separator.kind
                start = position + 1 if matches else _FAILED
            after = self._match(elements, trees, start) if start >= 0 else _FAILED
            if after <= position:
                if self._rounds and self._rounds[-1] == (repetition, trees[position]):
                    self._rounds.pop()
                break
            position = after
            rows.append(bindings[first:end])
            if repetition.operator == "?":
                break
        if rows:
            bindings[first:end] = zip(*rows, strict=True)
        elif repetition.operator == "+":
            return _FAILED
        else:
            bindings[first:end] = [()] * (end - first)
        return position


class _Split(Exception):
    """A fragment ended inside a token, as a type does in `>>`. Matching starts again on `trees`."""

    def __init__(self, trees: list[Token]) -> None:
        self.trees = trees
