"""Which parts of a body's values are there to be dropped, as the bits of an int.

A value is split as far as the body takes it apart or tests its variant, so that nothing is held
where `if let Some(guard) = try_lock()` has failed, nor where `guard` has taken it all.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from rvalue.mir import body as mir
from rvalue.names.definitions import Def, DefKind
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.environment import Environment
from rvalue.types.terms import Ty
from rvalue.workspace.known.effects import DROP

Node = mir.Statement | mir.Terminator
Step = tuple[int, Def | None]  # A field's index, or -1 for the contents of a box; its variant.
Path = tuple[Step, ...]
_CONTENTS: Step = (-1, None)
_ELEMENT: Step = (-2, None)  # Arrays are not split.


def split(
    ty: Ty, opened: Collection[Path], env: Environment, path: Path = ()
) -> Iterator[tuple[Path, Ty]]:
    """The parts that a value falls into when those at `opened` are taken apart."""
    fields = _fields(ty, env) if path in opened else None
    if fields is None:
        yield path, ty
    for step, field in fields or ():
        yield from split(field, opened, env, (*path, step))


def _fields(ty: Ty, env: Environment) -> list[tuple[Step, Ty]] | None:
    variants: Collection[Def | None] = (None,)
    if ty.is_box:
        return [(_CONTENTS, ty.pointee)]
    if ty.kind == terms.ADT:
        if ty.head.kind is DefKind.UNION or env.types.destructor(ty.head) is not None:
            return None
        if ty.head.kind is DefKind.ENUM:
            variants = env.types.variants(ty.head)
    elif ty.kind not in (terms.TUPLE, terms.CLOSURE, terms.COROUTINE):
        return None
    return [
        ((index, variant), field)
        for variant in variants
        for index, field in enumerate(env.field_types(ty, variant))
    ]


def _path(place: mir.Place) -> Path:
    return tuple(
        (step.index, step.variant)
        if step.kind == mir.FIELD
        else _CONTENTS
        if step.kind == mir.DEREF
        else _ELEMENT
        for step in place.projections
    )


def _moves(node: Node) -> list[mir.Move]:
    source = node.value if isinstance(node, mir.Assign) else node
    if isinstance(source, mir.Statement):
        return []
    return [each for each in mir.operands(source) if type(each) is mir.Move]


def moved_places(node: Node) -> list[mir.Place]:
    return [each.place for each in _moves(node)]


class Dropped(NamedTuple):
    place: mir.Place
    named_at: Span | None  # In an assignment or a call of `drop`; None where a scope ends.


def _drops(block: mir.Block, body: mir.Body) -> dict[Node, list[Dropped]]:
    """What its nodes drop, in order. `drop(a)` and `drop((a, b))` of variables count as well."""
    end = block.terminator
    if type(end) is mir.Drop:
        return {end: [Dropped(end.place, end.span if end.is_replace else None)]}
    function = end.callee.ty.head if type(end) is mir.Call else None
    if not isinstance(function, Def) or function not in DROP:
        return {}
    source: Node = end
    last = block.statements[-1] if block.statements else None
    if type(last) is mir.Assign and [last.place] == moved_places(end):
        source = last if last.place.ty.kind == terms.TUPLE else end
    moves = _moves(source)
    places = [each.place for each in moves]
    if not places or any(n.projections or not body.locals[n.local].variable for n in places):
        return {}
    return {end: [], source: [Dropped(each.place, each.span) for each in moves]}


class Holdings:
    """Only the parts whose type `matters` get a bit."""

    def __init__(self, body: mir.Body, env: Environment, matters: Callable[[Ty], bool]) -> None:
        self.drops: dict[Node, list[Dropped]] = {}
        for block in body.blocks:
            if not block.is_cleanup:
                self.drops |= _drops(block, body)
        opened: dict[int, set[Path]] = {
            place.local: set()
            for places in self.drops.values()
            for place, _ in places
            if matters(body.locals[place.local].ty)
        }
        for block in body.blocks:
            for node in block.nodes:
                whole = [node.place] if isinstance(node, mir.Drop | mir.SwitchVariant) else []
                for place in (*moved_places(node), *whole):
                    if place.local in opened:
                        path = _path(place)
                        lengths = range(len(path) + (type(node) is mir.SwitchVariant))
                        opened[place.local].update(path[:length] for length in lengths)
        self._parts: dict[int, list[tuple[Path, int]]] = {}
        self.owners: list[int] = []  # The local of each bit.
        for number, paths in opened.items():
            parts = self._parts[number] = []
            for path, ty in split(body.locals[number].ty, paths, env):
                if matters(ty):
                    parts.append((path, 1 << len(self.owners)))
                    self.owners.append(number)
        self.at_entry = sum(self.bits(body.place(n + 1)) for n in range(body.parameter_count))

    def bits(self, place: mir.Place) -> int:
        parts = self._parts.get(place.local)
        if not parts:
            return 0
        prefix = _path(place)
        return sum(bit for path, bit in parts if path[: len(prefix)] == prefix)

    def lost(self, node: Node) -> int:
        """What is moved or dropped as the node begins."""
        places = [node.place] if type(node) is mir.Drop else moved_places(node)
        bits = 0
        for place in places:
            bits |= self.bits(place)
        return bits

    def gained(self, node: Node) -> int:
        if type(node) is mir.Call:
            return self.bits(node.destination)
        if type(node) is not mir.Assign:
            return 0
        value = node.value
        if type(value) is mir.Ref and value.kind in ("mutable", "two-phase"):
            return self.bits(node.place) | self.bits(value.place)  # Its variant may change.
        return self.bits(node.place)

    def exits(self, end: mir.Terminator) -> list[tuple[int, int]]:
        """Where control goes if nothing panics, each with the parts that cannot be there."""
        if type(end) is mir.SwitchVariant:
            return self._branches(end)
        if isinstance(end, (*mir.UNWINDING, mir.FalseEdge, mir.Yield)):
            return [] if end.target is None else [(end.target, 0)]
        return [(target, 0) for target in mir.successors(end)]

    def _branches(self, switch: mir.SwitchVariant) -> list[tuple[int, int]]:
        prefix = _path(switch.place)
        depth = len(prefix)
        inside = [
            (path[depth][1], bit)
            for path, bit in self._parts.get(switch.place.local, ())
            if len(path) > depth and path[:depth] == prefix
        ]
        exits = [
            (target, sum(bit for owner, bit in inside if owner is not variant))
            for variant, target in zip(switch.variants, switch.targets, strict=True)
        ]
        if switch.otherwise is not None:
            tested = sum(bit for owner, bit in inside if owner in switch.variants)
            exits.append((switch.otherwise, tested))
        return exits
