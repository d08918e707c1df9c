"""What a type may hold: guards, locks, code, borrows, raw pointers, destructors of the project."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Final

from rvalue.lints.catalog import Catalog
from rvalue.names.definitions import Crate, Def
from rvalue.query.memo import Memo, query
from rvalue.types import terms
from rvalue.types.builtin import captured_types
from rvalue.types.terms import ADT, Ty
from rvalue.workspace.known import calls

if TYPE_CHECKING:
    from rvalue.types.context import Types

_MAY_HIDE_BORROW: Final = terms.HAS_REGION | terms.HAS_CLOSURE | terms.HAS_OPAQUE
_CODE: Final = (terms.CLOSURE, terms.COROUTINE, terms.FN_DEF, terms.FN_PTR, terms.DYN, terms.OPAQUE)
_PLAIN: Final = terms.NEVER  # This kind and those before it hold nothing.


def _search(
    test: Callable[[Ty], bool], parts: Callable[[Ty], Sequence[Ty]]
) -> Callable[[Ty], Ty | None]:
    """A query for the first type that passes `test`, among a type and all that `parts` leads to."""

    def find(root: Ty) -> Ty | None:
        seen, pending = {root}, [root]
        # A generic type can contain ever larger instances of itself. They hold nothing new.
        sizes: dict[Def, int] = {}
        while pending:
            ty = pending.pop()
            if ty.kind <= _PLAIN or (ty in found and found[ty] is None):
                continue
            if test(ty):
                return ty
            if ty.kind != ADT or ty.size <= 4 * sizes.setdefault(ty.head, ty.size) + 32:
                fresh = [part for part in parts(ty) if part not in seen]
                seen.update(fresh)
                pending += reversed(fresh)
        found.update(dict.fromkeys(seen))
        return None

    found: Memo[Ty, Ty | None] = Memo(find)
    return found.__getitem__


class Contents:
    """Each search gives the type that it found, or None."""

    def __init__(self, types: Types, catalog: Catalog) -> None:
        self.types = types
        self.catalog = catalog
        self.guard = _search(self.is_guard, self.owned)
        self.raw_pointer = _search(is_raw_pointer, self.owned)
        self.destructor = _search(lambda ty: self.own_destructor(ty) is not None, self.owned)
        self.lock = _search(lambda ty: self.role(ty) in ("lock", "endpoint"), self._reached)
        self.code = _search(self._is_code, self._reached)
        self.own_type = _search(self._is_own_type, lambda ty: ty.args)

    @query
    def is_own(self, crate: Crate) -> bool:
        """The crate under analysis, its package's library, and fellow members of its workspace."""
        ours, theirs = self.types.program.local.spec.package, crate.spec.package
        if crate.is_local or ours is None or theirs is None:
            return crate.is_local
        is_fellow = ours.workspace is not None and ours.workspace == theirs.workspace
        return is_fellow or ours.directory == theirs.directory

    @query
    def is_telling(self, ty: Ty) -> bool:
        """Whether its value may decide which lock is taken, or which code runs."""
        return bool(self.lock(ty) or self.code(ty) or self.destructor(ty) or self.guard(peeled(ty)))

    def role(self, ty: Ty) -> calls.Role:
        if ty.kind == ADT:
            return self.catalog.role(ty.head)
        if ty.kind in (terms.SLICE, terms.ARRAY):
            return "collection"
        return "reference" if ty.kind == terms.REF else "scalar" if ty.kind <= _PLAIN else "other"

    def pointed_to(self, ty: Ty) -> Ty:
        while self.role(ty) in ("reference", "box", "shared"):
            ty = ty.pointee
        return ty

    def is_guard(self, ty: Ty) -> bool:
        return ty.kind == ADT and self.catalog.guard(ty.head) is not None

    def is_mechanism(self, arg: Ty, container: Ty) -> bool:
        """Such as an allocator, a hasher, or the raw lock in `lock_api::Mutex<RawMutex, T>`."""
        is_plain = arg.kind == ADT and not arg.args and self.role(arg) == "other"
        if not is_plain or len(container.args) < 2 or self.own_type(arg):
            return False
        is_first = container.kind == ADT and container.head.crate.name == "lock_api"
        return arg is container.args[0 if is_first else -1] and self.role(container) != "wrapper"

    def own_destructor(self, ty: Ty) -> Def | None:
        """The `drop` that the project wrote for the type."""
        is_own = ty.kind == ADT and self.is_own(ty.head.crate) and self.role(ty) == "other"
        impl = self.types.destructor(ty.head) if is_own else None
        return next(iter(impl.members("drop")), None) if impl else None

    def fields(self, ty: Ty, variant: Def) -> list[Ty]:
        return [terms.erase(terms.substitute(each, ty.args)) for each in self.types.fields(variant)]

    @query
    def owned(self, ty: Ty) -> Sequence[Ty]:
        kind = ty.kind
        if kind == ADT:
            adt: Def = ty.head
            if (
                self.role(ty) in ("lock", "endpoint", "guard", "thread")
                or adt in calls.OWNS_NOTHING
            ):
                return ()
            if self.is_own(adt.crate):
                return [f for each in self.types.variants(adt) for f in self.fields(ty, each)]
            return () if ty.args and ty.args[0].is_region else ty.args  # It borrows them.
        if kind in (terms.TUPLE, terms.ARRAY, terms.SLICE):
            return ty.args
        if kind in (terms.CLOSURE, terms.COROUTINE):
            return captured_types(ty) or ()
        if kind == terms.OPAQUE and self.is_own(ty.head.owner.crate):
            hidden = self.types.hidden_type(ty.head)
            return [terms.erase(terms.substitute(hidden, ty.args))] if hidden else ()
        return ()

    def _reached(self, ty: Ty) -> Sequence[Ty]:
        if ty.kind in (terms.REF, terms.POINTER) or (ty.kind == ADT and not self._is_own_type(ty)):
            return ty.args
        return self.owned(ty) or (ty.args if self.role(ty) != "other" else ())

    def _is_code(self, ty: Ty) -> bool:
        if ty.kind == terms.DYN:  # Not `dyn Error` and its like.
            trait = ty.head.principal
            return trait is not None and (not trait.crate.is_library or trait.lang is not None)
        return ty.kind in _CODE or self.role(ty) == "thread"

    def _is_own_type(self, ty: Ty) -> bool:
        named = ty.head.principal if ty.kind == terms.DYN else ty.head if ty.kind == ADT else None
        return named is not None and self.is_own(named.crate)


def is_raw_pointer(ty: Ty) -> bool:
    return ty.kind == terms.POINTER or (ty.kind == ADT and ty.head in calls.RAW_POINTERS)


def may_borrow(ty: Ty) -> bool:
    return bool(ty.flags & _MAY_HIDE_BORROW)


def peeled(ty: Ty) -> Ty:
    return ty.pointee if ty.kind == terms.REF else ty


def is_mutable_reference(ty: Ty) -> bool:
    return ty.kind == terms.REF and bool(ty.head)
