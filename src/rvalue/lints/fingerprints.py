"""A digest of all that the lints of other bodies can learn from one body, positions apart."""

from __future__ import annotations

from typing import TYPE_CHECKING

from msgspec import Struct

from rvalue.mir import body as mir
from rvalue.mir.body import Body, Place
from rvalue.names.definitions import Def
from rvalue.query.cache import digest
from rvalue.source.spans import Span
from rvalue.types.display import show
from rvalue.types.terms import Ty, parts

if TYPE_CHECKING:
    from rvalue.mir.queries import Mir


def fingerprint(queries: Mir, definition: Def) -> str:
    """It reads no other body. A statement whose result nothing uses leaves it as it was."""
    return digest([_outline(body) for body in queries.built(definition).family()])


def _outline(body: Body) -> list[object]:
    numbers = {local: local for local in range(body.parameter_count + 1)}

    def describe(node: object) -> object:
        if isinstance(node, Place):
            steps = [
                (s.kind, number(s.index) if s.kind == mir.INDEX else s.index, describe(s.variant))
                for s in node.projections
            ]
            return number(node.local), describe(node.ty), steps
        if isinstance(node, Span | Body):
            return None
        if isinstance(node, mir.BoundsCheck):
            return node.target
        if isinstance(node, Struct):
            fields = (getattr(node, name) for name in node.__struct_fields__)
            return type(node).__name__, [describe(each) for each in fields]
        if isinstance(node, Ty):
            heads = [each.head for each in parts(node) if isinstance(each.head, Def)]
            return _shown(node), [each.path for each in heads]
        if isinstance(node, list | tuple):
            return [describe(each) for each in node]
        return node.path if isinstance(node, Def) else repr(node)

    def number(local: int) -> int:
        return numbers.setdefault(local, len(numbers))

    used = _used_locals(body)
    return [
        describe(node)
        for block in body.blocks
        if not block.is_cleanup
        for node in block.nodes
        if isinstance(node, mir.Terminator) or (type(node) is mir.Assign and _counts(node, used))
    ]


def _shown(ty: Ty) -> object:
    """A closure is shown by its position, so it goes by its number instead."""
    number = getattr(ty.head, "number", None)
    if not ty.args and number is None:
        return show(ty)
    is_mutable = ty.head is True
    return ty.kind, number, is_mutable, [_shown(arg) for arg in ty.args]


def _counts(statement: mir.Assign, used: set[int]) -> bool:
    place, value = statement.place, statement.value
    return (
        place.local in used
        or place.is_indirect
        or type(value) is mir.Opaque
        or any(type(each) is mir.Move for each in mir.operands(value))
    )


def _used_locals(body: Body) -> set[int]:
    """Those that anything reads, borrows or drops."""
    used = {mir.RESULT}
    for block in body.blocks:
        for node in block.nodes:
            if type(node) is mir.Assign:
                places = [*_read(node.value), *[node.place] * bool(node.place.projections)]
            else:
                places = _read(node) if isinstance(node, mir.Terminator) else []
            for place in places:
                used.add(place.local)
                used.update(step.index for step in place.projections if step.kind == mir.INDEX)
    return used


def _read(node: mir.Rvalue | mir.Terminator) -> list[Place]:
    holders = (node, *mir.operands(node))
    return [place for each in holders if (place := getattr(each, "place", None)) is not None]
