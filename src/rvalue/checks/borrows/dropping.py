"""Which lifetimes of a type must still be alive when a value of it is used, or only dropped.

    let (mut names, text) = (Vec::new(), String::new());
    names.push(&text);

is accepted though `text` is dropped first: `Vec`'s destructor is marked `may_dangle` for its
element type, and dropping a reference does nothing.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from rvalue.checks.borrows.item import Item
from rvalue.checks.borrows.prover import Prover
from rvalue.checks.borrows.slots import HAS_SLOT, STATIC_REGION
from rvalue.types import terms
from rvalue.types.terms import (
    ADT,
    ARRAY,
    BOUND,
    CLOSURE,
    CONST_EXPR,
    COROUTINE,
    DYN,
    HAS_CLOSURE,
    OPAQUE,
    PATTERN,
    PROJECTION,
    SLICE,
    TUPLE,
    Ty,
    substitute,
)

_HAS_REGIONS: Final = HAS_SLOT | HAS_CLOSURE
_MAX_OWNED_TYPES: Final = 2000  # A type can own ever larger ones: `struct S<T>(Box<S<(T, T)>>)`.
_MAX_DEPTH: Final = 64


def live_slots(item: Item, ty: Ty, is_drop: bool) -> tuple[int, ...]:
    """As in a template: `~n` for the type's nth slot, or the region of a closure."""
    if not ty.flags & _HAS_REGIONS:
        return ()
    return item.fact(_live_slots, ty, is_drop)


def _live_slots(item: Item, ty: Ty, is_drop: bool) -> tuple[int, ...]:
    prover = Prover(item)
    term = prover.numbered(ty)
    used = list(_used_by_drop(item, term)) if is_drop else [term]
    regions = {region for each in used for region in _regions(prover, each)}
    return tuple(sorted(regions - {STATIC_REGION}))


def _regions(prover: Prover, term: Ty) -> Iterator[int]:
    if not term.flags & _HAS_REGIONS or term.kind in (BOUND, CONST_EXPR, terms.ERASED):
        return
    if term.is_region:
        yield prover.region(term)
    elif term.kind in (CLOSURE, COROUTINE):
        yield from prover.item.closure_regions(term)
    else:
        # `impl Trait + 'a` can hold only what outlives `'a`, whatever else it captures.
        declared = prover.declared_lifetimes(term) if term.kind in (OPAQUE, PROJECTION) else ()
        for arg in declared if len(declared) == 1 else term.args:
            yield from _regions(prover, arg)


def _used_by_drop(item: Item, dropped: Ty) -> Iterator[Ty]:
    """The types and lifetimes that some destructor may use when this is dropped."""
    seen = {dropped}
    pending = [(dropped, 0)]
    while pending and len(seen) < _MAX_OWNED_TYPES:
        ty, depth = pending.pop()
        if ty.kind in (DYN, OPAQUE, PROJECTION):
            yield ty
        elif ty.kind == COROUTINE and item.suspends_with_destructor(ty.head):
            yield from item.closure(ty.head).captures
        elif ty.kind == ADT:
            yield from _used_by_destructor(item, ty)
        for owned in _owned(item, ty) if depth < _MAX_DEPTH else ():
            if owned.flags & _HAS_REGIONS and owned not in seen:
                seen.add(owned)
                pending.append((owned, depth + 1))


def _used_by_destructor(item: Item, adt: Ty) -> Iterator[Ty]:
    impl = item.types.destructor(adt.head)
    if impl is not None:
        dangling = {each.term for each in item.types.generics(impl).params if each.may_dangle}
        for param, arg in zip(item.types.type_of(impl).args, adt.args, strict=False):
            if param not in dangling:
                yield arg


def _owned(item: Item, ty: Ty) -> list[Ty]:
    if ty.kind == TUPLE:
        return list(ty.args)
    if ty.kind in (SLICE, PATTERN) or (ty.kind == ARRAY and ty.args[1] is not terms.const(0)):
        return [ty.args[0]]
    if ty.kind in (CLOSURE, COROUTINE):
        return item.closure(ty.head).captures
    if ty.kind != ADT or ty.head.lang == "manually_drop":
        return []
    if ty.head.lang == "phantom_data" or item.variances.is_opaque_collection(ty.head):
        return [arg for arg in ty.args if not arg.is_region]
    fields = [substitute(field, ty.args) for field in item.variances.fields(ty.head)]
    return [item.env.normalize(f) if f.flags & terms.HAS_ALIAS else f for f in fields]
