"""Whether a lint is silent, a warning or an error at a place in the code.

The nearest attribute decides, then the command line, then the manifest, then the lint's default.
Nothing overrides a `forbid`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Final

from msgspec.structs import replace

from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Diagnostic, Note
from rvalue.source.errors import InputError
from rvalue.source.lints import EVERY_WARNING, GROUPS, LINTS, LintLevel, lint_of
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.tokens import Group

_TOOL_PREFIX: Final = "rvalue::"
_OF_ATTRIBUTE: Final[Mapping[str, LintLevel]] = {
    "allow": "allow",
    "expect": "allow",
    "warn": "warn",
    "deny": "deny",
    "forbid": "deny",
}


class Levels:
    def __init__(self) -> None:
        self._chosen: dict[str, tuple[LintLevel, str]] = {}  # With how to say who chose it.

    @property
    def key(self) -> tuple[object, ...]:
        return tuple(sorted(self._chosen.items()))

    def choose(self, level: LintLevel, names: Iterable[str], origin: str) -> None:
        """A later choice overrides an earlier one. `origin` is as in "set by `origin`"."""
        for written in names:
            name = written.removeprefix(_TOOL_PREFIX).replace("-", "_")
            if name not in (*LINTS, *GROUPS, EVERY_WARNING):
                known = ", ".join([*LINTS, *GROUPS, EVERY_WARNING])
                raise InputError(f"unknown lint `{written}` in {origin}; the lints are {known}")
            self._chosen |= dict.fromkeys(GROUPS.get(name, (name,)), (level, origin))

    def adopt(self, of_rustc: Mapping[str, str], origin: str) -> None:
        """Levels that were written for rustc, most of them for lints that only it has."""
        for name, level in of_rustc.items():
            if name in LINTS and level in _OF_ATTRIBUTE:
                self._chosen[name] = (_OF_ATTRIBUTE[level], origin)

    def apply(self, diagnostic: Diagnostic, definition: Def) -> Diagnostic | None:
        """The diagnostic at its level; None if it is allowed. `definition` is where it arose."""
        record = lint_of(diagnostic.code)
        if record is None:
            return diagnostic
        lint = record.name
        attributes = list(_attributes_around(diagnostic.span, definition))
        default = (record.default, "default")
        level, origin = _set_by(attributes, lint) or self._chosen.get(lint, default)
        if level == "warn":
            # `#![deny(warnings)]` is meant for rustc: a crate that builds has no errors.
            silenced = _set_by(attributes, EVERY_WARNING)
            if silenced is not None and silenced[0] == "allow":
                return None
            level, origin = self._chosen.get(EVERY_WARNING, (level, origin))
        if level == "allow":
            return None
        note = Note("note", f"`{lint}` is set to `{level}` by {origin}")
        return replace(
            diagnostic,
            level="error" if level == "deny" else "warning",
            notes=(*diagnostic.notes, note),
        )


def level_at(lint: str, default: LintLevel, span: Span, definition: Def) -> LintLevel:
    """By the attributes alone."""
    found = _set_by(list(_attributes_around(span, definition)), lint)
    return found[0] if found else default


def _set_by(attributes: list[ast.Attribute], lint: str) -> tuple[LintLevel, str] | None:
    naming = [attribute for attribute in attributes if lint in _named_lints(attribute)]
    if not naming:
        return None
    decisive = next((each for each in naming if each.name == "forbid"), naming[0])
    return _OF_ATTRIBUTE[decisive.name], f"`#[{decisive.name}({lint})]`"


def _named_lints(attribute: ast.Attribute) -> list[str]:
    listed = attribute.trees[0] if attribute.trees else None
    if attribute.name not in _OF_ATTRIBUTE or not isinstance(listed, Group):
        return []
    return [name.removeprefix(_TOOL_PREFIX) for name in _text_of(listed).split(",")]


def _text_of(group: Group) -> str:
    """Literals, as in `reason = ".."`, name no lint whatever they hold."""
    words = (_text_of(tree) if isinstance(tree, Group) else tree.word for tree in group.trees)
    return "".join(word for word in words if '"' not in word)


def _attributes_around(span: Span, innermost: Def) -> Iterator[ast.Attribute]:
    """Nearest first: on expressions and statements, then on each item around them."""
    places = [span, *(expansion.call_site for expansion in span.expansions())]
    definition: Def | None = innermost
    while definition is not None:
        if definition.has_body:
            covering = [
                ((depth, level.span.end - level.span.start), level.attribute)
                for level in reversed(definition.body().lint_levels)
                for depth, place in enumerate(places)
                if _covers(level.span, place)
            ]
            yield from (attribute for _, attribute in sorted(covering, key=lambda each: each[0]))
        if definition.kind is not DefKind.ANON_CONST and not definition.is_block:
            yield from reversed(definition.written.attributes)
        definition = definition.parent


def _covers(outer: Span, inner: Span) -> bool:
    return outer.file is inner.file and outer.start <= inner.start and inner.end <= outer.end
