"""Finds the uses of places that may have no value."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from rvalue.checks.sites import Site
from rvalue.mir import body as mir
from rvalue.mir.body import DEREF, ELEMENT, FIELD, SUBSLICE, Place
from rvalue.mir.initialization import Initialization, uninit_after
from rvalue.mir.move_paths import MovePaths, is_union
from rvalue.source.spans import Span
from rvalue.types.context import Types
from rvalue.types.terms import ADT, ARRAY, CONST, TUPLE

Action = Literal["use", "borrow", "assign", "assign to part"]


class InvalidUse(NamedTuple):
    """`path` is what may have no value; it holds `place`, or is a part of it."""

    site: Site
    span: Span
    action: Action
    place: Place
    path: int
    earlier: int  # How many moves its own statement has made before it.


def invalid_uses(paths: MovePaths, types: Types) -> list[InvalidUse]:
    body = paths.body
    # Every other local is set before the builder lets anything name it, and stays so.
    suspects = {number for number, local in enumerate(body.locals) if local.is_deferred}
    for events in paths.events:
        for event in events:
            if event.kind == "moved":
                local = paths.places[event.path].local
                if body.locals[local].kind != "operand":
                    suspects.add(local)
    if not suspects:
        return []
    walk = _Walk(paths, types, suspects)
    for number, state in enumerate(Initialization(body, paths).maybe_uninit):
        if not body.blocks[number].is_cleanup:
            walk.block(number, state)
    return walk.found


class _Walk:
    def __init__(self, paths: MovePaths, types: Types, suspects: set[int]) -> None:
        self.paths = paths
        self.body = paths.body
        self.types = types
        self.suspects = suspects
        self.found: list[InvalidUse] = []
        self.site = Site(0, 0)
        self.uninit = self.earlier = 0

    def block(self, number: int, state: int) -> None:
        block, events = self.body.blocks[number], self.paths.events[number]
        applied = 0
        for position, node in enumerate(block.nodes):
            if type(node) is mir.StorageDead or type(node) is mir.StorageLive:
                continue
            while applied < len(events) and events[applied].position < position:
                state = uninit_after(self.paths, state, events[applied])
                applied += 1
            self.site, self.uninit, self.earlier = Site(number, position), state, 0
            self._node(node)

    def _node(self, node: mir.Statement | mir.Terminator) -> None:
        if type(node) is mir.Assign:
            value = node.value
            if type(value) is mir.RawRef or (type(value) is mir.Ref and value.kind != "fake"):
                self._whole(value.place, node.span, "borrow")
            elif type(value) is mir.Length:
                self._shallow(value.place, node.span, "use")
            else:
                self._operands(value)
            self._assigned(node.place, node.span)
        elif type(node) is mir.FakeRead:
            if node.cause == "match":
                self._whole(node.place, node.span, "use")
        elif type(node) is mir.SwitchVariant:
            self._whole(node.place, node.span, "use")
        elif type(node) is mir.BoundsCheck:
            check = self._whole if node.sequence.ty.kind == ARRAY else self._shallow
            check(node.sequence, node.span, "use")
        elif isinstance(node, mir.Terminator):
            self._operands(node)
            if type(node) is mir.Call or type(node) is mir.Checked:
                self._assigned(node.destination, node.span)

    def _operands(self, node: mir.Rvalue | mir.Terminator) -> None:
        """In `f(x, x)`, the first move comes before the second use."""
        operands = mir.operands(node)
        moves = self.paths.events_at(*self.site) if len(operands) > 1 else []
        done = 0
        for operand in operands:
            if type(operand) is mir.Move or type(operand) is mir.Copy:
                self.earlier = done
                self._whole(operand.place, operand.span, "use")
                while done < len(moves) and moves[done].operand is operand:
                    self.uninit = uninit_after(self.paths, self.uninit, moves[done])
                    done += 1
        self.earlier = done

    def _report(self, span: Span, action: Action, place: Place, path: int) -> None:
        self.found.append(InvalidUse(self.site, span, action, place, path, self.earlier))

    def _shallow(self, place: Place, span: Span, action: Action) -> bool:
        """The place itself must have a value, though parts of it may be gone."""
        if place.local not in self.suspects:
            return True
        path, _ = self.paths.find(place)
        if self.uninit >> path & 1:
            self._report(span, action, place, path)
            return False
        return True

    def _whole(self, place: Place, span: Span, action: Action) -> None:
        if place.local not in self.suspects or not self._shallow(place, span, action):
            return
        for path in self._parts(place):
            if self.uninit & self.paths.subtree[path]:
                self._report(span, action, place, self._blamed(path))
                return

    def _blamed(self, path: int) -> int:
        """Of several parts that are gone, the one that rustc names.

        That is the field first moved latest or, if only parts of fields are gone, one inside the
        field first moved earliest. A variant is a level of its own.
        """
        paths = self.paths
        while not self.uninit >> path & 1:
            children = paths.children[path]
            touched = [key for key, each in children.items() if self.uninit & paths.subtree[each]]
            variant = min(touched, key=lambda key: self._age(children[key]))[2]
            fields = [children[key] for key in touched if key[2] is variant]
            path = next((each for each in reversed(fields) if self.uninit >> each & 1), fields[0])
        return path

    def _age(self, path: int) -> tuple[int, int]:
        """For the order in which variants are first moved from. Arms count from the last."""
        for block, events in zip(self.body.blocks, self.paths.events, strict=True):
            for event in events:
                if event.kind == "moved" and self.paths.subtree[path] >> event.path & 1:
                    node = block.nodes[event.position]
                    local = self.body.locals[node.place.local] if type(node) is mir.Assign else None
                    return ((local and local.matched) or event.span).start, -path
        return 0, 0

    def _parts(self, place: Place) -> Iterator[int]:
        path, exact = self.paths.find(place)
        if exact:
            yield path
        elif (step := place.projections[-1]).kind == SUBSLICE:
            array = self.paths.places[path]
            is_base = len(array.projections) == len(place.projections) - 1
            if is_base and array.ty.kind == ARRAY and array.ty.args[1].kind == CONST:
                for (kind, index, _), child in self.paths.children[path].items():
                    if kind == ELEMENT and step.index <= index < array.ty.args[1].head - step.end:
                        yield child

    def _assigned(self, place: Place, span: Span) -> None:
        """A part may be given a new value, but only in a whole that still exists."""
        if place.local not in self.suspects:
            return
        for length in reversed(range(len(place.projections))):
            kind, base = place.projections[length].kind, self.body.prefix(place, length)
            if kind == DEREF:
                self._shallow(base, span, "use")
                return
            if kind == FIELD and base.ty.kind == ADT and self.types.destructor(base.ty.head):
                self._whole(base, span, "assign")
                return
            if kind == FIELD and base.ty.kind in (ADT, TUPLE) and not self._has_whole(base, span):
                return

    def _has_whole(self, base: Place, span: Span) -> bool:
        for length in range(len(base.projections) + 1):
            path, exact = self.paths.find(self.body.prefix(base, length))
            if exact and self.uninit >> path & 1:
                if is_union(base.ty) and self._had_a_value(path):
                    return True  # Any one field makes a union whole again.
                self._report(span, "assign to part", base, path)
                return False
        return True

    def _had_a_value(self, path: int) -> bool:
        return not self.body.locals[self.paths.places[path].local].is_deferred or any(
            event.kind == "moved" and event.path == path and (block, event.position) < self.site
            for block, events in enumerate(self.paths.events)
            for event in events
        )
