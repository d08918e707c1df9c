"""Pairs the delimiters of a file in which they do not pair up.

The error stands where rustc puts it. The repair follows the indentation, so that one missing
brace spoils one item and not the rest of the file.
"""

from __future__ import annotations

from typing import Final

from rvalue.source.diagnostics import Diagnostic, Findings, Label
from rvalue.source.files import SourceFile
from rvalue.source.limits import MAX_NESTING
from rvalue.source.spans import Span
from rvalue.syntax.errors import nested_too_deeply
from rvalue.syntax.tokens import GROUP, PUNCT, Group, Token, mentions

CLOSER_OF: Final = {"(": ")", "[": "]", "{": "}"}
_CLOSERS: Final = frozenset(CLOSER_OF.values())

# Stands where a delimiter was made up or thrown away. The parser fails on it without a word, so
# code whose shape is a guess is never analysed.
DAMAGE: Final = "<damage>"


def regroup(tokens: list[Token], file: SourceFile, findings: Findings) -> list[Token]:
    """`tokens` has its delimiters as punctuation. Raises `LimitError`."""
    repair = _Repair(file)
    for token in tokens:
        repair.add(token)
    trees = repair.finish()
    fault = _fault(tokens, file, repair.suspect)
    # An unterminated literal has been reported, and explains the delimiters that it swallowed.
    if not any(token.word == DAMAGE for token in tokens):
        findings.diagnostics.append(fault)
    return trees


def is_damaged(trees: list[Token]) -> bool:
    return mentions(trees, (DAMAGE,))


def _fault(tokens: list[Token], file: SourceFile, suspect: Span | None) -> Diagnostic:
    """A wrong closer ends the innermost group. It is the fault unless a later one ends nothing."""
    opened: list[Token] = []
    mismatch = None
    for token in tokens:
        word = token.word
        if word in CLOSER_OF and token.kind == PUNCT:
            opened.append(token)
            if len(opened) > MAX_NESTING:
                raise nested_too_deeply(token)
        elif word in _CLOSERS:
            if not opened:
                if mismatch and mismatch.span.text == "}":
                    return mismatch
                return _diagnostic(f"unexpected closing delimiter `{word}`", token, suspect)
            opener = opened.pop()
            if CLOSER_OF[opener.word] != word:
                message = f"mismatched closing delimiter `{word}`"
                mismatch = mismatch or _diagnostic(message, token, suspect or opener)
                if any(CLOSER_OF[outer.word] == word for outer in opened):
                    while CLOSER_OF[opened.pop().word] != word:
                        pass
    end = len(file.text) - file.text.endswith("\n")
    return mismatch or _diagnostic(
        "this file contains an unclosed delimiter",
        Span(file, end, end, None),
        suspect or (opened[-1] if opened else None),
    )


def _diagnostic(message: str, span: Span, suspect: Span | None) -> Diagnostic:
    if suspect is None or suspect is span:
        return Diagnostic("error", None, message, span)
    label = Label(suspect, f"this `{suspect.text}` seems to have no partner")
    return Diagnostic("error", None, message, span, labels=(label,))


class _Repair:
    def __init__(self, file: SourceFile) -> None:
        self.suspect: Span | None = None  # The first delimiter that had no partner.
        self._file = file
        self._trees: list[Token] = []
        self._open: list[tuple[list[Token], Group, int]] = []  # With its line's indentation.
        self._line = 0
        self._indentation = 0
        self._end = 0

    def add(self, token: Token) -> None:
        line, column = self._file.position(token.start)
        word = token.word
        starts_line = line > self._line
        if starts_line:
            self._indentation = column
            # A line that is indented no further than an opener's is outside it, or closes it.
            outermost = column + 1 if word in _CLOSERS else column
            while self._open and self._open[-1][2] >= outermost:
                self._abandon()
        self._line = self._file.position(token.end)[0]
        if word in CLOSER_OF and token.kind == PUNCT:
            if len(self._open) >= MAX_NESTING:
                raise nested_too_deeply(token)
            group = Group(self._file, token.start, token.end, None, GROUP, word, [])
            self._trees.append(group)
            self._open.append((self._trees, group, self._indentation))
            self._trees = group.trees
        elif word in _CLOSERS:
            self._close(token, starts_line)
        else:
            self._trees.append(token)
        self._end = token.end

    def _close(self, closer: Token, starts_line: bool) -> None:
        for depth in reversed(range(len(self._open))):
            _, group, indentation = self._open[depth]
            if indentation < self._indentation and (starts_line or closer.word == "}"):
                break
            if CLOSER_OF[group.word] == closer.word:
                while len(self._open) > depth + 1:
                    self._abandon()
                self._trees = self._open.pop()[0]
                group.end = closer.end
                return
        self._damage(closer)

    def _abandon(self) -> None:
        outer, group, _ = self._open.pop()
        self._damage(Span(self._file, group.start, group.start + 1, None))
        group.end = self._end
        self._trees = outer

    def _damage(self, delimiter: Span) -> None:
        self.suspect = self.suspect or delimiter
        self._trees.append(Token(self._file, self._end, self._end, None, PUNCT, DAMAGE))

    def finish(self) -> list[Token]:
        while self._open:
            self._abandon()
        return self._trees
