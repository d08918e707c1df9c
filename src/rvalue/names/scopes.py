"""The names that a module, a block or an enum holds, and the textual scope of `macro_rules!`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Final

from msgspec import Struct

from rvalue.names.definitions import Def, Primitive, Unresolved
from rvalue.source.spans import Context, Span

TYPES: Final = 0
VALUES: Final = 1
MACROS: Final = 2
NAMESPACES: Final = (TYPES, VALUES, MACROS)
# Before an option, as the anchor of an import: what the name means rests on that `cfg`.
OPEN_OPTION: Final = "cfg "

Meaning = Def | Primitive | Unresolved
Meanings = tuple[Meaning | None, Meaning | None, Meaning | None]  # One for each namespace.


class Declaration(Struct, eq=False):
    definition: Def
    namespace: int
    visibility: Def | None
    mark: Context | None = None  # Set if a `macro` item wrote the name.


class Import(Struct, eq=False):
    """One leaf of a `use` tree, or an `extern crate`. It is followed when first needed."""

    module: Def
    # Where the path starts: a module, the name of a crate, "::", or None for the scope around it.
    anchor: Def | str | None
    path: Sequence[str]
    visibility: Def | None
    types_only: bool = False  # A glob, or `self` in braces.
    textual: Def | None = None  # The `macro_rules!` that a path of one segment names.
    spans: Sequence[Span] = ()  # Of the segments, unless it comes from an index.
    mark: Context | None = None
    ends_in_braces: bool = False  # Or in `*`: rustc then gives another code for the same fault.
    meanings: Meanings | None = None
    failed_at: int = 0
    is_being_followed: bool = False


Entry = Declaration | Import


class Scope:
    """`doubt` tells why it may hold more names than are known."""

    __slots__ = (
        "doubt",
        "entries",
        "found",
        "globs",
        "has_unread_items",
        "is_complete",
        "lexical",
    )

    def __init__(self) -> None:
        self.entries: dict[str, list[Entry]] = {}
        self.globs: list[Import] = []
        self.doubt: str | None = None
        self.has_unread_items = False
        self.is_complete = False
        # What `Lookup` remembers, once the scope is complete.
        self.found: dict[tuple[str, int, Def | None], Meaning | None] = {}
        self.lexical: tuple[dict[str, Meaning | None], ...] = ({}, {}, {})

    def add(self, name: str, entry: Entry) -> None:
        self.entries.setdefault(name, []).append(entry)

    def forget_lookups(self) -> None:
        self.found, self.lexical = {}, ({}, {}, {})

    def named(self, name: str) -> Sequence[Entry] | None:
        return self.entries.get(name)

    def names(self) -> Iterable[str]:
        return self.entries

    def possible_traits(self) -> Iterable[str]:
        """At least the names that stand for traits."""
        return self.entries


class MacroLink:
    """A `macro_rules!` and all that was in textual scope before it.

    A link without a macro holds the place of a call that is yet to be expanded.
    """

    __slots__ = ("macro", "outer")

    def __init__(self, macro: Def | None, outer: MacroScope) -> None:
        self.macro = macro
        self.outer = outer


MacroScope = MacroLink | None


def textual_macro(link: MacroScope, name: str) -> Def | None:
    while link is not None:
        macro = link.macro
        if macro is not None and macro.name == name:
            return macro
        link = link.outer
    return None
