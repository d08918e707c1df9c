"""An open document, as part of the crate that it belongs to."""

from __future__ import annotations

import os
from collections.abc import Iterator

from lsprotocol import types
from pygls.uris import from_fs_path

from rvalue.driver.live import Def, LiveCrate
from rvalue.lsp.positions import BYTE_ORDER_MARK, Lines
from rvalue.lsp.settings import Document, Editor
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span


class View:
    def __init__(
        self, editor: Editor, document: Document, crate: LiveCrate, source: SourceFile
    ) -> None:
        self.settings = editor.settings
        self.client = editor.client
        self.document = document
        self.crate = crate
        self.source = source
        self._open = {os.path.realpath(each.path): each for each in editor.documents.values()}
        self.lines = self._lines(source.text, document)

    def here(self, span: Span) -> Span | None:
        """Its place in the document: where it is written, or else a macro call there."""
        for each in (span, *(expansion.call_site for expansion in span.expansions())):
            if each.file.path == self.source.path:
                return each
        return None

    def written_here(self, span: Span) -> Span | None:
        """As `here`, but not for code in a macro's definition, which stands for many calls."""
        if any(each.kind != "desugaring" for each in span.expansions()):
            return None
        return self.here(span)

    def location(self, span: Span) -> types.Location | None:
        """None for a place in the library, whose source need not be a file."""
        if self.crate.source(span.file.path) is None:
            span = span.call_site()
        if span.file.path == self.source.path:
            return types.Location(self.document.uri, self.lines.range(span))
        if self.crate.source(span.file.path) is None:
            return None
        document = self._open.get(os.path.realpath(span.file.path))
        uri = document.uri if document else from_fs_path(os.path.abspath(span.file.path))
        return types.Location(str(uri), self._lines(span.file.text, document).range(span))

    def version(self, uri: str) -> int | None:
        """None for a file that is not open."""
        return next((each.version for each in self._open.values() if each.uri == uri), None)

    def definitions_between(self, start: int, end: int) -> Iterator[Def]:
        """Only these are expanded."""

        def is_shown(definition: Def) -> bool:
            span = self.here(definition.span)
            is_there = span is not None and span.start <= end and start <= span.end
            return is_there and not definition.is_derived

        for item in filter(is_shown, self.crate.items(self.source)):
            yield from filter(is_shown, self.crate.within(item))

    def _lines(self, text: str, document: Document | None) -> Lines:
        has_mark = document is not None and document.text.startswith(BYTE_ORDER_MARK)
        return Lines(text, self.client.encoding, has_mark)
