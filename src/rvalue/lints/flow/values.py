"""Symbolic values. Equal values are surely equal when the program runs; others may be anything."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Final

from msgspec import Struct

from rvalue.lints.catalog import LockKind
from rvalue.names.definitions import Def
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.types.context import Types

# One of the classes below, or an int.
Value = Hashable
# A field's index; in an enum, its variant and index; a `Term` for an element; or `DATA`.
Key = Hashable

DATA: Final = "data"  # What a lock protects.


class Symbol(Struct, eq=False):
    """A value of which little is known.

    `carried` has the guards and closures somewhere inside it, and `items` some of the elements of
    a collection or an iterator, each with its type.
    """

    carried: tuple[Value, ...] = ()
    items: tuple[tuple[Ty, Value], ...] = ()


class Allocation(Struct, eq=False):
    """The memory behind a new `Box`, `Rc` or `Arc`."""


class Term(Struct, frozen=True, cache_hash=True):
    """The result of a pure operation."""

    operation: str
    operands: tuple[Hashable, ...]


class Pointer(Struct, frozen=True, cache_hash=True):
    """An address, and any kind of pointer to it.

    `root` is a local's slot (an int), a static, an `Allocation`, or the unknown pointer itself.
    """

    root: Hashable
    keys: tuple[Key, ...] = ()

    def to(self, key: Key) -> Pointer:
        return Pointer(self.root, (*self.keys, key))


class Aggregate(Struct, eq=False):
    """A value with known parts; any others are those of `base`. It is never changed in place."""

    fields: dict[Key, Value]
    base: Value | None = None
    variant: Def | None = None  # Of an enum.
    closure: Ty | None = None
    remark: object = None  # How else taking a lock may have ended, or what a closure is given.


class Choice(Struct, eq=False):
    """An enum after paths have joined: one of these, each of another variant."""

    records: tuple[Aggregate, ...]


class Guard(Struct, frozen=True, cache_hash=True):
    """`origin` is the acquiring call, and `serial` tells apart what it gave in several passes."""

    lock: Pointer
    kind: LockKind
    origin: Hashable
    serial: int


MOVED: Final = Symbol()


def variant_of(variant: Def, *values: Value, remark: object = None) -> Aggregate:
    fields: dict[Key, Value] = {(variant, index): each for index, each in enumerate(values)}
    return Aggregate(fields, None, variant, None, remark)


def perhaps(types: Types, value: Value) -> Value:
    """`Some(value)` or `None`."""
    return Choice((variant_of(types.lang("Some"), value), variant_of(types.lang("None"))))


def element(index: Value) -> Key:
    return Term("element", (index,))


def part(value: Value, key: Key) -> Value:
    while type(value) is Aggregate:
        if key in value.fields:
            return value.fields[key]
        if value.base is None:
            return Term("part", (value, key))
        value = value.base
    if type(value) is Choice and type(key) is tuple:
        for record in value.records:
            if record.variant is key[0]:
                return part(record, key)
    return MOVED if value is MOVED else Term("part", (value, key))


def with_part(value: Value, keys: tuple[Key, ...], new: Value) -> Value:
    if not keys:
        return new
    key = keys[0]
    inner = with_part(part(value, key), keys[1:], new)
    if type(key) is Term and type(key.operands[0]) is not int:
        return Aggregate(
            {key: inner}, Symbol(tuple(carried(value)))
        )  # It may be any other element.
    if type(value) is Aggregate:
        return Aggregate({**value.fields, key: inner}, value.base, value.variant, value.closure)
    if type(value) is Choice and type(key) is tuple:
        return with_part(next((r for r in value.records if r.variant is key[0]), MOVED), keys, new)
    return Aggregate({key: inner}, value)


def pointee(value: Value) -> Pointer:
    if type(value) is Pointer:
        return value
    if type(value) is Guard:
        return value.lock.to(DATA)
    return Pointer(Term("address", (value,)))


def carried(value: Value) -> Iterator[Value]:
    """The guards and closures that a value owns."""
    if type(value) is Guard:
        yield value
    elif type(value) is Symbol:
        yield from value.carried
    elif type(value) is Aggregate:
        if value.closure is not None:
            yield value
        for field in value.fields.values():
            yield from carried(field)
        yield from carried(value.base)
    elif type(value) is Choice:
        for record in value.records:
            yield from carried(record)
    elif type(value) is Term and value.operation == "function":
        yield value


def guards_in(value: Value) -> list[Guard]:
    return [each for each in dict.fromkeys(carried(value)) if type(each) is Guard]


def join(left: Value, right: Value) -> Value:
    """What is known of a value that is one of these two."""
    if left is right or left == right or right is MOVED:
        return left
    if left is MOVED:
        return right
    lefts, rights = alternatives(left), alternatives(right)
    if lefts and rights:
        by_variant = {record.variant: record for record in lefts}
        for record in rights:
            known = by_variant.get(record.variant)
            by_variant[record.variant] = _join_parts(known, record) if known else record
        records = tuple(by_variant.values())
        return records[0] if len(records) == 1 else Choice(records)
    if (type(left) is Aggregate or type(right) is Aggregate) and not lefts and not rights:
        closures = [each.closure if type(each) is Aggregate else None for each in (left, right)]
        if closures[0] is closures[1]:
            return _join_parts(left, right)
    items = [item for each in (left, right) if type(each) is Symbol for item in each.items]
    owned = dict.fromkeys([*carried(left), *carried(right)])
    return Symbol(tuple(owned), tuple(dict.fromkeys(items)))


def alternatives(value: Value) -> tuple[Aggregate, ...]:
    if type(value) is Choice:
        return value.records
    return (value,) if type(value) is Aggregate and value.variant is not None else ()


def _join_parts(left: Value, right: Value) -> Aggregate:
    records = [each for each in (left, right) if type(each) is Aggregate]
    keys = dict.fromkeys(key for record in records for key in record.fields)
    fields = {key: join(part(left, key), part(right, key)) for key in keys}
    bases = [each.base if type(each) is Aggregate else each for each in (left, right)]
    base = None if bases[0] is None or bases[1] is None else join(*bases)
    return Aggregate(fields, base, records[0].variant, records[0].closure)
