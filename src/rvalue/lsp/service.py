"""Keeps the crates of the open documents loaded, and in step with their text."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable
from typing import Final

from msgspec.structs import replace

from rvalue.driver.analysis import Analysis
from rvalue.driver.levels import lint_levels
from rvalue.driver.live.crate import LiveCrate
from rvalue.lsp.settings import Document, Editor
from rvalue.lsp.view import View
from rvalue.source.errors import RvalueError
from rvalue.source.failures import Failure
from rvalue.source.files import read_source
from rvalue.workspace.files import stamp
from rvalue.workspace.project import Project, discover

_OPEN: Final = "open"  # It equals no file's stamp, so closing a document counts as a change.


class _Loaded:
    """A crate, and what it was last brought up to date with."""

    def __init__(self, crate: LiveCrate, editor: Editor) -> None:
        self.crate = crate
        self.claimed: set[str] = set()  # Files found to belong to it, even if `cfg` removes them.
        self._disk_changes = editor.disk_changes
        opened = {os.path.realpath(each.path) for each in editor.documents.values()}
        self._stamps = {path: _OPEN if path in opened else stamp(path) for path in crate.paths()}

    def serves(self, document: Document) -> bool:
        return document.path in self.claimed or self.crate.has(document.path)

    def follow(self, editor: Editor) -> bool:
        """False if the crate has changed too much, and has to be loaded anew."""
        crate = self.crate
        texts = {os.path.realpath(each.path): each.text for each in editor.documents.values()}
        texts = {path: text for path, text in texts.items() if path in self._stamps}
        self._stamps |= dict.fromkeys(texts, _OPEN)
        if self._disk_changes != editor.disk_changes:
            self._disk_changes = editor.disk_changes
            spec = crate.analysis.spec
            is_stray = spec.kind == "file" and spec.package is not None  # It may be declared now.
            if is_stray or not crate.has_same_surroundings():
                return False
            for path, before in self._stamps.items():
                if path not in texts and (now := stamp(path)) != before:
                    self._stamps[path], texts[path] = now, read_source(path)
        return all(crate.update(path, text) for path, text in texts.items())


class Service:
    def __init__(self) -> None:
        self.notes: list[str] = []  # For the user, since the last question.
        self.unloads = 0
        self._copies = 0  # Of the crates that were unloaded.
        self._loaded: list[_Loaded] = []

    def view(self, editor: Editor, uri: str) -> View | None:
        """None for a file that its crate leaves out under this configuration."""
        document = editor.documents[uri]
        for unused in list(self._loaded):
            if not any(map(unused.serves, editor.documents.values())):
                self._unload(unused)
        # A file stands alone only until a crate declares it.
        self._loaded.sort(key=lambda each: each.crate.analysis.spec.root == document.path)
        loaded = self._find(editor, lambda each: each.serves(document))
        loaded = loaded or self._load(editor, document)
        return View(editor, document, loaded.crate) if loaded.crate.has(document.path) else None

    @property
    def discarded(self) -> int:
        """Grows whenever a crate that was loaded becomes garbage."""
        return self.unloads + self._copies + sum(each.crate.copies for each in self._loaded)

    def take_failures(self) -> list[Failure]:
        failures = []
        for loaded in self._loaded:
            failures += loaded.crate.analysis.failures
            loaded.crate.analysis.failures.clear()
        return failures

    def _find(self, editor: Editor, is_wanted: Callable[[_Loaded], bool]) -> _Loaded | None:
        loaded = next(filter(is_wanted, self._loaded), None)
        is_usable = False
        try:
            with contextlib.suppress(RvalueError):  # Loading it anew will tell what is wrong.
                is_usable = loaded is not None and loaded.follow(editor)
        finally:
            if loaded is not None and not is_usable:
                self._unload(loaded)
        return loaded if is_usable else None

    def _unload(self, loaded: _Loaded) -> None:
        self._loaded.remove(loaded)
        self.unloads += 1
        self._copies += loaded.crate.copies

    def _load(self, editor: Editor, document: Document) -> _Loaded:
        project = _discover(editor, document)
        self.notes += project.notes
        settings, spec = editor.settings, project.roots[0]
        loaded = self._find(editor, lambda each: each.crate.analysis.spec.root == spec.root)
        if loaded is None:
            # Dependencies are read as saved, or each version of one would get an index.
            spec.files.lay_over({each.path: each.text for each in editor.documents.values()})
            analysis = Analysis(project, spec, rules=settings.rules)
            levels = lint_levels(analysis, settings.allow, settings.warn, settings.deny)
            loaded = _Loaded(LiveCrate(analysis, levels, settings.shows_errors), editor)
            self._loaded.append(loaded)
        loaded.claimed.add(document.path)
        return loaded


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
