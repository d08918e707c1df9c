"""The lattice: memory, the outcomes of tests, and the guards held, at one point of a body."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Final

from msgspec import Struct

from rvalue.lints.flow import conditions, values
from rvalue.lints.flow.conditions import ALWAYS, FALSE, TRUE, Condition, Range
from rvalue.lints.flow.values import (
    ITEMS,
    MOVED,
    Aggregate,
    Allocation,
    Carrier,
    Either,
    Guard,
    Pass,
    Pointer,
    Symbol,
    Term,
    Value,
)
from rvalue.source.spans import Span

Memory = dict[Hashable, Value]  # By root.
UNTESTED: Final = Pass(None)  # The sweep of a body's start, which is its caller's.


def read(memory: Memory, address: Pointer) -> Value:
    value = memory.get(address.root)
    if value is None:
        choices = values.targets(address)
        if choices[0][1] is not address:
            return values.either([(c, read(memory, each)) for c, each in choices])
        value = values.initial(address.root)
    for key in address.keys:
        value = values.part(value, key)
    return value


def load(memory: Memory, address: Pointer) -> Value:
    value = read(memory, address)
    return Symbol() if value is MOVED else value


def allocate(memory: Memory, value: Value) -> Pointer:
    address = Pointer(Allocation())
    memory[address.root] = value
    return address


class State:
    """A guard that only some paths hold has their condition, so paths need not be kept apart."""

    __slots__ = ("condition", "held", "memory", "sweep")

    def __init__(self) -> None:
        self.memory: Memory = {}
        self.condition: Condition = ALWAYS
        self.held: dict[Guard, Condition] = {}
        # The pass of a loop over a whole collection, if nothing was tested since it began.
        self.sweep: Pass | None = UNTESTED

    def copy(self) -> State:
        other = State()
        other.memory, other.held = self.memory.copy(), self.held.copy()
        other.condition, other.sweep = self.condition, self.sweep
        return other

    def become(self, other: State) -> None:
        self.memory, self.held = other.memory, other.held
        self.condition, self.sweep = other.condition, other.sweep

    def read(self, address: Pointer) -> Value:
        return read(self.memory, address)

    def load(self, address: Pointer) -> Value:
        return load(self.memory, address)

    def write(self, address: Pointer, value: Value) -> None:
        choices = values.targets(address)
        for condition, each in choices:
            new = value
            if len(choices) > 1:
                new = values.either(((condition, value), (ALWAYS, self.read(each))))
            if each.keys:
                new = values.with_part(self.read(Pointer(each.root)), each.keys, new)
            self.memory[each.root] = new

    def allocate(self, value: Value) -> Pointer:
        return allocate(self.memory, value)

    def assume(self, condition: Condition) -> bool:
        """False if that is impossible."""
        if not condition:
            return True
        known = conditions.both(self.condition, condition)
        if known is None:
            return False
        self.condition = known
        for guard, needed in list(self.held.items()):
            if needed and not conditions.agree(needed, condition):
                del self.held[guard]
        for subject, allowed in condition.items():
            if type(subject) is Term:
                self._learn(subject.operation, subject.operands[0], allowed)
        return True

    def _learn(self, operation: str, operand: Value, allowed: Range) -> None:
        if operation == "sweep" and allowed == TRUE and type(operand) is Pass:
            self.sweep = operand
        elif operation == "variant" and type(operand) is Carrier:
            is_empty = allowed.is_inside and allowed.members <= operand.empty
            for guard in values.guards_in(operand) if is_empty else ():
                self.held.pop(guard, None)


def join(left: State, right: State) -> State:
    joined = State()
    known = joined.condition = conditions.common(left.condition, right.condition)
    on_left, on_right = (conditions.beyond(each.condition, known) for each in (left, right))
    if on_left and on_right and len(on_left) + len(on_right) <= 8:
        ways = [
            {s: r for s, r in each.items() if values.is_public(s)} for each in (on_left, on_right)
        ]
        if more := conditions.any_of(ways):
            joined.condition = {**known, **more}
    if conditions.agree(on_left, on_right):  # Then only the way that was taken tells them apart.
        way = Symbol()
        on_left, on_right = {**on_left, way: TRUE}, {**on_right, way: FALSE}
    memory = joined.memory = left.memory.copy()
    for root, theirs in right.memory.items():
        mine = memory.get(root)
        if mine is None and type(root) is not Term:
            memory[root] = theirs
        elif mine is not theirs:
            mine = values.initial(root) if mine is None else mine
            memory[root] = values.join(mine, theirs, on_left, on_right)
    for root, mine in left.memory.items():
        if type(root) is Term and root not in right.memory:
            memory[root] = values.join(mine, values.initial(root), on_left, on_right)
    for state, other, path in ((left, right, on_left), (right, left, on_right)):
        for guard, needed in state.held.items():
            if guard in other.held:
                joined.held[guard] = conditions.common(needed, other.held[guard])
            elif not any(map(_is_poisoned, path.items())):
                joined.held[guard] = conditions.both(needed, path) or needed
    _tie_guards(joined, left.memory)
    joined.sweep = left.sweep if left.sweep is right.sweep else None
    return joined


def _tie_guards(state: State, before: Memory) -> None:
    """A guard that one new choice alone owns is held just if that choice is one that has it."""
    choices = (
        [r for r, v in state.memory.items() if type(v) is Either and v is not before.get(r)]
        if state.held
        else ()
    )
    for root in choices:
        for guard in values.guards_in(state.memory[root]):
            options = values.options(state.memory[root])
            has_it = [guard in values.guards_in(each) for _, each in options]
            owners = (v for r, v in state.memory.items() if r != root and type(r) is int)
            if (
                guard not in state.held
                or all(has_it)
                or any(guard in values.guards_in(v) for v in owners)
            ):
                continue
            tie = Symbol()
            tied = zip(options, has_it, strict=True)
            state.memory[root] = Either(
                tuple(({**c, tie: TRUE if has else FALSE}, v) for (c, v), has in tied)
            )
            state.held[guard] = {**state.held[guard], tie: TRUE}


def _is_poisoned(fact: tuple[Value, Range]) -> bool:
    """A poisoned lock's guard is of interest only until its path meets one that is not."""
    subject, allowed = fact
    return type(subject) is Term and subject.operation == "poisoned" and allowed == TRUE


class Loop(Struct):
    """What is seen to change from pass to pass. Each such place gets a new symbol for each."""

    varying: dict[Pointer, None] = {}
    origins: set[Span] = set()  # Of the guards that outlive a pass.
    passes: int = 0

    def widen(self, known: State | None, arriving: State) -> State | None:
        """There are always two passes, so that what one does is seen beside what the next does."""
        self.passes += 1
        if known is None:
            state = arriving.copy()
            for address in self.varying:
                if (value := state.read(address)) is not MOVED:
                    state.write(address, _any_of(value))
            _tie_guards(state, arriving.memory)
            return state
        count, state = len(self.varying) + len(self.origins), known.copy()
        flags: dict[Value, Range] = {}
        for root, theirs in arriving.memory.items():
            mine = known.memory.get(root)
            if mine is None and not (type(root) is Term and values.is_public(root)):
                if type(root) is not int or values.guards_in(theirs):
                    state.memory[root] = theirs
            elif mine is not theirs:
                for address, old, new in _changes(Pointer(root), known.read(Pointer(root)), theirs):
                    value = new if address.keys[-1:] == (ITEMS,) else _any_of(old, new)
                    state.write(address, value)
                    if value is not new and _is_lasting(address):
                        self.varying[address] = None
                    if type(new) is int and value is not new:
                        flags[value] = conditions.only(new)
        path = {**conditions.beyond(arriving.condition, known.condition), **flags}
        for guard, needed in arriving.held.items():
            if guard not in known.held:
                state.held[guard] = {**needed, **path}
                self.origins.add(guard.origin)
        _tie_guards(state, known.memory)
        is_settled = self.passes > 2 and count == len(self.varying) + len(self.origins)
        return None if is_settled else state


def _is_lasting(address: Pointer) -> bool:
    """Whether the next pass can have the same address, which bounds their number."""
    is_named = type(address.root) is int or values.is_public(address.root)
    return is_named and len(address.keys) < 6 and all(map(values.is_public, address.keys))


def _changes(address: Pointer, old: Value, new: Value) -> Iterator[tuple[Pointer, Value, Value]]:
    if old is new or old is MOVED or new is MOVED or old == new:
        return
    records = [each for each in (old, new) if type(each) is Aggregate]
    bases = [each.base if type(each) is Aggregate else each for each in (old, new)]
    shapes = {(each.variant, each.code) for each in records}
    if len(shapes) == 1 and bases[0] == bases[1] and address.keys[-1:] != (ITEMS,):
        for key in dict.fromkeys(key for record in records for key in record.fields):
            yield from _changes(address.to(key), values.part(old, key), values.part(new, key))
    else:
        yield address, old, new


def _any_of(*choices: Value) -> Value:
    """A new value that stands for these. Of an enum, it keeps which variant has the guards."""
    options = [value for each in choices for _, value in values.options(each)]
    owned = [item for each in choices for item in values.carried(each)]
    records = [each for each in options if type(each) is Aggregate and each.variant is not None]
    variants = {each.variant: each.fields for each in records}
    if len(records) == len(options) and len(variants) > 1 and any(type(g) is Guard for g in owned):
        which, joined = Symbol(), list[tuple[Condition, Value]]()
        for variant, keys in variants.items():
            alike = [each for each in records if each.variant == variant]
            fields = {key: _any_of(*(values.part(each, key) for each in alike)) for key in keys}
            joined.append(({which: conditions.only(variant)}, Aggregate(fields, None, variant)))
        return Either(tuple(joined))
    empty = {variant for variant, fields in variants.items() if variant is not None and not fields}
    empty.update(*(each.empty for each in options if type(each) is Carrier))
    return values.carrying(Symbol(), owned, frozenset(empty))
