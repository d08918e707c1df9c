"""The levels of a crate's lints, from its manifest and the command line."""

from __future__ import annotations

from collections.abc import Iterable

from rvalue.checks.levels import Levels
from rvalue.driver.analysis import Analysis
from rvalue.source.errors import InputError
from rvalue.source.lints import LintLevel

_MANIFEST_TABLE = "`[package.metadata.rvalue]`"
_SETTINGS = ("allow", "warn", "deny", "locks", "nested-reads")


def require_known(names: Iterable[str]) -> None:
    """Refuses a misspelt lint before any crate is at hand."""
    Levels().choose("warn", names, "the options")


def lint_levels(
    analysis: Analysis,
    allow: Iterable[str] = (),
    warn: Iterable[str] = (),
    deny: Iterable[str] = (),
) -> Levels:
    """The manifest's choices, and over them these. Where they differ, the strictest wins."""
    requested: dict[LintLevel, Iterable[str]] = {"allow": allow, "warn": warn, "deny": deny}
    for key in analysis.settings:
        if key not in _SETTINGS:
            known = ", ".join(_SETTINGS)
            raise InputError(f"unknown setting `{key}` in {_MANIFEST_TABLE}; there are {known}")
    levels = Levels()
    for level in requested:
        names = analysis.settings.get(level, [])
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            raise InputError(f"`{level}` in {_MANIFEST_TABLE} must be a list of lint names")
        levels.choose(level, names, _MANIFEST_TABLE)
    for level, listed in requested.items():
        levels.choose(level, listed, f"`--{level}`")
    return levels
