"""Running numbered tasks on several cores. Workers are forked, and inherit what is known."""

from __future__ import annotations

import gc
import os
import signal
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NoReturn

from msgspec import Struct

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

_MAX_DEFAULT_JOBS = 8  # Each worker decodes its own share of the library, which takes memory.
_BATCHES_PER_WORKER = 16
_POLL_SECONDS = 0.1  # An interrupt cannot reach this thread while it waits.

CAN_FORK = hasattr(os, "fork")


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_DEFAULT_JOBS)


class Pace:
    """Tells when the tasks that are left are worth forking for, from the time that some took."""

    WARM_UP_TASKS = 8  # The first ones pay for the imports and the parts of the library all need.
    WORTHWHILE_SECONDS = 0.5

    def __init__(self, total: int) -> None:
        self._total = total
        self._start = time.perf_counter()

    def should_fork(self, done: int) -> bool:
        left = self._total - done
        if done < self.WARM_UP_TASKS or left < self.WARM_UP_TASKS:
            return False
        return (time.perf_counter() - self._start) / done * left >= self.WORTHWHILE_SECONDS


class _Worker(Struct):
    process: int
    owed: deque[int]  # The tasks that it was given and has not answered, in order.


def run_forked(task: Callable[[int], bytes], numbers: range, jobs: int) -> Iterator[bytes | None]:
    """Each task's answer, in order; None for one that killed its worker."""
    pool = _Pool(task, numbers, jobs)
    try:
        for number in numbers:
            while number not in pool.answers:
                pool.step()
            yield pool.answers.pop(number)
    finally:
        pool.close()


class _Pool:
    def __init__(self, task: Callable[[int], bytes], numbers: range, jobs: int) -> None:
        self.answers: dict[int, bytes | None] = {}
        self._task, self._jobs = task, jobs
        # Neighbours need the same facts, so they go to the same worker.
        size = max(1, len(numbers) // (jobs * _BATCHES_PER_WORKER))
        self._batches = deque(list(numbers[i : i + size]) for i in range(0, len(numbers), size))
        self._workers: dict[Connection, _Worker] = {}

    def step(self) -> None:
        from multiprocessing.connection import wait

        while self._batches and len(self._workers) < self._jobs and self._start_worker():
            pass
        if not self._workers:  # The system has no process to spare.
            self.answers |= {number: self._task(number) for number in self._batches.popleft()}
            return
        ready = wait(list(self._workers), _POLL_SECONDS)
        for line in [line for line in self._workers if line in ready]:
            self._receive(line)

    def close(self) -> None:
        for line in list(self._workers):
            self._stop(line)

    def _start_worker(self) -> bool:
        from multiprocessing.connection import Pipe

        try:
            ours, theirs = Pipe()
            with warnings.catch_warnings():  # The only other thread is the one that waits for us.
                warnings.simplefilter("ignore", DeprecationWarning)
                process = os.fork()
        except OSError:
            self._jobs = len(self._workers)
            return False
        if process == 0:
            _serve(self._task, theirs, inherited=[ours, *self._workers])
        theirs.close()
        self._workers[ours] = _Worker(process, deque())
        self._assign(ours)
        return True

    def _assign(self, line: Connection) -> None:
        if self._batches:
            batch = self._batches.popleft()
            self._workers[line].owed.extend(batch)
            line.send(batch)
        else:
            self._stop(line)

    def _receive(self, line: Connection) -> None:
        owed = self._workers[line].owed
        try:
            answer = line.recv_bytes()
            self.answers[owed.popleft()] = answer
            if not owed:
                self._assign(line)
        except (EOFError, OSError):
            self._stop(line)
            self.answers[owed.popleft()] = None
            if owed:
                self._batches.appendleft(list(owed))

    def _stop(self, line: Connection) -> None:
        process = self._workers.pop(line).process
        line.close()
        os.kill(process, signal.SIGKILL)
        os.waitpid(process, 0)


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
