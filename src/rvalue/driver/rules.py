"""The rule sets, for front ends: checking a name, and listing what there is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from rvalue.semantics.rule_sets import BASES, RuleSet, release_of, rule_set
from rvalue.semantics.switches import GROUPS, NEWEST_RELEASE, OLDEST_RELEASE, SWITCHES, Switch

if TYPE_CHECKING:
    from rvalue.workspace.project import Project


class Choice(NamedTuple):
    """`switches` is how a rule set differs from today's rules, a release from the last."""

    name: str
    summary: str
    switches: Sequence[str]


class Catalog(NamedTuple):
    """`chosen` is the rule set whose switches are shown."""

    sets: list[Choice]
    releases: list[Choice]
    switches: Mapping[str, Sequence[Switch]]
    chosen: RuleSet

    def is_on(self, switch: Switch) -> bool | None:
        """None where each piece of code's edition decides."""
        setting: bool | None = getattr(self.chosen, switch.field)
        return setting


def check_name(name: str) -> None:
    """Raises `InputError`, with the choices."""
    rule_set(name)


def completions(start: str) -> list[str]:
    head, plus, last = start.rpartition("+")
    releases = [f"1.{minor}" for minor in range(OLDEST_RELEASE, NEWEST_RELEASE + 1)]
    words = [*SWITCHES, *(f"no-{name}" for name in SWITCHES)] if plus else [*BASES]
    return [head + plus + word for word in (*words, *releases) if word.startswith(last)]


def version_of(project: Project) -> str | None:
    """The release whose rules hold by default: the toolchain's, or without one the library's."""
    return project.toolchain.version if project.toolchain else project.library.version


def _installed_version() -> str | None:
    """That of the default toolchain."""
    from rvalue.workspace.project import discover_text

    return version_of(discover_text(""))


def rules(name: str | None = None) -> Catalog:
    """The rule sets, releases and switches, as `rvalue rules [NAME]` lists them."""
    sets = [Choice(each, base.summary, base.switches) for each, base in BASES.items()]
    releases = [Choice(f"1.{OLDEST_RELEASE}", "the oldest", ())]
    for minor in range(OLDEST_RELEASE + 1, NEWEST_RELEASE + 1):
        changed = [
            each.name if each.default_in(minor) else f"no-{each.name}"
            for each in SWITCHES.values()
            if each.default_in(minor) != each.default_in(minor - 1)
        ]
        if changed:
            releases.append(Choice(f"1.{minor}", "", changed))
    return Catalog(sets, releases, GROUPS, rule_set(name, release_of(_installed_version())))
