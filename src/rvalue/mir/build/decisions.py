"""The branches that choose among patterns.

Each pattern is a *row* of checks. One switch serves the longest run of rows that all check the same
place, and a row that then fails falls through to the rows after the run. So no row is ever copied,
but for the alternatives of an or-pattern, and the graph is as large as the patterns are.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from rvalue.infer import typed
from rvalue.infer.typed import Expr, Pattern
from rvalue.mir import body as mir
from rvalue.mir.body import Operand, Place
from rvalue.mir.build import calls, values
from rvalue.mir.build.builder import SCALARS, Builder
from rvalue.mir.build.patterns import Binding, Check, Flat, flatten
from rvalue.source.spans import Span
from rvalue.types.terms import BOOL, FLOAT, FN_DEF, REF, bool_, make, ref, usize


class Leaf(Struct):
    """One way for a pattern to match. If a guard then fails, control goes on at `failure`."""

    entry: int
    failure: int
    bindings: list[Binding]
    matched: Span | None = None  # None where a closure has captured only parts of the scrutinee.


class Decision(NamedTuple):
    leaves: list[list[Leaf]]  # For each pattern, in the order of its alternatives.
    tested: list[Place]  # What a guard must not change.


class _Row(Struct):
    arm: int
    checks: list[Check]  # Any "or" checks come last.
    choices: tuple[tuple[Check, int], ...] = ()
    start: int | None = None  # The block from which no earlier row is left.
    joins: int | None = None  # In an or-pattern whose choice does not matter, where all go on.


def decide(
    b: Builder,
    place: Place,
    span: Span,
    arms: Sequence[tuple[Pattern, bool]],
    otherwise: int | None,
    head: Span,
) -> Decision:
    """`arms` has each pattern, and whether it has a guard. Without `otherwise`, one must match.

    `span` is the scrutinee's, and `head` is that of `match x`, or of a lone pattern.
    """
    flats = [flatten(b, pattern, place) for pattern, _ in arms]
    guarded = [has_guard for _, has_guard in arms]
    decider = _Decider(b, span, head, flats, guarded)
    end = b.new_block() if otherwise is None else otherwise
    first = b.current
    decider.reached.add(first)
    rows = [_Row(arm, _or_last(flat.checks)) for arm, flat in enumerate(flats)]
    decider.rows(rows, first, end)
    if otherwise is None and place.local >= 0:
        # That no other value can occur is only true of a whole one, so it has to be whole.
        reader = first if end in decider.ruled_out else end
        b.blocks[reader].statements.append(mir.FakeRead(span, "match", place))

    found = sorted(decider.matched, key=lambda each: (each[0].arm, [n for _, n in each[0].choices]))
    if any(guarded) or decider.has_dead_rows or not (otherwise is None or end in decider.reached):
        following = [*(row.start for row, _ in found[1:]), otherwise]
        for (_, leaf), start in zip(found, following, strict=False):
            if start is not None:
                _add_false_edges(b, span, leaf, start)
    leaves: list[list[Leaf]] = [[] for _ in arms]
    for row, leaf in found:
        leaf.matched = span if place.local >= 0 else None
        leaves[row.arm].append(leaf)
    tested = [each for flat in flats for each in _tested(b, flat)] if any(guarded) else []
    return Decision(leaves, list(dict.fromkeys(tested)))


def _add_false_edges(b: Builder, span: Span, leaf: Leaf, following: int) -> None:
    """To the checks, any pattern may fail and be followed by the next, however the switches go."""
    entry, failure = b.new_block(), b.new_block()
    b.blocks[leaf.entry].terminator = mir.FalseEdge(span, entry, following)
    b.blocks[failure].terminator = mir.FalseEdge(span, leaf.failure, following)
    leaf.entry, leaf.failure = entry, failure


def _or_last(checks: list[Check]) -> list[Check]:
    return sorted(checks, key=lambda check: check.kind == "or") if len(checks) > 1 else checks


def _tested(b: Builder, flat: Flat) -> Iterator[Place]:
    """The places that are checked, and the pointers on the way to them and to what is bound."""
    places = [each.place for each in flat.bindings if isinstance(each, Binding)]
    pending = list(flat.checks)
    while pending:
        check = pending.pop()
        pending += check.inner
        if check.kind == "or":
            for alternative in check.key:
                yield from _tested(b, alternative)
        elif check.place.local >= 0:
            places.append(check.place)
            yield check.place
    for place in places:
        for length, step in enumerate(place.projections):
            if step.kind == mir.DEREF and place.local >= 0:
                yield b.body.prefix(place, length)


class _Decider:
    def __init__(
        self, b: Builder, span: Span, head: Span, flats: list[Flat], guarded: list[bool]
    ) -> None:
        self.b = b
        self.span = span
        self.head = head
        self.flats = flats
        self.guarded = guarded
        self.matched: list[tuple[_Row, Leaf]] = []
        self.reached: set[int] = set()
        self.ruled_out: set[int] = set()  # Where an enum that is none of its variants would go.
        self.has_dead_rows = False

    def rows(self, rows: list[_Row], start: int, otherwise: int) -> None:
        rows = [each for row in rows for each in self._split_if_only_or(row)]
        position = 0
        while position < len(rows):
            row, rest = rows[position], self.b.new_block()
            self.has_dead_rows |= start not in self.reached
            if row.start is None:
                row.start = start
            if not row.checks:
                self._match(row, start, rest)
            elif row.checks[0].kind == "or":
                self._alternatives(row, start, rest)
            elif row.checks[0].kind == "compare":
                self._compare(row, start, rest)
            else:
                position += self._switch(rows, position, start, rest) - 1
            position += 1
            start = rest
        self._goto(start, otherwise)

    def _goto(self, start: int, target: int) -> None:
        self.b.blocks[start].terminator = mir.Goto(self.span, target)
        if start in self.reached:
            self.reached.add(target)
        if start in self.ruled_out:
            self.ruled_out.add(target)

    def _reached_block(self) -> int:
        block = self.b.new_block()
        self.reached.add(block)
        return block

    def _match(self, row: _Row, start: int, rest: int) -> None:
        if row.joins is not None:
            self._goto(start, row.joins)
            return
        bindings = list(self.flats[row.arm].chosen_bindings(dict(row.choices)))
        self.matched.append((row, Leaf(start, rest, bindings)))
        if self.guarded[row.arm]:
            self.reached.add(rest)

    # Or-patterns

    def _split(self, row: _Row) -> list[_Row]:
        check, *others = row.checks
        return [
            _Row(
                row.arm,
                _or_last(alternative.checks + others),
                (*row.choices, (check, number)),
                None if number else row.start,
                row.joins,
            )
            for number, alternative in enumerate(check.key)
        ]

    def _split_if_only_or(self, row: _Row) -> list[_Row]:
        """So that `1 | 2 => a, 3 | 4 => b` is one switch."""
        if len(row.checks) != 1 or row.checks[0].kind != "or":
            return [row]
        return [each for part in self._split(row) for each in self._split_if_only_or(part)]

    def _alternatives(self, row: _Row, start: int, rest: int) -> None:
        """A guard runs once for each alternative that matches; without one, they can join up."""
        check, *others = row.checks
        if self.guarded[row.arm] or any(alternative.bindings for alternative in check.key):
            self.rows(self._split(row), start, rest)
        else:
            joined = self.b.new_block()
            self.rows([_Row(row.arm, [check], joins=joined)], start, rest)
            self.rows([replace(row, checks=others)], joined, rest)

    # Switches

    def _switch(self, rows: list[_Row], first: int, start: int, rest: int) -> int:
        """Switch on the first row's first check. Returns how many rows that settles."""
        leader = rows[first].checks[0]
        cases: dict[Any, list[_Row]] = {}
        ranges: list[tuple[int, int]] = []
        spans: list[Span] = []
        for position in range(first, len(rows)):
            row = rows[position]
            same = (c for c in row.checks if c.kind == leader.kind and c.place == leader.place)
            check = next(same, None)
            if check is None:
                break
            if check.key not in cases:
                if check.kind != "variant" and not _insert_if_disjoint(ranges, check.key):
                    break
                cases[check.key] = []
                spans.append(check.span or self.head)
            row.checks = _or_last([each for each in row.checks if each is not check] + check.inner)
            cases[check.key].append(row)
        targets = {key: self._reached_block() for key in cases}
        self.b.enter(start)
        terminator = self._terminator(leader, targets, ranges, rest)
        for span in dict.fromkeys(each for each in spans if each is not spans[0]):
            cause: mir.FakeReadCause = "length" if leader.kind == "length" else "range"
            self.b.emit(mir.FakeRead(span, cause, self.b.captured(self.span, leader.place)))
        self.b.blocks[start].terminator = terminator
        self.reached.update(mir.successors(terminator))
        for key, chosen in cases.items():
            self.rows(chosen, targets[key], rest)
        return sum(map(len, cases.values()))

    def _terminator(
        self, check: Check, targets: dict[Any, int], ranges: list[tuple[int, int]], rest: int
    ) -> mir.Terminator:
        b, span = self.b, self.span
        place = b.captured(span, check.place)
        if check.kind == "variant":
            otherwise = None if len(targets) == len(check.key.parent.children) else rest
            if otherwise is None:
                self.ruled_out.add(rest)
            return mir.SwitchVariant(span, place, list(targets), list(targets.values()), otherwise)
        if check.kind == "length":
            value = b.stored(check.span or span, usize, mir.Length(place))
        else:
            span = check.span or self.head
            value = mir.Copy(span, place.ty, place)
        if value.ty.kind == BOOL:
            return mir.If(span, value, targets.get((1, 1), rest), targets.get((0, 0), rest))
        return mir.Switch(span, value, ranges, [targets[each] for each in ranges], rest)

    # Constants that are not literals of an integer type

    def _compare(self, row: _Row, start: int, rest: int) -> None:
        b = self.b
        check, *row.checks = row.checks
        b.enter(start)
        pattern, place = check.key, b.captured(self.span, check.place)
        if type(pattern) is typed.RangePattern:
            limits = ((">=", pattern.low), ("<=" if pattern.inclusive else "<", pattern.high))
            for operator, limit in limits:
                if limit is not None:
                    self._require(self._relation(operator, place, limit, pattern.span), rest)
        elif type(pattern) is not typed.ConstantPattern:
            unknown = mir.Opaque("a pattern that is not known")
            self._require(b.stored(pattern.span, bool_, unknown), rest)
        elif place.ty.kind in SCALARS:
            span = pattern.span if place.ty.kind == FLOAT else self.head
            self._require(self._relation("==", place, pattern.value, span), rest)
        else:
            self._require(self._equality(place, pattern.value), rest)
        self.rows([row], b.current, rest)

    def _require(self, condition: Operand, rest: int) -> None:
        passed = self._reached_block()
        self.reached.add(rest)
        self.b.end(mir.If(self.span, condition, passed, rest), passed)

    def _relation(self, operator: str, place: Place, constant: Expr, span: Span) -> Operand:
        left, right = mir.Copy(span, place.ty, place), values.operand(self.b, constant)
        return self.b.stored(constant.span, bool_, mir.BinaryOp(operator, left, right))

    def _equality(self, place: Place, constant: Expr) -> Operand:
        """A constant in a pattern has a derived `PartialEq`, so calling that is matching it."""
        b, span = self.b, constant.span
        expected = values.operand(b, constant)
        if expected.ty.kind != REF:
            held = b.store(span, expected.ty, expected)
            expected = b.stored(span, ref(held.ty), mir.Ref("shared", held, "pattern"))
        elif place.ty.kind == REF:
            place = place.deref(place.ty.pointee)
        actual = b.stored(span, ref(place.ty), mir.Ref("shared", place, "pattern"))
        method = make(FN_DEF, b.types.lang("eq").members("eq")[0], (place.ty, expected.ty.pointee))
        result = b.scratch(bool_, span)
        calls.call_method(b, span, method, [actual, expected], result, "pattern")
        return mir.Move(span, bool_, result)


def _insert_if_disjoint(ranges: list[tuple[int, int]], new: tuple[int, int]) -> bool:
    at = bisect_left(ranges, new)
    if (at and ranges[at - 1][1] >= new[0]) or (at < len(ranges) and ranges[at][0] <= new[1]):
        return False
    ranges.insert(at, new)
    return True
