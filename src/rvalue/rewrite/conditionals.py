"""The code that a `cfg` decides over: what a comparison did not see, and an edit could break.

It is found in the token trees of the crate's files, since what a `cfg` removes is never parsed
further. That also finds the conditions in a macro's body, and in a call of `cfg_if!`.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import Final

from msgspec import Struct

from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.syntax.lexer import lex
from rvalue.syntax.tokens import IDENT, LITERAL, RAW_IDENT, Group, Token
from rvalue.workspace.cfg import Cfg, Option, parse_option

GLOB: Final = "*"
_TYPES: Final = ("struct", "enum", "union")
_DECLARING: Final = (*_TYPES, "fn", "type", "const", "static", "trait", "mod", "let", "mut", "!")
_ITEMS: Final = (*_TYPES, "fn", "trait", "mod", "impl", "type", "const", "static", "let", "use")
# Their impls change what is done to a value without being named.
_UNNAMED_TRAITS: Final = frozenset(("Drop", "Copy", "Deref", "DerefMut", "Index", "IndexMut"))
_MEANINGFUL_ATTRIBUTES: Final = ("path", "derive", "repr")
_SYSTEMS: Final = {"unix": "linux", "windows": "windows"}


class Conditional(Struct, eq=False):
    """`span` runs from the attribute to the end of what it governs."""

    span: Span
    predicate: Sequence[Token]
    is_negated: bool  # It is the `else` of a `cfg_if!`.
    holds: bool
    has_code: bool  # A body, a module's file or a statement.
    function: Span | None  # The body that it stands in.
    names: set[str]  # What it declares. A field counts as its type, too.
    owners: set[str]  # For an impl or its member, the words of the impl's header.

    @property
    def text(self) -> str:
        words = self.predicate[0].to(self.predicate[-1]).text.split()
        return f"not({' '.join(words)})" if self.is_negated else " ".join(words)

    def bears_on(self, code: Span, used: Collection[str]) -> bool:
        """Whether it may change the meaning of code that uses these names."""
        if self.function is not None:
            if not _covers(self.function, code) or _covers(self.span, code):
                return False
            if _covers(code, self.span):
                return True
        if self.owners and self.owners.isdisjoint(used):
            return False
        return not self.names.isdisjoint(used) or not self.owners.isdisjoint(_UNNAMED_TRAITS)

    def flipped(self, cfg: Cfg) -> Cfg | None:
        """A configuration near `cfg` in which it goes the other way, if one is found."""
        wanted = self.holds == self.is_negated
        found = _satisfying(cfg, self.predicate, wanted)
        return found if _holds(found, self.predicate) == wanted else None


def _covers(outer: Span, inner: Span) -> bool:
    is_same_file = outer.file.path == inner.file.path
    return is_same_file and outer.start <= inner.start and inner.end <= outer.end


def conditionals_in(file: SourceFile, cfg: Cfg) -> list[Conditional]:
    """Without those inside code that is already removed."""
    return list(_among(lex(file, Findings()), cfg, (), None)) if "cfg" in file.text else []


def _among(
    trees: Sequence[Token], cfg: Cfg, header: Sequence[Token], function: Span | None
) -> Iterator[Conditional]:
    """`header` is what stands before the group that has these trees."""
    at = start = 0
    while at < len(trees):
        tree = trees[at]
        is_inner = tree.word == "#" and at + 1 < len(trees) and trees[at + 1].word == "!"
        group = trees[at + 1 + is_inner] if at + 1 + is_inner < len(trees) else None
        if tree.word == "#" and isinstance(group, Group):
            at += 2 + is_inner
            predicate = _predicate(group)
            holds = _holds(cfg, predicate) if predicate else None
            if holds is None:
                continue
            end = len(trees) if is_inner else _end_of_item(trees, at, function is not None)
            found = _conditional(tree, trees[at:end], predicate, holds, header, function)
            is_removal = group.trees[0].word == "cfg"
            found.has_code &= is_removal
            yield found
            if holds and [each.word for each in trees[end : end + 2]] == ["else", "{"]:
                otherwise = trees[end + 1 : end + 2]
                found = _conditional(trees[end], otherwise, predicate, False, header, function)
                found.is_negated = True
                yield found
            if is_removal and not holds:
                at = start = end
            continue
        if isinstance(tree, Group):
            before = trees[start:at]
            is_body = tree.word == "{" and any(each.word == "fn" for each in before)
            yield from _among(tree.trees, cfg, before, tree if is_body else function)
        at += 1
        start = at if tree.word in (";", "{") else start


def _predicate(attribute: Group) -> list[Token]:
    """Of a `cfg`, or of a `cfg_attr` that can change what an item means."""
    if len(attribute.trees) != 2 or not isinstance(arguments := attribute.trees[1], Group):
        return []
    name, parts = attribute.trees[0].word, _split(arguments.trees)
    matters = any(part[0].word in _MEANINGFUL_ATTRIBUTES for part in parts[1:])
    return parts[0] if parts and (name == "cfg" or (name == "cfg_attr" and matters)) else []


def _end_of_item(trees: Sequence[Token], start: int, is_in_body: bool) -> int:
    """A field or an arm ends at a comma; an item may have commas among its generics."""
    is_item = is_value = False
    for at in range(start, len(trees)):
        word = trees[at].word
        is_item |= word in _ITEMS
        is_value |= word == "let" or word == "use" or (word == "=" and is_item)
        goes_on = is_in_body and at + 1 < len(trees) and trees[at + 1].word == "else"
        is_cfg_if = at == start and start >= 3 and trees[start - 3].word == "if"
        ends_with_brace = word == "{" and not is_value and (is_cfg_if or not goes_on)
        if word == ";" or (word == "," and not is_item) or ends_with_brace:
            return at + 1
    return len(trees)


def _conditional(
    mark: Token,
    item: Sequence[Token],
    predicate: Sequence[Token],
    holds: bool,
    header: Sequence[Token],
    function: Span | None,
) -> Conditional:
    words = {each.word for each in item}
    names = _declared(item)
    if any(each.word in _TYPES for each in header):
        names |= _declared(header)
    impl = item if "impl" in words and "fn" not in words else header
    is_of_impl = function is None and any(each.word == "impl" for each in impl)
    owners = {each.word for each in impl if _is_name(each)} if is_of_impl else set()
    has_code = function is not None or "mod" in words or _has_function(item)
    span = mark.to(item[-1]) if item else mark
    return Conditional(span, predicate, False, holds, has_code, function, names, owners)


def _has_function(trees: Sequence[Token]) -> bool:
    """`$item` stands for whatever a macro is given."""
    return any(
        _has_function(each.trees) if isinstance(each, Group) else each.word in ("fn", "$")
        for each in trees
        if each.word != "["
    )


def _declared(trees: Sequence[Token]) -> set[str]:
    words = [each.word for each in trees]
    if "use" in words:
        return all_words(trees)
    names = {
        name.word
        for before, name in pairwise(trees)
        if _is_name(name) and before.word in _DECLARING
    }
    names |= {name.word for name, after in pairwise(trees) if after.word == ":"}
    if not {"fn", "mod", *_TYPES}.intersection(words):  # An impl, or a block of items.
        inner = (each.trees for each in trees if isinstance(each, Group) and each.word == "{")
        names |= {
            name.word
            for group in inner
            for before, name in pairwise(group)
            if _is_name(name) and before.word in _DECLARING
        }
    return names


def all_words(trees: Sequence[Token]) -> set[str]:
    found = {each.word for each in trees if _is_name(each) or each.word == GLOB}
    return found.union(*(all_words(each.trees) for each in trees if isinstance(each, Group)))


def _is_name(token: Token) -> bool:
    return token.kind in (IDENT, RAW_IDENT)


def _split(trees: Sequence[Token]) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for tree in trees:
        if tree.word == ",":
            parts.append([])
        else:
            parts[-1].append(tree)
    return [part for part in parts if part]


def _holds(cfg: Cfg, predicate: Sequence[Token]) -> bool | None:
    """None if it is malformed, as one with a macro's variable is."""
    findings = Findings()
    holds = cfg.holds(predicate, predicate[0], findings)
    return None if findings.diagnostics else bool(holds)


def _satisfying(cfg: Cfg, predicate: Sequence[Token], wanted: bool) -> Cfg:
    if _holds(cfg, predicate) == wanted:
        return cfg
    name, last = predicate[0].word, predicate[-1]
    if not isinstance(last, Group):
        option = parse_option(f"{name}={last.word}" if last.kind == LITERAL else name)
        return _with(cfg, option) if wanted else _without(cfg, option)
    parts = _split(last.trees)
    for part in parts if (name == "all") == wanted else parts[:1]:
        cfg = _satisfying(cfg, part, wanted != (name == "not"))
    return cfg


def _with(cfg: Cfg, option: Option) -> Cfg:
    """A target has one system, one architecture, and so on."""
    name, value = option
    family = value if value in _SYSTEMS else name
    if family in _SYSTEMS:
        system = [(family, None), ("target_family", family), ("target_os", _SYSTEMS[family])]
        return cfg.without(*_SYSTEMS, "target_family", "target_os").plus(system)
    is_single = name not in ("feature", "target_feature", "target_has_atomic")
    return (cfg.without(name) if is_single else cfg).plus([option])


def _without(cfg: Cfg, option: Option) -> Cfg:
    if option[0] in _SYSTEMS:
        return _with(cfg, (next(each for each in _SYSTEMS if each != option[0]), None))
    return cfg.without(option[0]).plus(
        each for each in cfg.options if each[0] == option[0] and each != option
    )
