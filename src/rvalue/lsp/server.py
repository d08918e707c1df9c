"""The protocol: documents, requests, and publishing diagnostics as they become known."""

from __future__ import annotations

import asyncio
import os
import re
from collections.abc import Callable
from functools import partial
from typing import Final, TypeVar

from lsprotocol import types
from msgspec.structs import replace
from pygls.exceptions import JsonRpcContentModified
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from rvalue import __version__
from rvalue.lsp.actions import KINDS, actions_in
from rvalue.lsp.backend import Backend
from rvalue.lsp.diagnostics import diagnose
from rvalue.lsp.hints import hints_in
from rvalue.lsp.hover import hover_at
from rvalue.lsp.settings import Document, Editor, Settings
from rvalue.lsp.view import View
from rvalue.lsp.worker import Reply

T = TypeVar("T")

_PAUSE_SECONDS: Final = 0.03  # Keystrokes that come closer together are checked as one.
_WATCHED: Final = ("**/*.rs", "**/Cargo.toml", "**/Cargo.lock")
_SURROGATE: Final = re.compile("[\ud800-\udfff]")


class Server(LanguageServer):
    def __init__(self, settings: Settings) -> None:
        # pygls also ends lines at form feeds and U+2028, so it would misplace a partial change.
        super().__init__("rvalue", __version__, types.TextDocumentSyncKind.Full)
        self.was_shut_down = False
        self._settings = settings
        self._backend = Backend()
        self._turn = asyncio.Lock()
        self._documents: dict[str, Document] = {}  # The one that was touched last comes last.
        self._disk_changes = 0
        self._published: dict[str, tuple[int, list[types.Diagnostic]]] = {}
        self._publishing: asyncio.Task[None] | None = None
        self._said: set[str] = set()

    def serve(self) -> None:
        for method, handler, options in _FEATURES:
            self.feature(method, options)(handler)
        try:
            self.start_io(stdout=open(os.dup(1), "wb"))  # noqa: SIM115 (pygls closes it)
        finally:
            self._backend.close()

    # Documents

    def read(self, uri: str, text: str, version: int) -> None:
        path = to_fs_path(uri)
        made_up = os.path.abspath(re.sub(r"\W", "_", uri) + ".rs")
        text = _SURROGATE.sub("\ufffd", text)
        self._documents.pop(uri, None)
        self._documents[uri] = Document(uri, path or made_up, text, version, path is not None)
        self._publish_anew()

    def knows(self, uri: str) -> bool:
        return uri in self._documents

    def forget(self, uri: str) -> None:
        if self._documents.pop(uri, None):
            self._published.pop(uri, None)
            self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))

    def look_at_disk(self) -> None:
        self._disk_changes += 1
        self._publish_anew()

    # Questions

    async def ask(self, uri: str, question: Callable[[View], T]) -> T | None:
        """The positions in a question are void once the document has changed."""
        document = self._documents.get(uri)
        if document is None:
            return None
        async with self._turn:
            if self._documents.get(uri) is not document:
                raise JsonRpcContentModified
            encoding = str(types.PositionEncodingKind(self.workspace.position_encoding).value)
            settings = replace(self._settings, encoding=encoding)
            editor = Editor(settings, dict(self._documents), self._disk_changes)
            # Even if the request is cancelled, the turn lasts as long as the work.
            asking = asyncio.ensure_future(self._backend.ask(editor, uri, question))
            try:
                reply = await asyncio.shield(asking)
            except asyncio.CancelledError:
                self._relay(await asking)
                raise
        self._relay(reply)
        return reply.answer

    def _relay(self, reply: Reply[T]) -> None:
        for entry in reply.log:
            self.window_log_message(types.LogMessageParams(types.MessageType.Error, entry))
        for note in reply.notes:
            if note not in self._said:
                self._said.add(note)
                kind = types.MessageType.Warning
                self.window_show_message(types.ShowMessageParams(kind, f"rvalue: {note}"))

    # Diagnostics

    def _publish_anew(self) -> None:
        self.stop_publishing()
        self._publishing = asyncio.ensure_future(self._publish_all())

    def stop_publishing(self) -> None:
        if self._publishing is not None:
            self._publishing.cancel()

    async def _publish_all(self) -> None:
        """A lint follows calls, so an edit to one document can change those of another."""
        await asyncio.sleep(_PAUSE_SECONDS)
        for uri, document in reversed(list(self._documents.items())):
            is_final = False
            while not is_final:
                found, is_final = await self.ask(uri, diagnose) or ([], True)
                if found is not None and self._published.get(uri) != (document.version, found):
                    self._published[uri] = document.version, found
                    published = types.PublishDiagnosticsParams(uri, found, document.version)
                    self.text_document_publish_diagnostics(published)

    def refresh_hints(self) -> None:
        """For a change that the editor cannot know to affect its open documents."""
        workspace = self.client_capabilities.workspace
        if workspace and workspace.inlay_hint and workspace.inlay_hint.refresh_support:
            self.workspace_inlay_hint_refresh(None)


def _initialized(ls: Server, _params: types.InitializedParams) -> None:
    workspace = ls.client_capabilities.workspace
    watching = workspace.did_change_watched_files if workspace else None
    if watching and watching.dynamic_registration:
        watchers = [types.FileSystemWatcher(pattern) for pattern in _WATCHED]
        options = types.DidChangeWatchedFilesRegistrationOptions(watchers)
        method = types.WORKSPACE_DID_CHANGE_WATCHED_FILES
        registration = types.Registration("files", method, options)
        ls.client_register_capability(types.RegistrationParams([registration]))


def _opened(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    document = params.text_document
    if document.language_id == "rust" or document.uri.endswith(".rs"):
        ls.read(document.uri, document.text, document.version)
        ls.look_at_disk()


def _changed(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    uri = params.text_document.uri
    if ls.knows(uri) and params.content_changes:
        ls.read(uri, params.content_changes[-1].text, params.text_document.version)


def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.forget(params.text_document.uri)
    ls.look_at_disk()


def _written(ls: Server, _params: object) -> None:
    ls.look_at_disk()
    ls.refresh_hints()


def _shut_down(ls: Server, _params: None) -> None:
    ls.was_shut_down = True
    ls.stop_publishing()


async def _hints(ls: Server, params: types.InlayHintParams) -> list[types.InlayHint] | None:
    return await ls.ask(params.text_document.uri, partial(hints_in, shown=params.range))


async def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    return await ls.ask(params.text_document.uri, partial(hover_at, position=params.position))


async def _actions(ls: Server, params: types.CodeActionParams) -> list[types.CodeAction] | None:
    question = partial(actions_in, selected=params.range, context=params.context)
    return await ls.ask(params.text_document.uri, question)


_FEATURES: Final[list[tuple[str, Callable[..., object], object]]] = [
    (types.INITIALIZED, _initialized, None),
    (types.TEXT_DOCUMENT_DID_OPEN, _opened, None),
    (types.TEXT_DOCUMENT_DID_CHANGE, _changed, None),
    (types.TEXT_DOCUMENT_DID_CLOSE, _closed, None),
    (types.TEXT_DOCUMENT_DID_SAVE, _written, None),
    (types.WORKSPACE_DID_CHANGE_WATCHED_FILES, _written, None),
    (types.SHUTDOWN, _shut_down, None),
    (types.TEXT_DOCUMENT_INLAY_HINT, _hints, None),
    (types.TEXT_DOCUMENT_HOVER, _hover, None),
    (types.TEXT_DOCUMENT_CODE_ACTION, _actions, types.CodeActionOptions(list(KINDS))),
]
