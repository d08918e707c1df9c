"""An open document, as part of the crate that it belongs to."""

from __future__ import annotations

import os
from collections.abc import Iterator

from lsprotocol import types
from pygls.uris import from_fs_path

from rvalue.driver.live.crate import LiveCrate
from rvalue.lsp.positions import BYTE_ORDER_MARK, Lines
from rvalue.lsp.settings import Document, Editor
from rvalue.names.definitions import Def
from rvalue.source.spans import Span


class View:
    def __init__(self, editor: Editor, document: Document, crate: LiveCrate) -> None:
        self.settings = editor.settings
        self.document = document
        self.crate = crate
        self.file = crate.file(document.path)
        self._open = {os.path.realpath(each.path): each for each in editor.documents.values()}
        self.lines = self._lines(self.file.source.text, document)

    def here(self, span: Span) -> Span | None:
        """Its present place in the document: where it is written, or else a macro call there."""
        for each in (span, *(expansion.call_site for expansion in span.expansions())):
            if each.file.path == self.file.source.path:
                return self.file.current(each)
        return None

    def written_here(self, span: Span) -> Span | None:
        """As `here`, but not for code in a macro's definition, which stands for many calls."""
        if any(each.kind != "desugaring" for each in span.expansions()):
            return None
        return self.here(span)

    def location(self, span: Span) -> types.Location | None:
        """None for a place in the library, whose source need not be a file."""
        if not self.crate.has(span.file.path):
            span = span.call_site()
        if span.file.path == self.file.source.path:
            return types.Location(self.document.uri, self.lines.range(self.file.current(span)))
        if not self.crate.has(span.file.path):
            return None
        span = self.crate.current(span)
        document = self._open.get(os.path.realpath(span.file.path))
        uri = document.uri if document else from_fs_path(os.path.abspath(span.file.path))
        return types.Location(str(uri), self._lines(span.file.text, document).range(span))

    def definitions_between(self, start: int, end: int) -> Iterator[Def]:
        for definition in self.file.definitions():
            span = self.here(definition.span)
            if span and span.start <= end and start <= span.end and not definition.is_derived:
                yield definition

    def _lines(self, text: str, document: Document | None) -> Lines:
        has_mark = document is not None and document.text.startswith(BYTE_ORDER_MARK)
        return Lines(text, self.settings.encoding, has_mark)
