"""`lock_order`, and the `relock` of a second read: hangs that need two threads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

from msgspec.structs import replace

from rvalue.lints.catalog import excludes
from rvalue.lints.concurrency import (
    Runner,
    can_overlap,
    is_likely_same,
    is_surely_same,
    overlap_within,
    share_a_gate,
)
from rvalue.lints.facts import LockName, Nesting, SecondRead, Taking, may_be_same
from rvalue.source.diagnostics import Diagnostic, Label, Note
from rvalue.source.spans import Span
from rvalue.workspace.known.locks import Mode

# Past this many places that take two locks in one order, one finding lists them all.
_MOST_OF_ONE_ORDER: Final = 4


class _Side(NamedTuple):
    runner: Runner
    nesting: Nesting
    is_of_one_class: bool  # Then only the very locks can close a cycle, not their class.


def find_cycles(runners: Sequence[Runner]) -> Iterator[tuple[int, Diagnostic]]:
    """For each guard that is part of a cycle, the shortest one."""
    sides = [
        _Side(runner, each, may_be_same(each.held.lock, each.wanted.lock))
        for runner in runners
        for each in runner.activity.nestings
    ]
    by_lock: dict[str, dict[LockName, list[int]]] = {}
    for number, side in enumerate(sides):
        lock = side.nesting.held.lock
        by_lock.setdefault(lock.family, {}).setdefault(_class_of(lock), []).append(number)
    blockers: dict[LockName, list[int]] = {}

    def following(side: _Side) -> list[int]:
        """The sides that hold what this one wants."""
        wanted = _class_of(side.nesting.wanted.lock)
        if wanted not in blockers:
            classes = by_lock.get(wanted.family, {}).items()
            alike = (found for held, found in classes if _may_meet(wanted, held))
            blockers[wanted] = sorted(number for found in alike for number in found)
        return [number for number in blockers[wanted] if _waits_for(side, sides[number])]

    successors = [following(side) for side in sides]
    alive = _on_cycles(successors)
    found: dict[tuple[str, int], list[_Side]] = {}
    for number in sorted(alive):
        held = sides[number].nesting.held
        key = (held.created.file.path, held.created.start)
        if key not in found and "lock_order" not in held.allowed:
            cycle = _shortest_cycle(sides, successors, alive, number)
            found |= {key: cycle} if cycle else {}
    rings: dict[tuple[str, int], _Side] = {}
    for side in (each for each in sides if each.nesting.is_ring):
        held = side.nesting.held
        first = rings.setdefault(key := (held.created.file.path, held.created.start), side)
        if (
            first.runner is side.runner
            and "lock_order" not in held.allowed
            and _can_meet(first, side)
        ):
            found.setdefault(key, [first, side])
    by_order: dict[tuple[LockName | str, ...], list[list[_Side]]] = {}
    for cycle in found.values():
        locks = cycle[0].nesting.held.lock, cycle[0].nesting.wanted.lock
        by_order.setdefault(
            tuple(each if each.is_new else each.label for each in locks), []
        ).append(cycle)
    for cycles in by_order.values():
        is_usual = len(cycles) > _MOST_OF_ONE_ORDER and _has_class(cycles[0][0].nesting)
        for cycle in cycles[:1] if is_usual else cycles:
            alike = [each[0].nesting.held.created for each in cycles[1:]] if is_usual else []
            yield cycle[0].runner.owner, _report(cycle, alike)


def _class_of(lock: LockName) -> LockName:
    return replace(lock, number=0, is_new=False)


def _may_meet(wanted: LockName, held: LockName) -> bool:
    return wanted.content == held.content or not wanted.content or not held.content


def _waits_for(side: _Side, other: _Side) -> bool:
    wanted, held = side.nesting.wanted, other.nesting.held
    if not excludes(held.mode, wanted.mode):
        return False
    is_same = is_surely_same if side.is_of_one_class or other.is_of_one_class else is_likely_same
    return is_same(side.runner, wanted.lock, other.runner, held.lock) and _can_meet(side, other)


def _can_meet(side: _Side, other: _Side) -> bool:
    one, another = side.nesting, other.nesting
    moments = one.wanted.moment, another.wanted.moment
    locks = (one.held.lock, one.wanted.lock, another.held.lock, another.wanted.lock)
    # Each run of an activity has its own new locks, and may be given its parameters in any order.
    is_within = (
        side.is_of_one_class
        or one.is_ring
        or any(lock.is_new for lock in locks)
        or not _has_class(one)
    )
    if side.runner is other.runner and is_within:
        is_concurrent = overlap_within(*moments)
    else:
        is_concurrent = can_overlap(side.runner, moments[0], other.runner, moments[1])
    outer = [*one.others, (one.held.lock, one.held.mode)]
    others = [
        *another.others,
        *[(another.held.lock, another.held.mode)] * (not other.is_of_one_class),
    ]
    return is_concurrent and not share_a_gate(
        side.runner, outer if not side.is_of_one_class else one.others, other.runner, others
    )


def _has_class(nesting: Nesting) -> bool:
    return all(may_be_same(lock, lock) for lock in (nesting.held.lock, nesting.wanted.lock))


def _on_cycles(successors: Sequence[Sequence[int]]) -> set[int]:
    """What is left when the sides that lead nowhere are taken away, one after another."""
    counts = [len(each) for each in successors]
    sources: list[list[int]] = [[] for _ in successors]
    for number, targets in enumerate(successors):
        for target in targets:
            sources[target].append(number)
    dead = [number for number, count in enumerate(counts) if not count]
    for number in dead:
        for source in sources[number]:
            counts[source] -= 1
            dead += [source] * (not counts[source])
    return set(range(len(successors))).difference(dead)


def _shortest_cycle(
    sides: Sequence[_Side], successors: Sequence[Sequence[int]], alive: set[int], first: int
) -> list[_Side] | None:
    paths, seen = [[first]], {first}
    for path in paths:
        for number in successors[path[-1]]:
            if number == first and len(path) > 1:
                cycle = [sides[each] for each in path]
                if any(each.nesting.held.is_local or each.is_of_one_class for each in cycle):
                    return cycle
            elif (
                number in alive
                and number not in seen
                and all(_can_meet(sides[each], sides[number]) for each in path[:-1])
            ):
                seen.add(number)
                paths.append([*path, number])
    return None


def _report(cycle: Sequence[_Side], alike: Sequence[Span]) -> Diagnostic:
    own, *others = (side.nesting for side in cycle)
    held, (call, *deeper) = own.held, own.wanted.trail
    text = f"{call.text}, which takes {own.wanted.lock.label}" if deeper else call.text
    labels = [Label(call.span, f"and then this {text}")]
    labels += [Label(held.dropped, "the guard is dropped here")] if held.dropped else []
    notes = (
        [Note("note", "this is how it reaches the second lock", tuple(deeper))] if deeper else []
    )
    for other in others:
        first = Label(other.held.created, f"{other.held.lock.label} is locked first")
        message = f"meanwhile another may hold {other.held.lock.label} and wait for "
        message += other.wanted.lock.label
        notes.append(Note("note", message, (first, *other.wanted.trail)))
    if alike:
        message = f"{len(alike)} more places take them in the same order as this one"
        notes.append(Note("note", message, tuple(map(Label, alike))))
    notes.append(
        Note(
            "help",
            "take the locks in one order everywhere, or release the first in time",
        )
    )
    order = "opposite orders" if len(cycle) == 2 else f"a cycle of {len(cycle)}"
    order = "a ring" if own.is_ring else order
    message = f"locks are taken in {order}, which can deadlock"
    return Diagnostic(
        "warning",
        "lock_order",
        message,
        held.created,
        f"{held.lock.label} is locked first",
        tuple(labels),
        tuple(notes),
    )


def find_second_reads(runners: Sequence[Runner]) -> Iterator[tuple[int, Diagnostic]]:
    writers = [(r, t) for r in runners for t in r.activity.takings if t.mode == "exclusive"]
    for runner in runners:
        for second in runner.activity.second_reads:
            write = next((t for r, t in writers if _can_intervene(r, t, runner, second)), None)
            if write is not None:
                note = Note("note", "this writer may come between the two reads", write.trail[-1:])
                yield runner.owner, replace(second.finding, notes=(note, *second.finding.notes))


def _can_intervene(writer: Runner, write: Taking, reader: Runner, second: SecondRead) -> bool:
    read = second.read
    if not is_likely_same(reader, read.lock, writer, write.lock):
        return False
    if reader is writer and (read.lock.is_new or not may_be_same(read.lock, read.lock)):
        is_concurrent = overlap_within(read.moment, write.moment)
    else:
        is_concurrent = can_overlap(reader, read.moment, writer, write.moment)
    return is_concurrent and not share_a_gate(
        reader, second.others, writer, _gates_of(writer, write.lock)
    )


def _gates_of(runner: Runner, lock: LockName) -> list[tuple[LockName, Mode]]:
    nestings = runner.activity.nestings
    return [
        (n.held.lock, n.held.mode)
        for n in nestings
        if n.wanted.lock == lock and n.wanted.mode == "exclusive"
    ]
