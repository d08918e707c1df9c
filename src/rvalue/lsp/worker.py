"""The process that analyses.

It is apart from the one that speaks the protocol so that it can be replaced: when it is killed,
and when the versions of a crate that edits left behind have made it large.
"""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import Final, Generic, TypeVar

from msgspec import Struct

from rvalue.lsp.service import Service
from rvalue.lsp.settings import Editor
from rvalue.lsp.view import View
from rvalue.report.spans import location
from rvalue.source.failures import Failure, describe_failure
from rvalue.source.stack import with_deep_stack

T = TypeVar("T")

_MAX_GROWTH: Final = 5_000_000  # Objects, since the first crate was loaded: some 400 MB.


class Reply(Struct, Generic[T]):
    answer: T | None = None  # None if the document could not be analysed.
    was_killed: bool = False  # Then the lack of an answer says nothing of the document.
    notes: list[str] = []  # What the user should see.
    log: list[str] = []
    is_spent: bool = False  # The process holds enough garbage to be replaced.


class _Worker:
    def __init__(self) -> None:
        self._service = Service()
        self._usual_size: int | None = None

    def answer(self, editor: Editor, uri: str, question: Callable[[View], T]) -> Reply[T]:
        service, reply = self._service, Reply[T]()
        loads, failures = service.loads, []
        try:
            leave_deleted_folder()
            view = service.view(editor, uri)
            reply.answer = question(view) if view else None
        except Exception as error:
            failure = describe_failure(error)
            failures.append(failure)
            reply.notes.append(failure.message)
        reply.notes += service.notes
        service.notes.clear()
        reply.log += map(_log_entry, (*failures, *service.take_failures()))
        if service.loads > loads:
            self._usual_size = self._usual_size or sys.getallocatedblocks()
            reply.is_spent = sys.getallocatedblocks() - self._usual_size > _MAX_GROWTH
        return reply


def leave_deleted_folder() -> None:
    """The editor names every file in full, so any working folder will do."""
    try:
        os.getcwd()
    except FileNotFoundError:
        os.chdir(os.sep)


def _log_entry(failure: Failure) -> str:
    place = f"{location(failure.span)}: " if failure.span else ""
    is_debugging = os.environ.get("RVALUE_DEBUG", "0") not in ("", "0")
    return f"{place}{failure.message}" + (f"\n{failure.traceback}" if is_debugging else "")


_worker = _Worker()


@with_deep_stack
def answer(editor: Editor, uri: str, question: Callable[[View], T]) -> Reply[T]:
    return _worker.answer(editor, uri, question)


def prepare() -> None:
    """Keeps off the protocol's streams, and ends with the server however that ends."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(200_000, 10, 1000)  # A full collection would hold up an answer for seconds.
    threading.Thread(target=_end_with_server, daemon=True).start()


def _end_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)
