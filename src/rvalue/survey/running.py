"""Running tasks. A crate that crashes or takes too long costs only its own process."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

import msgspec
from msgspec.structs import replace

from rvalue.report.json import to_json
from rvalue.survey.records import Record
from rvalue.survey.tasks import Task

# Without -P, a Python file in the working directory could stand in for a module.
_COMMAND = (sys.executable, "-P", "-m", "rvalue.survey")


def run_task(task: Task) -> Record:
    start = time.monotonic()
    return replace(_outcome(task), seconds=round(time.monotonic() - start, 2))


def _outcome(task: Task) -> Record:
    try:
        done = subprocess.run(
            _COMMAND, input=to_json(task).encode(), capture_output=True, timeout=task.timeout
        )
    except subprocess.TimeoutExpired:
        return task.unfinished("timeout", f"not done after {task.timeout:g} s")
    except OSError as error:
        return task.unfinished("failed", f"cannot start a process: {error.strerror}")
    if done.returncode == 0:
        return msgspec.convert(json.loads(done.stdout), Record)
    if done.returncode < 0:
        return task.unfinished("failed", f"killed by signal {-done.returncode}")
    last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    return task.unfinished("failed", f"ended with status {done.returncode}: {last_words}")


def run_locally(tasks: Sequence[Task], jobs: int) -> Iterator[Record]:
    """Each record as soon as it is there."""
    pool = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([pool.submit(run_task, task) for task in tasks]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
