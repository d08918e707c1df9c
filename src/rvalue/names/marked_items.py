"""Giving a library's lang items and diagnostic items the names by which our code asks for them."""

from __future__ import annotations

from rvalue.names.definitions import Crate, Def
from rvalue.workspace.known.marked_items import MARKED_ITEMS
from rvalue.workspace.known.search import find_in_crate
from rvalue.workspace.known.table import LIBRARY_CRATES


def adopt_marked_items(crate: Crate) -> None:
    """For each that is not marked as we expect, tries its other spellings in this crate."""
    if not crate.is_library or crate.name not in LIBRARY_CRATES or crate.spec.is_abridged:
        return
    for table in MARKED_ITEMS:
        for entry, _ in table.entries():
            ours, *others = entry.spellings
            kind, _colon, name = ours.partition(":")
            if any(name in _marked(each, kind) for each in (crate, *crate.uses)):
                continue
            found = next(filter(None, (_spelled(crate, each) for each in others)), None)
            if isinstance(found, Def):
                _marked(crate, kind)[name] = found
                if kind == "lang":
                    found.lang = name
                else:
                    found.diagnostic_item = name


def _marked(crate: Crate, kind: str) -> dict[str, Def | int]:
    return crate.lang_items if kind == "lang" else crate.diagnostic_items


def _spelled(crate: Crate, spelling: str) -> Def | int | None:
    if "::" in spelling:
        found: Def | None = find_in_crate(crate, spelling)
        return found
    kind, _, name = spelling.partition(":")
    return _marked(crate, kind).get(name)
