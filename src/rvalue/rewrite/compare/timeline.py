"""What a body does, in which order, and which values are waiting to be dropped meanwhile.

Values and events are named by their place in the source, so two timelines can be compared though
they come from different rules, or from a text and its edited copy. Paths that only a panic takes
are left out: they drop in the same order as the others.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from typing import Literal, NamedTuple

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.mir import body as mir
from rvalue.mir.dataflow import members
from rvalue.names.definitions import Def
from rvalue.rewrite.compare.effects import Weight, sees_counts, touches_shared_memory
from rvalue.rewrite.compare.holdings import Holdings, Node
from rvalue.rewrite.sides import Side
from rvalue.semantics.queries import BodySemantics
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import Ty
from rvalue.workspace.known.effects import IDENTITY

Position = tuple[str, int]  # A file's path and an offset.
Key = tuple[Position, str, int]  # Where it is, what it is, and how many such came before.
Locate = Callable[[Span], Position]


def settled(text: str, offset: int) -> int:
    """The last character of an expression, whether or not it stands in parentheses."""
    while 0 < offset < len(text) and (text[offset] == ")" or text[offset].isspace()):
        offset -= 1
    return offset


def position(span: Span) -> Position:
    span = span.call_site()
    return span.file.path, settled(span.file.text, span.end - 1)


class Value(Struct, eq=False):
    key: Key
    local: mir.LocalDecl
    weight: Weight
    bit: int

    @property
    def description(self) -> str:
        variable = self.local.variable
        is_named = variable is not None and variable.span.context is None
        return f"`{variable.name}`" if variable and is_named else f"the `{show(self.local.ty)}`"


class Event(Struct, eq=False):
    key: Key
    kind: Literal["call", "drop", "await", "access"]
    span: Span
    call: mir.Call | None = None
    dropped: Value | None = None
    alive: int = 0  # Bit `n` is the timeline's nth value.
    gone: int = 0  # Dropped already.
    follows: set[Key] = set()  # The events, other than drops, that can come just before it.

    @property
    def description(self) -> str:
        if self.dropped is not None:
            return f"the drop of {self.dropped.description}"
        macros = [each.name for each in self.span.expansions() if each.kind != "desugaring"]
        if macros:
            return f"`{macros[-1]}!`"
        if self.call is not None:
            callee = self.call.callee.ty
            return f"the call of `{callee.head.name}`" if callee.kind == terms.FN_DEF else "a call"
        return "an `.await`" if self.kind == "await" else "an access to shared memory"


class Timeline:
    """Of a definition with its closures. A value is listed only if it is ever dropped here."""

    def __init__(self, side: Side, definition: Def, locate: Locate = position) -> None:
        self.values: dict[Key, Value] = {}
        self.events: dict[Key, Event] = {}
        self._effects = side.effects
        self._env = side.mir.types.env(definition)
        self._locate = locate
        self._counts: Counter[tuple[Position, str]] = Counter()
        for body in side.mir.built(definition).family():
            if body.kind != "promoted":
                self._add(body)

    def temporaries(self, body: BodySemantics) -> dict[Expr, Key]:
        """The values that are temporaries. To its user, a macro's `super let` makes one too."""
        values = self.values.values()
        by_variable = {each.local.variable: each.key for each in values if each.local.variable}
        found = {each.local.expression: each.key for each in values if each.local.expression}
        for temporary in body.uses.temporaries:
            user = body.uses.of[temporary].user
            if type(user) is typed.LetStatement and user.is_super:
                for binding in typed.bindings(user.pattern):
                    if binding.local in by_variable:
                        found[temporary] = by_variable[binding.local]
        return found

    def can_tell(self, event: Event, value: Value) -> bool:
        """Whether it may matter which comes first: the event, or the value's drop."""
        if value.weight is Weight.COUNT:
            return event.call is not None and sees_counts(event.call)
        if event.dropped is not None:
            weights = (event.dropped.weight, value.weight)
            return Weight.ANY in weights and Weight.COUNT not in weights
        call = event.call if event.kind == "call" else None
        return call is None or not self._effects.is_inert(call, self._env)

    def _key(self, span: Span, what: str) -> Key:
        name = self._locate(span), what
        self._counts[name] += 1
        return (*name, self._counts[name])

    def _weight(self, ty: Ty) -> Weight:
        return self._effects.weight(ty, self._env)

    def _add(self, body: mir.Body) -> None:
        holdings = Holdings(body, self._env, lambda ty: self._weight(ty) > Weight.MEMORY)
        events: dict[Node, Event] = {}
        for block in body.blocks:
            for node in () if block.is_cleanup else block.nodes:
                if event := self._event(node, body, holdings):
                    events[node] = event
        keys = [event.key for event in events.values()]
        states = _states(body, holdings, {node: 1 << n for n, node in enumerate(events)})
        drops: list[tuple[int, Span, Span | None, int, int]] = []
        for node, (held, gone, _) in states.items():
            for place, named_at in holdings.drops.get(node, ()):
                if bits := held & holdings.bits(place):
                    drops.append((place.local, node.span, named_at, held, gone))
                    held, gone = held & ~bits, gone | bits
        values = self._values(body, holdings, {drop[0] for drop in drops})

        targets = [values[owner].bit if owner in values else 0 for owner in holdings.owners]
        alive, dead = _Renumbering(targets), _Renumbering(targets)
        for node, event in events.items():
            if node in states:
                held, gone, last = states[node]
                event.alive, event.gone = alive(held & ~holdings.lost(node)), dead(gone)
                event.follows.update(keys[number] for number in members(last))
                self.events[event.key] = event
        for local, span, named_at, held, gone in drops:
            value = values[local]
            # All the ways out of a scope drop in one order, so they are one event. So is a
            # `drop` that a fix wrote for its own variable, which is placed where the value is.
            site = value.key[0] if named_at is None else self._locate(named_at)
            key = (site, f"drop {value.key}", 0)
            event = self.events.setdefault(key, Event(key, "drop", span, dropped=value))
            event.alive |= alive(held) & ~value.bit
            event.gone |= dead(gone)

    def _values(self, body: mir.Body, holdings: Holdings, dropped: set[int]) -> dict[int, Value]:
        """Keys are given out in the order of creation, which an edit does not change."""
        gains = [holdings.gained(node) for block in body.blocks for node in block.nodes]
        made = (
            holdings.owners[bit] for bits in (holdings.at_entry, *gains) for bit in members(bits)
        )
        values = {}
        for number in dict.fromkeys(made):
            if number in dropped:
                local = body.locals[number]
                key = self._key(local.span, type_name(local.ty))
                value = Value(key, local, self._weight(local.ty), 1 << len(self.values))
                values[number] = self.values[key] = value
        return values

    def _event(self, node: Node, body: mir.Body, holdings: Holdings) -> Event | None:
        is_access = touches_shared_memory(node, body)
        if type(node) is mir.Call and _does_nothing(node):
            return None
        if type(node) is mir.Call and node not in holdings.drops:
            key = self._key(node.span, type_name(node.callee.ty))
            return Event(key, "access" if is_access else "call", node.span, node)
        if type(node) is mir.Yield:
            return Event(self._key(node.span, "await"), "await", node.span)
        if type(node) is mir.Drop and node.is_replace and not holdings.bits(node.place):
            is_access |= self._weight(node.place.ty) > Weight.COUNT
        return Event(self._key(node.span, "access"), "access", node.span) if is_access else None


def _does_nothing(call: mir.Call) -> bool:
    """`identity`, and the allocation with which `vec!` begins."""
    callee = call.callee.ty
    if callee.kind != terms.FN_DEF or not callee.head.crate.is_library:
        return False
    is_allocation = call.destination.ty.is_box and not call.arguments
    return callee.head in IDENTITY or (is_allocation and call.span.context is not None)


class _Renumbering:
    """Bit `n` becomes `targets[n]`. Neighbours differ in few bits, so only those are looked at."""

    def __init__(self, targets: list[int]) -> None:
        self._targets = targets
        self._sources: dict[int, int] = {}
        for number, target in enumerate(targets):
            self._sources[target] = self._sources.get(target, 0) | 1 << number
        self._last = self._result = 0

    def __call__(self, bits: int) -> int:
        for number in members(bits ^ self._last):
            target = self._targets[number]
            is_set = bits & self._sources[target]
            self._result = self._result | target if is_set else self._result & ~target
        self._last = bits
        return self._result


def type_name(ty: Ty) -> str:
    """A closure's type is printed with its position, which an edit shifts."""
    return re.sub(r"@[^}]*", "", show(ty))


class _State(NamedTuple):
    """Each is a set of bits, and holds what is so on some path."""

    held: int
    gone: int
    last: int  # The events that came just before.


def _states(body: mir.Body, holdings: Holdings, events: dict[Node, int]) -> dict[Node, _State]:
    """Before each node that can be reached."""
    states: dict[Node, _State] = {}
    entries, pending = {0: _State(holdings.at_entry, 0, 0)}, [0]
    while pending:
        number = heappop(pending)
        held, gone, last = entries[number]
        block = body.blocks[number]
        for node in block.nodes:
            states[node] = _State(held, gone, last)
            gained = holdings.gained(node)
            gone = (gone | held & holdings.lost(node) if node in holdings.drops else gone) & ~gained
            held = held & ~holdings.lost(node) | gained
            last = events.get(node, last)
            if type(node) is mir.StorageLive:
                gone &= ~holdings.bits(body.place(node.local))
        for target, absent in holdings.exits(block.terminator):
            known = entries.get(target)
            old = known or _State(0, 0, 0)
            passed_on = gone if target > number else 0  # The next pass has values of its own.
            merged = _State(held & ~absent | old.held, passed_on | old.gone, last | old.last)
            if merged != known:
                entries[target] = merged
                if target not in pending:
                    heappush(pending, target)
    return states


class Crossing(Struct):
    """Two timelines drop the value on different sides of the event."""

    value: Value
    event: Event
    is_earlier: bool  # Whether the second timeline is the one that drops it first.


def crossings(
    first: Timeline, second: Timeline, is_free: Callable[[Value], bool] = lambda _: False
) -> Iterator[Crossing]:
    """The first observable one of each value that both have, and that is not free to move."""
    values = list(first.values.values())
    targets = [first.values[key].bit if key in first.values else 0 for key in second.values]
    their_alive, their_gone = _Renumbering(targets), _Renumbering(targets)
    seen = sum(each.bit for each in values if is_free(each))
    for key, event in first.events.items():
        other = second.events.get(key)
        if other is None:
            continue
        # To be unborn or moved is not enough: it is alive at the one, and dropped by the other.
        earlier = event.alive & their_gone(other.gone)
        later = their_alive(other.alive) & event.gone
        for number in members((earlier ^ later) & ~seen):
            value = values[number]
            if not (event.dropped and is_free(event.dropped)) and first.can_tell(event, value):
                seen |= value.bit
                yield Crossing(value, event, bool(earlier & value.bit))
