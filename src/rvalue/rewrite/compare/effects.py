"""Which destructors and calls can be observed. When in doubt, they can."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, Final

from rvalue.mir import body as mir
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.source.limits import MAX_TYPE_SIZE
from rvalue.types import terms
from rvalue.types.environment import Environment, Instance
from rvalue.types.terms import ADT, Ty
from rvalue.workspace.known import effects as known

if TYPE_CHECKING:
    from rvalue.mir.queries import Mir

_MAX_CALL_DEPTH: Final = 4
_COUNTED: Final = ("counts", "counts weakly")
_OWN_CODE: Final = frozenset(
    (terms.PARAM, terms.PROJECTION, terms.OPAQUE, terms.CLOSURE, terms.COROUTINE, terms.FN_DEF)
)
_REACHES_OUT: Final = frozenset((terms.POINTER, terms.DYN, terms.FN_PTR, terms.UNKNOWN))


class Weight(IntEnum):
    """The most that dropping a value does."""

    MEMORY = 0  # Nothing, or it frees memory.
    COUNT = 1  # It lowers the count of an `Rc` or an `Arc`, with only memory behind it.
    CELL = 2  # It ends a borrow of a `RefCell`.
    ANY = 3


class Effects:
    def __init__(self, bodies: Mir) -> None:
        self._mir = bodies
        self._types = bodies.types

    def weight(self, ty: Ty, env: Environment) -> Weight:
        if ty.flags & terms.HAS_UNKNOWN or not env.needs_drop(ty):
            return Weight.MEMORY
        return self._weigh(ty, env)

    @query
    def _weigh(self, root: Ty, env: Environment) -> Weight:
        most, seen, pending = Weight.MEMORY, {root}, [root]
        while pending and most < Weight.ANY:
            own, parts = self._own_weight(pending.pop(), env)
            most = Weight.ANY if len(seen) > MAX_TYPE_SIZE else max(most, own)
            fresh = [part for part in parts if part not in seen and env.needs_drop(part)]
            seen.update(fresh)
            pending += fresh
        return most

    def _own_weight(self, ty: Ty, env: Environment) -> tuple[Weight, Sequence[Ty]]:
        """That of the type's own destructor, and the types that are dropped with it."""
        if ty.kind in (terms.TUPLE, terms.CLOSURE):
            return Weight.MEMORY, env.field_types(ty)
        if ty.kind in (terms.ARRAY, terms.SLICE):
            return Weight.MEMORY, ty.args[:1]
        if ty.kind == terms.OPAQUE and (hidden := env.hidden(ty)):
            return Weight.MEMORY, [hidden]
        if ty.kind != ADT:
            return Weight.ANY, ()
        adt: Def = ty.head
        destructor = known.DESTRUCTORS.get(adt)
        if destructor in _COUNTED:
            return Weight.COUNT, ty.args if destructor == "counts" else ()
        if destructor == "ends a borrow":
            return Weight.CELL, ()
        has_destructor = self._types.destructor(adt) is not None
        if (has_destructor and destructor == "frees") or adt.attribute("rustc_insignificant_dtor"):
            return Weight.MEMORY, ty.args
        if has_destructor:
            return Weight.ANY, ()
        variants = self._types.variants(adt)
        return Weight.MEMORY, [part for each in variants for part in env.field_types(ty, each)]

    def is_inert(self, call: mir.Call, env: Environment, depth: int = 0) -> bool:
        """Whether the call can neither notice a destructor's work nor be noticed by one."""
        callee = call.callee.ty
        if callee.kind != terms.FN_DEF or call.target is None:  # A panic poisons a held lock.
            return False
        if callee.head.kind in (DefKind.STRUCT, DefKind.VARIANT):
            return True
        instance = env.resolve(callee.head, callee.args)
        if instance is None or instance.kind != "item":
            return False
        function = instance.definition
        if function.crate.is_library:
            return self._is_inert_in_library(instance, call, env)
        if not function.crate.is_local or not function.has_body or depth == _MAX_CALL_DEPTH:
            return False
        return self._has_inert_body(function, depth + 1)

    def _is_inert_in_library(self, instance: Instance, call: mir.Call, env: Environment) -> bool:
        """`core` and `alloc` reach the world only through what they are given."""
        function = instance.definition
        callee = call.callee.ty
        if callee.head in known.CONDUITS:
            return not any(each.kind == ADT and each.head in known.LAZY for each in callee.args)
        if _is_from_system(function):
            return False
        arguments = [each.ty for each in call.arguments]
        if any(self.weight(ty, env) > Weight.COUNT or _reaches_out(ty, env) for ty in arguments):
            return False
        bounds = self._types.predicates(function)
        return not any(
            _has_own_code(env.instantiate(bound, instance.args))
            for bound in bounds
            if bound.kind == terms.IMPLEMENTS and bound.head not in known.MARKERS
        )

    @query
    def _has_inert_body(self, function: Def, depth: int) -> bool:
        body, env = self._mir.built(function), self._types.env(function)
        if body.has_unknowns:
            return False
        for block in body.blocks:
            end = block.terminator
            if block.is_cleanup:
                continue
            if any(touches_shared_memory(each, body) for each in block.nodes):
                return False
            if type(end) is mir.Call and not self.is_inert(end, env, depth):
                return False
            if type(end) is mir.Drop and self.weight(end.place.ty, env) > Weight.COUNT:
                return False
        return True


def sees_counts(call: mir.Call) -> bool:
    """Whether the call is given an `Rc` or the like, and may ask how many there are."""
    callee = call.callee.ty
    if callee.kind == terms.FN_DEF and (
        callee.head in known.CONDUITS or callee.head in known.CLONE
    ):
        return False
    return any(
        part.kind == ADT and known.DESTRUCTORS.get(part.head) in _COUNTED
        for argument in call.arguments
        for part in terms.parts(argument.ty)
    )


def touches_shared_memory(node: mir.Statement | mir.Terminator, body: mir.Body) -> bool:
    """Whether it goes through a raw pointer, as each use of a `static mut` does."""
    if type(node) is mir.Assign and type(node.value) is mir.Opaque:
        return True
    return any(
        step.kind == mir.DEREF and body.prefix(place, length).ty.kind == terms.POINTER
        for place in _places(node)
        for length, step in enumerate(place.projections)
    )


def _places(node: mir.Statement | mir.Terminator) -> Iterator[mir.Place]:
    if isinstance(node, mir.Assign | mir.SwitchVariant | mir.Drop):
        yield node.place
    source = node.value if isinstance(node, mir.Assign) else node
    if not isinstance(source, mir.Statement):
        for each in (source, *mir.operands(source)):
            if isinstance(each, mir.Copy | mir.Move | mir.Ref):
                yield each.place


def _reaches_out(ty: Ty, env: Environment) -> bool:
    """Whether the library could get at shared state, or at unknown code, through such a value."""
    for part in terms.parts(ty):
        if part.kind in _REACHES_OUT:
            return True
        if part.kind == ADT and part.head.crate.is_library:
            if part.head in known.REACHES_OUT:
                return True
            if not env.is_freeze(part) and all(map(env.is_freeze, _type_arguments(part))):
                return True
    return False


def _type_arguments(ty: Ty) -> list[Ty]:
    return [arg for arg in ty.args if arg.kind < terms.CONST]


def _has_own_code(term: Ty) -> bool:
    return any(
        part.kind in _OWN_CODE
        or (part.kind == ADT and (not part.head.crate.is_library or _is_from_system(part.head)))
        for part in terms.parts(term)
    )


def _is_from_system(item: Def) -> bool:
    """A function such as `fs::read`, or a type such as `io::Lines`, whose methods `core` calls."""
    return item.crate.name == "std" and item not in known.SELF_CONTAINED
