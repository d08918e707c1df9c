"""From an entry to its definition, and which entries a library lacks."""

from __future__ import annotations

import importlib
import os
import pkgutil
from collections.abc import Iterator, Sequence
from typing import Any

from rvalue.workspace.known.table import ANY, LIBRARY_CRATES, Entry, Table, is_at, parse_entries


def find_item(program: Any, written: str) -> Any:
    """The `Def` of one entry among the open crates of a `Program`, or None."""
    (entry,) = parse_entries(written)
    return _find(program, entry)


def unresolved_entries(program: Any) -> Iterator[tuple[str, Entry]]:
    """Those that every standard library should have and this one lacks, with what needs each."""
    for table in all_tables():
        for entry, _ in table.entries():
            if entry.is_of_library and not entry.is_optional and _find(program, entry) is None:
                yield table.needed_by, entry


def all_tables() -> Iterator[Table[Any]]:
    tables: dict[Table[Any], None] = {}
    for found in pkgutil.iter_modules([os.path.dirname(__file__)]):
        module = importlib.import_module(f"{__package__}.{found.name}")
        tables |= {value: None for value in vars(module).values() if isinstance(value, Table)}
    return iter(tables)


def _find(program: Any, entry: Entry) -> Any:
    return next(filter(None, (_spelled(program, each) for each in entry.spellings)), None)


def _spelled(program: Any, spelling: str) -> Any:
    if "::" not in spelling:
        kind, _, name = spelling.partition(":")
        return program.lang(name) if kind == "lang" else program.diagnostic_item(name)
    first = spelling.partition("::")[0]
    names = (first, *LIBRARY_CRATES) if first in LIBRARY_CRATES else (first,)
    crates = [each for name in dict.fromkeys(names) for each in program.crates if each.name == name]
    return next(filter(None, (find_in_crate(crate, spelling) for crate in crates)), None)


def find_in_crate(crate: Any, path: str) -> Any:
    for candidate in _candidates(crate.root, path.split("::")[1:]):
        if candidate.kind.name != "MACRO" and is_at(candidate, path):
            return candidate
    return None


def _candidates(module: Any, segments: Sequence[str]) -> Iterator[Any]:
    """What has the last segment's name in the module that the others lead to, nearest first."""
    while len(segments) > 1 and (inner := _modules(module.members(segments[0]))):
        module, segments = inner[0], segments[1:]
    if len(segments) > 2:
        return
    modules = [module]
    for module in modules:
        holders = [module] if len(segments) == 1 else _holders(module, segments[0])
        for holder in holders:
            yield from holder.children if segments[-1] == ANY else holder.members(segments[-1])
        modules += _modules(module.children)


def _holders(module: Any, name: str) -> list[Any]:
    return [each for each in module.children if each.name == name or each.kind.name == "IMPL"]


def _modules(definitions: Sequence[Any]) -> list[Any]:
    return [each for each in definitions if each.module is each]
