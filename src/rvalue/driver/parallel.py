"""Running numbered tasks on several cores.

Workers are forked where that is safe, and inherit what is known. Elsewhere they are spawned.
"""

from __future__ import annotations

import contextlib
import gc
import os
import signal
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NoReturn, Protocol

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

_MAX_DEFAULT_JOBS = 8  # Each worker decodes its own share of the library, which takes memory.
_BATCHES_PER_WORKER = 16
_POLL_SECONDS = 0.1  # An interrupt cannot reach this thread while it waits.
_OUR_THREADS = 2  # The one with the deep stack, and the one that waits for it.


def can_fork() -> bool:
    """Another thread may hold a lock for ever in the child, and macOS's libraries hide threads."""
    try:
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) <= _OUR_THREADS
    except OSError:
        return False


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_DEFAULT_JOBS)


class Pace:
    """Tells when the tasks that are left are worth sharing out, from the time that some took."""

    WARM_UP_TASKS = 8  # The first ones pay for the imports and the parts of the library all need.
    WORTHWHILE_SECONDS = 0.5
    SPAWNING_FACTOR = 6  # A spawned worker pays for those again, and loads the crate.

    def __init__(self, total: int) -> None:
        self._total = total
        self._start = time.perf_counter()

    def should_share(self, done: int) -> bool:
        left = self._total - done
        if done < self.WARM_UP_TASKS or left < self.WARM_UP_TASKS:
            return False
        seconds = (time.perf_counter() - self._start) / done * left
        if seconds < self.WORTHWHILE_SECONDS:
            return False
        return seconds >= self.WORTHWHILE_SECONDS * self.SPAWNING_FACTOR or can_fork()


class Worker(Protocol):
    has_started: bool  # If it dies before, no task is to blame.

    def send(self, batch: list[int]) -> None: ...

    def stop(self) -> None: ...


class Workers(Protocol):
    def start(self) -> Worker:
        """Raises `OSError`."""

    def replies(self, seconds: float) -> Sequence[tuple[Worker, bytes | None]]:
        """The answers that come in this time. None says that the worker has died."""


def run_tasks(
    task: Callable[[int], bytes], count: int, jobs: int, workers: Workers
) -> Iterator[bytes | None]:
    """Each task's answer, in order; None for one that killed its worker."""
    pool = _Pool(task, count, jobs, workers)
    try:
        for number in range(count):
            while number not in pool.answers:
                pool.step()
            yield pool.answers.pop(number)
    finally:
        pool.close()


class _Pool:
    def __init__(
        self, task: Callable[[int], bytes], count: int, jobs: int, workers: Workers
    ) -> None:
        self.answers: dict[int, bytes | None] = {}
        self._task, self._jobs, self._workers = task, jobs, workers
        # Neighbours need the same facts, so they go to the same worker.
        size, numbers = max(1, count // (jobs * _BATCHES_PER_WORKER)), range(count)
        self._batches = deque(list(numbers[i : i + size]) for i in range(0, count, size))
        self._owed: dict[Worker, deque[int]] = {}  # Given and not yet answered, in order.

    def step(self) -> None:
        while self._batches and len(self._owed) < self._jobs:
            try:
                worker = self._workers.start()
            except OSError:
                self._jobs = len(self._owed)
            else:
                self._owed[worker] = deque()
                self._assign(worker)
        if not self._owed:  # The system has no process to spare.
            self.answers |= {number: self._task(number) for number in self._batches.popleft()}
            return
        for worker, answer in self._workers.replies(_POLL_SECONDS):
            if worker in self._owed:
                self._receive(worker, answer)

    def close(self) -> None:
        for worker in list(self._owed):
            self._stop(worker)

    def _assign(self, worker: Worker) -> None:
        if self._batches:
            batch = self._batches.popleft()
            self._owed[worker].extend(batch)
            worker.send(batch)
        else:
            self._stop(worker)

    def _receive(self, worker: Worker, answer: bytes | None) -> None:
        owed = self._owed[worker]
        if worker.has_started:
            self.answers[owed.popleft()] = answer
        else:
            self._jobs -= 1
        if answer is None:
            self._stop(worker)
            if owed:
                self._batches.appendleft(list(owed))
        elif not owed:
            self._assign(worker)

    def _stop(self, worker: Worker) -> None:
        del self._owed[worker]
        worker.stop()


class ForkedWorkers:
    def __init__(self, task: Callable[[int], bytes]) -> None:
        self._task = task
        self._children: list[_Child] = []

    def start(self) -> Worker:
        from multiprocessing.connection import Pipe

        self._children = [child for child in self._children if not child.line.closed]
        ours, theirs = Pipe()
        with warnings.catch_warnings():  # The only other thread is the one that waits for us.
            warnings.simplefilter("ignore", DeprecationWarning)
            process = os.fork()
        if process == 0:
            _serve(self._task, theirs, [ours, *(child.line for child in self._children)])
        theirs.close()
        self._children.append(_Child(process, ours))
        return self._children[-1]

    def replies(self, seconds: float) -> Sequence[tuple[Worker, bytes | None]]:
        from multiprocessing.connection import wait

        children = [child for child in self._children if not child.line.closed]
        ready = wait([child.line for child in children], seconds)
        return [(child, child.receive()) for child in children if child.line in ready]


class _Child:
    has_started = True

    def __init__(self, process: int, line: Connection) -> None:
        self._process, self.line = process, line

    def send(self, batch: list[int]) -> None:
        with contextlib.suppress(OSError):  # Its death shows when we next receive.
            self.line.send(batch)

    def receive(self) -> bytes | None:
        try:
            return self.line.recv_bytes()
        except (EOFError, OSError):
            return None

    def stop(self) -> None:
        self.line.close()
        os.kill(self._process, signal.SIGKILL)
        os.waitpid(self._process, 0)


def _serve(task: Callable[[int], bytes], line: Connection, inherited: list[Connection]) -> NoReturn:
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent ends us.
        gc.freeze()  # A collection would touch, and so copy, every inherited page.
        for other in inherited:
            other.close()
        while True:
            for number in line.recv():
                line.send_bytes(task(number))
    finally:
        os._exit(0)
