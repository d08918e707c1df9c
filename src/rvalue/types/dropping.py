"""Whether dropping a value of some type runs any code, and whether that code can be observed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from rvalue.names.definitions import DefKind
from rvalue.query.memo import is_provisional
from rvalue.source.limits import MAX_TYPE_SIZE
from rvalue.types import terms
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.types.environment import Environment

_OWNING = frozenset(
    (terms.ADT, terms.SLICE, terms.ARRAY, terms.TUPLE, terms.CLOSURE, terms.COROUTINE, terms.DYN)
)
_ABSTRACT = frozenset((terms.PARAM, terms.PROJECTION, terms.OPAQUE, terms.UNKNOWN))


class Dropping:
    def __init__(self, env: Environment) -> None:
        self._env = env
        self._needs_drop: dict[Ty, bool] = {}
        self._significant: dict[Ty, bool] = {}

    def needs_drop(self, ty: Ty) -> bool:
        return _any_part(ty, self._needs_drop, self._dropped_parts)

    def is_significant(self, ty: Ty) -> bool:
        return _any_part(ty, self._significant, self._significant_parts)

    def _dropped_parts(self, ty: Ty) -> Sequence[Ty] | None:
        """What dropping it drops; None if it has, or may have, a destructor of its own."""
        env, kind = self._env, ty.kind
        if kind == terms.ADT:
            adt = ty.head
            if adt.lang == "manually_drop":
                return ()
            if env.types.destructor(adt) is not None:
                return None
            if adt.kind is DefKind.UNION or env.is_copy(ty):
                return ()
            return [f for each in env.types.variants(adt) for f in env.field_types(ty, each)]
        if kind == terms.ARRAY and ty.args[1] is terms.const(0):
            return ()
        if kind in (terms.ARRAY, terms.SLICE):
            return ty.args[:1]
        if kind in (terms.TUPLE, terms.CLOSURE):
            return env.field_types(ty)
        return () if kind != terms.UNKNOWN and kind in _ABSTRACT and env.is_copy(ty) else None

    def _significant_parts(self, ty: Ty) -> Sequence[Ty] | None:
        if ty.kind == terms.ADT and ty.head.attribute("rustc_insignificant_dtor"):
            return [arg for arg in ty.args if not arg.is_region]
        if ty.kind == terms.OPAQUE and (hidden := self._env.hidden(ty)):
            return [hidden]
        return self._dropped_parts(ty)


def _any_part(root: Ty, known: dict[Ty, bool], parts: Callable[[Ty], Sequence[Ty] | None]) -> bool:
    if root.kind not in _OWNING and root.kind not in _ABSTRACT:
        return False
    answer = known.get(root)
    if answer is not None:
        return answer
    seen, pending = {root}, [root]
    while pending:
        ty = pending.pop()
        answer = known.get(ty)
        inner = parts(ty) if answer is None else None if answer else ()
        if len(seen) > MAX_TYPE_SIZE:
            raise terms.too_large()
        if inner is None:
            if not is_provisional():
                known[root] = True
            return True
        for part in inner:
            if part not in seen and (part.kind in _OWNING or part.kind in _ABSTRACT):
                seen.add(part)
                pending.append(part)
    if not is_provisional():  # None of them has a part that counts.
        known.update(dict.fromkeys(seen, False))
    return False
