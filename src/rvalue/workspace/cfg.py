"""Conditional compilation: `cfg` predicates, and `cfg_attr`.

Where a build script was not run, an option that it could set is *open*: neither on nor off. A
predicate that rests on one is *undecided*. It is evaluated as if the option were off, and leaves
an `Undecided` in the findings, so that whoever asked can set the code aside.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from rvalue.source.diagnostics import Findings, Unknown
from rvalue.source.errors import InputError
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.syntax.ast import Attribute
from rvalue.syntax.tokens import FRAGMENT, GROUP, IDENT, LITERAL, PUNCT, RAW_IDENT, Group, Token

Option = tuple[str, str | None]  # `unix` is ("unix", None); `feature = "std"` has a value.

_OPTION = r'\s*(?:r#)?([^\W\d]\w*)\s*(?:=\s*(?:"(.*)"|([^"\s]+))\s*)?'
_ESCAPE = r"\\(?:x([0-7][0-9a-fA-F])|u\{([0-9a-fA-F]{1,5})\}|\n\s*|(.))"
_SIMPLE_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "0": "\0"}

# rustc, cargo and the tools around them set these, and a build script does not.
_SET_BY_TOOLS = frozenset(
    """
    clippy contract_checks debug_assertions doc docsrs doctest feature fmt_debug miri
    overflow_checks panic proc_macro relocation_model rustfmt sanitize target_abi target_arch
    target_endian target_env target_family target_feature target_has_atomic
    target_has_atomic_equal_alignment target_has_atomic_load_store target_os target_pointer_width
    target_thread_local target_vendor test ub_checks unix windows
    """.split()  # noqa: SIM905
)
# No name, type or value depends on whether a `cfg_attr` gives these.
_IDLE_ATTRIBUTES = frozenset(
    """
    allow cold coverage deny deprecated doc expect export_name feature forbid ignore inline link
    link_name link_section must_use no_coverage no_mangle no_std should_panic track_caller used warn
    """.split()  # noqa: SIM905
)
_IDLE_TOOLS = ("clippy::", "diagnostic::", "rustfmt::")


class Undecided(Unknown):
    """The code here rests on an open option."""


def why_undecided(option: str, crate: str | None = None) -> str:
    whose = "the build script" + (f" of `{crate}`" if crate else "")
    return f"{whose} may set `cfg({option})`, and was not run; --build runs it"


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

    __slots__ = ("closed", "options")

    def __init__(self, options: Iterable[Option] = (), closed: frozenset[str] | None = None):
        """If there is a `closed`, every option that is not set, nor of those names, is open."""
        self.options = frozenset(options)
        self.closed = closed

    def opened(self, with_features: bool) -> Cfg:
        """As it is known before the build script has run."""
        return Cfg(self.options, _SET_BY_TOOLS - {"feature"} if with_features else _SET_BY_TOOLS)

    def has(self, name: str, value: str | None = None) -> bool:
        return (name, value) in self.options

    def values(self, name: str) -> list[str]:
        return sorted(value for key, value in self.options if key == name and value is not None)

    def plus(self, options: Iterable[Option]) -> Cfg:
        return Cfg(self.options.union(options), self.closed)

    def without(self, *names: str) -> Cfg:
        return Cfg((option for option in self.options if option[0] not in names), self.closed)

    @property
    def key(self) -> list[str]:
        return [*sorted(map(_spelled, self.options)), *(f"!{n}" for n in sorted(self.closed or ()))]

    def open_in_predicate(self, trees: Sequence[Token]) -> str | None:
        """An open option that the predicate rests on."""
        try:
            predicates = _split(trees) if self.closed is not None else []
            return self._evaluate(predicates[0], trees[0])[1] if len(predicates) == 1 else None
        except _Malformed:
            return None

    def open_in(self, attributes: Sequence[Attribute]) -> tuple[str, Attribute] | None:
        """An open option that decides whether, or as what, code with these attributes exists."""
        if self.closed is None:
            return None
        found, pending = None, list(reversed(attributes))
        while pending:
            attribute = pending.pop()
            trees = _arguments(attribute, Findings()) if attribute.name.startswith("cfg") else None
            try:
                predicate, *rest = _split(trees or ()) or [[]]
                holds, option = self._evaluate(predicate, attribute.span) if trees else (True, None)
                given = [_attribute(part, attribute) for part in rest]
            except _Malformed:
                continue
            if attribute.name == "cfg" and not holds and option is None:
                return None  # It is removed whatever the script sets.
            if option is None:
                pending += reversed(given) if holds and attribute.name == "cfg_attr" else ()
            elif attribute.name == "cfg" or not all(map(_is_idle, given)):
                found = found or (option, attribute)
        return found

    def holds(self, trees: Sequence[Token], span: Span, findings: Findings) -> bool:
        """Evaluate what stands between the parentheses of `cfg(...)`, which is at `span`.

        A malformed predicate is an error in `findings`, and does not hold.
        """
        try:
            predicates = _split(trees)
            if len(predicates) != 1:
                raise _Malformed("E0805", "`cfg` takes exactly one predicate", span)
            return self._evaluate(predicates[0], span)[0]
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

    def removes(self, attributes: list[Attribute]) -> bool:
        return self.configure(attributes, Findings()) is None

    def configure(self, attributes: list[Attribute], findings: Findings) -> list[Attribute] | None:
        """The attributes with each `cfg_attr` expanded and no `cfg` left; None if a `cfg` fails."""
        for attribute in attributes:
            if attribute.name == "cfg" or attribute.name == "cfg_attr":
                break
        else:
            return attributes
        if found := self.open_in(attributes):
            findings.unknowns.append(Undecided(found[1].span, why_undecided(found[0])))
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
        if not self._evaluate(predicate, attribute.span)[0]:
            return []
        return [_attribute(part, attribute) for part in rest]

    def _evaluate(self, trees: list[Token], around: Span) -> tuple[bool, str | None]:
        """Whether it holds with each open option off, and an open one that could change that."""
        trees = _open_fragments(trees)
        if not trees or trees[0].kind not in (IDENT, RAW_IDENT):
            raise _Malformed("E0539", "expected a `cfg` predicate", trees[0] if trees else around)
        name, last = trees[0], trees[-1]
        if len(trees) == 1:
            if name.kind == IDENT and name.word in ("true", "false"):
                return name.word == "true", None
            return self._look_up((name.word, None))
        if len(trees) == 3 and trees[1].word == "=":
            return self._look_up((name.word, _string(last)))
        if len(trees) == 2 and isinstance(last, Group) and last.word == "(":
            return self._combine(name, last)
        raise _Malformed("E0539", "malformed `cfg` predicate", name.to(last))

    def _look_up(self, option: Option) -> tuple[bool, str | None]:
        is_set = option in self.options
        is_open = not is_set and self.closed is not None and option[0] not in self.closed
        return is_set, _spelled(option) if is_open else None

    def _combine(self, name: Token, group: Group) -> tuple[bool, str | None]:
        if name.word not in ("all", "any", "not"):
            raise _Malformed("E0537", f"invalid predicate `{name.word}`", name.to(group))
        results = [self._evaluate(part, group) for part in _split(group.trees)]
        if name.word != "not":
            decisive = name.word == "any"  # One operand of this value settles it.
            if (decisive, None) in results:
                return decisive, None
            holds = decisive if any(each == decisive for each, _ in results) else not decisive
            return holds, next((option for _, option in results if option), None)
        if len(results) != 1:
            raise _Malformed("E0805", "`not` takes exactly one predicate", name.to(group))
        return not results[0][0], results[0][1]


def _spelled(option: Option) -> str:
    return option[0] if option[1] is None else f'{option[0]}="{option[1]}"'


def _is_idle(attribute: Attribute) -> bool:
    return attribute.name in _IDLE_ATTRIBUTES or attribute.name.startswith(_IDLE_TOOLS)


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
