"""The lifetimes of a type, as a row of slots.

`&'a mut Vec<&'b str>` has two, in written order. A value is described by its erased type and one
region for each slot, so most of the check handles tuples of numbers and builds no terms. Lifetimes
bound by `for<'a>` have no slot, and a closure's are kept with its definition instead.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from rvalue.types import terms
from rvalue.types.terms import (
    BOUND,
    CLOSURE,
    CONST_EXPR,
    COROUTINE,
    HAS_ERASED,
    HAS_FREE_REGION,
    REGION_PARAM,
    REGION_VAR,
    Ty,
    make,
)

Regions = tuple[int, ...]

STATIC_REGION: Final = 0
HAS_SLOT: Final = HAS_ERASED | HAS_FREE_REGION
_SEALED: Final = (CLOSURE, COROUTINE, CONST_EXPR, BOUND)

_counts: dict[Ty, int] = {}
terms.caches.append(_counts)


def region_term(region: int) -> Ty:
    return make(REGION_VAR, region)


def has_slots(ty: Ty) -> bool:
    return ty.flags & HAS_SLOT != 0 and ty.kind not in _SEALED


def slot_count(ty: Ty) -> int:
    if not ty.flags & HAS_SLOT:
        return 0
    count = _counts.get(ty)
    if count is None:
        if ty.kind in _SEALED:
            count = 0
        else:
            count = 1 if ty.kind >= REGION_PARAM else sum(map(slot_count, ty.args))
        _counts[ty] = count
    return count


def fill(ty: Ty, choose: Callable[[Ty], Ty]) -> Ty:
    """Replace the lifetime in each slot, in order."""
    if not has_slots(ty):
        return ty
    if ty.kind >= REGION_PARAM:
        return choose(ty)
    return make(ty.kind, ty.head, tuple([fill(arg, choose) for arg in ty.args]))


def lifetimes_in(ty: Ty) -> list[Ty]:
    """The lifetime in each slot."""
    found = []
    stack = [ty]
    while stack:
        part = stack.pop()
        if has_slots(part):
            if part.kind >= REGION_PARAM:
                found.append(part)
            else:
                stack += reversed(part.args)
    return found
