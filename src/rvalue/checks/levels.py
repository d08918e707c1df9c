"""Whether a lint is silent, a warning or an error at a place in the code.

The nearest attribute decides, then the command line, then the manifest, then the flags that cargo
gives rustc, then the lint's default. Nothing overrides a `forbid`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Final

from msgspec.structs import replace

from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Diagnostic, Note
from rvalue.source.errors import InputError
from rvalue.source.lints import EVERY_WARNING, GROUPS, LINTS, Lint, LintLevel, lint_of
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.tokens import Group

_TOOL_PREFIX: Final = "rvalue::"
_OF_RUSTC: Final[Mapping[str, LintLevel]] = {
    "allow": "allow",
    "expect": "allow",
    "warn": "warn",
    "force-warn": "warn",
    "deny": "deny",
    "forbid": "deny",
}
_ORDER: Final = ("allow", "warn", "deny")
_FLAGS: Final = "`[lints.rust]` or rustflags"

_Setting = tuple[LintLevel, str]  # With how to say who chose it.


class Levels:
    """What the user chose for rvalue. What they chose for rustc is in the crate and its flags."""

    def __init__(self) -> None:
        self._chosen: dict[str, _Setting] = {}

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

    def apply(self, diagnostic: Diagnostic, definition: Def) -> Diagnostic | None:
        """The diagnostic at its level; None if it is allowed. `definition` is where it arose."""
        lint = lint_of(diagnostic.code)
        if lint is None:
            return diagnostic
        level, origin = self._level(lint, diagnostic.span, definition)
        if level == "allow":
            return None
        note = Note("note", f"`{lint.name}` is set to `{level}` by {origin}")
        return replace(
            diagnostic,
            level="error" if level == "deny" else "warning",
            notes=(*diagnostic.notes, note),
        )

    def _level(self, lint: Lint, span: Span, definition: Def) -> _Setting:
        attributes, flags = (
            list(_attributes_around(span, definition)),
            definition.crate.spec.lint_flags,
        )
        chosen = self._chosen.get(lint.name)
        setting = _setting((lint.name, *lint.groups), attributes, flags, chosen)
        is_early = setting is None and span.edition < lint.since_edition
        level, origin = setting or ("warn" if is_early else lint.default, "default")
        if level == "warn":
            for_all = _setting((EVERY_WARNING,), attributes, flags)
            # `deny(warnings)` is meant for rustc: a crate that builds has no errors.
            if for_all and (for_all[0] == "allow" or (for_all[0] == "deny" and lint.is_rustcs)):
                level, origin = for_all
            elif is_early:
                level = "allow"
            else:
                level, origin = self._chosen.get(EVERY_WARNING, (level, origin))
        return (_capped(level, flags) if lint.is_rustcs and not chosen else level), origin


def level_at(lint: str, default: LintLevel, span: Span, definition: Def) -> LintLevel:
    """By the attributes and rustc's flags alone."""
    flags = definition.crate.spec.lint_flags
    found = _setting((lint,), list(_attributes_around(span, definition)), flags)
    return found[0] if found else default


def _setting(
    names: Sequence[str],
    attributes: list[ast.Attribute],
    flags: list[tuple[str, str]],
    chosen: _Setting | None = None,
) -> _Setting | None:
    """The level that is set for a lint with these names: its own, and its groups'."""
    written = [
        (attribute.name, f"`#[{attribute.name}({name})]`")
        for attribute in attributes
        for name in _named_lints(attribute)
        if name in names
    ]
    flagged = [(flag, _FLAGS) for flag, name in reversed(flags) if name in names]
    nearest_first = [*written, *([chosen] if chosen else flagged)]
    for strongest in ("force-warn", "forbid", None):
        for word, origin in nearest_first:
            if strongest in (word, None):
                return _OF_RUSTC[word], origin
    return None


def _capped(level: LintLevel, flags: list[tuple[str, str]]) -> LintLevel:
    """Cargo caps the lints of a download, which its user cannot mend."""
    cap = next((_OF_RUSTC.get(name) for flag, name in flags if flag == "cap-lints"), None)
    return min(level, cap or level, key=_ORDER.index)


def _named_lints(attribute: ast.Attribute) -> list[str]:
    listed = attribute.trees[0] if attribute.trees else None
    if attribute.name not in _OF_RUSTC or not isinstance(listed, Group):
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
