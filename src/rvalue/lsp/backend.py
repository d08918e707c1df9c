"""The server's line to the process that analyses."""

from __future__ import annotations

import asyncio
import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import TypeVar

from rvalue.lsp import worker
from rvalue.lsp.settings import Editor
from rvalue.lsp.view import View
from rvalue.lsp.worker import Reply

T = TypeVar("T")


class Backend:
    def __init__(self) -> None:
        self._pool = _start()

    async def ask(self, editor: Editor, uri: str, question: Callable[[View], T]) -> Reply[T]:
        pool = self._pool
        try:
            reply = await asyncio.wrap_future(pool.submit(worker.answer, editor, uri, question))
        except BrokenExecutor:
            note = "the analysis was killed, perhaps for memory, and starts again"
            reply = Reply(was_killed=True, notes=[note], is_spent=True)
        if reply.is_spent and pool is self._pool:
            pool.shutdown(wait=False)
            self._pool = _start()
        return reply

    def close(self) -> None:
        """Does not wait for an answer that is under way."""
        for process in multiprocessing.active_children():
            process.kill()
        self._pool.shutdown(cancel_futures=True)


def _start() -> ProcessPoolExecutor:
    worker.leave_deleted_folder()
    os.environ["PYTHONSAFEPATH"] = "1"  # Or a Python file in the project could stand for a module.
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), worker.prepare)
    pool.submit(bool)  # The process starts with its first task, and can import meanwhile.
    return pool
