"""Applying a summary: a callee's values and events, in the terms of one of its calls."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

from msgspec.structs import replace

from rvalue.lints.flow import conditions, values
from rvalue.lints.flow.conditions import ALWAYS, AnyOf, Condition
from rvalue.lints.flow.events import Acquire, Action, Enter, Event, Exchange, Held, Mark, Run
from rvalue.lints.flow.state import UNTESTED, Memory, load
from rvalue.lints.flow.values import (
    Aggregate,
    Allocation,
    Carrier,
    Either,
    Guard,
    Parameter,
    Pass,
    Pointer,
    Subject,
    Symbol,
    Term,
    Thread,
    Value,
)
from rvalue.types.integers import OPERATIONS


class Binding:
    """`call` is the caller's event. `given` are the callee's stand-ins for guards that it gets."""

    def __init__(self, call: Event, given: Sequence[Guard], renamed: dict[Value, Value]) -> None:
        assert type(call.action) is Enter
        self._call = call
        self._arguments, self._memory = call.action.arguments, call.action.memory
        self.renamed = renamed
        self.name: Hashable = None  # If set, the callee is pure, and this is what it was asked.
        self.given = {guard: values.guards_in(self.value(guard.given)) for guard in given}
        passed = {guard for guards in self.given.values() for guard in guards}
        self._outer: Held = tuple(each for each in call.held if each[0] not in passed)

    def value(self, value: Value) -> Value:
        kind = type(value)
        if kind is int or value is values.MOVED:
            return value
        if type(value) is Parameter:
            return self._arguments[value.number - 1]
        found = self.renamed.get(value)
        if found is None:
            found = self.renamed[value] = self._translated(value)
        return found

    def _translated(self, value: Value) -> Value:
        if type(value) is Term:
            return self._term(value)
        if type(value) is Pointer:
            start = self._root(value.root)
            return values.reference_to(
                Pointer(start.root, (*start.keys, *map(self._key, value.keys)))
            )
        if type(value) is Symbol:
            return Term("call", (self.name, id(value))) if self.name else Symbol(value.limit)
        if type(value) is Aggregate:
            fields = {self._key(key): self.value(each) for key, each in value.fields.items()}
            if value.base is None:
                return Aggregate(fields, None, value.variant, value.code)
            whole = self.value(value.base)
            for key, field in fields.items():
                whole = values.with_part(whole, (key,), field)
            is_known = type(whole) is Aggregate and whole.code is not None
            return Aggregate({}, whole, None, value.code) if value.code and not is_known else whole
        if type(value) is Either:
            possible = ((self.condition(c), each) for c, each in value.options)
            return values.either([(c, self.value(each)) for c, each in possible if c is not None])
        if type(value) is Carrier:
            base = self.value(value.base)
            inside = set(values.carried(base))
            owned = (new for each in value.carried for new in self._carried(each))
            return values.carrying(
                base, [each for each in owned if each not in inside], value.empty
            )
        if type(value) is Guard:
            return self._guard(value)
        if type(value) is Thread:
            return Thread((self._call.chain[0].span, *value.origin), value.kind)
        if type(value) is Pass:
            return Pass(self.value(value.iteration))
        if type(value) is Subject:
            return Subject(values.pointee(self.value(value.address)), value.ty, value)
        return value

    def _carried(self, item: Value) -> Iterable[Value]:
        return self.given[item] if type(item) is Guard and item.given else (self.value(item),)

    def _guard(self, guard: Guard) -> Value:
        if guard.given:
            brought = self.given[guard]
            return brought[0] if len(brought) == 1 else values.carrying(Symbol(), brought)
        lock = self._subject(guard.lock)
        choices = (c for c, _ in values.targets(lock.address))
        is_sorted = guard.is_sorted or any(
            any(map(values.is_ordering, each)) for each in (self._call.condition, *choices)
        )
        return replace(guard, lock=lock, chain=self._call.chain + guard.chain, is_sorted=is_sorted)

    def _subject(self, subject: Subject) -> Subject:
        found = self.value(subject)
        assert type(found) is Subject
        return found

    def _key(self, key: Hashable) -> Hashable:
        return values.element(self.value(key.operands[0])) if type(key) is Term else key

    def _root(self, root: Hashable) -> Pointer:
        if type(root) is Term:
            if root.operation == "address":
                return values.pointee(self.value(root.operands[0]))
            return Pointer(Term(root.operation, tuple(map(self.value, root.operands))))
        if type(root) is int or type(root) is Allocation:
            capacity = root.capacity if type(root) is Allocation else None
            return Pointer(self.renamed.setdefault(("root", root), Allocation(capacity)))
        return Pointer(root)

    def _term(self, term: Term) -> Value:
        operation, first = term.operation, term.operands[0]
        if operation == "at":
            return load(self._memory, self._root(first))
        if operation == "part":
            found = values.part(self.value(first), self._key(term.operands[1]))
            return Symbol() if found is values.MOVED else found
        if operation == "variant":
            return values.discriminant(self.value(first))
        operands = tuple(map(self.value, term.operands))
        if operation in OPERATIONS and len(operands) == 2:
            return values.compute(operation, *operands)
        return Term(operation, operands)

    def condition(self, condition: Condition) -> Condition | None:
        """None if it cannot hold at this call."""
        result: Condition | None = ALWAYS
        for subject, allowed in condition.items():
            if type(subject) is AnyOf:
                ways = (self.condition(dict(each)) for each in subject.ways)
                more = conditions.any_of([each for each in ways if each is not None])
            else:
                more = values.implied(self.value(subject), allowed, self._call.condition)
            if more is None or result is None:
                return None
            result = conditions.both(result, more)
        return result

    def held(self, held: Iterable[tuple[Guard, Condition]]) -> list[tuple[Guard, Condition]]:
        found = []
        for guard, needed in held:
            condition = self.condition(needed)
            if condition is None:
                continue
            if not guard.given:
                new = self.value(guard)
                assert type(new) is Guard
                found.append((new, condition))
                continue
            for brought, before in self._call.held:
                if brought in self.given[guard]:
                    whole = conditions.both(before, condition)
                    found += [] if whole is None else [(brought, whole)]
        return found

    def memory(self, memory: Memory, roots: Iterable[Value]) -> Memory:
        """The callee's own memory that these values lead to."""
        found: Memory = {}
        seen: set[Value] = set()
        pending = list(roots)
        while pending:
            value = pending.pop()
            if type(value) is int or value in seen:
                continue
            seen.add(value)
            if type(value) is Aggregate:
                pending += (*value.fields.values(), value.base)
            elif type(value) is Either:
                pending += [each for _, each in value.options]
            elif type(value) is Carrier:
                pending += (value.base, *value.carried)
            elif type(value) is Term and value.operation in (*values.DEFERRED, "items"):
                pending += value.operands
            elif type(value) in (Pointer, Symbol, Guard):
                root = values.pointee(value).root
                if root in memory and not values.is_public(Pointer(root)):
                    target = self._root(root)
                    if not target.keys and target.root not in self._memory:
                        found[target.root] = self.value(memory[root])
                        pending.append(memory[root])
        return found

    def event(self, event: Event) -> Event | None:
        """None if it cannot happen at this call."""
        call = self._call
        inner = self.condition(event.condition)
        condition = None if inner is None else conditions.both(call.condition, inner)
        if condition is None:
            return None
        counts = [self.value(each) for each in event.counts]
        counts = [each for each in counts if all(c != 1 for _, c in values.options(each))]
        if any(type(each) is int for each in counts):
            return None
        held = (*(() if event.threads else self._outer), *self.held(event.held))
        sweep = call.sweep if event.sweep is UNTESTED else event.sweep and self.value(event.sweep)
        threads = [self.value(each) for each in event.threads]
        return Event(
            self._action(event.action),
            call.chain + event.chain,
            tuple(each for each in held if not each[1] or conditions.agree(each[1], condition)),
            condition,
            sweep if type(sweep) is Pass else None,
            (*call.threads, *(each for each in threads if type(each) is Thread)),
            call.is_remote or event.is_remote,
            (*call.counts, *counts),
            call.is_echo or event.is_echo,
        )

    def _action(self, action: Action) -> Action:
        if type(action) is Acquire:
            return replace(action, lock=self._subject(action.lock))
        if type(action) is Exchange:
            return replace(action, channel=self._subject(action.channel))
        if type(action) is Run:
            own = self.memory(action.memory, (action.target, *action.arguments))
            return replace(
                action,
                target=self.value(action.target),
                arguments=tuple(map(self.value, action.arguments)),
                memory={**self._memory, **own} if own else self._memory,
            )
        assert type(action) is Mark
        return replace(action, thread=action.thread and self.value(action.thread))
