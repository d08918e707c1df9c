"""The protocol: documents, requests, and publishing diagnostics as they become known."""

from __future__ import annotations

import asyncio
import contextlib
import os
import re
from collections.abc import Callable
from functools import partial
from typing import Final, TypeVar

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from rvalue import __version__
from rvalue.lsp.actions import KINDS, actions_in
from rvalue.lsp.backend import Backend
from rvalue.lsp.diagnostics import Diagnosis, diagnose
from rvalue.lsp.hints import hints_in
from rvalue.lsp.hover import hover_at
from rvalue.lsp.progress import Progress
from rvalue.lsp.settings import Client, Document, Editor, Settings, with_choices
from rvalue.lsp.view import View
from rvalue.lsp.worker import Reply, leave_deleted_folder
from rvalue.source.errors import InputError
from rvalue.workspace.trust import trust_file

T = TypeVar("T")

_PAUSE_SECONDS: Final = 0.03  # Keystrokes that come closer together are checked as one.
_PROGRESS_AFTER_SECONDS: Final = 0.5
_WATCHED: Final = (
    "**/*.rs",
    "**/Cargo.{toml,lock}",
    "**/.cargo/{config,config.toml}",
    "**/{rust-toolchain,rust-toolchain.toml}",
)
_SURROGATE: Final = re.compile("[\ud800-\udfff]")


class Server(LanguageServer):
    def __init__(self, settings: Settings) -> None:
        # pygls also ends lines at form feeds and U+2028, so it would misplace a partial change.
        super().__init__("rvalue", __version__, types.TextDocumentSyncKind.Full)
        self.was_shut_down = False
        self.initial_choices: object = None
        self._started_with = self._settings = settings
        self._backend = Backend()
        self._turn = asyncio.Lock()
        self._documents: dict[str, Document] = {}  # The one that was touched last comes last.
        self._disk_changes = 0
        self._published: dict[str, tuple[int, list[types.Diagnostic]]] = {}
        self._publishing: asyncio.Task[None] | None = None
        self._said: set[str] = set()
        self._progress = Progress(self)
        self._are_hints_stale = False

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
        if path and (drive := os.path.splitdrive(path)[0]).endswith(":"):
            path = drive.upper() + path[2:]  # Editors write `c:`, where cargo has `C:`.
        leave_deleted_folder()
        made_up = os.path.abspath(re.sub(r"\W", "_", uri) + ".rs")
        text = _SURROGATE.sub("\ufffd", text)
        self._documents.pop(uri, None)
        self._documents[uri] = Document(uri, path or made_up, text, version, path is not None)
        self._are_hints_stale |= len(self._documents) > 1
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

    def configure(self, section: object) -> None:
        try:
            settings = with_choices(self._started_with, section)
        except InputError as error:
            self._say(str(error))
        else:
            if settings != self._settings:
                self._settings = settings
                self._publish_anew()
                self.refresh_hints()

    # Questions

    async def ask(self, uri: str, question: Callable[[View], T]) -> T | None:
        """About the text as it is when its turn comes, since older text is not worth a load."""
        return (await self._reply(uri, question)).answer

    async def _reply(self, uri: str, question: Callable[[View], T]) -> Reply[T]:
        async with self._turn:
            editor = self._editor()
            if uri not in editor.documents:
                return Reply()
            # Even if the request is cancelled, the turn lasts as long as the work.
            asking = asyncio.ensure_future(self._backend.ask(editor, uri, question))
            try:
                reply = await asyncio.shield(asking)
            except asyncio.CancelledError:
                self._relay(await asking)
                raise
        self._relay(reply)
        return reply

    def _editor(self) -> Editor:
        can = self.client_capabilities
        hover = can.text_document.hover if can.text_document else None
        edits = can.workspace.workspace_edit if can.workspace else None
        client = Client(
            encoding=str(types.PositionEncodingKind(self.workspace.position_encoding).value),
            reads_markdown=types.MarkupKind.Markdown in ((hover and hover.content_format) or ()),
            takes_versions=bool(edits and edits.document_changes),
        )
        return Editor(self._settings, dict(self._documents), self._disk_changes, client)

    def _relay(self, reply: Reply[T]) -> None:
        for entry in reply.log:
            self.window_log_message(types.LogMessageParams(types.MessageType.Error, entry))
        for note in reply.notes:
            self._say(note)

    def _say(self, note: str) -> None:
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
        async with self._progress.shown_after(_PROGRESS_AFTER_SECONDS):
            # Each document gets what its own items give, before any waits for its whole crate.
            documents = list(self._documents.values())[::-1]
            unfinished = [each for each in documents if not await self._publish(each)]
            if self._are_hints_stale:  # The edit may have changed those of other documents.
                self._are_hints_stale = False
                self.refresh_hints()
            for document in unfinished:
                while not await self._publish(document):
                    pass

    async def _publish(self, document: Document) -> bool:
        """Works until there is something to tell of the document. Returns whether that is final."""
        uri, has_died = document.uri, False
        while True:
            reply = await self._reply(uri, diagnose)
            if reply.was_killed:
                if has_died:  # What was published stays: it is nearer the truth than nothing is.
                    return True
                has_died = True
                continue
            diagnosis = reply.answer or Diagnosis([])
            self._progress.report(diagnosis.crate, diagnosis.left)
            if (found := diagnosis.found) is not None:
                if self._published.get(uri) != (document.version, found):
                    self._published[uri] = document.version, found
                    published = types.PublishDiagnosticsParams(uri, found, document.version)
                    self.text_document_publish_diagnostics(published)
                return not diagnosis.left

    def refresh_hints(self) -> None:
        """For a change that the editor cannot know to affect its open documents."""
        workspace = self.client_capabilities.workspace
        if workspace and workspace.inlay_hint and workspace.inlay_hint.refresh_support:
            self.workspace_inlay_hint_refresh(None)


def _initialize(ls: Server, params: types.InitializeParams) -> None:
    ls.initial_choices = params.initialization_options


async def _configured(ls: Server, params: types.DidChangeConfigurationParams | None) -> None:
    """Some clients send their settings, and others wait to be asked."""
    section = params.settings if params else None
    section = section.get("rvalue") if isinstance(section, dict) else None
    workspace = ls.client_capabilities.workspace
    if section is None and workspace and workspace.configuration:
        asked = types.ConfigurationParams([types.ConfigurationItem(section="rvalue")])
        with contextlib.suppress(JsonRpcException, ValueError):
            [section] = await ls.workspace_configuration_async(asked)
    ls.configure(section or ls.initial_choices)


async def _initialized(ls: Server, _params: types.InitializedParams) -> None:
    ls.configure(ls.initial_choices)
    workspace = ls.client_capabilities.workspace
    watching = workspace.did_change_watched_files if workspace else None
    if watching and watching.dynamic_registration:
        watchers = [types.FileSystemWatcher(pattern) for pattern in (*_WATCHED, trust_file())]
        options = types.DidChangeWatchedFilesRegistrationOptions(watchers)
        method = types.WORKSPACE_DID_CHANGE_WATCHED_FILES
        registration = types.Registration("files", method, options)
        ls.client_register_capability(types.RegistrationParams([registration]))
    await _configured(ls, None)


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
    (types.INITIALIZE, _initialize, None),
    (types.WORKSPACE_DID_CHANGE_CONFIGURATION, _configured, None),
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
