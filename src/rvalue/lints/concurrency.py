"""Which activities of a crate can run at the same time, and which of their locks are the same."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Final

from msgspec import Struct

from rvalue.lints.catalog import excludes
from rvalue.lints.facts import Activity, BodyFacts, LockName, Moment, may_be_same
from rvalue.workspace.known.locks import Mode

# Who runs a function, as bits.
_MAIN: Final = 1  # One thread, and in order.
_ANYONE: Final = 2  # Any number of threads.


class Runner(Struct, eq=False):
    """An activity that something runs. `owner` is its definition's index among the facts."""

    owner: int
    activity: Activity
    is_for_anyone: bool
    is_public: bool  # A public function of a library leads to it.


def runners_of(bodies: Sequence[BodyFacts]) -> list[Runner]:
    """An activity has its callees' doings, so these count by themselves only where it ends."""
    by_path: dict[str, list[int]] = {}
    for index, facts in enumerate(bodies):
        by_path.setdefault(facts.path, []).append(index)

    def find(paths: Iterable[str]) -> set[int]:
        return {index for path in paths for index in by_path.get(path, ())}

    callees = [find(facts.calls) for facts in bodies]
    called = {each for index, found in enumerate(callees) for each in found if each != index}
    escaped = find(path for facts in bodies for path in facts.escapes)
    entered = find(path for facts in bodies for path in facts.entered)
    has_threads = any(
        facts.starts_threads or facts.has_dependencies or facts.entry == "public"
        for facts in bodies
    )
    stranger = _ANYONE if has_threads else _MAIN
    contexts = [0] * len(bodies)
    pending = []
    for index, facts in enumerate(bodies):
        if facts.entry:
            pending.append((index, _MAIN if facts.entry == "main" else _ANYONE))
        elif (index not in called or index in escaped) and index not in entered:
            pending.append((index, stranger))
    while pending:
        index, context = pending.pop()
        if not contexts[index] & context:
            contexts[index] |= context
            facts = bodies[index]
            inside = find(facts.entered) | {index}
            beyond = set().union(*(callees[each] for each in inside)) - inside
            is_threaded = any(bodies[each].starts_threads for each in inside)
            pending += [(each, _ANYONE if is_threaded else context) for each in sorted(beyond)]
    public = {index for index, facts in enumerate(bodies) if facts.entry == "public"}
    frontier = list(public)
    for index in frontier:
        frontier += callees[index] - public
        public |= callees[index]
    return [
        Runner(
            index,
            activity,
            bool((stranger if activity.is_loose else contexts[index]) & _ANYONE),
            index in public,
        )
        for index, facts in enumerate(bodies)
        for activity in facts.activities
        if contexts[index] or activity.is_loose
    ]


def can_overlap(first: Runner, one: Moment, second: Runner, other: Moment) -> bool:
    """Whether different threads or tasks can be at these two moments at once."""
    if first.is_for_anyone or second.is_for_anyone:
        return True
    if first is not second:
        return any(each.end is None for each in (*one.threads, *other.threads))
    return overlap_within(one, other)


def overlap_within(one: Moment, other: Moment) -> bool:
    """The same, within one run of one activity."""
    if one.precedes & other.follows or other.precedes & one.follows:
        return False
    shared = 0
    while (
        shared < min(len(one.threads), len(other.threads))
        and one.threads[shared] == other.threads[shared]
    ):
        shared += 1
    if shared == len(one.threads) == len(other.threads):
        return False
    (start, end), (other_start, other_end) = _span(one, shared), _span(other, shared)
    return start <= other_end and other_start <= end


def _span(moment: Moment, depth: int) -> tuple[float, float]:
    threads = moment.threads[depth:]
    if not threads:
        return moment.position, moment.position
    ends = [float("inf") if each.end is None else each.end for each in threads]
    return threads[0].start, max(ends)


def is_surely_same(first: Runner, one: LockName, second: Runner, other: LockName) -> bool:
    is_static = bool(one.static) and (one.static, one.steps) == (other.static, other.steps)
    return is_static or (first is second and one.number == other.number)


def is_likely_same(first: Runner, one: LockName, second: Runner, other: LockName) -> bool:
    if is_surely_same(first, one, second, other):
        return True
    return not (one.is_new and other.is_new) and may_be_same(one, other)


def share_a_gate(
    first: Runner,
    held: Iterable[tuple[LockName, Mode]],
    second: Runner,
    others: Sequence[tuple[LockName, Mode]],
) -> bool:
    """Whether an outer lock lets only one of the two run at a time."""
    return any(
        excludes(mode, other_mode) and is_likely_same(first, lock, second, other)
        for lock, mode in held
        for other, other_mode in others
    )
