"""Whether a local may hold a value with a destructor, or with interior mutability, at each point.

    let mut v: Option<Vec<u8>> = None;      nothing to drop yet
    v = Some(Vec::new());                   now there may be
    let w = v;                              and now not, as all of `v` has moved

rustc is no more precise than this, and what it accepts is the rule: moving each part of a value
does not clear it, and neither does overwriting it.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from rvalue.checks.sites import Site
from rvalue.mir import body as mir
from rvalue.mir.body import DEREF, RESULT, Body, Place
from rvalue.mir.dataflow import solve
from rvalue.mir.move_paths import is_union
from rvalue.semantics.qualifs import Quality, is_inherent, may_be_in
from rvalue.semantics.queries import Semantics
from rvalue.types.terms import ADT, Ty, const


class _State(NamedTuple):
    """Sets of locals. One that was `lent` may gain the quality unseen, so it never loses it."""

    holders: int
    lent: int


_NOTHING = _State(0, 0)


def _join(known: _State, arriving: _State) -> _State:
    """rustc forgets the loans on an edge that brings a new holder, and code relies on that.

    `items.swap(0, 1); items` is accepted for any `[T; N]`.
    """
    holders = known.holders | arriving.holders
    joined = _State(holders, known.lent | (arriving.lent if holders == known.holders else 0))
    return known if joined == known else joined


class LocalQualities:
    def __init__(self, body: Body, quality: Quality, semantics: Semantics) -> None:
        self._body = body
        self._quality = quality
        self._semantics = semantics
        self._env = semantics.types.env(body.owner)

    def in_place(self, place: Place, site: Site) -> bool:
        """Just before the statement or terminator at `site`."""
        if not self._in_type(place.ty):
            return False
        state = self._at_starts[site.block]
        for statement in self._body.blocks[site.block].statements[: site.position]:
            state = self._after(statement, state)
        return self._in_place(place, state)

    def in_result(self) -> bool:
        return any(
            self.in_place(self._body.place(RESULT), Site(number, len(block.statements)))
            for number, block in enumerate(self._body.blocks)
            if type(block.terminator) is mir.Return
        )

    @cached_property
    def _at_starts(self) -> list[_State]:
        body = self._body
        parameters = range(1, body.parameter_count + 1)
        entry = _State(sum(1 << n for n in parameters if self._in_type(body.locals[n].ty)), 0)
        reached: set[int] = set()

        def transfer(number: int, state: _State) -> Iterator[tuple[int, _State]]:
            block = body.blocks[number]
            for node in block.nodes:
                state = self._after(node, state)
            for successor in mir.successors(block.terminator):
                yield successor, state if successor in reached else _join(_NOTHING, state)
                reached.add(successor)

        return [state or _NOTHING for state in solve(body, entry, transfer, _join)]

    def _after(self, node: mir.Statement | mir.Terminator, state: _State) -> _State:
        if type(node) is mir.StorageDead:
            return _State(state.holders & ~(1 << node.local), state.lent & ~(1 << node.local))
        if type(node) is mir.Assign:
            gains = self._in_type(node.place.ty) and self._in_rvalue(node.value, state)
            state = self._lending(node.value, self._moving(node.value, state))
            return self._written(node.place, gains, state)
        if isinstance(node, mir.Terminator):
            state = self._moving(node, state)
            if type(node) is mir.Call:
                return self._written(node.destination, self._in_type(node.destination.ty), state)
        return state

    def _moving(self, node: mir.Rvalue | mir.Terminator, state: _State) -> _State:
        holders = state.holders
        if self._quality == "destructor":
            for operand in mir.operands(node):
                if type(operand) is mir.Move and not operand.place.projections:
                    holders &= state.lent | ~(1 << operand.place.local)
        return _State(holders, state.lent)

    def _lending(self, value: mir.Rvalue, state: _State) -> _State:
        if type(value) is not mir.Ref and type(value) is not mir.RawRef:
            return state
        place = value.place
        is_shared = type(value) is mir.Ref and value.kind in ("shared", "fake")
        if place.is_indirect or not self._in_type(place.ty):
            return state
        if is_shared and self._env.is_freeze(place.ty):
            return state
        return _State(state.holders | 1 << place.local, state.lent | 1 << place.local)

    def _written(self, place: Place, gains: bool, state: _State) -> _State:
        containers = (self._body.prefix(place, at).ty for at in range(len(place.projections)))
        gains = gains or any(is_union(ty) and self._in_type(ty) for ty in containers)
        if not gains or place.is_indirect:
            return state
        return _State(state.holders | 1 << place.local, state.lent)

    def _in_type(self, ty: Ty) -> bool:
        return may_be_in(ty, self._quality, self._env)

    def _in_place(self, place: Place, state: _State) -> bool:
        if not self._in_type(place.ty):
            return False
        return bool(state.holders >> place.local & 1) or any(
            step.kind == DEREF for step in place.projections
        )

    def _in_rvalue(self, value: mir.Rvalue, state: _State) -> bool:
        if type(value) is mir.Move or type(value) is mir.Copy:
            return self._in_place(value.place, state)
        if type(value) is mir.NamedConst:
            qualifs = self._semantics.qualifs
            return self._in_type(value.ty) and qualifs.in_constant(value.definition, self._quality)
        if type(value) is mir.InlineConst:
            return LocalQualities(value.body, self._quality, self._semantics).in_result()
        if isinstance(value, mir.Operand):
            return self._in_type(value.ty)
        if type(value) is mir.Repeat and value.ty.args[1] is const(0):
            return False
        if (
            type(value) is mir.Aggregate
            and value.ty.kind == ADT
            and is_inherent(value.ty, self._quality, self._env)
        ):
            return True
        return any(self._in_rvalue(operand, state) for operand in mir.operands(value))
