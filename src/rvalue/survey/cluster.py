"""Running tasks on a Dask cluster, whose workers have rvalue and see the same folders."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any

from rvalue.source.errors import InputError
from rvalue.survey.records import CrateRecord
from rvalue.survey.running import as_they_finish, run_task
from rvalue.survey.tasks import Task

_CONNECT_SECONDS = 10


def run_on_cluster(tasks: Sequence[Task], address: str) -> Iterator[CrateRecord]:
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
        futures = {client.submit(run_task, task, pure=False): task for task in tasks}
        for future in as_they_finish(futures):
            if future.status == "cancelled":
                raise InputError(f"the scheduler at {address} went away, or cancelled the survey")
            try:
                record: CrateRecord = future.result()
            except Exception as error:
                record = futures[future].unfinished("failed", f"on its worker: {error!r}")
            yield record
