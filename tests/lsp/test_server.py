"""The server as an editor meets it: a process that speaks the protocol."""

import asyncio
import itertools
import multiprocessing
import sys

import pytest
import pytest_lsp
from lsprotocol import types

from lsp.editing import EVERYTHING, edited, label_of, position_of
from rvalue.lsp.backend import Backend
from rvalue.lsp.diagnostics import diagnose
from rvalue.lsp.settings import Document, Editor, Settings
from rvalue.workspace.options import Options
from support import cli, cli_process, need_library, write_files

shares_the_server = pytest.mark.asyncio(loop_scope="module")
COMMAND = pytest_lsp.ClientServerConfig(server_command=[sys.executable, "-m", "rvalue", "lsp"])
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
    lsp_client.registered = []
    lsp_client.feature(types.CLIENT_REGISTER_CAPABILITY)(
        lambda params: lsp_client.registered.extend(params.registrations)
    )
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
