"""Telling the editor that work is under way, if it lasts long enough to be missed."""

from __future__ import annotations

import asyncio
import contextlib
import itertools
from collections.abc import AsyncIterator

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from rvalue.report.text import plural


class Progress:
    def __init__(self, server: LanguageServer) -> None:
        self._server = server
        self._tokens = (f"rvalue/{number}" for number in itertools.count())
        self._message = "loading the crate"
        self._is_changed = asyncio.Event()

    def report(self, crate: str, left: int) -> None:
        self._message = f"{crate}: {plural(left, 'item')} to check" if left else "loading the crate"
        self._is_changed.set()

    @contextlib.asynccontextmanager
    async def shown_after(self, seconds: float) -> AsyncIterator[None]:
        showing = asyncio.ensure_future(self._show(seconds))
        try:
            yield
        finally:
            showing.cancel()

    async def _show(self, seconds: float) -> None:
        window = self._server.client_capabilities.window
        if not (window and window.work_done_progress):
            return
        await asyncio.sleep(seconds)
        progress, token = self._server.work_done_progress, next(self._tokens)
        try:
            await asyncio.shield(progress.create_async(token))
        except JsonRpcException:
            return
        progress.begin(token, types.WorkDoneProgressBegin("rvalue", message=self._message))
        try:
            while True:
                self._is_changed.clear()
                await asyncio.sleep(seconds)
                await self._is_changed.wait()
                progress.report(token, types.WorkDoneProgressReport(message=self._message))
        finally:
            progress.end(token, types.WorkDoneProgressEnd())
