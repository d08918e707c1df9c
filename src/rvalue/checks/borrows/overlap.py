"""Whether an access to one place touches what a loan of another place covers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from rvalue.checks.borrows.accesses import AccessKind
from rvalue.mir.body import DEREF, ELEMENT, FIELD, INDEX, SUBSLICE, Body, Place, Projection
from rvalue.names.definitions import DefKind
from rvalue.types.terms import ADT, ARRAY, CONST, REF, Ty

if TYPE_CHECKING:
    from rvalue.types.context import Types

# How far into a place an access reaches. "surface" is only a length or the fact of being there;
# "shallow" stops at any pointer; "drop" stops at a reference, unless a destructor could follow it.
Depth = Literal["surface", "shallow", "drop", "deep"]

DEPTHS: dict[AccessKind, Depth] = {
    "length": "surface",
    "fake borrow": "surface",
    "discriminant": "shallow",
    "assign": "shallow",
    "replace": "drop",
    "drop": "drop",
    "storage dead": "drop",
}


def overlaps(body: Body, types: Types, borrowed: Place, accessed: Place, depth: Depth) -> bool:
    """Both places start at the same local."""
    ty = body.locals[borrowed.local].ty
    for one, other in zip(borrowed.projections, accessed.projections, strict=False):
        if one.kind == FIELD and (one.index != other.index or one.variant is not other.variant):
            return ty.kind == ADT and ty.head.kind is DefKind.UNION
        if one.kind in (ELEMENT, SUBSLICE) and _are_disjoint_elements(one, other, ty):
            return False
        ty = one.ty
    for step in borrowed.projections[len(accessed.projections) :]:
        if depth == "surface":
            return False
        if step.kind == DEREF and (depth == "shallow" or (depth == "drop" and ty.kind == REF)):
            return False
        if step.kind == FIELD and depth == "drop" and has_destructor(ty, types):
            return True
        ty = step.ty
    return True


def has_destructor(ty: Ty, types: Types) -> bool:
    return ty.kind == ADT and not ty.is_box and types.destructor(ty.head) is not None


def is_overwritten(borrowed: Place, assigned: Place) -> bool:
    """Whether the borrowed path surely means something else after the assignment."""
    return all(
        one.kind != INDEX and (one.kind, one.index, one.variant, one.end)
        == (other.kind, other.index, other.variant, other.end)
        for one, other in zip(borrowed.projections, assigned.projections, strict=False)
    )  # fmt: skip


def _are_disjoint_elements(one: Projection, other: Projection, sequence: Ty) -> bool:
    """For the parts that slice patterns bind. An index in brackets may equal any other."""
    if other.kind == INDEX:
        return False
    if one.kind == SUBSLICE and other.kind == SUBSLICE:
        if sequence.kind != ARRAY or sequence.args[1].kind != CONST:
            return False
        length: int = sequence.args[1].head
        return max(one.index, other.index) >= length - max(one.end, other.end)
    if one.kind == other.kind:
        # One pattern's first and last elements differ; its length was tested to make sure.
        return one.index != other.index
    element, rest = (one, other) if one.kind == ELEMENT else (other, one)
    if element.index < 0:
        return -element.index <= rest.end
    if sequence.kind == ARRAY and sequence.args[1].kind == CONST:
        return not rest.index <= element.index < sequence.args[1].head - rest.end
    return element.index < rest.index
