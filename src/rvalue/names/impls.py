"""A crate's impls, filed by trait and by the head of the self type."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from rvalue.names.definitions import Def

# A struct, enum, union or foreign type; the trait of a `dyn`; a primitive's name; one of "&",
# "&mut", "*const", "*mut", "slice", "array", "tuple", "fn" and "!"; or None for any type.
ImplKey: TypeAlias = "Def | str | None"

UNKNOWN_HEAD = "unknown"  # No type has this key.


class ImplTable:
    """Inherent impls are filed under the trait None."""

    def __init__(self) -> None:
        self.filed: dict[Def | None, dict[ImplKey, list[Def]]] = {}

    def add(self, impl: Def, trait: Def | None, key: ImplKey) -> None:
        self.filed.setdefault(trait, {}).setdefault(key, []).append(impl)

    def find(self, trait: Def | None, key: ImplKey) -> Sequence[Def]:
        by_key = self.filed.get(trait)
        return by_key.get(key, ()) if by_key else ()

    def find_all(self, trait: Def) -> Sequence[Def]:
        return [impl for impls in self.filed.get(trait, {}).values() for impl in impls]
