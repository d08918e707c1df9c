"""Workers that are new interpreters, for where forking is missing or unsafe.

They are started as plain programs, since `multiprocessing` would run the `__main__` of a library
user again. A worker reads its task and then batches of numbers, and writes an answer for each.
"""

from __future__ import annotations

import contextlib
import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, cast

from rvalue.source.stack import with_deep_stack

# Without -P, a Python file in the working directory could stand in for a module.
_COMMAND = (sys.executable, "-P", "-c", f"import {__name__} as worker; worker.main()")
_READY = b""


class SpawnedWorkers:
    def __init__(
        self, load: Callable[[bytes], Callable[[int], bytes]], pack: Callable[[], bytes]
    ) -> None:
        """Each worker's task is `load(pack())`, where `load` is a module's function."""
        self._load, self._pack = load, pack
        self._greeting: bytes | None = None
        self._replies: queue.SimpleQueue[tuple[_Process, bytes | None]] = queue.SimpleQueue()

    def start(self) -> _Process:
        if self._greeting is None:
            try:
                self._greeting = pickle.dumps((self._load, self._pack()))
            except (pickle.PicklingError, AttributeError, TypeError) as error:
                raise OSError(f"the task cannot leave this process: {error}") from error
        return _Process(self._greeting, self._replies)

    def replies(self, seconds: float) -> list[tuple[_Process, bytes | None]]:
        try:
            return [self._replies.get(timeout=seconds)]
        except queue.Empty:
            return []


class _Process:
    """Windows cannot wait for several pipes at once, so a thread attends to each worker."""

    def __init__(
        self, greeting: bytes, replies: queue.SimpleQueue[tuple[_Process, bytes | None]]
    ) -> None:
        self.has_started = False
        self._batches: queue.SimpleQueue[list[int] | None] = queue.SimpleQueue()
        self._process = subprocess.Popen(
            _COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(os.path.isabs, sys.path))},
            # Ctrl-C is for the parent, which then ends us.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._thread = threading.Thread(target=self._attend, args=(greeting, replies), daemon=True)
        self._thread.start()

    def send(self, batch: list[int]) -> None:
        self._batches.put(batch)

    def stop(self) -> None:
        self._batches.put(None)
        self._process.kill()
        self._thread.join()

    def _attend(
        self, greeting: bytes, replies: queue.SimpleQueue[tuple[_Process, bytes | None]]
    ) -> None:
        orders, answers = (
            cast(IO[bytes], self._process.stdin),
            cast(IO[bytes], self._process.stdout),
        )
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), self._process:
            orders.write(greeting)
            orders.flush()
            self.has_started = pickle.load(answers) == _READY
            while batch := self._batches.get():
                _write(orders, batch)
                for _ in batch:
                    replies.put((self, pickle.load(answers)))
        replies.put((self, None))


def _write(stream: IO[bytes], message: object) -> None:
    pickle.dump(message, stream)
    stream.flush()


@with_deep_stack
def _serve(orders: IO[bytes], answers: IO[bytes]) -> None:
    load, data = pickle.load(orders)
    task = load(data)
    _write(answers, _READY)
    while True:
        for number in pickle.load(orders):
            _write(answers, task(number))


def main() -> None:
    gc.set_threshold(5_000_000, 10, 10)  # Nearly all that an analysis allocates stays alive.
    with open(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # Whatever else prints must not pass for an answer.
        try:
            _serve(sys.stdin.buffer, answers)
        finally:
            os._exit(0)
