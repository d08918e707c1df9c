"""The layout of a crate's index: what collecting it gave, in pieces that decode one by one.

    number of blobs | where each blob starts | blobs

Blob 0 is the `Header`. Each definition has five blobs from there on, and the rest are numbered as
they are written. Syntax is pickled; all else is MessagePack. Nothing in an index is resolved but
the heads of impls: imports and signatures are followed on demand, as in the crate under analysis.

A reference to a definition is one integer: the crate's number, then `INDEX_BITS` for its place.
"""

from __future__ import annotations

from typing import Final, NoReturn

from msgspec import Struct

from rvalue.names.losses import Loss

RECORD: Final = 1
NODE: Final = 2
CONTENTS: Final = 3
SCOPE: Final = 4
BODY: Final = 5
BLOBS_PER_DEFINITION: Final = 5

INDEX_BITS: Final = 24
NONE: Final = -1


class StoredImport(Struct, array_like=True, gc=False):
    anchor: int | str | None
    path: list[str]
    visibility: int
    types_only: bool
    textual: int


class StoredDeclaration(Struct, array_like=True, gc=False):
    definition: int
    namespace: int
    visibility: int


class Header(Struct, array_like=True):
    identity: int  # Changes whenever the numbers of the definitions do, or `observed`.
    uses: list[tuple[str, int]]  # Crates 1 and up: the key of each, and its identity.
    observed: dict[str, str]  # The stamps of the files that the crate's key may not cover.
    file_owners: list[str]  # Keys of crates.
    lang_items: dict[str, int]
    diagnostic_items: dict[str, int]
    impls: dict[int, int]  # By trait: a blob that lists the impls by key.
    features: frozenset[str]
    recursion_limit: int
    is_no_std: bool
    losses: list[Loss]
    has_unexpanded_macros: bool
    unexpanded_attributes: set[str]
    may_lack_macros: bool
    extern_names: dict[str, str]
    macro_uses: list[tuple[str, list[str] | None]]
    prelude: StoredImport | None


class DefRecord(Struct, array_like=True, gc=False):
    kind: int
    name: str
    parent: int
    flags: int
    visibility: int
    lang: str | None
    diagnostic_item: str | None
    attribute_names: list[str]
    last_macro: int  # The last `macro_rules!` in textual scope.
    unexpanded_derives: tuple[str, ...]


class Contents(Struct, array_like=True, gc=False):
    children: list[int] = []
    names: list[str] = []
    nested: list[int] = []


class StoredScope(Struct, array_like=True, gc=False):
    entries: dict[str, bytes]  # Each is a `Named`.
    globs: list[StoredImport]
    possible_traits: list[str]
    doubt: str | None
    has_unread_items: bool


class Named(Struct, array_like=True, gc=False):
    declarations: list[StoredDeclaration]
    imports: list[StoredImport]


# In a pickle these stand for what is shared between blobs. The reader puts its own in their place.


def file(owner: int, path: str, edition: int) -> NoReturn:
    raise NotImplementedError


def shared(blob: int) -> NoReturn:
    raise NotImplementedError


def definition(reference: int) -> NoReturn:
    raise NotImplementedError
