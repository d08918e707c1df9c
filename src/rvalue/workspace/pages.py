"""The library's source, recovered from the pages that the `rust-docs` component shows it in."""

from __future__ import annotations

import os
import re

from rvalue.query.cache import Cache, digest
from rvalue.source.errors import InputError
from rvalue.source.files import read_bytes
from rvalue.workspace.files import ABSENT, Files, package_files, stamp

_FORMAT = 1
_LINE_NUMBER_OR_TAG = rb"<a [^>]*data-nosnippet[^>]*>\d+</a>|<[^>]*>"
_ENTITIES = ((b"&lt;", b"<"), (b"&gt;", b">"), (b"&quot;", b'"'), (b"&#39;", b"'"))


class PageFiles(Files):
    """Files under the made-up folder `root`, which is laid out as `library/` is."""

    def __init__(self, pages: str, root: str, cache: Cache, is_installed: bool = False):
        super().__init__()
        self._pages = pages
        self._root = os.path.join(root, "")
        self._cache = cache
        self._is_installed = is_installed

    def read_bytes(self, path: str) -> bytes:
        page = self._page(path)
        if page is None:
            raise InputError(f"cannot read {path}: the toolchain's documentation lacks that file")
        key = digest(_FORMAT, page, stamp(page))
        source = self._cache.get("pages", key)
        if source is None:
            source = recover(read_bytes(page), page)
            self._cache.put("pages", key, source)
        return source

    def exists(self, path: str) -> bool:
        return self._page(path) is not None

    def stamp(self, path: str) -> str:
        page = self._page(path)
        return stamp(page) if page else ABSENT

    def folder_stamp(self, folder: str) -> str:
        if self._is_installed:
            return ""  # Nobody edits a toolchain, and an update rewrites each crate's root too.
        pages = package_files(os.path.join(self._pages, os.path.basename(folder)))
        return digest([(page, stamp(page)) for page in sorted(pages)])

    def _page(self, path: str) -> str | None:
        relative = os.path.normpath(path).removeprefix(self._root)
        if os.path.isabs(relative):
            return None
        # rustdoc drops a crate's own `src`, and files a `#[path]` module under the crate using it.
        own = relative.replace(f"{os.sep}src{os.sep}", os.sep, 1)
        for name in (own, os.path.join("core", relative), os.path.join("std", relative)):
            page = os.path.join(self._pages, name + ".html")
            if os.path.isfile(page):
                return page
        return None


def recover(page: bytes, name: str) -> bytes:
    """The source code that a page shows."""
    start = page.find(b'<pre class="rust">')
    end = page.find(b"</pre>", start)
    if start < 0 or end < 0:
        raise InputError(
            f"{name} is not a source page that rvalue can read; run `rustup component add rust-src`"
        )
    source = re.sub(_LINE_NUMBER_OR_TAG, b"", page[start:end])
    for entity, character in _ENTITIES:
        source = source.replace(entity, character)
    return source.replace(b"&amp;", b"&")
