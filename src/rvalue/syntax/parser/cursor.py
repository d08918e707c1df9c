"""A position in one list of token trees. Each group gets a cursor of its own."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, TypeVar

from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.source.limits import MAX_NESTING
from rvalue.source.spans import Span
from rvalue.syntax.delimiters import CLOSER_OF
from rvalue.syntax.errors import ParseError, nested_too_deeply
from rvalue.syntax.keywords import RESERVED_SINCE, is_reserved
from rvalue.syntax.tokens import FRAGMENT, GROUP, IDENT, PUNCT, RAW_IDENT, DocMark, Group, Token

T = TypeVar("T")

END: Final = Token(SourceFile("", 2015, ""), 0, 0, None, -1, "")
RAW_WORD: Final = "r#"
_LONGEST_QUOTE: Final = 40


class Cursor:
    """`word` is the current token's: "" at the end, and `RAW_WORD` for a raw identifier, so that
    comparing it with a keyword is all it takes. `last` is the token before.

    `end` is blamed when the tokens run out; for a group, its closing delimiter is. A cursor that
    `skims` only has to find where a fragment ends, so it need not look into groups.
    """

    __slots__ = ("depth", "end", "findings", "index", "last", "skims", "token", "trees", "word")

    def __init__(
        self, trees: list[Token], end: Span, findings: Findings, position: int = 0
    ) -> None:
        self.trees = trees
        self.end = end
        self.findings = findings
        self.index = position
        self.depth = 0
        self.skims = False
        self.last = self.token = token = trees[position] if position < len(trees) else END
        self.word = token.word if token.kind != RAW_IDENT else RAW_WORD

    def bump(self) -> Token:
        """Steps over the current token, and returns it."""
        self.last = last = self.token
        self.index = index = self.index + 1
        trees = self.trees
        if index < len(trees):
            self.token = token = trees[index]
            self.word = token.word if token.kind != RAW_IDENT else RAW_WORD
        else:
            self.token = END
            self.word = ""
        return last

    def seek(self, index: int) -> None:
        self.index = index - 1
        self.token = self.trees[index - 1] if 0 < index <= len(self.trees) else END
        self.bump()

    def ahead(self, distance: int = 1) -> Token:
        index = self.index + distance
        return self.trees[index] if index < len(self.trees) else END

    def peek(self, distance: int = 1) -> str:
        index = self.index + distance
        if index >= len(self.trees):
            return ""
        token = self.trees[index]
        return token.word if token.kind != RAW_IDENT else RAW_WORD

    def eat(self, word: str) -> bool:
        if self.word == word:
            self.bump()
            return True
        return False

    def expect(self, word: str) -> Token:
        if self.word != word:
            raise self.expected(f"`{word}`")
        return self.bump()

    def expect_end(self, wanted: str = "") -> None:
        if self.word:
            closer = _closer(self.end) or "the end of the input"
            raise self.expected(f"{wanted} or {closer}" if wanted else closer)

    def eat_part(self, character: str) -> bool:
        """Takes one character of punctuation, though it be glued to more, as in `>>`."""
        word = self.word
        if word == character:
            self.bump()
            return True
        token = self.token
        if token.kind != PUNCT or word[0] != character or len(word) > 3:
            return False
        middle = min(token.start + 1, token.end)
        self.last = Token(token.file, token.start, middle, token.context, PUNCT, character)
        self.token = Token(token.file, middle, token.end, token.context, PUNCT, word[1:])
        self.word = word[1:]
        return True

    def name(self) -> Token:
        """An identifier that is not a keyword."""
        token = self.token
        if (token.kind == IDENT and token.word not in RESERVED_SINCE) or is_name(token):
            return self.bump()
        raise self.expected("an identifier")

    # Groups

    def group(self) -> Group:
        token = self.token
        if type(token) is not Group:
            raise self.expected("`(`, `[` or `{`")
        self.bump()
        return token

    def enter(self) -> Cursor:
        """Steps over the current token, which is a group, and returns a cursor for its inside."""
        group = self.bump()
        assert type(group) is Group
        inner = Cursor(group.trees, group, self.findings)
        inner.depth = self.depth
        return inner

    def enter_delimited(self, opener: str) -> Cursor:
        if self.word != opener:
            raise self.expected(f"`{opener}`")
        return self.enter()

    def whole_group(self, parse: Callable[[Cursor], T]) -> T:
        """The one thing that the current group or fragment holds."""
        inner = self.enter()
        inner.skims = self.skims
        result = parse(inner)
        if inner.word:
            inner.expect_end()
        return result

    def separated(self, parse: Callable[[Cursor], T]) -> list[T]:
        """All the rest, as elements with commas between them, and perhaps after them."""
        elements = []
        while self.word:
            elements.append(parse(self))
            if self.word == ",":
                self.bump()
            elif self.word:
                self.expect_end("`,`")
        return elements

    def descend(self) -> None:
        """Counts nesting that has no delimiters, as in `&&&T`; the caller undoes it."""
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise nested_too_deeply(self.here())

    # Spans and errors

    def since(self, first: Span) -> Span:
        """From `first` to the end of the last token that was taken."""
        last = self.last
        if first.context is last.context and first.start <= last.start and first.file is last.file:
            return Span(first.file, first.start, last.end, first.context)
        return first.to(last)

    def here(self) -> Span:
        if self.word:
            return span_of(self.token)
        return self.end.last_character() if _closer(self.end) else self.end

    def after_last(self) -> Span:
        last = self.last
        return Span(last.file, last.end, last.end, last.context)

    def is_on_new_line(self) -> bool:
        last, here = self.last, self.here()
        if here.file is not last.file or here.context is not last.context:
            return False
        return here.file.text.find("\n", last.end, here.start) >= 0

    def found(self) -> str:
        token = self.token
        if not self.word:
            return _closer(self.end) or "the end of the input"
        if token.kind == FRAGMENT:
            return f"a macro's `{token.word[1:]}` fragment"
        if type(token) is DocMark:
            return "a doc comment"
        word = token.word.partition("\n")[0][:_LONGEST_QUOTE]
        word += "..." if word != token.word else ""
        return f"keyword `{word}`" if is_reserved(token) and word != "_" else f"`{word}`"

    def expected(self, wanted: str) -> ParseError:
        error = ParseError(self.here(), f"expected {wanted}, found {self.found()}")
        error.is_at_end = not self.word
        return error

    def error(self, span: Span, message: str, code: str | None = None) -> None:
        """Reports a fault that leaves no doubt about what was meant, so parsing goes on."""
        if not self.skims:
            self.findings.error(code, message, span)


def span_of(token: Token) -> Span:
    return Span(token.file, token.start, token.end, token.context)


def is_name(token: Token) -> bool:
    if token.kind == IDENT:
        return token.word not in RESERVED_SINCE or not is_reserved(token)
    return token.kind == RAW_IDENT


def _closer(end: Span) -> str:
    return f"`{CLOSER_OF[end.word]}`" if type(end) is Group and end.kind == GROUP else ""
