"""Source text to token trees.

One regular expression finds the tokens. What it cannot settle alone (nested comments, reserved
prefixes, names outside ASCII, errors) it leaves to `_Lexer._unusual`, and resumes after that.
"""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterator
from sys import intern, maxsize
from typing import Final

from rvalue.source.diagnostics import Findings
from rvalue.source.errors import LimitError
from rvalue.source.files import SourceFile, display_path
from rvalue.source.limits import MAX_FILE_TOKENS, MAX_NESTING
from rvalue.source.spans import Span
from rvalue.syntax.delimiters import CLOSER_OF, DAMAGE, regroup
from rvalue.syntax.errors import nested_too_deeply
from rvalue.syntax.keywords import PATH_KEYWORDS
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

_RARE_SPACE: Final = r"\r\x0b\x0c\x85\u200e\u200f\u2028\u2029"
_NAME: Final = r"[A-Za-z_][A-Za-z0-9_]*+"
_TOKEN_SOURCE: Final = rf"""
    [ \n\t]*+
    (?: ({_NAME}) (?![^\x00-\x21\x24-\x26\x28-\x7f])
      | ( [,;$?@~] | ::? | \.(?:\.[.=]?)? | =[=>]? | &[&=]? | -[>=]? | <(?:<=?|[=-])? | >>?=?
        | [!*+%^]=? | \|[|=]? | \#(?![\#"]) | /(?![/*])=? )
        (?: (?=[-,;$?@~:.=&<>!*+%^|\#]|/(?![/*])) () )?
      | ([(\[{{])
      | ([)\]}}])
      | ( (?: (?:0x[0-9a-fA-F_]*+|0[ob][0-9_]*+|[0-9][0-9_]*+)
              (?:\.(?![.]|[^\W0-9])[0-9_]*+)? (?:[eE][+-]?[0-9_]*+)?
            | b?"[^"\\]*+(?:\\.[^"\\]*+)*+"
            | b?'(?:[^\\]|\\.[^'\n]*+)'
          ) (?:[^\W0-9]\w*+)? )
      | ('{_NAME}) (?![^\x00-\x22\x24-\x26\x28-\x7f])
      | ( ///(?!/)[^\n]*+ (?:\n[ \t]*+///(?!/)[^\n]*+)*+ | //![^\n]*+ (?:\n[ \t]*+//![^\n]*+)*+ )
      | ( //[^\n]*+ | [{_RARE_SPACE}] )
      | (.|\Z)
    )
"""
_NAME_GROUP: Final = 1
_PUNCT_GROUP: Final = 2
_JOINT_GROUP: Final = 3  # Empty; it follows `_PUNCT_GROUP`.
_OPEN_GROUP: Final = 4
_CLOSE_GROUP: Final = 5
_LITERAL_GROUP: Final = 6
_LIFETIME_GROUP: Final = 7
_DOC_GROUP: Final = 8
_IGNORED_GROUP: Final = 9

_SHEBANG: Final = r"\#!(?!(?:\s|//(?![/!])[^\n]*+|/\*(?![*!]).*?\*/)*+\[)[^\n]*"
_STRING_REST: Final = r'[^"\\]*+(?:\\.[^"\\]*+)*+"'
_LOOKALIKES: Final = {"“": '"', "”": '"', "‘": "'", "’": "'", "−": "-", "–": "-", "\u037e": ";"}


@functools.cache
def _pattern(source: str) -> re.Pattern[str]:
    """Compiling takes milliseconds, which a run that lexes nothing unusual need not pay."""
    return re.compile(source, re.DOTALL | re.VERBOSE)


def lex(file: SourceFile, findings: Findings) -> list[Token]:
    """The file's token trees, balanced even if the text is not. Raises `LimitError`."""
    reported = len(findings.diagnostics)
    trees = _Lexer(file, findings, nests=True).run()
    if trees is None:
        del findings.diagnostics[reported:]
        trees = regroup(_Lexer(file, findings, nests=False).run() or [], file, findings)
    return trees


def lex_range(file: SourceFile, start: int, end: int) -> list[Token]:
    """The trees in a stretch of a file that is known to lex; none if they are not balanced."""
    return _Lexer(file, Findings(), nests=True).run(start, end) or []


def doc_texts(mark: DocMark) -> list[str]:
    """What each of the comments says, without its markers."""
    comments = mark.text
    if comments.startswith("/*"):
        return [comments[3:-2]]
    return [line.lstrip(" \t")[3:] for line in comments.split("\n")]


class _Lexer:
    """Unless it `nests`, it leaves delimiters as punctuation, for `regroup` to pair."""

    def __init__(self, file: SourceFile, findings: Findings, nests: bool) -> None:
        self._file = file
        self._text = file.text
        self._findings = findings
        self._nests = nests
        self._trees: list[Token] = []
        self._enclosing: list[tuple[list[Token], Group]] = []
        self._count = 0

    def run(self, first: int = 0, limit: int = maxsize) -> list[Token] | None:
        """None if the delimiters do not pair up."""
        text, file, enclosing, nests = self._text, self._file, self._enclosing, self._nests
        scan = _pattern(_TOKEN_SOURCE).finditer
        shebang = _pattern(_SHEBANG).match(text) if text.startswith("#!") else None
        position = first or (shebang.end() if shebang else 0)
        trees = self._trees
        while True:
            matches = scan(text, position, limit)
            for match in self._counted(matches) if len(text) > MAX_FILE_TOKENS else matches:
                which = match.lastindex or 0
                start, end = match.span(which)
                word = match[which]
                if which == _NAME_GROUP:
                    trees.append(Token(file, start, end, None, IDENT, intern(word)))
                elif which == _PUNCT_GROUP:
                    trees.append(Token(file, start, end, None, PUNCT, intern(word)))
                elif which == _OPEN_GROUP and nests:
                    group = Group(file, start, end, None, GROUP, word, [])
                    enclosing.append((trees, group))
                    trees = group.trees
                    if len(enclosing) > MAX_NESTING:
                        raise nested_too_deeply(Span(file, start, end, None))
                elif which == _CLOSE_GROUP and nests:
                    if not enclosing:
                        return None
                    trees, group = enclosing.pop()
                    if CLOSER_OF[group.word] != word:
                        return None
                    group.end = end
                    trees.append(group)
                elif which == _JOINT_GROUP:
                    word = intern(match[_PUNCT_GROUP])
                    trees.append(Joint(file, end - len(word), end, None, PUNCT, word))
                elif which == _LITERAL_GROUP:
                    trees.append(Token(file, start, end, None, LITERAL, word))
                elif which == _LIFETIME_GROUP:
                    trees.append(Token(file, start, end, None, LIFETIME, intern(word)))
                elif which == _IGNORED_GROUP:
                    continue
                elif which == _DOC_GROUP:
                    self._trees = trees
                    self._line_docs(start, word)
                elif which <= _CLOSE_GROUP:
                    trees.append(Token(file, start, end, None, PUNCT, word))
                elif word:
                    self._trees = trees
                    position = self._unusual(start)
                    break
                else:
                    return None if enclosing else trees

    def _counted(self, matches: Iterator[re.Match[str]]) -> Iterator[re.Match[str]]:
        for match in matches:
            self._count += 1
            if self._count > MAX_FILE_TOKENS:
                path = display_path(self._file.path)
                raise LimitError(f"{path} has more than the limit of {MAX_FILE_TOKENS:,} tokens")
            yield match

    def _add(self, kind: int, start: int, end: int, word: str | None = None) -> int:
        word = self._text[start:end] if word is None else word
        self._trees.append(Token(self._file, start, end, None, kind, word))
        return end

    def _error(self, start: int, end: int, message: str, code: str | None = None) -> int:
        self._findings.error(code, message, Span(self._file, start, end, None))
        return end

    # Doc comments

    def _line_docs(self, start: int, lines: str) -> None:
        is_inner = lines[2] == "!"
        if not self._is_in_macro():
            self._doc(start, start + len(lines), is_inner, None)
            return
        for line in lines.split("\n"):
            comment = line.lstrip(" \t")
            end = start + len(line)
            self._doc(end - len(comment), end, is_inner, comment[3:])
            start = end + 1

    def _is_in_macro(self) -> bool:
        """Rules match each line. Elsewhere a run of them is one `#[doc]`, which is less work."""
        for before, _ in self._enclosing:
            for token in before[-3:]:
                if token.word == "!" or token.word == "macro":
                    return True
        return not self._nests

    def _doc(self, start: int, end: int, is_inner: bool, content: str | None) -> None:
        file = self._file
        attribute = [Token(file, start, end, None, IDENT, "doc")]
        if content is not None:
            hashes = "#" if '"' in content else ""
            while hashes and '"' + hashes in content:
                hashes *= 2
            attribute += (
                Token(file, start, end, None, PUNCT, "="),
                Token(file, start, end, None, LITERAL, f'r{hashes}"{content}"{hashes}'),
            )
        self._trees.append(DocMark(file, start, end, None, PUNCT, "#"))
        if is_inner:
            self._add(PUNCT, start, end, "!")
        self._trees.append(Group(file, start, end, None, GROUP, "[", attribute))

    # Each of the following reads what begins at `start`, and returns where it ends.

    def _unusual(self, start: int) -> int:
        first = self._text[start]
        if first == "/":
            return self._block_comment(start)
        if first == "'":
            return self._after_quote(start)
        if first == '"':
            return self._unterminated(start, "string", "E0765")
        if first == "#":
            if self._file.edition >= 2024:
                self._error(start, start + 2, '`##` and `#"` are reserved since Rust 2024')
            return self._add(PUNCT, start, start + 1)
        end = self._name_end(start)
        return self._word(start, end) if end > start else self._stray(start)

    def _block_comment(self, start: int) -> int:
        text, depth = self._text, 0
        for mark in _pattern(r"/\*|\*/").finditer(text, start):
            depth += 1 if mark[0] == "/*" else -1
            if depth == 0:
                end = mark.end()
                style = text[start + 2 : start + 4]
                if style[0] == "!" or (style[0] == "*" and style[1] not in "*/"):
                    self._doc(start, end, style[0] == "!", text[start + 3 : end - 2])
                return end
        return self._unterminated(start, "block comment", "E0758")

    def _unterminated(self, start: int, what: str, code: str) -> int:
        """It swallows the closing delimiters too, which is not worth an error of its own."""
        end = self._error(start, len(self._text), f"unterminated {what}", code)
        return self._add(PUNCT, start, end, DAMAGE)

    def _name_end(self, start: int) -> int:
        text, end = self._text, start
        if text[start : start + 1].isidentifier():
            while end < len(text) and ("_" + text[end]).isidentifier():
                end += 1
        return end

    def _name(self, start: int, end: int) -> str:
        return intern(unicodedata.normalize("NFC", self._text[start:end]))

    def _word(self, start: int, end: int) -> int:
        """A name that is not ASCII, or that has a quote or `#` right after it."""
        text, is_recent = self._text, self._file.edition >= 2021
        word, following = self._name(start, end), text[end : end + 1]
        if word == "r" and following == "#" and (name_end := self._name_end(end + 1)) > end + 1:
            name = self._name(end + 1, name_end)
            if name in PATH_KEYWORDS or name == "_":
                self._error(start, name_end, f"`{name}` cannot be a raw identifier")
            return self._add(RAW_IDENT, start, name_end, name)
        if following in ('"', "#") and (word in ("r", "br") or (word == "cr" and is_recent)):
            return self._raw_string(start, end)
        if following == '"' and (word == "b" or (word == "c" and is_recent)):
            if rest := _pattern(_STRING_REST).match(text, end + 1):
                return self._add(LITERAL, start, self._name_end(rest.end()))
            return self._unterminated(start, "string", "E0766" if word == "b" else "E0765")
        if following == "'" and word == "b":
            return self._bad_character(start, end, "E0763")
        if following in ('"', "'", "#") and is_recent:
            self._error(start, end, f"the prefix `{word}` is unknown; put a space after it")
        return self._add(IDENT, start, end, word)

    def _raw_string(self, start: int, after_prefix: int) -> int:
        text = self._text
        opening = after_prefix
        while text[opening : opening + 1] == "#":
            opening += 1
        if text[opening : opening + 1] != '"':
            return self._error(start, opening, 'a raw string needs a `"` after its `#` marks')
        closer = '"' + text[after_prefix:opening]
        closing = text.find(closer, opening + 1)
        if closing < 0:
            return self._unterminated(start, "raw string", "E0748")
        if len(closer) > 256:
            self._error(start, opening, "a raw string can have at most 255 `#` marks")
        return self._add(LITERAL, start, self._name_end(closing + len(closer)))

    def _after_quote(self, start: int) -> int:
        text = self._text
        is_raw = text.startswith("r#", start + 1) and self._file.edition >= 2021
        name_start = start + (3 if is_raw else 1)
        end = self._name_end(name_start)
        if end == name_start or text[end : end + 1] == "'":
            return self._bad_character(start, start, "E0762")
        if text[end : end + 1] == "#" and self._file.edition >= 2021:
            self._error(start, end, f"the prefix `{text[start:end]}` is unknown")
        return self._add(LIFETIME, start, end, "'" + self._name(name_start, end))

    def _bad_character(self, start: int, quote: int, code: str) -> int:
        """If it is closed on its line, `parse_literal` will say what is wrong with it."""
        if rest := _pattern(r"(?:[^'\\\n/]|\\.)*+'").match(self._text, quote + 1):
            return self._add(LITERAL, start, rest.end())
        content = _pattern(r"[^\n]\w*").match(self._text, quote + 1)
        end = content.end() if content else quote + 1
        if start == quote and content and content[0][0].isdigit():
            self._error(start, end, "a lifetime cannot start with a digit; is a `'` missing?")
        else:
            self._error(start, end, "unterminated character literal", code)
        return self._add(PUNCT, start, end, DAMAGE)

    def _stray(self, start: int) -> int:
        text, end = self._text, start + 1
        character = text[start]
        while text[end : end + 1] == character:
            end += 1
        shown = f"`{character}`" if character.isprintable() else f"U+{ord(character):04X}"
        meant = _LOOKALIKES.get(character) or unicodedata.normalize("NFKC", character)
        hint = f"; it looks like `{meant}`, but is not" if meant != character else ""
        self._error(start, end, f"{shown} cannot start a token{hint}")
        return self._add(PUNCT, start, end, meant) if meant in (",", ";", ":", "-") else end
