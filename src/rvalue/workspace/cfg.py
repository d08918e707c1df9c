"""Conditional compilation: `cfg` predicates, and `cfg_attr`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from rvalue.source.diagnostics import Findings
from rvalue.source.errors import InputError
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.syntax.ast import Attribute
from rvalue.syntax.tokens import FRAGMENT, GROUP, IDENT, LITERAL, PUNCT, RAW_IDENT, Group, Token

Option = tuple[str, str | None]  # `unix` is ("unix", None); `feature = "std"` has a value.

_OPTION = r'\s*(?:r#)?([^\W\d]\w*)\s*(?:=\s*(?:"(.*)"|([^"\s]+))\s*)?'
_ESCAPE = r"\\(?:x([0-7][0-9a-fA-F])|u\{([0-9a-fA-F]{1,5})\}|\n\s*|(.))"
_SIMPLE_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "0": "\0"}


def parse_option(text: str) -> Option:
    """An option as rustc's `--cfg` takes it. The quotes, which shells eat, may be left out."""
    found = re.fullmatch(_OPTION, text)
    if found is None:
        raise InputError(f'invalid cfg option `{text}`: expected `name` or `name="value"`')
    name, quoted, bare = found.groups()
    return name, bare if quoted is None else _unescape(quoted)


class _Malformed(Exception):
    def __init__(self, code: str | None, message: str, span: Span):
        self.code, self.message, self.span = code, message, span


class Cfg:
    """The options that are set for one crate."""

    __slots__ = ("options",)

    def __init__(self, options: Iterable[Option] = ()):
        self.options = frozenset(options)

    def has(self, name: str, value: str | None = None) -> bool:
        return (name, value) in self.options

    def values(self, name: str) -> list[str]:
        return sorted(value for key, value in self.options if key == name and value is not None)

    def plus(self, options: Iterable[Option]) -> Cfg:
        return Cfg(self.options.union(options))

    def without(self, *names: str) -> Cfg:
        return Cfg(option for option in self.options if option[0] not in names)

    @property
    def key(self) -> list[str]:
        return sorted(
            name if value is None else f'{name}="{value}"' for name, value in self.options
        )

    def holds(self, trees: Sequence[Token], span: Span, findings: Findings) -> bool:
        """Evaluate what stands between the parentheses of `cfg(...)`, which is at `span`.

        A malformed predicate is an error in `findings`, and does not hold.
        """
        try:
            predicates = _split(trees)
            if len(predicates) != 1:
                raise _Malformed("E0805", "`cfg` takes exactly one predicate", span)
            return self._evaluate(predicates[0], span)
        except _Malformed as error:
            findings.error(error.code, error.message, error.span)
            return False

    def covers(self, platform: str, triple: str) -> bool:
        """Whether the key of one of Cargo's `[target.<platform>]` tables is about this target."""
        if not platform.startswith("cfg("):
            return platform == triple
        from rvalue.syntax.lexer import lex

        findings = Findings()
        trees = lex(SourceFile(platform, 2024, platform), findings)
        if len(trees) == 2 and isinstance(group := trees[1], Group):
            holds = self.holds(group.trees, group, findings)
            if not findings:
                return holds
        raise InputError(f"invalid platform `{platform}` in a Cargo manifest or configuration")

    def configure(self, attributes: list[Attribute], findings: Findings) -> list[Attribute] | None:
        """The attributes with each `cfg_attr` expanded and no `cfg` left; None if a `cfg` fails."""
        for attribute in attributes:
            if attribute.name == "cfg" or attribute.name == "cfg_attr":
                break
        else:
            return attributes
        kept = []
        for attribute in self.expand(attributes, findings):
            if attribute.name != "cfg":
                kept.append(attribute)
            elif (trees := _arguments(attribute, findings)) is not None and not self.holds(
                trees, attribute.span, findings
            ):
                return None
        return kept

    def expand(self, attributes: list[Attribute], findings: Findings) -> list[Attribute]:
        """The attributes with each `cfg_attr` replaced by what it stands for."""
        expanded = []
        for attribute in attributes:
            if attribute.name != "cfg_attr":
                expanded.append(attribute)
            elif (trees := _arguments(attribute, findings)) is not None:
                try:
                    expanded += self.expand(self._conditional(attribute, trees), findings)
                except _Malformed as error:
                    findings.error(error.code, error.message, error.span)
        return expanded

    def _conditional(self, attribute: Attribute, trees: list[Token]) -> list[Attribute]:
        if not any(map(_is_comma, trees)):
            message = "malformed `cfg_attr`: expected a predicate, a comma and attributes"
            raise _Malformed(None, message, attribute.span)
        predicate, *rest = _split(trees)
        if not self._evaluate(predicate, attribute.span):
            return []
        return [_attribute(part, attribute) for part in rest]

    def _evaluate(self, trees: list[Token], around: Span) -> bool:
        trees = _open_fragments(trees)
        if not trees or trees[0].kind not in (IDENT, RAW_IDENT):
            raise _Malformed("E0539", "expected a `cfg` predicate", trees[0] if trees else around)
        name, last = trees[0], trees[-1]
        if len(trees) == 1:
            if name.kind == IDENT and name.word in ("true", "false"):
                return name.word == "true"
            return (name.word, None) in self.options
        if len(trees) == 3 and trees[1].word == "=":
            return (name.word, _string(last)) in self.options
        if len(trees) == 2 and isinstance(last, Group) and last.word == "(":
            return self._combine(name, last)
        raise _Malformed("E0539", "malformed `cfg` predicate", name.to(last))

    def _combine(self, name: Token, group: Group) -> bool:
        if name.word not in ("all", "any", "not"):
            raise _Malformed("E0537", f"invalid predicate `{name.word}`", name.to(group))
        results = [self._evaluate(part, group) for part in _split(group.trees)]
        if name.word != "not":
            return all(results) if name.word == "all" else any(results)
        if len(results) != 1:
            raise _Malformed("E0805", "`not` takes exactly one predicate", name.to(group))
        return not results[0]


def _is_comma(token: Token) -> bool:
    return token.kind == PUNCT and token.word == ","


def _split(trees: Sequence[Token]) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in trees:
        if _is_comma(token):
            parts.append([])
        else:
            parts[-1].append(token)
    return parts if parts[-1] else parts[:-1]


def _open_fragments(trees: list[Token]) -> list[Token]:
    """`$meta`, `$path` and `$literal` from a macro, as the tokens that they stand for."""
    opened = []
    for token in trees:
        if token.kind == FRAGMENT and isinstance(token, Group):
            opened += _open_fragments(token.trees)
        else:
            opened.append(token)
    return opened


def _arguments(attribute: Attribute, findings: Findings) -> list[Token] | None:
    trees = attribute.trees
    if len(trees) == 1 and isinstance(trees[0], Group) and trees[0].kind == GROUP:
        return trees[0].trees
    findings.error("E0539", f"malformed `{attribute.name}` attribute input", attribute.span)
    return None


def _attribute(trees: list[Token], outer: Attribute) -> Attribute:
    """One of the attributes that a `cfg_attr` lists."""
    while trees and trees[0].kind == FRAGMENT and isinstance(trees[0], Group):
        trees = trees[0].trees + trees[1:]
    if len(trees) == 2 and trees[0].word == "unsafe" and isinstance(trees[1], Group):
        return _attribute(trees[1].trees, outer)
    length = 0
    while length < len(trees) and trees[length].kind != GROUP and trees[length].word != "=":
        length += 1
    if length == 0 or trees[0].kind == LITERAL:
        raise _Malformed(None, "expected an attribute", trees[0] if trees else outer.span)
    name = "".join(token.word for token in trees[:length]).removeprefix("::")
    return Attribute(trees[0].to(trees[-1]), name, trees[length:], outer.inner)


def _string(token: Token) -> str:
    word = token.word
    if token.kind == LITERAL and word[0] == '"' == word[-1]:
        return _unescape(word[1:-1])
    if token.kind == LITERAL and word[0] == "r":
        return word[1:].strip("#")[1:-1]
    raise _Malformed("E0539", "the value in a `cfg` predicate must be a string literal", token)


def _unescape(text: str) -> str:
    def character(escape: re.Match[str]) -> str:
        if digits := escape[1] or escape[2]:
            return chr(int(digits, 16))
        return _SIMPLE_ESCAPES.get(escape[3], escape[3] or "")

    return re.sub(_ESCAPE, character, text) if "\\" in text else text
