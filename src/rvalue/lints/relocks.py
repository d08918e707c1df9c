"""`relock` and `possible_relock`: the conflicts in one body's timeline, and who is to blame."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from msgspec import Struct

from rvalue.lints.catalog import excludes
from rvalue.lints.contents import Contents
from rvalue.lints.facts import Link, may_be_same
from rvalue.lints.flow import conditions, values
from rvalue.lints.flow.events import Acquire, Event, Timeline
from rvalue.lints.flow.summaries import MAX_LOCKS_AT_ONE_PLACE
from rvalue.lints.flow.values import Chain, End, Guard, Site, Term
from rvalue.lints.links import links_needed
from rvalue.lints.naming import Names, is_same_lock
from rvalue.mir.graph import normal_successors
from rvalue.source.diagnostics import Unknown
from rvalue.source.spans import Span

# A "second read" hangs only if a writer comes between. With a "last owner", it hangs only if the
# `Arc` that is dropped has no clone left. "linked" locks are one if the crate makes a `Link`.
Doubt = Literal["", "second read", "same class", "last owner", "linked"]


class Conflict(Struct):
    guard: Guard
    event: Event
    wanted: Acquire
    doubt: Doubt
    links: tuple[Link, ...] = ()

    @property
    def key(self) -> tuple[Span, Span, Doubt]:
        """The same in every body that sees it."""
        return self.guard.origin, self.event.chain[-1].span, self.doubt


def find_conflicts(timeline: Timeline, contents: Contents) -> Iterator[Conflict]:
    names = Names(contents)
    for event in timeline.events:
        wanted = event.action
        if type(wanted) is not Acquire or not event.held or event.is_impossible:
            continue
        for guard, needed in event.held:
            if guard.given or not _can_block(guard, wanted, event):
                continue
            is_excluded = excludes(guard.mode, wanted.mode)
            if is_same_lock(guard, needed, wanted.lock.address, event):
                doubt: Doubt = (
                    "last owner" if event.counts else "" if is_excluded else "second read"
                )
                if is_excluded or not event.counts:
                    yield Conflict(guard, event, wanted, doubt)
            elif is_excluded and _may_be_one(guard, wanted, event):
                held, other = names.of(guard.lock), names.of(wanted.lock)
                if not (held.is_new and other.is_new) and may_be_same(held, other):
                    yield Conflict(guard, event, wanted, "same class")
                links = tuple(links_needed(guard.lock.address, wanted.lock.address, contents))
                if links and not event.counts:
                    yield Conflict(guard, event, wanted, "linked", links)


def _can_block(guard: Guard, wanted: Acquire, event: Event) -> bool:
    kind = wanted.kind
    if event.is_remote:
        root = guard.lock.address.root
        if kind.failure == "panics" or (type(root) is Term and root.operation == "thread local"):
            return False
    elif kind.failure == "succeeds":
        return False
    is_fair = kind.is_fair and not wanted.is_recursive and not wanted.is_unwrapped
    return is_fair or excludes(guard.mode, wanted.mode)


def _may_be_one(guard: Guard, wanted: Acquire, event: Event) -> bool:
    """They are of one type, and no test has told two things apart."""
    if guard.lock.ty.head is not wanted.lock.ty.head or guard.is_sorted or wanted.is_unwrapped:
        return False
    return not any(
        type(subject) is Term and subject.operation == "==" and allowed == conditions.FALSE
        for subject, allowed in event.condition.items()
    )


def find_limits(timeline: Timeline) -> Iterator[Unknown]:
    """Where one of our limits may hide a relock."""
    reason = f"not every lock is followed: over {MAX_LOCKS_AT_ONE_PLACE} different ones reach this"
    yield from (Unknown(each.span, reason) for each in timeline.limits if each.is_under_guard)
    for event in timeline.events:
        wanted = event.action
        if type(wanted) is not Acquire:
            continue
        rivals = [guard.lock for guard, _ in event.held if guard.lock.ty is wanted.lock.ty]
        for lock in (*rivals, wanted.lock) if rivals else ():
            found = (
                leaf for _, each in values.targets(lock.address) for leaf in values.leaves(each)
            )
            for limit in {each.limit for each in found if type(each) is values.Symbol} - {""}:
                yield Unknown(event.chain[0].span, f"which lock this takes is not known: {limit}")


def creation(guard: Guard) -> int:
    """Where in its chain a guard is made, as far as the project's own code shows."""
    return max((n for n, site in enumerate(guard.chain) if site.is_own), default=0)


def culprit(guard: Guard) -> int:
    """The same, but a wrapper that runs its caller's closure is innocent: its call is to blame."""
    made = creation(guard)
    for position in reversed(range(made)):
        site = guard.chain[position]
        if site.gives_code and all(
            each.body.owner is not site.body.owner for each in guard.chain[position + 1 :]
        ):
            return position if site.is_own else made
    return made


def trail(guard: Guard, event: Event, position: int) -> Chain:
    """The project's calls that lead to the event, from the body of one of the guard's sites."""
    pairs = zip(guard.chain[:position], event.chain, strict=False)
    shared = next((n for n, (a, b) in enumerate(pairs) if a.span is not b.span), position)
    sites = event.chain[min(shared, len(event.chain) - 1) :]
    return tuple(each for each in sites if each.is_own) or sites[:1]


def end_after(guard: Guard, sites: Chain) -> End | None:
    """Where a guard is dropped on the way on from the one of these sites that is in its body."""
    if not guard.ends:
        return None
    body = guard.ends[0].site.body
    start: Site | None = next((each for each in sites if each.body is body), None)
    ends = {end.site.block: end for end in reversed(guard.ends)}
    pending, seen = [start.block if start else 0], set[int]()
    for number in pending:
        if number in ends:
            return ends[number]
        following = normal_successors(body.blocks[number].terminator)
        pending += [each for each in following if each not in seen]
        seen.update(following)
    return guard.ends[-1]
