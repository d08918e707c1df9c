"""One body's steps as they are recorded, and the acts on guards that all calls share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from msgspec import Struct

from rvalue.lints.call_graph import Callee
from rvalue.lints.flow import conditions, values
from rvalue.lints.flow.conditions import ALWAYS, FALSE, TRUE, Condition
from rvalue.lints.flow.events import Action, Event
from rvalue.lints.flow.state import State
from rvalue.lints.flow.values import (
    DATA,
    Aggregate,
    Carrier,
    Chain,
    End,
    Guard,
    Instance,
    Pointer,
    Site,
    Subject,
    Symbol,
    Thread,
    Value,
)
from rvalue.mir.body import LocalDecl
from rvalue.names.definitions import Def, DefKind
from rvalue.types.terms import ADT, Ty
from rvalue.workspace.known.locks import LockKind, Mode

if TYPE_CHECKING:
    from rvalue.lints.flow.summaries import Summaries


class Invocation(Struct):
    """A call, with every type in the frame's terms."""

    site: Site
    values: Sequence[Value]
    inputs: Sequence[Ty]
    output: Ty
    callee: Callee | None = None

    @property
    def name(self) -> str:
        return self.callee.function.name if self.callee else ""


class Frame:
    """With `within`, it finishes that event of a callee, whose target has become known."""

    def __init__(
        self, summaries: Summaries, instance: Instance, within: Event | None = None
    ) -> None:
        self.summaries = summaries
        self.callees = summaries.callees
        self.contents = summaries.callees.contents
        self.types = summaries.callees.types
        self.instance = instance
        self.steps: list[Event] = []
        self.prefix: Chain = within.chain[:-1] if within else ()
        self.threads: tuple[Thread, ...] = within.threads if within else ()
        self.counts: tuple[Value, ...] = within.counts if within else ()
        self._within = within

    def emit(self, action: Action, site: Site, state: State) -> Event:
        held, chain = tuple(state.held.items()), (*self.prefix, site)
        event = Event(action, chain, held, state.condition, state.sweep, self.threads)
        event.counts = self.counts
        if self._within is not None:
            event.is_remote, event.is_echo = self._within.is_remote, self._within.is_echo
        self.steps.append(event)
        return event

    # Guards

    def hold(
        self, state: State, site: Site, lock: Subject, kind: LockKind, mode: Mode, ty: Ty
    ) -> Guard:
        # Anyone may have changed the data. Only what names locks or code is worth that risk.
        is_telling = any(map(self.contents.is_telling, lock.ty.args))
        if not kind.is_once and all(guard.lock.address != lock.address for guard in state.held):
            data = state.read(lock.address.to(DATA)) if is_telling else None
            if data is None or type(data) is Aggregate:
                state.write(lock.address.to(DATA), without_scalars(data) if data else Symbol())
        guard = Guard(lock, kind, mode, ty, (*self.prefix, site), site.span, [])
        tests = (state.condition, *(each for each, _ in values.targets(lock.address)))
        guard.is_sorted = any(any(map(values.is_ordering, each)) for each in tests)
        state.held[guard] = ALWAYS
        return guard

    def hold_unknown(self, state: State, site: Site, ty: Ty) -> Guard | None:
        """A guard somewhere in a value of the type, on a lock that has no name here."""
        found = self.contents.guard(ty)
        known = self.callees.catalog.guard(found.head) if found else None
        if found is None or known is None:
            return None
        lock = Subject(values.pointee(Symbol()), found)
        return self.hold(state, site, lock, known[0], known[1] or "shared", found)

    def release(
        self, state: State, guards: Iterable[Guard], site: Site, holder: LocalDecl | None = None
    ) -> None:
        for guard in guards:
            if state.held.pop(guard, None) is not None and not self.prefix:
                guard.ends.append(End(site, holder))

    # Values

    def fitted(self, value: Value, ty: Ty) -> Value:
        """Without what a value of this type cannot own."""
        if type(value) is not Carrier:
            return value
        has_guard, has_code = self.contents.guard(ty), self.contents.code(ty)
        kept = [each for each in value.carried if (has_guard if type(each) is Guard else has_code)]
        if len(kept) == 1 and type(kept[0]) is Guard and kept[0].ty is ty and not kept[0].given:
            return kept[0]
        return values.carrying(
            value.base, kept, self.empty_variants(ty) if has_guard else value.empty
        )

    def empty_variants(self, ty: Ty) -> frozenset[int]:
        """Those in which an enum owns no guard."""
        if ty.kind != ADT or ty.head.kind is not DefKind.ENUM or self.contents.is_guard(ty):
            return frozenset()
        fields = (self.contents.fields(ty, each) for each in self.types.variants(ty.head))
        return frozenset(
            n for n, each in enumerate(fields) if not any(map(self.contents.guard, each))
        )

    def construct(self, variant: Def, parts: Sequence[Value]) -> Value:
        if self.callees.catalog.role(variant) == "pin":
            return parts[0]
        fields: dict[values.Key, Value] = {(variant, n): each for n, each in enumerate(parts)}
        is_enum = variant.kind is DefKind.VARIANT
        return Aggregate(fields, None, self.types.variant_index(variant) if is_enum else None)

    def perhaps(self, ty: Ty, value: Value, when: Value | None = None) -> Value:
        """`Some(value)` or `Ok(value)`, or else the other variant. For any other type, `value`."""
        if self.contents.role(ty) != "wrapper":
            return value
        when = when or Symbol()
        variants = self.types.variants(ty.head)
        full, other = variants if self.types.fields(variants[0]) else variants[::-1]
        failure = self.construct(other, [Symbol() for _ in self.types.fields(other)])
        return values.Either(
            (({when: TRUE}, self.construct(full, [value])), ({when: FALSE}, failure))
        )

    def narrow(self, state: State, value: Value, variants: conditions.Range) -> Value:
        """An enum that is known to be one of these variants. The others' guards do not exist."""
        if type(value) is not values.Either:
            return value
        kept: list[tuple[Condition, Value]] = [
            (condition, option)
            for condition, option in value.options
            if conditions.agree(condition, state.condition)
            and values.implied(values.discriminant(option), variants, state.condition) is not None
        ]
        narrowed = values.either(kept)
        if state.held:
            for guard in set(values.guards_in(value)).difference(values.guards_in(narrowed)):
                state.held.pop(guard, None)
        return narrowed


def without_scalars(value: Value) -> Value:
    """What is still believed of a lock's data: its pointers, but not its numbers and flags."""
    if type(value) is int or (
        type(value) is Aggregate and value.variant is not None and not value.fields
    ):
        return Symbol()
    if type(value) is not Aggregate or value.code is not None:
        return value
    fields = {key: without_scalars(each) for key, each in value.fields.items()}
    return Aggregate(fields, value.base, value.variant)


def referent(state: State, value: Value) -> Pointer:
    """Where the pointer that a reference leads to points."""
    return values.pointee(state.load(values.pointee(value)))
