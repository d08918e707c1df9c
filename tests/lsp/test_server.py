"""The server as an editor meets it: a process that speaks the protocol."""

import asyncio
import itertools
import multiprocessing
import sys
from unittest import mock

import pytest
import pytest_lsp
from lsprotocol import types

from lsp.editing import EVERYTHING, edited, label_of, position_of
from rvalue.lsp.backend import Backend
from rvalue.lsp.diagnostics import Diagnosis, diagnose
from rvalue.lsp.progress import Progress
from rvalue.lsp.server import Server
from rvalue.lsp.settings import Document, Editor, Settings
from rvalue.lsp.worker import Reply
from rvalue.workspace.options import Options
from support import cli, cli_process, need_library, write_files

shares_the_server = pytest.mark.asyncio(loop_scope="module")
COMMAND = pytest_lsp.ClientServerConfig(
    server_command=[sys.executable, "-m", "rvalue", "lsp", "--hints=all"]
)
VERSIONS = itertools.count()

QUEUE = """\
fn drain(queue: &std::sync::Mutex<Vec<u8>>) {
    /* 🦀é */ while let Some(job) = queue.lock().unwrap().pop() {
        queue.lock().unwrap().push(job);
    /* 🦀 */ }
}
"""


@pytest_lsp.fixture(scope="module", loop_scope="module", config=COMMAND)
async def client(lsp_client: pytest_lsp.LanguageClient):
    need_library()
    capabilities = pytest_lsp.client_capabilities("visual-studio-code")
    capabilities.workspace.inlay_hint = types.InlayHintWorkspaceClientCapabilities(True)
    lsp_client.registered = []
    lsp_client.feature(types.CLIENT_REGISTER_CAPABILITY)(
        lambda params: lsp_client.registered.extend(params.registrations)
    )
    lsp_client.refreshes = 0

    @lsp_client.feature(types.WORKSPACE_INLAY_HINT_REFRESH)
    def refresh(_params):
        lsp_client.refreshes += 1

    await lsp_client.initialize_session(types.InitializeParams(capabilities))
    yield
    await lsp_client.shutdown_session()
    assert lsp_client._server.returncode == 0


def open_text(client, uri, text):
    item = types.TextDocumentItem(uri, "rust", next(VERSIONS), text)
    client.text_document_did_open(types.DidOpenTextDocumentParams(item))


def change(client, uri, text):
    document = types.VersionedTextDocumentIdentifier(next(VERSIONS), uri)
    whole = types.TextDocumentContentChangeWholeDocument(text)
    client.text_document_did_change(types.DidChangeTextDocumentParams(document, [whole]))


async def until(condition):
    async with asyncio.timeout(300):  # The library may have to be indexed first.
        while not condition():
            await asyncio.sleep(0.02)


async def diagnostics(client, uri, *codes):
    await until(lambda: uri in client.diagnostics and codes == codes_of(client.diagnostics[uri]))
    return client.diagnostics[uri]


def codes_of(found):
    return tuple(each.code for each in found)


async def hints(client, uri):
    params = types.InlayHintParams(types.TextDocumentIdentifier(uri), EVERYTHING)
    found = await client.text_document_inlay_hint_async(params)
    return found and [
        (each.position.line, each.position.character, label_of(each)) for each in found
    ]


@shares_the_server
async def test_a_session_on_text_that_was_never_saved(client, tmp_path):
    uri = (tmp_path / "a b é.rs").as_uri()
    document = types.TextDocumentIdentifier(uri)
    open_text(client, uri, QUEUE)
    [relock] = await diagnostics(client, uri, "relock")
    assert relock.range.start == position_of(QUEUE, "queue.lock") == types.Position(1, 36)
    guard = "drop MutexGuard<Vec<u8>>"
    assert await hints(client, uri) == [(2, 40, guard), (3, 14, guard)]
    hover = await client.text_document_hover_async(
        types.HoverParams(document, position_of(QUEUE, "unwrap"))
    )
    assert "It is dropped on line 4." in hover.contents.value

    change(client, uri, QUEUE.replace("queue.lock().unwrap().push(job);", "job.("))
    await diagnostics(client, uri)
    change(client, uri, "\n" + QUEUE)
    [relock] = await diagnostics(client, uri, "relock")
    assert relock.range.start.line == 2
    asked = types.CodeActionParams(document, relock.range, types.CodeActionContext([relock]))
    [action] = await client.text_document_code_action_async(asked)
    assert codes_of(action.diagnostics) == ("relock",)
    change(client, uri, edited("\n" + QUEUE, action.edit.document_changes[0].edits))
    await diagnostics(client, uri)
    assert [label for *_, label in await hints(client, uri)] == [guard, guard]
    change(client, uri, QUEUE)
    await diagnostics(client, uri, "relock")
    client.text_document_did_close(types.DidCloseTextDocumentParams(document))
    await diagnostics(client, uri)
    assert await hints(client, uri) is None


@shares_the_server
async def test_a_buffer_without_a_file_with_a_byte_order_mark_and_crlf(client):
    line = "\ufefffn f() { String::new().len();"
    open_text(client, "untitled:Untitled-1", f"{line}\r\n// \x0c\u2028\r\nvec![1].len(); }}")
    found = await hints(client, "untitled:Untitled-1")
    assert found == [(0, len(line), "drop String"), (2, 14, "drop Vec<i32>")]


@shares_the_server
async def test_a_broken_manifest_is_reported_and_its_repair_noticed(client, tmp_path):
    write_files(tmp_path, {"Cargo.toml": "[package", "src/lib.rs": QUEUE})
    uri = (tmp_path / "src/lib.rs").as_uri()
    open_text(client, uri, QUEUE)
    await until(lambda: any("Cargo.toml" in each.message for each in client.messages))
    assert [each.method for each in client.registered] == ["workspace/didChangeWatchedFiles"]
    write_files(tmp_path, {"Cargo.toml": '[package]\nname = "a"\nversion = "0.1.0"'})
    event = types.FileEvent((tmp_path / "Cargo.toml").as_uri(), types.FileChangeType.Changed)
    client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([event]))
    await diagnostics(client, uri, "relock")


@shares_the_server
async def test_an_analysis_that_is_killed_starts_again(tmp_path, monkeypatch):
    need_library()
    monkeypatch.setenv("PYTHONSAFEPATH", "")
    monkeypatch.chdir(write_files(tmp_path, {"signal.py": "raise SystemExit(9)"}))
    editor = Editor(Settings(Options()), {"a": Document("a", "a.rs", "fn f() {}", 1)}, 0)
    others = set(multiprocessing.active_children())
    backend = Backend()
    try:
        [process] = set(multiprocessing.active_children()) - others
        process.kill()
        assert "killed" in (await backend.ask(editor, "a", diagnose)).notes[0]
        assert (await backend.ask(editor, "a", diagnose)).log == []
    finally:
        backend.close()


@shares_the_server
async def test_an_edit_refreshes_the_hints_of_other_documents(client, tmp_path):
    first, second = ((tmp_path / name).as_uri() for name in ("a.rs", "b.rs"))
    open_text(client, first, "")
    open_text(client, second, QUEUE)
    await diagnostics(client, second, "relock")
    before = client.refreshes
    change(client, first, QUEUE)
    await until(lambda: client.refreshes > before)


@shares_the_server
async def test_a_request_that_an_edit_overtakes_is_answered(client, tmp_path):
    uri = (tmp_path / "a.rs").as_uri()
    open_text(client, uri, QUEUE)
    params = types.HoverParams(types.TextDocumentIdentifier(uri), position_of(QUEUE, "unwrap"))
    hovers = [client.protocol.send_request_async(types.TEXT_DOCUMENT_HOVER, params) for _ in "abc"]
    change(client, uri, QUEUE + "\n")
    assert all("MutexGuard" in each.contents.value for each in await asyncio.gather(*hovers))


@shares_the_server
async def test_settings_come_from_the_client(client, tmp_path):
    def configure(**settings):
        changed = types.DidChangeConfigurationParams({"rvalue": settings})
        client.workspace_did_change_configuration(changed)

    uri = (tmp_path / "a.rs").as_uri()
    open_text(client, uri, QUEUE)
    await diagnostics(client, uri, "relock")
    configure(allow=["relock", "guard_in_scrutinee"], hints="none")
    await diagnostics(client, uri)
    assert not await hints(client, uri)
    configure(build=True)
    await until(lambda: any("unknown field `build`" in each.message for each in client.messages))
    configure()
    await diagnostics(client, uri, "relock")


class Scripted(Server):
    """A server with these replies for a backend, which keeps what it would send."""

    def __init__(self, *replies):
        self._replies, self.sent = list(replies), []
        self._published, self._progress = {}, mock.Mock()

    async def _reply(self, *_, **__):
        return self._replies.pop(0)

    def text_document_publish_diagnostics(self, params):
        self.sent.append(params.diagnostics)


@pytest.mark.asyncio
async def test_the_death_of_the_worker_does_not_clear_the_diagnostics():
    killed, document = Reply(was_killed=True), Document("a", "a.rs", "", 1)
    once, twice = Scripted(killed, Reply(Diagnosis(["found"]))), Scripted(killed, killed)
    assert [await each._publish(document) for each in (once, twice)] == [True, True]
    assert (once.sent, twice.sent) == ([["found"]], [])


@pytest.mark.asyncio
async def test_progress_is_shown_and_ended():
    server = mock.Mock()
    shown = server.work_done_progress
    shown.create_async = mock.AsyncMock()
    progress = Progress(server)
    async with progress.shown_after(0):
        await until(lambda: shown.begin.called)
        progress.report("shop", 2)
        await until(lambda: shown.report.called)
    await until(lambda: shown.end.called)
    assert shown.report.call_args.args[1].message == "shop: 2 items to check"


def test_the_end_of_input_ends_the_server():
    assert cli_process("lsp", "--stdio") == (1, "", "")


def test_a_misspelt_lint_is_refused_at_the_start():
    outcome = cli("lsp", "--allow", "relok")
    assert outcome.status == 2
    assert "unknown lint `relok`" in outcome.stderr


def test_without_pygls(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls", None)
    outcome = cli("lsp")
    assert outcome.status == 2
    assert "the extra `lsp`" in outcome.stderr
