"""Drop elaboration: from "drop it if it is initialised" to drops that always happen.

A drop of what is surely gone is removed, and one of what is surely whole stays. What is initialised
on some paths only gets a flag. What may be partly moved is opened up and dropped part by part.
"""

from __future__ import annotations

from copy import copy
from typing import TYPE_CHECKING, NamedTuple

from msgspec.structs import replace

from rvalue.mir.body import (
    DEREF,
    ELEMENT,
    FIELD,
    SUBSLICE,
    Assign,
    Block,
    Body,
    Call,
    Checked,
    Const,
    Copy,
    Drop,
    Goto,
    If,
    LocalDecl,
    Place,
    Projection,
    Resume,
    Statement,
    SwitchVariant,
    Terminator,
)
from rvalue.mir.dataflow import members
from rvalue.mir.graph import tidy
from rvalue.mir.initialization import Initialization
from rvalue.mir.move_paths import MovePaths
from rvalue.mir.stripping import stripped
from rvalue.names.definitions import Def, DefKind
from rvalue.source.spans import Span
from rvalue.types.terms import ADT, ARRAY, HAS_UNKNOWN, Ty, array_of, bool_, const

if TYPE_CHECKING:
    from rvalue.types.context import Types


class Part(NamedTuple):
    """One step of a drop, taken if the flag of the path `condition`, if any, is set.

    With `variants`, the place is an enum: those variants are dropped by their parts, and any other
    as a whole if `has_others`.
    """

    place: Place
    condition: int | None
    is_shallow: bool = False
    variants: dict[Def, list[Part]] | None = None
    has_others: bool = False


def elaborate(built: Body, types: Types) -> Body:
    """A new body; `built` is left as it is."""
    done: dict[Body, Body] = {}

    def elaborated(body: Body) -> Body:
        if body not in done:
            done[body] = _Elaborator(stripped(body, elaborated), types).run()
        return done[body]

    return elaborated(built)


class DropDecisions:
    """What each `Drop` of a stripped body comes to. Whoever says where a value dies asks here."""

    def __init__(self, body: Body, types: Types) -> None:
        self.body = body
        self.types = types
        self.env = types.env(body.owner)
        self.paths = MovePaths(body, types)
        self.state = Initialization(body, self.paths)
        self.live = self.dead = 0  # The paths that may be, and may not be, initialised at a drop.

    def at(self, block: int, drop: Drop) -> list[Part] | None:
        """In order. None if the place cannot be moved from, and so is dropped whole."""
        path, exact = self.paths.find(drop.place)
        if not exact:
            return None
        end = len(self.body.blocks[block].statements)
        self.live = self.state.maybe_init_before(block, end)
        self.dead = self.state.maybe_uninit_before(block, end)
        return self._parts(path)

    def _parts(self, path: int) -> list[Part]:
        place, bits = self.paths.places[path], self.paths.subtree[path]
        if not self.live & bits or not self._needs_drop(place.ty):
            return []
        if not self.dead & bits or not self.paths.children[path]:
            return self._rest(path, place)
        ty = place.ty
        if ty.is_box:
            contents = self._parts(self.paths.children[path][DEREF, 0, None])
            return contents + [part._replace(is_shallow=True) for part in self._rest(path, place)]
        if ty.kind == ARRAY:
            return self._array_parts(path)
        if ty.kind == ADT and ty.head.kind is DefKind.ENUM:
            return self._enum_parts(path)
        return self._field_parts(path, None)

    def _rest(self, path: int, place: Place) -> list[Part]:
        """Drop a place that is initialised just when `path` itself is."""
        if not self.live >> path & 1 or not self._needs_drop(place.ty):
            return []
        return [Part(place, path if self.dead >> path & 1 else None)]

    def _field_parts(self, path: int, variant: Def | None) -> list[Part]:
        place = self.paths.places[path]
        parts = []
        for index, ty in enumerate(self.env.field_types(place.ty, variant)):
            child = self.paths.children[path].get((FIELD, index, variant))
            if child is None:
                parts += self._rest(path, place.field(index, ty, variant))
            else:
                parts += self._parts(child)
        return parts

    def _enum_parts(self, path: int) -> list[Part]:
        place = self.paths.places[path]
        opened = dict.fromkeys(variant for _, _, variant in self.paths.children[path] if variant)
        variants = {variant: self._field_parts(path, variant) for variant in opened}
        has_others = any(
            self._needs_drop(field)
            for variant in self.types.variants(place.ty.head)
            if variant not in opened
            for field in self.env.field_types(place.ty, variant)
        )
        if not has_others and not any(variants.values()):
            return []
        whole = self._rest(path, place)
        return [part._replace(variants=variants, has_others=has_others) for part in whole]

    def _array_parts(self, path: int) -> list[Part]:
        """As in rustc, the pieces go from last to first, though each run still drops forwards."""
        place = self.paths.places[path]
        element, length = place.ty.args[0], place.ty.args[1].head
        children = self.paths.children[path]
        parts: list[Part] = []
        start = 0
        for index in [*sorted(index for _, index, _ in children), length]:
            if start < index:
                run = array_of(element, const(index - start))
                step = Projection(SUBSLICE, run, start, end=length - index)
                parts[:0] = self._rest(path, place.project(step))
            if index < length:
                parts[:0] = self._parts(children[ELEMENT, index, None])
            start = index + 1
        return parts

    def _needs_drop(self, ty: Ty) -> bool:
        return bool(ty.flags & HAS_UNKNOWN) or self.env.needs_drop(ty)


class _Elaborator:
    def __init__(self, built: Body, types: Types) -> None:
        self.built = built
        self.types = types
        self.locals = built.locals
        self.blocks = [Block([], copy(each.terminator), each.is_cleanup) for each in built.blocks]
        self.flags: dict[int, Place] = {}
        self.flagged = 0
        self.after_drop: dict[int, int] = {}  # Where the flags of a block's drop are cleared.

    def run(self) -> Body:
        drops = {
            number: block.terminator
            for number, block in enumerate(self.built.blocks)
            if type(block.terminator) is Drop
        }
        if not drops:
            return self.built
        decisions = DropDecisions(self.built, self.types)
        self.paths, state = decisions.paths, decisions.state
        for number, drop in drops.items():
            if (parts := decisions.at(number, drop)) is not None:
                self._elaborate(number, drop, parts)
        self.blocks[0].statements += self._set_flags(state.at_entry, True, self.built.span)
        self.blocks[0].statements += self._set_flags(~state.at_entry, False, self.built.span)
        for number in range(len(self.built.blocks)):
            self._copy_block(number)
        return replace(self.built, locals=self.locals, blocks=tidy(self.blocks, to_run=True))

    def _elaborate(self, number: int, drop: Drop, parts: list[Part]) -> None:
        block = self.blocks[number]
        after = self._add_block(Goto(drop.span, drop.target), block.is_cleanup)
        first = self._ladder(parts, drop, after, drop.unwind, block.is_cleanup)
        block.terminator = Goto(drop.span, first)
        self.after_drop[number] = after

    # The blocks that do it

    def _ladder(
        self, parts: list[Part], drop: Drop, target: int, unwind: int | None, is_cleanup: bool
    ) -> int:
        """Drop the parts in order. If one panics, those after it are still dropped."""
        for index in reversed(range(len(parts))):
            target = self._rung(parts[index], drop, target, unwind, is_cleanup)
            if index and not is_cleanup:
                if unwind is None:
                    unwind = self._add_block(Resume(drop.span), True)
                unwind = self._rung(parts[index], drop, unwind, None, True)
        return target

    def _rung(
        self, part: Part, drop: Drop, target: int, unwind: int | None, is_cleanup: bool
    ) -> int:
        whole = replace(
            drop, place=part.place, target=target, unwind=unwind, is_shallow=part.is_shallow
        )
        if part.variants is None:
            first = self._add_block(whole, is_cleanup)
        else:
            targets = [
                self._ladder(parts, drop, target, unwind, is_cleanup)
                for parts in part.variants.values()
            ]
            others = self._add_block(whole, is_cleanup) if part.has_others else target
            switch = SwitchVariant(drop.span, part.place, list(part.variants), targets, others)
            first = self._add_block(switch, is_cleanup)
        if part.condition is None:
            return first
        flag = Copy(drop.span, bool_, self._flag(part.condition))
        return self._add_block(If(drop.span, flag, first, target), is_cleanup)

    def _add_block(self, terminator: Terminator, is_cleanup: bool) -> int:
        self.blocks.append(Block([], terminator, is_cleanup))
        return len(self.blocks) - 1

    # Flags

    def _flag(self, path: int) -> Place:
        flag = self.flags.get(path)
        if flag is None:
            flag = self.flags[path] = Place(len(self.locals), bool_)
            owner = self.locals[self.paths.places[path].local]
            self.locals.append(LocalDecl("drop flag", bool_, owner.span))
            self.flagged |= 1 << path
        return flag

    def _set_flags(self, paths: int, value: bool, span: Span) -> list[Statement]:
        return [
            Assign(span, self.flags[path], Const(span, bool_, int(value)))
            for path in members(paths & self.flagged)
        ]

    def _copy_block(self, number: int) -> None:
        """Copy the statements that run, and keep the flags up to date among them."""
        old, new = self.built.blocks[number], self.blocks[number]
        updates: dict[int, list[Statement]] = {}
        for position, kind, path, span, _ in self.paths.events[number] if self.flags else ():
            if kind in ("lent", "dead"):
                continue
            is_set = kind in ("initialized", "returned")
            statements = self._set_flags(self.paths.subtree[path], is_set, span)
            if kind == "dropped":
                self.blocks[self.after_drop[number]].statements += statements
            elif kind != "returned":
                updates.setdefault(position, []).extend(statements)
            elif isinstance(new.terminator, (Call, Checked)) and new.terminator.target is not None:
                new.terminator.target = self._add_block(Goto(span, new.terminator.target), False)
                self.blocks[-1].statements += statements
        for position, statement in enumerate(old.statements):
            new.statements.append(statement)
            if position in updates:
                new.statements += updates[position]
        new.statements += updates.get(len(old.statements), ())
