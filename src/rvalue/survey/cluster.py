"""Running tasks on a Dask cluster, whose workers have rvalue and see the same folders."""

from __future__ import annotations

import logging
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from typing import Any, cast

from msgspec import Struct

from rvalue.source.errors import InputError
from rvalue.survey.records import CrateRecord
from rvalue.survey.running import POLL_SECONDS, run_task
from rvalue.survey.tasks import Task

_CONNECT_SECONDS = 10
_MAX_DEATHS = 3
_GRACE_SECONDS = 10  # A worker ends an overdue crate itself, unless it hangs too.


def run_on_cluster(
    tasks: Sequence[Task], address: str, note: Callable[[str], None]
) -> Iterator[CrateRecord]:
    try:
        distributed: Any = import_module("distributed")
    except ImportError:
        message = "`--scheduler` needs Dask; install rvalue with the extra `cluster`"
        raise InputError(message) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            yield from _Dispatcher(client, address, tasks, note).records()
        except OSError as error:
            raise InputError(f"the scheduler at {address} went away: {error}") from None


class _Attempt(Struct, eq=False):
    task: Task
    future: Any
    worker: str
    deadline: float


class _Dispatcher:
    """It gives each task to a free thread of one worker, and so can tell when one is overdue."""

    def __init__(
        self, client: Any, address: str, tasks: Sequence[Task], note: Callable[[str], None]
    ) -> None:
        self._client, self._address, self._note = client, address, note
        self._waiting = deque(tasks)
        self._patience = max(task.timeout for task in tasks)
        self._running: list[_Attempt] = []
        self._deaths: Counter[str] = Counter()  # Of the workers that had a crate, by its path.
        self._hung: set[str] = set()
        self._had_worker_at = time.monotonic()

    def records(self) -> Iterator[CrateRecord]:
        while self._waiting or self._running:
            threads = self._threads()
            for attempt in list(self._running):
                if record := self._settle(attempt, attempt.worker in threads):
                    yield record
            free = threads - Counter(each.worker for each in self._running)
            for worker in free.elements():
                if self._waiting and worker not in self._hung:
                    self._start(self._waiting.popleft(), worker)
            time.sleep(POLL_SECONDS)

    def _threads(self) -> Counter[str]:
        threads = Counter[str](self._client.nthreads())
        if threads.keys() - self._hung or self._running:
            self._had_worker_at = time.monotonic()
            return threads
        complaint = f"the scheduler at {self._address} has no worker"
        if time.monotonic() - self._had_worker_at > self._patience:
            raise InputError(f"{complaint}, and none came in {self._patience:g} s")
        self._note(f"{complaint}; waiting up to {self._patience:g} s for one")
        return threads

    def _start(self, task: Task, worker: str) -> None:
        future = self._client.submit(run_task, task, pure=False, workers=[worker])
        deadline = time.monotonic() + task.timeout + _GRACE_SECONDS
        self._running.append(_Attempt(task, future, worker, deadline))

    def _settle(self, attempt: _Attempt, has_worker: bool) -> CrateRecord | None:
        """None if it is still running, or has to start again."""
        task, future = attempt.task, attempt.future
        if future.status == "cancelled":
            raise InputError(f"the scheduler at {self._address} went away, or cancelled the survey")
        is_done = future.status in ("finished", "error")
        if has_worker and not is_done and time.monotonic() < attempt.deadline:
            return None
        self._running.remove(attempt)
        if is_done:
            try:
                return cast(CrateRecord, future.result(timeout=_CONNECT_SECONDS))
            except TimeoutError:  # The result was lost with its worker.
                has_worker = False
            except Exception as error:
                return task.unfinished("failed", f"on its worker: {error!r}")
        future.cancel()
        if has_worker:
            self._hung.add(attempt.worker)
            return task.unfinished("timeout", f"its worker gave no answer in {task.timeout:g} s")
        self._deaths[task.path] += 1
        if self._deaths[task.path] == _MAX_DEATHS:
            return task.unfinished("failed", f"{_MAX_DEATHS} workers died while they had it")
        self._waiting.append(task)
        return None
