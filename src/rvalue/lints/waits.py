"""`wait_under_guard`: a wait on a channel, under a guard that the other end needs first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rvalue.lints.catalog import excludes
from rvalue.lints.concurrency import (
    Runner,
    can_overlap,
    is_likely_same,
    is_surely_same,
    overlap_within,
)
from rvalue.lints.facts import Holding, Message, Taking, may_be_same
from rvalue.source.diagnostics import Diagnostic, Label, Note

_End = tuple[Runner, Message]
_SIGNALS = ("condvar", "notify")  # They carry no value, so their types tell nothing.


def find_waits(runners: Sequence[Runner]) -> Iterator[tuple[int, Diagnostic]]:
    by_family: dict[str, list[_End]] = {}
    for runner in runners:
        for message in runner.activity.messages:
            by_family.setdefault(message.channel.family, []).append((runner, message))
    reported = set()
    for ends in by_family.values():
        for runner, wait in ends:
            if wait.use not in ("receive", "send") or not wait.held:
                continue
            partners = [each for each in ends if _is_other_end((runner, wait), each)]
            for held in wait.held:
                key = (held.created.file.path, held.created.start)
                if key in reported or "wait_under_guard" in held.allowed:
                    continue
                found = _blocked((runner, wait), held, partners)
                if found and _can_wait((runner, wait), held, ends):
                    reported.add(key)
                    yield runner.owner, _report(wait, held, *found)


def _is_same_channel(one: _End, other: _End) -> bool:
    (first, mine), (second, theirs) = (one[0], one[1].channel), (other[0], other[1].channel)
    if is_surely_same(first, mine, second, theirs):
        return True
    if mine.is_new and theirs.is_new:
        return False
    if mine.family in _SIGNALS:
        return may_be_same(mine, theirs)
    return bool(mine.content) and mine.content == theirs.content


def _is_other_end(waiter: _End, other: _End) -> bool:
    (runner, wait), (partner, message) = waiter, other
    is_receiving = message.use in ("receive", "poll")
    if is_receiving == (wait.use == "receive") or not _is_same_channel(waiter, other):
        return False
    if runner is partner:
        return overlap_within(wait.moment, message.moment) or (
            runner.is_for_anyone
            and not wait.channel.is_new
            and wait.moment.threads != message.moment.threads
        )
    return can_overlap(runner, wait.moment, partner, message.moment)


def _can_wait(waiter: _End, held: Holding, ends: Sequence[_End]) -> bool:
    """A sender waits only once the channel is full."""
    runner, wait = waiter
    if wait.use == "receive" or wait.capacity == 0:
        return True
    if wait.capacity is None:
        is_open = runner.is_for_anyone or not wait.channel.is_new or held in wait.repeats
        return is_open and not wait.may_be_unbounded
    places: dict[tuple[int, ...], list[Message]] = {}
    for other, each in ends:
        if other is runner and each.use == "send" and each.channel == wait.channel:
            places.setdefault(tuple(label.span.start for label in each.trail), []).append(each)
    # A place that comes twice is in a loop, and one that is not counted may be an iterator's.
    counts = [
        first.rounds if not more or first.rounds != 1 else None for first, *more in places.values()
    ]
    return None in counts or sum(filter(None, counts)) > max(wait.capacity, 1)


def _blocked(
    waiter: _End, held: Holding, partners: Sequence[_End]
) -> tuple[Message, Taking] | None:
    """A use of the other end that needs the lock first, unless another thread can serve instead."""
    runner, wait = waiter
    # The other end's first use ends a wait, unless that comes again or others fill the channel.
    is_buffered = wait.use == "send" and wait.capacity != 0
    is_repeated = held in wait.repeats or is_buffered
    needs: dict[object, tuple[Message, Taking] | None] = {}
    for partner, message in partners:
        taking = next(
            (
                each
                for each in message.before
                if excludes(held.mode, each.mode)
                and is_likely_same(runner, held.lock, partner, each.lock)
            ),
            None,
        )
        is_stuck = not is_buffered if message.is_first else is_repeated
        thread = (partner, message.moment.threads)
        needs[thread] = needs.get(thread) or ((message, taking) if is_stuck and taking else None)
    is_closed = wait.channel.is_new and all(partner is runner for partner, _ in partners)
    if is_closed and not all(needs.values()):
        return None
    return next(filter(None, needs.values()), None)


def _report(wait: Message, held: Holding, other: Message, taking: Taking) -> Diagnostic:
    what = "for a message" if wait.use == "receive" else "for room in a channel"
    what = "to be notified" if wait.channel.family in _SIGNALS else what
    labels = [Label(wait.trail[-1].span, f"waits here {what}")]
    labels += [Label(held.dropped, "the guard is dropped here")] if held.dropped else []
    then = Label(other.trail[-1].span, "before it gets here")
    return Diagnostic(
        "warning",
        "wait_under_guard",
        f"this waits {what} under a guard that the other end needs, which can deadlock",
        held.created,
        f"{held.lock.label} is locked here",
        tuple(labels),
        (
            Note("note", "the other end takes the same lock", (*taking.trail, then)),
            Note("help", "release the guard before the wait"),
        ),
    )
