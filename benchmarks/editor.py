"""Times `rvalue lsp` as an editor sees it: python benchmarks/editor.py FILE.rs [OPTION...]

A statement is typed into each function of the file in turn, and then items are added and changed.
Nothing is written to the disk.
"""

import asyncio
import re
import statistics
import sys
import time
from pathlib import Path

from lsprotocol import types
from pygls.lsp.client import LanguageClient

STATEMENT = "\n    String::new().len();"
BODY_START = re.compile(r"^\s*(?:pub\S* )?(?:async |unsafe )*fn \w[^{;]*\{", re.MULTILINE)
ITEMS = {
    "a new function": "fn added() {}",
    "a changed signature": "fn added(_: u8) {}",
    "a new struct": "struct Added(u8);",
    "a changed struct": "struct Added(u16);",
}
WHOLE_FILE = types.Range(types.Position(0, 0), types.Position(1 << 20, 0))


class Session:
    def __init__(self, path: Path) -> None:
        self.uri = path.resolve().as_uri()
        self.version = 0
        self.client = LanguageClient("benchmark", "1")
        self.published = asyncio.Event()

        @self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def on_diagnostics(params: types.PublishDiagnosticsParams) -> None:
            if params.version == self.version:
                self.published.set()

    async def send(self, text: str) -> tuple[float, float]:
        """The seconds until the file's hints have come, and until its diagnostics have."""
        self.version += 1
        self.published.clear()
        start = time.perf_counter()
        if self.version == 1:
            item = types.TextDocumentItem(self.uri, "rust", self.version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        else:
            document = types.VersionedTextDocumentIdentifier(self.version, self.uri)
            changes = [types.TextDocumentContentChangeWholeDocument(text)]
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(document, changes)
            )
        asked = types.InlayHintParams(types.TextDocumentIdentifier(self.uri), WHOLE_FILE)
        await self.client.text_document_inlay_hint_async(asked)
        hints = time.perf_counter() - start
        await self.published.wait()
        return hints, time.perf_counter() - start


def report(name: str, samples: list[tuple[float, float]]) -> None:
    for what, times in zip(("hints", "diagnostics"), zip(*samples, strict=True), strict=True):
        median, worst = statistics.median(times) * 1000, max(times) * 1000
        print(f"{name:<28} {what:<12} median {median:6.0f} ms   worst {worst:6.0f} ms")


async def main(path: Path, options: list[str]) -> None:
    session, text = Session(path), path.read_text()
    await session.client.start_io(sys.executable, "-m", "rvalue", "lsp", *options)
    await session.client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
    report("opening the file", [await session.send(text)])
    samples = []
    for found in reversed(list(BODY_START.finditer(text))):
        text = text[: found.end()] + STATEMENT + text[found.end() :]
        samples.append(await session.send(text))
    report(f"edits to {len(samples)} bodies", samples)
    for name, added in ITEMS.items():
        report(name, [await session.send(f"{text}\n{added}\n")])
    await session.client.shutdown_async(None)
    session.client.exit(None)
    await session.client.stop()


if __name__ == "__main__":
    asyncio.run(main(Path(sys.argv[1]), sys.argv[2:]))
