"""What the user wrote at a point of MIR, for the errors about moves and mutability."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from rvalue.mir import body as mir
from rvalue.mir.body import Body, Place
from rvalue.mir.describe import describe_place
from rvalue.source.spans import Span
from rvalue.types.terms import CLOSURE, COROUTINE, FN_DEF, Ty

if TYPE_CHECKING:
    from rvalue.types.context import Types


class Site(NamedTuple):
    """A statement, or at the block's end its terminator."""

    block: int
    position: int


def node_at(body: Body, site: Site) -> mir.Statement | mir.Terminator:
    block = body.blocks[site.block]
    is_statement = site.position < len(block.statements)
    return block.statements[site.position] if is_statement else block.terminator


def capturing_closure(body: Body, site: Site) -> Span | None:
    """The head of the closure or async block, if what happens here is one of its captures."""
    for statement in body.blocks[site.block].statements[site.position :]:
        if type(statement) is not mir.Assign:
            return None
        value = statement.value
        if type(value) is mir.Aggregate and value.ty.kind in (CLOSURE, COROUTINE):
            head: Span = value.ty.head.span
            return head
        if type(value) is not mir.Ref or value.implicit != "capture":
            return None
    return None


def overloading(body: Body, pointer: Place) -> tuple[str, Ty] | None:
    """If a `Deref` or an `Index` impl returned this reference: which, and of what type."""
    if pointer.projections or body.locals[pointer.local].kind != "operand":
        return None
    for block in body.blocks:
        call = block.terminator
        if type(call) is mir.Call and call.destination.local == pointer.local:
            is_overloaded = call.source in ("deref", "index") and call.callee.ty.kind == FN_DEF
            return (call.source, call.callee.ty.args[0]) if is_overloaded else None
    return None


def quoted(body: Body, place: Place, types: Types, otherwise: str = "value") -> str:
    """A variant's field has no name that the user could write."""
    name = describe_place(body, place, types)
    is_in_variant = any(step.variant for step in place.projections)
    return otherwise if name is None or is_in_variant else f"`{name}`"
