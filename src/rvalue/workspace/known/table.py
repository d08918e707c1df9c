"""Entries, and how a definition is matched with them. The package describes the notation."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Final, Generic, NamedTuple, Protocol, TypeVar

T = TypeVar("T")

LIBRARY_CRATES: Final = ("core", "alloc", "std")
ANY: Final = "*"


class Definition(Protocol):
    """What is needed of a `Def`, which a later layer defines."""

    name: str
    lang: str | None
    diagnostic_item: str | None
    crate: Any
    module: Any

    @property
    def path(self) -> str: ...


class Entry(NamedTuple):
    spellings: tuple[str, ...]
    is_optional: bool

    @property
    def is_of_library(self) -> bool:
        start = self.spellings[0].partition(":")[0]
        return start in ("lang", "diagnostic", *LIBRARY_CRATES)


class Table(Generic[T]):
    """Facts by item. Of several entries for one item the first counts, and `*` comes last."""

    def __init__(self, needed_by: str, facts: Mapping[str, T]) -> None:
        """`needed_by` tells the user what suffers if an entry does not resolve."""
        self.needed_by = needed_by
        self._facts = facts

    @classmethod
    def of(cls, needed_by: str, *entries: str) -> Table[bool]:
        """A set of items, to be asked with `in`."""
        return Table(needed_by, dict.fromkeys(entries, True))

    @property
    def written(self) -> list[str]:
        return list(self._facts)

    def entries(self) -> Iterator[tuple[Entry, T]]:
        for written, fact in self._facts.items():
            for entry in parse_entries(written):
                yield entry, fact

    def get(self, definition: Definition) -> T | None:
        by_name = self._by_name
        for kind, name in (("lang", definition.lang), ("diagnostic", definition.diagnostic_item)):
            if name is not None and (marked := by_name.get(f"{kind}:{name}")):
                return marked[0][1]
        for name in (definition.name, ANY):
            for spelling, fact in by_name.get(name, ()):
                if is_at(definition, spelling):
                    return fact
        return None

    def __contains__(self, definition: Definition) -> bool:
        return self.get(definition) is not None

    @cached_property
    def _by_name(self) -> dict[str, list[tuple[str, T]]]:
        """By last segment, so that few definitions ever have their path computed."""
        found: dict[str, list[tuple[str, T]]] = {}
        for entry, fact in self.entries():
            for spelling in entry.spellings:
                found.setdefault(spelling.rpartition("::")[2], []).append((spelling, fact))
        return found


def parse_entries(written: str) -> list[Entry]:
    """Where several spellings have braces, their members are paired in order."""
    is_optional = written.endswith("?")
    columns = [_without_braces(each.strip()) for each in written.removesuffix("?").split("|")]
    return [Entry(spellings, is_optional) for spellings in zip(*columns, strict=True)]


def _without_braces(spelling: str) -> list[str]:
    braces = re.search(r"\{([^{}]*)\}", spelling)
    if braces is None:
        return [spelling]
    before, rests = spelling[: braces.start()], _without_braces(spelling[braces.end() :])
    return [before + member.strip() + rest for member in braces[1].split(",") for rest in rests]


def is_at(definition: Definition, path: str) -> bool:
    """Whether a spelling that is a path means this definition."""
    crate, (wanted_crate, _, wanted) = definition.crate, path.partition("::")
    if wanted_crate in LIBRARY_CRATES:
        if not crate.is_library or crate.name not in LIBRARY_CRATES:
            return False
    elif crate.name != wanted_crate:
        return False
    # Each path here is without its crate, and has `::` after every segment.
    module = definition.module
    whole = _within_crate(definition)
    modules = "" if module.parent is None else _within_crate(module)
    item = whole[len(modules) :]
    wanted += "::"
    if wanted.endswith("*::"):
        wanted = wanted.removesuffix("*::")
        if modules.startswith(wanted):
            return True
        item = item.removesuffix(f"{definition.name}::")
        if not item:
            return False
    if not f"::{wanted}".endswith(f"::{item}"):
        return False
    return modules.startswith(wanted[: len(wanted) - len(item)])


def _within_crate(definition: Definition) -> str:
    path = definition.path
    return f"{path if definition.crate.is_local else path.partition('::')[2]}::"
