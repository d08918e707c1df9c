"""Keeps the crates of the open documents loaded, and in step with their text."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

from msgspec import Struct
from msgspec.structs import replace

from rvalue.driver.analysis import Progress
from rvalue.driver.levels import lint_levels
from rvalue.driver.live import LiveCrate
from rvalue.lsp.settings import Document, Editor
from rvalue.lsp.view import View
from rvalue.source.errors import RvalueError
from rvalue.source.failures import Failure
from rvalue.source.files import read_source
from rvalue.workspace.project import Project, discover


class _Home(Struct):
    """Where a document belongs, as found when the disk and the settings were in this `state`."""

    project: Project
    state: object

    @property
    def root(self) -> str:
        return self.project.roots[0].root


class _Loaded(Struct):
    crate: LiveCrate
    editor: Editor  # What it was last brought up to date with.


class Service:
    def __init__(self, progress: Progress | None = None) -> None:
        self.notes: list[str] = []  # For the user, since the last question.
        self.loads = 0
        self._progress = progress
        self._homes: dict[str, _Home] = {}  # By a document's path.
        self._loaded: dict[str, _Loaded] = {}  # By the path of a crate's root.

    def view(self, editor: Editor, uri: str) -> View | None:
        """None for a file that its crate leaves out under this configuration."""
        document = editor.documents[uri]
        self._forget_closed(editor)
        home = self._home(editor, document)
        # A file stands alone only until a crate declares it, which unsaved text may do.
        spec = home.project.roots[0]
        is_stray = spec.kind == "file" and spec.package is not None
        others = [each for each in editor.documents.values() if is_stray and each is not document]
        for other in others:
            with contextlib.suppress(RvalueError):
                around = self._home(editor, other)
                if around.project.roots[0].package == spec.package and around.root != home.root:
                    crate = self._crate(editor, around)
                    if source := crate.source(document.path):
                        return View(editor, document, crate, source)
        crate = self._crate(editor, home)
        source = crate.source(document.path)
        return View(editor, document, crate, source) if source else None

    def take_failures(self) -> list[Failure]:
        failures = []
        for loaded in self._loaded.values():
            failures += loaded.crate.analysis.failures
            loaded.crate.analysis.failures.clear()
        return failures

    def _forget_closed(self, editor: Editor) -> None:
        paths = {each.path for each in editor.documents.values()}
        _keep(self._homes, paths.__contains__)
        _keep(self._loaded, {home.root for home in self._homes.values()}.__contains__)

    def _home(self, editor: Editor, document: Document) -> _Home:
        home, state = self._homes.get(document.path), (editor.settings, editor.disk_changes)
        if home is None or home.state != state:
            home = self._homes[document.path] = _Home(_discover(editor, document), state)
            self.notes += home.project.notes
        return home

    def _crate(self, editor: Editor, home: _Home) -> LiveCrate:
        loaded, settings = self._loaded.get(home.root), editor.settings
        if loaded is not None and loaded.editor == editor:
            return loaded.crate
        earlier = loaded.crate if loaded else None
        crate = LiveCrate.load(
            home.project,
            {each.path: each.text for each in editor.documents.values()},
            settings.rules,
            lambda analysis: lint_levels(analysis, settings.allow, settings.warn, settings.deny),
            earlier,
            self._progress,
        )
        self.loads += crate is not earlier
        self.notes += home.project.cache.complaints
        self._loaded[home.root] = _Loaded(crate, editor)
        return crate


def _keep(table: dict[str, _Home] | dict[str, _Loaded], is_used: Callable[[str], bool]) -> None:
    for key in [key for key in table if not is_used(key)]:
        del table[key]


def _discover(editor: Editor, document: Document) -> Project:
    options = editor.settings.options
    options = replace(
        options,
        cfg=(*options.cfg, "test") if editor.settings.with_tests else options.cfg,
        standalone=not document.is_file,
        overlay={} if _is_readable(document) else {document.path: document.text},
    )
    return discover(document.path, options)


def _is_readable(document: Document) -> bool:
    with contextlib.suppress(RvalueError):
        return document.is_file and read_source(document.path) is not None
    return False
