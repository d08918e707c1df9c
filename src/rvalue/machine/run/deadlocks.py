"""The account of a deadlock: what each thread waits for, and who holds that."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Final

from rvalue.machine.faults import Fault, Frame
from rvalue.machine.run.scheduler import Holding, Thread
from rvalue.machine.sites import live_sites
from rvalue.source.diagnostics import Label, Note
from rvalue.source.spans import Span
from rvalue.workspace.known.cut_points import WAITS

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime

_THREADS_SHOWN: Final = 8


class Deadlock(Fault):
    """`notes` are on the thread that it is reported at, and `others` on the rest."""

    notes: tuple[Note, ...] = ()
    others: tuple[Note, ...] = ()


def total_deadlock(runtime: Runtime) -> Deadlock:
    """For when every thread waits."""
    waiting = [thread for thread in runtime.scheduler.threads if thread.wait is not None]
    cycle = _cycle(waiting)
    # One that waits for a lock tells more than one that waits for the others to finish.
    rest = sorted((each for each in waiting if each not in cycle), key=lambda t: not _blockers(t))
    if len(waiting) == 1 and not _blockers(waiting[0]):
        return _report(runtime, waiting, "the program waits for another thread, and there is none")
    return _report(runtime, [*cycle, *rest], _headline(cycle))


def partial_deadlock(runtime: Runtime) -> Deadlock | None:
    """Of threads that wait for each other while the rest go on."""
    cycle = _cycle([thread for thread in runtime.scheduler.threads if thread.wait is not None])
    return _report(runtime, cycle, _headline(cycle)) if cycle else None


def _headline(cycle: Sequence[Thread]) -> str:
    if len(cycle) == 1:
        wait = cycle[0].wait
        if wait and wait.lock:
            return "this thread already holds the lock, and would wait forever"
        return "this thread waits for what only it can finish"
    return f"{len(cycle)} threads wait for each other" if cycle else "every thread waits"


def _blockers(thread: Thread) -> list[Holding]:
    return thread.wait.blockers() if thread.wait else []


def _awaited(thread: Thread) -> list[Thread]:
    joined = thread.wait.joined if thread.wait else None
    return [joined] if joined else [each.thread for each in _blockers(thread) if each.thread]


def _cycle(waiting: Sequence[Thread]) -> list[Thread]:
    """Threads of which each waits for the next, beginning with one that waits for a lock."""
    cleared: set[Thread] = set()

    def follow(path: list[Thread]) -> list[Thread]:
        for other in _awaited(path[-1]):
            if other in path:
                return path[path.index(other) :]
            if other not in cleared and (found := follow([*path, other])):
                return found
        cleared.add(path[-1])
        return []

    cycle = next(filter(None, (follow([thread]) for thread in waiting)), [])
    start = next((index for index, thread in enumerate(cycle) if _blockers(thread)), 0)
    return cycle[start:] + cycle[:start]


def _report(runtime: Runtime, threads: Sequence[Thread], message: str) -> Deadlock:
    first, fault = threads[0], Deadlock(message)
    fault.frames = _frames(first)
    notes: list[Note] = []
    for thread in threads[:_THREADS_SHOWN]:
        labels, reasons = _holders(runtime, thread)
        if thread is first:
            fault.labels, labels = labels, ()
        elif span := _position(thread):
            labels = (Label(span, f"{thread.title} waits here"), *labels)
        is_plain_relock = len(threads) == 1 and thread.wait and thread.wait.lock
        if not is_plain_relock or _awaited(thread) != [thread]:
            notes.append(Note("note", _sentence(thread), labels))
        notes += reasons
        if thread is first:
            fault.notes, notes = tuple(notes), []
    if len(threads) > _THREADS_SHOWN:
        notes.append(Note("note", f"and {len(threads) - _THREADS_SHOWN:,} more threads wait"))
    fault.others = tuple(notes)
    return fault


def _frames(thread: Thread) -> list[Frame]:
    assert thread.wait is not None
    return [Frame(site.function, site.span) for site in live_sites(thread.wait.frame)]


def _position(thread: Thread) -> Span | None:
    outside = (f.span for f in _frames(thread) if not f.function.definition.crate.is_library)
    return next(outside, thread.born)


def _library_calls(thread: Thread) -> Iterator[Frame]:
    for frame in _frames(thread):
        if not frame.function.definition.crate.is_library:
            return
        yield frame


def _sentence(thread: Thread) -> str:
    assert thread.wait is not None
    if thread.wait.joined is not None:
        return f"{thread.title} waits for {thread.wait.joined.title} to finish"
    known = [WAITS.get(frame.function.definition) for frame in _library_calls(thread)]
    sentence = f"{thread.title} waits for {next(filter(None, reversed(known)), 'another thread')}"
    blockers = _blockers(thread)
    others = dict.fromkeys(_name(each.thread, thread) for each in blockers)
    if not others:
        return sentence
    if thread.wait.lock is None:
        return f"{sentence}, which {next(iter(others))} is initialising"
    if all(each.is_queued for each in blockers):
        return f"{sentence}, behind {' and '.join(others)}, which waits to write"
    return f"{sentence}, which {' and '.join(others)} {'holds' if len(others) == 1 else 'hold'}"


def _name(holder: Thread | None, waiter: Thread) -> str:
    if holder is None or holder is waiter:
        return "it" if holder else "a forgotten guard"
    return holder.title + " (now finished)" * holder.is_finished


def _holders(runtime: Runtime, thread: Thread) -> tuple[tuple[Label, ...], tuple[Note, ...]]:
    """Where what it waits for was taken, and why that is still held."""
    assert thread.wait is not None
    blockers = [each for each in _blockers(thread) if not each.is_queued]
    if not blockers:
        return (), ()
    awaiting = [each for each in blockers if each.thread is thread]
    holding = (awaiting or blockers)[0]
    if thread.wait.lock is None:
        return (
            (Label(holding.since, "its initialisation began here"),) if holding.since else ()
        ), ()
    return runtime.guards.account(thread.wait.lock, holding, thread)
