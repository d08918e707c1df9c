"""Running tasks. A crate that crashes or takes too long costs only its own process."""

from __future__ import annotations

import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import time
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import msgspec
from msgspec.structs import replace

from rvalue.report.json import to_json
from rvalue.survey.records import CrateRecord
from rvalue.survey.tasks import Task

# Without -P, a Python file in the working directory could stand in for a module.
_COMMAND = (sys.executable, "-P", "-m", "rvalue.survey")
POLL_SECONDS = 0.1


def run_task(task: Task) -> CrateRecord:
    start = time.monotonic()
    return replace(_outcome(task), seconds=round(time.monotonic() - start, 2))


def _outcome(task: Task) -> CrateRecord:
    try:
        done = _run_process(task)
        if done.returncode == -signal.SIGINT:  # Ctrl-C came before it had a session of its own.
            done = _run_process(task)
    except subprocess.TimeoutExpired:
        return task.unfinished("timeout", f"not done after {task.timeout:g} s")
    except OSError as error:
        return task.unfinished("failed", f"cannot start a process: {error.strerror}")
    if done.returncode == 0:
        return msgspec.convert(json.loads(done.stdout), CrateRecord)
    if done.returncode < 0:
        return task.unfinished("failed", f"killed by signal {-done.returncode}")
    last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    return task.unfinished("failed", f"ended with status {done.returncode}: {last_words}")


def _run_process(task: Task) -> subprocess.CompletedProcess[bytes]:
    """Ctrl-C must not pass for a crate's failure, so the process is in a session of its own.

    It ends when its input does, which is when this process ends, however that comes about.
    """
    theirs, ours = os.pipe()
    with open(theirs, "rb") as source, open(ours, "wb", buffering=0) as line:
        line.write(f"{to_json(task)}\n".encode())
        return subprocess.run(
            _COMMAND,
            stdin=source,
            capture_output=True,
            timeout=task.timeout,
            start_new_session=True,
        )


def _as_they_finish(futures: Collection[Any]) -> Iterator[Any]:
    """It polls, since an interrupt cannot end a long wait here."""
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    left = len(futures)
    while left:
        with contextlib.suppress(queue.Empty):
            yield finished.get(timeout=POLL_SECONDS)
            left -= 1


def run_locally(tasks: Sequence[Task], jobs: int) -> Iterator[CrateRecord]:
    """Each record as soon as it is there."""
    pool = ThreadPoolExecutor(jobs)
    try:
        for future in _as_they_finish([pool.submit(run_task, task) for task in tasks]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
