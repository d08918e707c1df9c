"""Finding the impls that may apply to a type, and fitting an impl's header to a goal."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from rvalue.names.definitions import Def
from rvalue.names.impls import ImplKey
from rvalue.query.memo import query
from rvalue.types import terms
from rvalue.types.terms import (
    CONST_EXPR,
    CONST_PARAM,
    HAS_ALIAS,
    HAS_PARAM,
    PARAM,
    PROJECTION,
    REGION_PARAM,
    UNKNOWN,
    VAR,
    Args,
    Ty,
    Var,
    erased,
    shallow,
)
from rvalue.types.unification import heads_agree

if TYPE_CHECKING:
    from rvalue.types.solver import Solver

_KEYS_BY_KIND: dict[int, Any] = {
    terms.BOOL: "bool",
    terms.CHAR: "char",
    terms.STR: "str",
    terms.NEVER: "!",
    terms.SLICE: "slice",
    terms.ARRAY: "array",
    terms.TUPLE: "tuple",
    terms.FN_PTR: "fn",
}
_FITS_ANYTHING = frozenset((PARAM, CONST_PARAM, PROJECTION, CONST_EXPR, UNKNOWN))
_FEW = 6  # So many entries are quicker to try than to sort.
_MOST_POSITIONS = 32  # Looking at fewer leaves more entries to try, but loses none.

T = TypeVar("T")


def impl_keys(ty: Ty) -> Sequence[ImplKey]:
    """The keys under which impls for this type are filed, apart from blanket impls."""
    kind = ty.kind
    if kind == terms.ADT or kind == terms.INT or kind == terms.FLOAT or kind == terms.FOREIGN:
        return (ty.head,)
    if kind == terms.REF:
        return ("&mut",) if ty.head else ("&",)
    if kind == terms.POINTER:
        return ("*mut",) if ty.head else ("*const",)
    if kind == terms.DYN:
        return (ty.head.principal,) if ty.head.principal else ty.head.auto_traits
    if kind == VAR:
        return terms.INTEGER_NAMES if ty.head == terms.INTEGER else terms.FLOAT_NAMES
    key = _KEYS_BY_KIND.get(kind)
    return (key,) if key else ()


class TermIndex(Generic[T]):
    """Declared terms, of which it finds the few that may match a type without trying them all.

    A *position* is a path of argument numbers into a term. For each position that is asked about,
    the entries are sorted once by what they have there.
    """

    def __init__(self, entries: Sequence[tuple[T, Ty]]) -> None:
        self.entries = entries

    def near(self, ty: Ty) -> Sequence[tuple[T, Ty]]:
        """In their order, all the entries that could match the resolved type, and some more."""
        entries = self.entries
        if len(entries) <= _FEW:
            return entries
        best: tuple[Sequence[int], Sequence[int]] = (range(len(entries)), ())
        pending: list[tuple[tuple[int, ...], Ty]] = [((), ty)]
        for position, part in pending:
            if part.kind in (VAR, UNKNOWN, CONST_EXPR) or part.is_region:
                continue
            by_label, anything = self._sorted_at(position)
            found = by_label.get(_label(part), ()), anything
            if sum(map(len, found)) < sum(map(len, best)):
                best = found
                if sum(map(len, best)) <= 1:
                    break
            if len(pending) < _MOST_POSITIONS:
                pending += [((*position, index), arg) for index, arg in enumerate(part.args)]
        return [entries[number] for number in sorted([*best[0], *best[1]])]

    @query
    def _sorted_at(self, position: tuple[int, ...]) -> tuple[dict[Hashable, list[int]], list[int]]:
        by_label: dict[Hashable, list[int]] = {}
        anything = []
        for number, (_, part) in enumerate(self.entries):
            for index in position:
                if part.kind in _FITS_ANYTHING or index >= len(part.args):
                    anything.append(number)
                    break
                part = part.args[index]
            else:
                fits_all = part.kind in _FITS_ANYTHING
                (anything if fits_all else by_label.setdefault(_label(part), [])).append(number)
        return by_label, anything


def _label(term: Ty) -> Hashable:
    return (term.kind, term.head[:3] if term.kind in terms.BINDERS else term.head)


def could_match(pattern: Ty, ty: Ty) -> bool:
    """A quick test of a declared type against a resolved one. It binds nothing."""
    if pattern is ty:
        return True
    kind = pattern.kind
    if kind in _FITS_ANYTHING or kind >= REGION_PARAM:
        return True
    if kind != ty.kind:
        if ty.kind == VAR:
            sort = ty.head
            return sort == terms.GENERAL or kind == (terms.INT if sort == 1 else terms.FLOAT)
        return ty.kind == UNKNOWN or ty.kind == CONST_EXPR
    if pattern.head != ty.head and not heads_agree(pattern, ty):
        return False
    return len(pattern.args) == len(ty.args) and all(map(could_match, pattern.args, ty.args))


def binders_agree(pattern: Ty, ty: Ty, is_under_binder: bool = False) -> bool:
    """Whether `for<'a>` binds in the same places: `fn(T)` is no pattern for `fn(&u8)`."""
    if pattern.kind in _FITS_ANYTHING:
        return not (is_under_binder and pattern.kind == PARAM and terms.escaping(ty))
    if pattern.is_region:
        return not is_under_binder or (pattern.kind == terms.BOUND) == (ty.kind == terms.BOUND)
    inside = is_under_binder or pattern.kind in terms.BINDERS
    return all(binders_agree(a, b, inside) for a, b in zip(pattern.args, ty.args, strict=False))


def match_header(solver: Solver, impl: Def, pattern: Ty, ty: Ty, out: list[Ty]) -> Args | None:
    """The impl's arguments that make `pattern` equal `ty`. On failure the caller rolls back."""
    params = solver.types.generics(impl).identity
    found: list[Ty | None] = [None] * len(params)
    deferred: list[tuple[Ty, Ty]] = []
    if not _match(solver, pattern, ty, found, deferred):
        return None
    args = tuple(
        [
            arg or (erased if param.kind == REGION_PARAM else Var())
            for arg, param in zip(found, params)  # noqa: B905
        ]
    )
    for part, actual in deferred:
        if not solver.unify(solver.instantiate(part, args, out), actual):
            return None
    return args


def _match(
    solver: Solver, pattern: Ty, ty: Ty, found: list[Ty | None], deferred: list[tuple[Ty, Ty]]
) -> bool:
    kind = pattern.kind
    if kind == PARAM or kind == CONST_PARAM:
        earlier = found[pattern.head[0]]
        if earlier is None:
            found[pattern.head[0]] = ty
            return True
        return solver.unify(earlier, ty)
    if kind >= REGION_PARAM:
        if kind == REGION_PARAM:
            found[pattern.head[0]] = ty
        return True
    if not pattern.flags & (HAS_PARAM | HAS_ALIAS | terms.HAS_FREE_REGION):
        return solver.unify(pattern, ty)
    ty = shallow(ty)
    if ty.kind == VAR or ty.kind == UNKNOWN or kind == PROJECTION or kind == CONST_EXPR:
        deferred.append((pattern, ty))
        return True
    if kind != ty.kind or len(pattern.args) != len(ty.args):
        return False
    if pattern.head != ty.head and not heads_agree(pattern, ty):
        return False
    for part, actual in zip(pattern.args, ty.args):  # noqa: B905
        if not _match(solver, part, actual, found, deferred):
            return False
    return True
