"""The real library is the largest sample of nightly syntax that rvalue must read."""

import os

import pytest

import support
from rvalue.query.cache import Cache
from rvalue.workspace.files import Files
from rvalue.workspace.pages import PageFiles
from syntax.parsing import parse_fully


@pytest.mark.library
@pytest.mark.parametrize(
    "path",
    [
        "core/src/option.rs",
        "core/src/marker.rs",
        "core/src/macros/mod.rs",
        "core/src/intrinsics/mod.rs",
        "core/src/iter/traits/iterator.rs",
        "alloc/src/vec/mod.rs",
        "std/src/sync/poison/mutex.rs",
    ],
)
def test_parses_with_its_bodies(path):
    library = support.need_library()
    files = PageFiles(library.pages, library.root, Cache()) if library.pages else Files()
    items, findings = parse_fully(files.source(os.path.join(library.root, path), 2024).text)
    assert items
    assert not findings
