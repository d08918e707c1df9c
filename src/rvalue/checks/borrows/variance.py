"""What the fields of a struct, enum or union imply about its parameters.

    struct Cursor<'a, T>(&'a mut T);

is covariant in `'a` and invariant in `T`, and needs `T: 'a` though it does not say so.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Final

from rvalue.checks.borrows.slots import has_slots
from rvalue.names.definitions import Def
from rvalue.query.memo import query
from rvalue.types.terms import (
    ADT,
    ARRAY,
    BOUND,
    DYN,
    FN_PTR,
    HAS_PARAM,
    HAS_REGION_PARAM,
    HAS_UNKNOWN,
    OPAQUE,
    OUTLIVES,
    PARAM,
    PATTERN,
    POINTER,
    PROJECTION,
    REF,
    REGION_PARAM,
    SLICE,
    TUPLE,
    Ty,
    parts,
    substitute,
)

if TYPE_CHECKING:
    from rvalue.types.context import Types

# Two bits, so that `|` combines the uses of a parameter.
BIVARIANT: Final = 0
COVARIANT: Final = 1
CONTRAVARIANT: Final = 2
INVARIANT: Final = 3

_GENERIC: Final = HAS_PARAM | HAS_REGION_PARAM
_OF_LANG_ITEM: Final = {"phantom_data": COVARIANT, "unsafe_cell": INVARIANT}

Requirement = tuple[Ty, Ty]  # A type or a lifetime, and a lifetime that it outlives.


def compose(outer: int, inner: int) -> int:
    """The variance of a position that is `inner` within one that is `outer`."""
    if outer == COVARIANT or inner == BIVARIANT:
        return inner
    if outer == CONTRAVARIANT:
        return inner if inner == INVARIANT else INVARIANT - inner
    return outer


class Variances:
    """Both facts are least fixed points over the types that mention one another."""

    def __init__(self, types: Types) -> None:
        self._types = types
        self._of_adt: dict[Def, list[int]] = {}
        self._requirements: dict[Def, dict[Requirement, None]] = {}

    def of_arguments(self, ty: Ty) -> Sequence[int]:
        """The variance of each of the term's `args`."""
        kind, count = ty.kind, len(ty.args)
        if kind == REF:
            return (COVARIANT, INVARIANT if ty.head else COVARIANT)
        if kind == ADT:
            if ty.head not in self._of_adt:
                self._solve(ty.head)
            return self._of_adt[ty.head]
        if kind in (TUPLE, SLICE, ARRAY, PATTERN) or (kind == POINTER and not ty.head):
            return (COVARIANT,) * count
        if kind == FN_PTR:
            return (*(CONTRAVARIANT,) * (count - 1), COVARIANT)
        if kind == DYN:
            return (COVARIANT, *(INVARIANT,) * (count - 1))
        return (INVARIANT,) * count

    @query
    def of_slots(self, ty: Ty) -> tuple[int, ...]:
        if not has_slots(ty):
            return ()
        if ty.is_region:
            return (COVARIANT,)
        return tuple(
            compose(outer, inner)
            for arg, outer in zip(ty.args, self.of_arguments(ty), strict=False)
            for inner in self.of_slots(arg)
        )

    def requirements(self, ty: Ty) -> Iterator[Requirement]:
        """What must outlive what for the outermost part of `ty` to be well formed."""
        if ty.kind == REF:
            yield ty.args[1], ty.args[0]
        elif ty.kind == ADT and ty.args:
            if ty.head not in self._requirements:
                self._solve(ty.head)
            for subject, region in list(self._requirements[ty.head]):
                yield substitute(subject, ty.args), substitute(region, ty.args)

    def fields(self, adt: Def) -> list[Ty]:
        return [ty for variant in self._types.variants(adt) for ty in self._types.fields(variant)]

    def has_unknown_field(self, adt: Def) -> bool:
        return any(field.flags & HAS_UNKNOWN for field in self.fields(adt))

    def is_opaque_collection(self, adt: Def) -> bool:
        """`HashMap` and its kin, whose fields are in a crate that the library's source lacks."""
        return adt.crate.is_library and self.has_unknown_field(adt)

    def _solve(self, first: Def) -> None:
        group = self._unsolved_from(first)
        size = -1
        while size != (size := sum(self._progress(adt) for adt in group)):
            for adt in reversed(group):
                for field in self.fields(adt):
                    self._note_uses(field, COVARIANT, self._of_adt[adt])
                    self._note_requirements(field, self._requirements[adt])

    def _progress(self, adt: Def) -> int:
        return sum(self._of_adt[adt]) + len(self._requirements[adt])

    def _unsolved_from(self, first: Def) -> list[Def]:
        group, pending = [], [first]
        while pending:
            adt = pending.pop()
            if adt in self._of_adt:
                continue
            group.append(adt)
            start = COVARIANT if self.is_opaque_collection(adt) else BIVARIANT
            count = len(self._types.generics(adt).params)
            self._of_adt[adt] = [_OF_LANG_ITEM.get(adt.lang or "", start)] * count
            self._requirements[adt] = {
                (clause.args[0], clause.args[1]): None
                for clause in self._types.predicates(adt)
                if clause.kind == OUTLIVES
            }
            for field in self.fields(adt):
                pending += [part.head for part in parts(field, _GENERIC) if part.kind == ADT]
        return group

    def _note_uses(self, ty: Ty, variance: int, found: list[int]) -> None:
        if ty.kind == PARAM or ty.kind == REGION_PARAM:
            found[ty.head[0]] |= variance
        elif ty.flags & _GENERIC:
            for arg, inner in zip(ty.args, self.of_arguments(ty), strict=False):
                self._note_uses(arg, compose(variance, inner), found)

    def _note_requirements(self, field: Ty, found: dict[Requirement, None]) -> None:
        for part in parts(field, _GENERIC):
            for subject, region in self.requirements(part):
                if region.kind == REGION_PARAM:
                    found.update({(each, region): None for each in _components(subject)})


def _components(ty: Ty) -> Iterator[Ty]:
    """The generic parts that decide how long a type lives."""
    if ty.kind in (PARAM, REGION_PARAM):
        yield ty
    elif ty.kind in (PROJECTION, OPAQUE):
        # A recursive type could otherwise demand ever deeper projections of its parameter.
        inner = [part.kind for arg in ty.args for part in parts(arg)]
        if BOUND not in inner and inner.count(PROJECTION) < 3:
            yield ty
    elif ty.flags & _GENERIC:
        for arg in ty.args:
            yield from _components(arg)
