"""A progress bar on stderr. It shows only on a terminal, and leaves nothing behind."""

from __future__ import annotations

import os
import sys
import time
from typing import TYPE_CHECKING

from rvalue.cli.terminal import is_terminal
from rvalue.report.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_REDRAW_SECONDS = 0.1


class ProgressBar:
    """Call it with a name, the work done and the total. A name's bar goes when it is full."""

    def __init__(self, verb: str) -> None:
        self._verb = verb
        self._process = os.getpid()
        self._display: Progress | None = None
        self._tasks: dict[str, TaskID] = {}
        self._drawn_at = 0.0

    def __call__(self, name: str, done: int, total: int) -> None:
        if done >= total:
            self._finish(name)
        elif self._is_due(name):
            display = self._display = self._display or _start_display()
            if name not in self._tasks:
                self._tasks[name] = display.add_task(f"{self._verb} {printable(name)}")
            display.update(self._tasks[name], completed=done, total=total, refresh=True)
            self._drawn_at = time.monotonic()

    def close(self) -> None:
        if self._display:
            self._display.stop()
        self._display = None
        self._tasks.clear()

    def _is_due(self, name: str) -> bool:
        if name in self._tasks and time.monotonic() - self._drawn_at < _REDRAW_SECONDS:
            return False
        return os.getpid() == self._process and is_terminal(sys.stderr)  # Workers do not draw.

    def _finish(self, name: str) -> None:
        if self._display and name in self._tasks:
            self._display.remove_task(self._tasks.pop(name))
            if not self._tasks:
                self.close()


def _start_display() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    display = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        console=Console(stderr=True),
        auto_refresh=False,  # That takes a thread, and a fork may follow.
        transient=True,
        redirect_stdout=False,
    )
    display.start()
    return display
