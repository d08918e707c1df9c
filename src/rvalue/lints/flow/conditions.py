"""Conditions: what the tests on a path have shown, as a range for each value that was tested."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import reduce
from typing import Final, NamedTuple

from msgspec import Struct


class Range(NamedTuple):
    """One of `members`, or else none of them."""

    is_inside: bool
    members: frozenset[Hashable]

    def allows(self, constant: Hashable) -> bool:
        return (constant in self.members) == self.is_inside


# All of its entries hold. It is never changed in place.
Condition = Mapping[Hashable, Range]

ALWAYS: Final[Condition] = {}


_MOST_WAYS: Final = 4  # More would only rule out more paths.


class AnyOf(Struct, frozen=True):
    """A subject that is true if one of these conditions holds, as after `a || b`."""

    ways: tuple[frozenset[tuple[Hashable, Range]], ...]


def only(*members: Hashable) -> Range:
    return Range(True, frozenset(members))


def other_than(*members: Hashable) -> Range:
    return Range(False, frozenset(members))


TRUE: Final = only(1)
FALSE: Final = only(0)


def meet(left: Range, right: Range) -> Range | None:
    if not left.is_inside and not right.is_inside:
        return Range(False, left.members | right.members)
    if not left.is_inside:
        left, right = right, left
    members = left.members & right.members if right.is_inside else left.members - right.members
    return Range(True, members) if members else None


def agree(left: Condition, right: Condition) -> bool:
    if len(left) > len(right):
        left, right = right, left
    for subject, allowed in left.items():
        known = right.get(subject)
        if known is not None and known is not allowed and meet(known, allowed) is None:
            return False
    return True


def both(left: Condition, right: Condition) -> Condition | None:
    """None if they contradict each other."""
    if not left or not right:
        return left or right
    result = dict(left)
    for subject, allowed in right.items():
        narrowed = meet(result[subject], allowed) if subject in result else allowed
        if narrowed is None:
            return None
        result[subject] = narrowed
    return result


def common(left: Condition, right: Condition) -> Condition:
    """What holds if either does."""
    if left is right:
        return left
    return {subject: each for subject, each in left.items() if right.get(subject) == each}


def any_of(ways: Sequence[Condition]) -> Condition | None:
    """What holds if one of these does. It says nothing where they seem to cover all cases."""
    if len(ways) <= 1:
        return ways[0] if ways else None
    if not all(ways):
        return ALWAYS
    flat = [each for way in ways for each in _ways_of(way)]
    subjects = [{subject for each in _ways_of(way) for subject, _ in each} for way in ways]
    if all(each == subjects[0] for each in subjects):
        if len(subjects[0]) > 1:
            return ALWAYS
        union = reduce(_union, (allowed for way in flat for _, allowed in way))
        is_anything = union in (other_than(), only(0, 1))
        return ALWAYS if is_anything else {subjects[0].pop(): union}
    is_nested = any(type(subject) is AnyOf for way in flat for subject, _ in way)
    return ALWAYS if is_nested or len(flat) > _MOST_WAYS else {AnyOf(tuple(flat)): TRUE}


def _union(left: Range, right: Range) -> Range:
    neither = meet(*(Range(not each.is_inside, each.members) for each in (left, right)))
    return other_than() if neither is None else Range(not neither.is_inside, neither.members)


def _ways_of(condition: Condition) -> Sequence[frozenset[tuple[Hashable, Range]]]:
    first = next(iter(condition))
    return (
        first.ways
        if len(condition) == 1 and type(first) is AnyOf
        else [frozenset(condition.items())]
    )


def beyond(condition: Condition, known: Condition) -> Condition:
    return {subject: each for subject, each in condition.items() if known.get(subject) != each}
