"""What a type may hold: guards, locks, borrows, raw pointers, destructors of the crate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Final

from rvalue.lints.catalog import Catalog, words
from rvalue.names.definitions import Def
from rvalue.types import terms
from rvalue.types.builtin import captured_types
from rvalue.types.terms import ADT, Ty

if TYPE_CHECKING:
    from rvalue.types.context import Types

_MOST_PARTS: Final = 400  # A generic type can contain ever larger instances of itself.
# What goes into one of these is lost from sight: it may be dropped by anyone, or never.
_OWNS_NOTHING: Final = words(
    "PhantomData NonNull Weak ManuallyDrop MaybeUninit Cell RefCell UnsafeCell Mutex RwLock Sender"
)
_MAY_HIDE_BORROW: Final = terms.HAS_REGION | terms.HAS_CLOSURE | terms.HAS_OPAQUE


class _Search:
    """The first type that passes `test`, among a type and all that `parts` leads to."""

    def __init__(self, test: Callable[[Ty], bool], parts: Callable[[Ty], Sequence[Ty]]) -> None:
        self._test = test
        self._parts = parts
        self._known: dict[Ty, Ty | None] = {}

    def __call__(self, root: Ty) -> Ty | None:
        known = self._known
        if root in known:
            return known[root]
        seen, pending = {root}, [root]
        while pending and len(seen) < _MOST_PARTS:
            ty = pending.pop()
            found = known[ty] if ty in known else ty if self._test(ty) else None
            if found is not None:
                known[root] = found
                return found
            if ty not in known:
                fresh = [part for part in self._parts(ty) if part not in seen]
                seen.update(fresh)
                pending += reversed(fresh)
        known.update(dict.fromkeys([root] if pending else seen))
        return None


class Contents:
    """Each search gives the type that it found, or None."""

    def __init__(self, types: Types, catalog: Catalog) -> None:
        self.types = types
        self.catalog = catalog
        self.guard = _Search(self.is_guard, self._owned)
        self.lock = _Search(self._is_lock_or_object, self._reached)
        self.raw_pointer = _Search(is_raw_pointer, self._owned)
        self.callable = _Search(_is_callable, _arguments)
        self.own_type = _Search(_is_own, _arguments)
        self.destructor = _Search(lambda ty: self.own_destructor(ty) is not None, self._owned)

    def is_guard(self, ty: Ty) -> bool:
        return ty.kind == ADT and self.catalog.guard(ty.head) is not None

    def own_destructor(self, ty: Ty) -> Def | None:
        """The `drop` that the crate under analysis wrote for the type."""
        impl = self.types.destructor(ty.head) if ty.kind == ADT and ty.head.crate.is_local else None
        return next(iter(impl.members("drop")), None) if impl else None

    def fields(self, ty: Ty, variant: Def) -> list[Ty]:
        return [terms.erase(terms.substitute(each, ty.args)) for each in self.types.fields(variant)]

    def _is_lock_or_object(self, ty: Ty) -> bool:
        return ty.kind == terms.DYN or (ty.kind == ADT and self.catalog.lock(ty.head) is not None)

    def _owned(self, ty: Ty) -> Sequence[Ty]:
        kind = ty.kind
        if kind == ADT:
            adt: Def = ty.head
            if adt.crate.is_local:
                return [f for each in self.types.variants(adt) for f in self.fields(ty, each)]
            # Another crate's type is taken to own its arguments, unless it borrows.
            borrows = bool(ty.args) and ty.args[0].is_region
            return () if borrows or adt.name in _OWNS_NOTHING else ty.args
        if kind in (terms.TUPLE, terms.ARRAY, terms.SLICE):
            return ty.args
        if kind == terms.CLOSURE:
            return captured_types(ty) or ()
        if kind == terms.OPAQUE and ty.head.owner.crate.is_local:
            hidden = self.types.hidden_type(ty.head)
            return [terms.erase(terms.substitute(hidden, ty.args))] if hidden else ()
        return ()

    def _reached(self, ty: Ty) -> Sequence[Ty]:
        if ty.kind in (terms.REF, terms.POINTER) or (ty.kind == ADT and not ty.head.crate.is_local):
            return ty.args
        return self._owned(ty)


def is_raw_pointer(ty: Ty) -> bool:
    return ty.kind == terms.POINTER or is_library_type(ty, "NonNull")


def is_library_type(ty: Ty, *names: str) -> bool:
    return ty.kind == ADT and ty.head.name in names and ty.head.crate.is_library


def may_borrow(ty: Ty) -> bool:
    return bool(ty.flags & _MAY_HIDE_BORROW)


def _arguments(ty: Ty) -> Sequence[Ty]:
    return ty.args


def _is_callable(ty: Ty) -> bool:
    return ty.kind in (terms.CLOSURE, terms.COROUTINE, terms.FN_DEF, terms.FN_PTR, terms.DYN)


def _is_own(ty: Ty) -> bool:
    if ty.kind == terms.DYN:
        return ty.head.principal is not None and ty.head.principal.crate.is_local
    return ty.kind == ADT and ty.head.crate.is_local
