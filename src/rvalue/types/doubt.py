"""What code that was not expanded could add, and so what a missing impl does not prove.

By the orphan rule, an impl stands in the crate of its trait or of a type in its header. So only
those crates count, whichever others happen to have been opened.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Final

from msgspec import Struct

from rvalue.names.definitions import MAY_LACK_IMPLS, Crate, Def, DefKind
from rvalue.names.impls import UNKNOWN_HEAD
from rvalue.names.losses import Loss
from rvalue.query.memo import query
from rvalue.types import terms
from rvalue.types.terms import Ty
from rvalue.workspace.known.macros import DERIVED_TRAITS, REWRITING_ATTRIBUTES

if TYPE_CHECKING:
    from rvalue.types.context import Types

# The grounds on which a goal can be assumed, as bits.
PROMISED: Final = 1  # A derive is known to write that very impl.
UNKNOWN_TYPE: Final = 2  # It is about a type of which nothing is known.
UNEXPANDED: Final = 4  # A macro that was not run could write the impl, or anything else.
UNANNOUNCED: Final = 8  # That macro is in a dependency, so no note has told the user of it.
DEFERRED: Final = 16  # It rests on another body, and is checked once inference is over.

_HOLDERS: Final = (DefKind.STRUCT, DefKind.ENUM, DefKind.UNION, DefKind.TRAIT)


class Assumed(Struct, frozen=True):
    """The verdict on a goal that was neither proved nor refuted, and is taken to hold."""

    grounds: int
    reason: str

    def also(self, other: Assumed | None) -> Assumed:
        if other is None or other.grounds | self.grounds == self.grounds:
            return self
        graver = max(self, other, key=lambda each: each.grounds & ~DEFERRED)
        return Assumed(self.grounds | other.grounds, graver.reason)


OF_UNKNOWN_TYPE: Final = Assumed(UNKNOWN_TYPE, "a type here is not known")
FOR_LATER: Final = Assumed(DEFERRED, "it depends on another body")


class Doubts:
    def __init__(self, types: Types) -> None:
        self._types = types

    def about(self, goal: Ty) -> Assumed | None:
        """Why a resolved trait reference may have an impl that cannot be seen."""
        trait: Def = goal.head
        found = None
        for arg in goal.args:
            for adt in _uncovered(arg):
                if not adt.crate.is_library and (doubt := self._of_impl(adt, trait)):
                    if doubt.grounds == PROMISED:
                        return doubt
                    found = found or doubt
        return found or self._of_trait(trait) or self._of_library(goal)

    @query
    def _of_trait(self, trait: Def) -> Assumed | None:
        """An impl for a type that is not known may be one for any type."""
        if trait.crate.is_library:
            return None
        unfiled = self._types.program.trait_impls(trait, UNKNOWN_HEAD)
        if any(impl.crate is trait.crate for impl in unfiled):
            return _in_crate(trait.crate, f"`{trait.name}` has an impl for an unknown type")
        return self._of_crate(trait.crate)

    @cached_property
    def _losses(self) -> list[Loss]:
        return [loss for crate in self._types.program.crates for loss in crate.losses]

    def _of_library(self, goal: Ty) -> Assumed | None:
        if self._losses and goal.args and goal.head.crate.is_library:
            head = goal.args[0].head
            if type(head) is not Def or head.crate.is_library:
                name = head.name if type(head) is Def else head if type(head) is str else None
                if reason := self.about_library_impl(goal.head, name):
                    return Assumed(UNEXPANDED | UNANNOUNCED, reason)
        return None

    def about_library_impl(self, trait: Def, for_type: str | None) -> str | None:
        losses = (each for each in self._losses if each.may_implement(trait.name, for_type))
        return next((each.reason for each in losses), None)

    def about_library_name(self, name: str) -> str | None:
        """Why the library may have a method or a constant of this name that cannot be seen."""
        return next((each.reason for each in self._losses if name in each.words), None)

    @query
    def _of_impl(self, adt: Def, trait: Def) -> Assumed | None:
        for derive in adt.unexpanded_derives:
            name = derive.rpartition("::")[2]
            if trait.name in DERIVED_TRAITS.get(derive, (name,)):
                return Assumed(PROMISED, _unrun(derive))
        return self._of_type(adt)

    @query
    def _of_type(self, adt: Def) -> Assumed | None:
        for derive in adt.unexpanded_derives:
            if derive not in DERIVED_TRAITS:
                return Assumed(UNEXPANDED, _unrun(derive))
        is_hidden = adt.is_under_attribute_macro or adt.flags & MAY_LACK_IMPLS
        holder = adt.module
        while holder.is_block and holder.parent is not None:
            is_hidden = is_hidden or holder.flags & MAY_LACK_IMPLS
            holder = holder.parent.module
        if is_hidden and adt.kind is not DefKind.TRAIT:
            return _in_crate(adt.crate, f"a macro beside `{adt.name}` was not run")
        return self._of_crate(adt.crate)

    def _of_crate(self, crate: Crate) -> Assumed | None:
        if not crate.is_library and (
            crate.has_unexpanded_macros or not crate.unexpanded_attributes <= REWRITING_ATTRIBUTES
        ):
            return _in_crate(crate, f"a macro in `{crate.name}` was not expanded")
        return None

    def about_items_of(self, head: Def) -> str | None:
        """Why a type or a trait may have an item that cannot be seen."""
        if head.kind not in _HOLDERS:
            return None
        if head.crate.is_library:
            deref = self._types.program.lang("deref")
            return self.about_library_impl(deref, head.name) if deref else None
        if has_unseen_members(head) and head.kind is DefKind.TRAIT:
            return f"a macro in `{head.name}` was not run"
        if doubt := self._of_type(head):
            return doubt.reason
        if any(map(has_unseen_members, self._types.program.inherent_impls(head))):
            return f"a macro in an impl of `{head.name}` was not run"
        return None

    def is_open_to_impls(self, adt: Def) -> bool:
        if adt.crate.is_library:
            return False
        return bool(adt.unexpanded_derives) or self._of_type(adt) is not None

    def about_configuration(self, term: Ty) -> str | None:
        """Why the definitions in a term may not be as they seem, although nothing is assumed."""
        for part in terms.parts(term):
            head = part.head.principal if part.kind == terms.DYN else part.head
            if type(head) is Def:
                if head.crate.spec.is_abridged:
                    return "the bundled library may lack what it needs"
                if head.crate.is_guessed:
                    return f"the build script of `{head.crate.name}` was not run; {HOW_TO_BUILD}"
        return None


HOW_TO_BUILD: Final = "--build runs it"


def has_unseen_members(holder: Def) -> bool:
    """Of an impl or a trait."""
    return bool(holder.flags & MAY_LACK_IMPLS)


def _in_crate(crate: Crate, reason: str) -> Assumed:
    return Assumed(UNEXPANDED if crate.is_local else UNEXPANDED | UNANNOUNCED, reason)


def _unrun(derive: str) -> str:
    return f"the derive `{derive.rpartition('::')[2]}` was not run; {HOW_TO_BUILD}"


def _uncovered(ty: Ty) -> Iterator[Def]:
    """The definition that makes a type local to some crate, through `&`, `Box` and `Pin`."""
    while ty.kind == terms.REF or (ty.kind == terms.ADT and ty.head.lang in ("owned_box", "pin")):
        ty = ty.pointee
    if ty.kind == terms.ADT:
        yield ty.head
    elif ty.kind == terms.DYN and ty.head.principal is not None:
        yield ty.head.principal
