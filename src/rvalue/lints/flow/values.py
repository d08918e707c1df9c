"""Symbolic values. Equal values are surely equal when the program runs; others may be anything.

A value is in terms of its own body: of the `Parameter`s, and of memory as it was on entry.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import reduce
from typing import Final, Literal

from msgspec import Struct

from rvalue.lints.flow import conditions
from rvalue.lints.flow.conditions import ALWAYS, FALSE, TRUE, Condition, Range
from rvalue.mir.body import Body, LocalDecl
from rvalue.source.spans import Span
from rvalue.types.display import show
from rvalue.types.environment import Environment
from rvalue.types.integers import OPERATIONS
from rvalue.types.terms import HAS_PARAM, Args, Ty, erase_all
from rvalue.workspace.known.locks import LockKind, Mode

# One of the classes below, an int, or a text.
Value = Hashable
# A field, as an index or, in an ADT, a variant and an index; an `element`; or one of these.
Key = Hashable

DATA: Final = "data"  # What a lock protects.
ITEMS: Final = "items"  # In a collection's buffer: what was seen to be put there.
TYPE: Final = "type"  # What a trait object is.
START: Final = "start"  # In a lazy value: what makes it.
READY: Final = "ready"  # In a once cell: whether its value is made.
COUNT: Final = "count"  # How many `Rc`s or `Arc`s own an allocation.

MAX_CHOICES: Final = 64  # Of pointers or code.
_MAX_SCALAR_CHOICES: Final = 4  # More would only rule out more paths.
_MOST_TESTS: Final = 6
COMPARISONS: Final = ("==", "<", "<=", ">", ">=")


class Symbol(Struct, eq=False):
    """A value of which nothing is known. `limit` says which of ours is to blame, if one is."""

    limit: str = ""


class Parameter(Struct, frozen=True):
    number: int


class Allocation(Struct, eq=False):
    """The memory of a new `Box`, `Rc`, `Arc` or channel, or of a callee's local."""

    capacity: int | None = None  # Of a bounded channel; -1 if it is not a constant.


class Term(Struct, frozen=True, cache_hash=True):
    """The result of a pure operation."""

    operation: str
    operands: tuple[Hashable, ...]


class Pointer(Struct, frozen=True, cache_hash=True):
    """An address, and any kind of pointer to it.

    `root` is a local's number, an `Allocation`, or a `Term` for a static or an unknown pointer.
    """

    root: Hashable
    keys: tuple[Key, ...] = ()

    def to(self, key: Key) -> Pointer:
        return Pointer(self.root, (*self.keys, key))


class Instance(Struct, frozen=True, cache_hash=True):
    """A body with the generic arguments that matter. They are in terms of `env`."""

    body: Body
    args: Args | None
    env: Environment

    def ty(self, ty: Ty) -> Ty:
        if self.args is None or not ty.flags & HAS_PARAM:
            return ty
        return self.env.instantiate(ty, self.args)


class Typed(Struct, frozen=True):
    """A type in its environment. As a value, it is a function, or says what a trait object is."""

    ty: Ty
    env: Environment


class Aggregate(Struct, eq=False):
    """A value with known parts; any others are those of `base`. It is never changed in place."""

    fields: dict[Key, Value]
    base: Value | None = None
    variant: int | None = None  # Of an enum.
    code: Instance | None = None  # Of a closure or a coroutine.


class Either(Struct, eq=False):
    """One of several values, after paths have joined. Each has the condition of its path."""

    options: tuple[tuple[Condition, Value], ...]


class Carrier(Struct, frozen=True):
    """`base`, which owns these guards, closures, futures and threads somewhere inside it.

    In an enum, the variants in `empty` own none.
    """

    base: Value
    carried: tuple[Value, ...]
    empty: frozenset[int] = frozenset()


class Site(Struct, eq=False):
    """A call or a drop. With `gives_code`, the body passes a closure or function that it names."""

    body: Body
    block: int
    span: Span
    is_own: bool  # The body is the project's.
    callee: str = ""
    name: Span | None = None  # Of a method.
    gives_code: bool = False


Chain = tuple[Site, ...]  # From the body in hand down to where something happens.


class Subject(Struct, eq=False):
    """A lock or a channel. `inner` is how a callee saw it, which may know its fields better."""

    address: Pointer
    ty: Ty
    inner: Subject | None = None


class End(Struct):
    """Where a guard is dropped, and the variable or temporary whose scope ends there."""

    site: Site
    holder: LocalDecl | None


class Guard(Struct, eq=False):
    """One acquisition of a lock. `chain` leads to it, or to the call that returned it.

    One that was `given` stands for all that the caller has in that value.
    """

    lock: Subject
    kind: LockKind
    mode: Mode
    ty: Ty  # The guard's own type, or else the lock's.
    chain: Chain
    origin: Span  # Of the call that took the lock.
    ends: list[End]
    given: Value | None = None
    is_lent: bool = False  # It was given behind a `&mut`.
    is_attempt: bool = False
    is_sorted: bool = False  # Which lock it is was decided by comparing two things.
    is_forgotten: bool = False


class Thread(Struct, eq=False):
    """A thread or a task. A "local" one runs on the thread that started it."""

    origin: tuple[Span, ...]
    kind: Literal["free", "scoped", "local"]


class Pass(Struct, eq=False):
    """The index that one pass of a loop has. All passes of one `iteration` have different ones.

    Without that, it is any index at all.
    """

    iteration: Value


MOVED: Final = Symbol()
ADAPTING: Final = ("for each", "next")  # Terms for what an iterator runs for each item.
# Terms that stand for something that runs later, or waits when it is awaited.
DEFERRED: Final = ("request", "channel use", "method", *ADAPTING)


def element(index: Value) -> Key:
    return Term("element", (index,))


def stored(code: Ty) -> Key:
    """In a lock: the code of this type that was put into some collection under its guard."""
    return f"stored {show(erase_all(code))}"


def static(name: Hashable) -> Pointer:
    return Pointer(Term("static", (name,)))


def initial(root: Hashable) -> Value:
    return MOVED if type(root) is int else Term("at", (root,))


def carrying(base: Value, items: Iterable[Value], empty: frozenset[int] = frozenset()) -> Value:
    if type(base) is Carrier:
        items, empty = (*base.carried, *items), base.empty
        base = base.base
    distinct = tuple(dict.fromkeys(items))
    return Carrier(base, distinct, empty) if distinct else base


def bare(value: Value) -> Value:
    return value.base if type(value) is Carrier else value


def part(value: Value, key: Key) -> Value:
    while type(value) is Aggregate:
        fields = value.fields
        if key in fields:
            return fields[key]
        if type(key) is Term and (items := _items_at(value, key)):
            return either([*items, (ALWAYS, Term("part", (value.base or value, key)))])
        if value.base is None:
            return Term("part", (value, key))
        value = value.base
    if type(value) is Either:
        fitting = [(c, each) for c, each in value.options if _may_have(each, key)]
        return either([(c, part(each, key)) for c, each in fitting])
    if type(value) is Carrier:
        return Carrier(part(value.base, key), value.carried)
    if type(value) is Guard:
        return Carrier(Term("part", (value, key)), (value,))
    return MOVED if value is MOVED else Term("part", (value, key))


def _items_at(buffer: Aggregate, key: Term) -> list[tuple[Condition, Value]]:
    """A loop meets each item that was put there, one in each pass. Any index may find code."""
    index = key.operands[0]
    known = [
        item
        for at, stored in buffer.fields.items()
        if at == ITEMS or (type(at) is Term and buffer.base is None)
        for _, item in options(stored)
        if not (type(item) is Term and item.operands[-1] == ITEMS)
    ]
    if type(index) is not Pass:
        known = [item for item in known if len(known) == 1 and next(carried(item), None)]
    place = "index of" if type(index) is Pass and index.iteration is not None else "place of"
    return [({Term(place, (item,)): conditions.only(key)}, item) for item in known]


def _may_have(value: Value, key: Key) -> bool:
    """A field of one variant is in no other."""
    if type(value) is not Aggregate or value.variant is None or value.base is not None:
        return True
    return key in value.fields


def with_part(value: Value, keys: Sequence[Key], new: Value) -> Value:
    if not keys:
        return new
    key = keys[0]
    if type(value) is Either and any(type(each) is Aggregate for _, each in value.options):
        options = [
            (c, with_part(v, keys, new) if _may_have(v, key) else v) for c, v in value.options
        ]
        return Either(tuple(options))
    inner = with_part(part(value, key), keys[1:], new)
    if type(value) is not Aggregate:
        return Aggregate({key: inner}, value)
    fields = value.fields
    if type(key) is Term and type(key.operands[0]) is not int and len(keys) == 1:
        # It may be any other element.
        others = carrying(Symbol(), carried(value))
        return Aggregate({key: inner}, others)
    return Aggregate({**fields, key: inner}, value.base, value.variant, value.code)


def pointee(value: Value) -> Pointer:
    if type(value) is Pointer:
        return value
    if type(value) is Guard:
        return value.lock.address.to(DATA)
    if type(value) is Carrier:
        return pointee(value.base)
    if type(value) is Term and value.operation == "items":
        return pointee(value.operands[0])
    return Pointer(Term("address", (value,)))


def reference_to(address: Pointer) -> Value:
    """A literal text stays itself when it is borrowed again, so that it can be compared."""
    root = address.root
    is_whole = type(root) is Term and root.operation == "address" and not address.keys
    return (
        root.operands[0]
        if type(root) is Term and is_whole and type(root.operands[0]) is str
        else address
    )


def targets(address: Pointer) -> Sequence[tuple[Condition, Pointer]]:
    """Where a pointer that a branch chose may point."""
    root = address.root
    if type(root) is Term and root.operation == "address" and type(root.operands[0]) is Either:
        options = [(c, pointee(each)) for c, each in root.operands[0].options]
        return [(c, Pointer(each.root, each.keys + address.keys)) for c, each in options]
    return ((ALWAYS, address),)


def carried(value: Value) -> Iterator[Value]:
    """The guards, closures, futures and threads that a value owns."""
    if type(value) is Guard or type(value) is Thread or type(value) is Typed:
        yield value
    elif type(value) is Carrier:
        yield from value.carried
        yield from carried(value.base)
    elif type(value) is Aggregate:
        if value.code is not None:
            yield value
        for key, field in value.fields.items():
            if key != TYPE:
                inside = carried(field)
                yield from (g for g in inside if type(g) is Guard) if value.code else inside
        yield from carried(value.base)
    elif type(value) is Either:
        for _, option in value.options:
            yield from carried(option)
    elif type(value) is Term and value.operation in DEFERRED:
        yield value


def guards_in(value: Value) -> list[Guard]:
    return [each for each in dict.fromkeys(carried(value)) if type(each) is Guard]


def options(value: Value) -> Sequence[tuple[Condition, Value]]:
    return value.options if type(value) is Either else ((ALWAYS, value),)


def either(choices: Iterable[tuple[Condition, Value]]) -> Value:
    """The simplest value that is one of these. Records of one shape are joined field by field."""
    groups: dict[Hashable, list[tuple[Condition, Value]]] = {}
    for outer, choice in choices:
        for inner, value in options(choice):
            if value is not MOVED and (condition := conditions.both(outer, inner)) is not None:
                is_record = type(value) is Aggregate
                shape = (Aggregate, value.variant, value.code) if type(value) is Aggregate else None
                groups.setdefault(shape if is_record else value, []).append((condition, value))
    merged = [_merged(group) for group in groups.values()]
    if len(merged) <= 1:
        return merged[0][1] if merged else MOVED
    is_scalar = all(type(value) in (int, Symbol) or _is_computed(value) for _, value in merged)
    if len(merged) <= (_MAX_SCALAR_CHOICES if is_scalar else MAX_CHOICES):
        return Either(tuple(merged))
    limit = "" if is_scalar else f"a branch chooses among more than {MAX_CHOICES} values"
    return carrying(Symbol(limit), (each for _, value in merged for each in carried(value)))


def _is_computed(value: Value) -> bool:
    return type(value) is Term and value.operation in (*OPERATIONS, "!", "cast", "call")


def _merged(group: Sequence[tuple[Condition, Value]]) -> tuple[Condition, Value]:
    condition, first = reduce(conditions.common, (each for each, _ in group)), group[0][1]
    if type(first) is not Aggregate or all(value is first for _, value in group):
        return condition, first
    records = [(c, value) for c, value in group if type(value) is Aggregate]
    keys = dict.fromkeys(key for _, record in records for key in record.fields)
    fields = {key: either([(c, part(record, key)) for c, record in records]) for key in keys}
    bases = [(c, record.base) for c, record in records if record.base is not None]
    return condition, Aggregate(fields, either(bases) if bases else None, first.variant, first.code)


def join(left: Value, right: Value, on_left: Condition, on_right: Condition) -> Value:
    """A value that is `left` on one path and `right` on another."""
    if left is right or right is MOVED or left == right:
        return left
    if left is MOVED:
        return right
    # A record that only one path wrote into is still the same record.
    if type(left) is Aggregate and left.base == right:
        right = Aggregate({}, right, left.variant, left.code)
    elif type(right) is Aggregate and right.base == left:
        left = Aggregate({}, left, right.variant, right.code)
    return either(((on_left, left), (on_right, right)))


def discriminant(value: Value) -> Value:
    while type(value) is Aggregate and value.variant is None and value.base is not None:
        value = value.base
    if type(value) is Either:
        return Either(tuple((c, discriminant(each)) for c, each in value.options))
    if type(value) is Aggregate and value.variant is not None:
        return value.variant
    return Symbol() if value is MOVED else Term("variant", (value,))


def compute(operation: str, left: Value, right: Value) -> Value:
    if operation == "!=":
        return Term("!", (compute("==", left, right),))
    if type(left) is int and type(right) is int and operation in (*COMPARISONS, "+", "-"):
        return int(OPERATIONS[operation](left, right))
    if operation == "==" and Either in (type(left), type(right)) and left is not right:
        pairs = [(conditions.both(c, d), a, b) for c, a in options(left) for d, b in options(right)]
        return either([(c, compute("==", a, b)) for c, a, b in pairs if c is not None])
    if operation in COMPARISONS:
        if left == right:
            return int("=" in operation)
        if operation == "==" and (is_constant(left) or _is_new(left)):
            if is_constant(right) or (_is_new(left) and _is_new(right)):
                return 0
            left, right = right, left
        return Term(operation, (left, right))
    nested = (each for each in (left, right) if type(each) is Term and _is_computed(each))
    inner = (operand for each in nested if each.operation != "call" for operand in each.operands)
    is_deep = any(type(each) is Term and each.operation in OPERATIONS for each in inner)
    return Symbol() if is_deep else Term(operation, (left, right))


def is_constant(value: Value) -> bool:
    return type(value) is int or type(value) is str or type(value) is bytes


def _is_new(value: Value) -> bool:
    return type(value) is Pointer and type(value.root) is Allocation and not value.keys


def implied(value: Value, allowed: Range, known: Condition) -> Condition | None:
    """What follows if the value is in the range; None if it cannot be, given what is `known`."""
    if type(value) is Term and value.operation in OPERATIONS:
        value = compute(value.operation, *(_settled(each, known) for each in value.operands))
    if is_constant(value):
        return ALWAYS if allowed.allows(value) else None
    if type(value) is Either:
        found = None
        for condition, option in value.options:
            more = implied(option, allowed, known) if conditions.agree(condition, known) else None
            whole = None if more is None else conditions.both(condition, more)
            if whole is not None:
                found = whole if found is None else conditions.common(found, whole)
        return found
    if type(value) is Term and allowed in (TRUE, FALSE):
        first, last = value.operands[0], value.operands[-1]
        if value.operation == "!":
            return implied(first, FALSE if allowed == TRUE else TRUE, known)
        if value.operation == "==" and is_constant(last):
            return implied(first, Range(allowed == TRUE, frozenset([last])), known)
    fact = {value: allowed}
    return fact if conditions.agree(fact, known) else None


def _settled(value: Value, known: Condition) -> Value:
    allowed = known.get(value)
    is_constant = allowed is not None and allowed.is_inside and len(allowed.members) == 1
    return next(iter(allowed.members)) if allowed and is_constant else value


def leaves(value: Value) -> Iterator[Value]:
    """What a term or an address is built from."""
    pending = [value]
    while pending:
        each = pending.pop()
        if type(each) is Term:
            if each.operation == "at":
                pending.append(Pointer(each.operands[0]))
            else:
                pending += each.operands
        elif type(each) is Pointer:
            if type(each.root) is int:
                yield each
            else:
                pending.append(each.root)
            pending += [key for key in each.keys if type(key) is Term]
        elif type(each) is Carrier:
            pending.append(each.base)
        elif type(each) is conditions.AnyOf:
            pending += [subject for way in each.ways for subject, _ in way]
        else:
            yield each


_PRIVATE: Final = (Symbol, Allocation, Pointer, Aggregate, Either, Pass, Guard)


def is_public(value: Value) -> bool:
    """Whether a caller can tell what it is: it rests on parameters and statics alone."""
    return not any(type(each) in _PRIVATE for each in leaves(value))


def for_callers(condition: Condition) -> Condition:
    """The first and last few tests that a caller can decide. Others would only rule out more."""
    public = [each for each in condition.items() if is_public(each[0])]
    ends = (*public[: _MOST_TESTS // 2], *public[-_MOST_TESTS // 2 :])
    return dict(ends)


def simplified(value: Value, done: dict[Value, Value]) -> Value:
    """For callers: one symbol tells a choice's options apart, not all the tests on their paths."""
    if type(value) is not Either and type(value) is not Aggregate:
        return value
    if value not in done:
        if type(value) is Either:
            which, listed = Symbol(), enumerate(value.options)
            done[value] = Either(
                tuple(
                    ({**for_callers(c), which: conditions.only(n)}, simplified(v, done))
                    for n, (c, v) in listed
                )
            )
        elif type(value) is Aggregate:
            fields = {key: simplified(each, done) for key, each in value.fields.items()}
            done[value] = Aggregate(fields, simplified(value.base, done), value.variant, value.code)
    return done[value]


def is_ordering(subject: Value) -> bool:
    """Whether a tested value compares two things that are not constants."""
    while type(subject) is Term and subject.operation in ("variant", "part"):
        subject = subject.operands[0]
    if type(subject) is not Term or subject.operation not in COMPARISONS[1:]:
        return False
    return not any(map(is_constant, subject.operands))
