"""Threads, of which one runs at a time.

Compiled code lives on Python's stack, so each Rust thread is a Python thread; they pass a baton.
The running thread gives it up when it blocks, when it has had a slice of steps, and perhaps at each
atomic or lock operation. With seed 0 threads take turns in order and never at such an operation;
any other seed makes those choices at random. So a seed repeats a run exactly.

Time is virtual. It moves on with the steps taken, and leaps when every thread sleeps.
"""

from __future__ import annotations

import itertools
import random
import sys
import threading
from collections.abc import Callable, Hashable, Iterator
from types import FrameType
from typing import TYPE_CHECKING, Any, Final

from msgspec import Struct

from rvalue.machine.allocations import Allocation, Pointer
from rvalue.machine.faults import Fault, LimitReached
from rvalue.names.definitions import Def
from rvalue.source.spans import Span

if TYPE_CHECKING:
    from rvalue.machine.linker import Linker

MAX_THREADS: Final = 1_000  # That have not finished.
_SLICE: Final = 1_009  # In steps. A prime, so that no loop is always interrupted at one place.
_SPAWN_STEPS: Final = 2_000
_STEP_TIME: Final = 50  # In nanoseconds, as are the next two.
_POLL_TIME: Final = 1_000  # A thread that polls for a sleeping one need not do so for long.
_YIELD_TIME: Final = 200_000
_STACK_BYTES: Final = 64 << 20
_SPAWNED_DEPTH: Final = 20_000  # A spawned thread has a smaller stack, here as in Rust.
_INTERRUPT_SECONDS: Final = 0.2
_CHANCES: Final = (0.5, 0.2, 0.05)  # Of a switch at a lock. At an atomic it is a quarter of that.


class Holding(Struct, eq=False):
    """`thread` is None if it is not known, as for a lock that was moved while it was locked."""

    thread: Thread | None
    since: Span | None
    is_queued: bool = False  # It is a writer that only waits for the lock so far.


class Wait(Struct, eq=False):
    """`blockers` gives what other threads hold that stands in the way, as far as that is known."""

    key: Hashable
    deadline: int | None = None
    blockers: Callable[[], list[Holding]] = list
    lock: Pointer | None = None
    joined: Thread | None = None
    frame: FrameType | None = None
    has_timed_out: bool = False


class Thread:
    def __init__(self, number: int, work: Callable[[], object] | None = None) -> None:
        self.number = number
        self.name: str | None = None
        self.work = work
        self.born: Span | None = None
        self.wait: Wait | None = None
        self.is_finished = False
        self.statics: dict[Def, Allocation] = {}
        self.destructors: list[tuple[Pointer, Pointer]] = []  # Each thread local with its own.
        self.needs_cleanup = False
        self.travelling: Span | None = None  # Where the guard that it moved last was made.
        self.host: threading.Thread | None = None
        self.baton = threading.Lock()
        self.baton.acquire()

    @property
    def title(self) -> str:
        if self.number == 0:
            return "the main thread"
        return f"thread {self.number}" if self.name is None else f"thread `{self.name}`"


class _Stopped(BaseException):
    """The program is over. It passes through a thread's frames without dropping anything."""


class Scheduler:
    """Of one run. `deadlock` makes the fault for when no thread can ever go on."""

    def __init__(self, linker: Linker, seed: int, deadlock: Callable[[], Fault]) -> None:
        self._linker = linker
        self._deadlock = deadlock
        self._random = random.Random(seed) if seed else None
        self._chance = _CHANCES[seed % len(_CHANCES)]
        self._steps = linker.machine.limits.steps
        self.main = self.current = Thread(0)
        self.main.name = "main"
        self.threads = [self.main]
        self.now = 0
        self._alive = 1
        self._ready: list[Thread] = []
        self._waiters: dict[Hashable, list[Thread]] = {}
        self._sleepers: dict[Thread, int] = {}
        self._ending: BaseException | None = None

    def run(self, work: Callable[[], Any]) -> Any:
        """As the main thread. Whatever ends the program in another thread is raised here."""
        self._linker.depth = 1
        try:
            return self._linker.start(work, self._ticks())
        finally:
            self._ending = _Stopped()
            for thread in self.threads:
                if thread.host is not None and not thread.is_finished:
                    thread.baton.release()
                    thread.host.join(1)

    def spawn(self, work: Callable[[], object]) -> Thread:
        if self._alive >= MAX_THREADS:
            raise LimitReached(f"it has more than {MAX_THREADS:,} threads at once")
        self._spend(_SPAWN_STEPS)
        thread = Thread(len(self.threads), work)
        self.threads.append(thread)
        self._ready.append(thread)
        self._alive += 1
        return thread

    # Giving way

    def preempt(self, weight: float = 0.25) -> None:
        """At an operation that another thread could notice."""
        if self._ready:
            if self._random is not None and self._random.random() < self._chance * weight:
                self.give_way()
        elif self._sleepers:
            self.pass_time(_POLL_TIME)

    def give_way(self, is_idle: bool = False) -> None:
        if is_idle and self._sleepers:
            self.pass_time(_POLL_TIME if self._ready else _YIELD_TIME)
        if self._ready:
            following = self._choose()
            self._ready.append(self.current)
            self._switch_to(following)

    def block(self, wait: Wait) -> bool:
        """Whether it was woken before its deadline."""
        thread = self.current
        thread.wait, wait.frame = wait, sys._getframe()
        self._waiters.setdefault(wait.key, []).append(thread)
        if wait.deadline is not None:
            self._sleepers[thread] = wait.deadline
        self._switch_to(self._choose())
        wait.frame = None
        return not wait.has_timed_out

    def wake(self, key: Hashable, only_one: bool = False) -> None:
        waiters = self._waiters.get(key, [])
        if only_one and waiters:
            waiters = [self._random.choice(waiters) if self._random else waiters[0]]
        for thread in list(waiters):
            self._make_ready(thread)

    def _make_ready(self, thread: Thread) -> None:
        assert thread.wait is not None
        waiters = self._waiters[thread.wait.key]
        waiters.remove(thread)
        if not waiters:
            del self._waiters[thread.wait.key]
        self._sleepers.pop(thread, None)
        thread.wait = None
        self._ready.append(thread)

    def _choose(self) -> Thread:
        if not self._ready and self._sleepers:
            self.pass_time(max(0, min(self._sleepers.values()) - self.now))
        if not self._ready:
            raise self._deadlock()
        return self._ready.pop(self._random.randrange(len(self._ready)) if self._random else 0)

    # Steps and time

    def _ticks(self) -> Iterator[object]:
        """Each thread has its own, since it may be switched away from in the middle of one."""
        first = itertools.repeat(None, min(_SLICE, self._steps))
        return itertools.chain(first, itertools.chain.from_iterable(iter(self._next_slice, None)))

    def _next_slice(self) -> Iterator[object]:
        if self._ending is not None:  # The main thread was interrupted meanwhile.
            raise _Stopped
        self._spend(_SLICE)
        self.pass_time(_SLICE * _STEP_TIME)
        self.give_way()
        return itertools.repeat(None, min(_SLICE, self._steps))

    def _spend(self, steps: int) -> None:
        self._steps -= steps
        if self._steps <= 0:
            self._linker.out_of_steps()

    def pass_time(self, nanoseconds: int) -> None:
        self.now += nanoseconds
        due = [thread for thread, deadline in self._sleepers.items() if deadline <= self.now]
        for thread in sorted(due, key=self._sleepers.__getitem__):
            assert thread.wait is not None
            thread.wait.has_timed_out = True
            self._make_ready(thread)

    # The host's threads

    def _switch_to(self, following: Thread) -> None:
        thread, linker = self.current, self._linker
        if following is thread:
            return
        ticks, depth = linker.ticks, linker.depth
        self._hand_over(following)
        # Ctrl-C comes to the main thread, which has to be awake to notice.
        while not thread.baton.acquire(timeout=_INTERRUPT_SECONDS if thread is self.main else -1):
            pass
        if self._ending is not None:
            raise self._ending if thread is self.main else _Stopped
        linker.ticks, linker.depth = ticks, depth

    def _hand_over(self, thread: Thread) -> None:
        if self._ending is not None:
            raise _Stopped
        before, self.current = self.current, thread
        if thread is self.main or thread.host is not None:
            thread.baton.release()
            return
        thread.host = threading.Thread(target=self._live, args=(thread,), daemon=True)
        usual_size = threading.stack_size(_STACK_BYTES)
        try:
            thread.host.start()
        except RuntimeError:
            self.current, thread.host = before, None
            raise LimitReached(f"this system has no room for {self._alive:,} threads") from None
        finally:
            threading.stack_size(usual_size)
        thread.baton.release()

    def _live(self, thread: Thread) -> None:
        linker = self._linker
        thread.baton.acquire()
        try:
            assert thread.work is not None
            linker.depth = max(1, linker.max_depth - _SPAWNED_DEPTH)
            linker.start(thread.work, self._ticks())
            thread.is_finished, thread.work = True, None
            self._alive -= 1
            self.wake(thread)
            self._hand_over(self._choose())
        except _Stopped:
            pass
        except BaseException as error:
            if isinstance(error, Fault) and error.frames is None:
                error.frames = linker.machine.backtrace(error)
            thread.is_finished, self._ending = True, self._ending or error
            self.main.baton.release()
