import pytest

from rvalue.query.cache import Cache
from rvalue.source.errors import InputError
from rvalue.workspace import library
from rvalue.workspace.library import find_library
from rvalue.workspace.targets import find_target
from rvalue.workspace.toolchain import Toolchain, find_toolchain
from support import need_library, write_files

TARGET = find_target("x86_64-unknown-linux-gnu")
PAGE = (
    '<html><pre class="rust"><code><a href=#1 id=1 data-nosnippet>1</a><span class="kw">const'
    '</span> A: <span>&amp;</span>str = "&lt;&amp;lt;&gt;";\n</code></pre></html>'
)
# In the order of the search.
PLACES = {
    "RUST_SRC_PATH": "named/core/src/lib.rs",
    "rust-src": "sysroot/lib/rustlib/src/rust/library/core/src/lib.rs",
    "rust-docs": "sysroot/share/doc/rust/html/src/core/lib.rs.html",
    "distribution": "usr/rustc-1.96.0/library/core/src/lib.rs",
}


@pytest.fixture
def toolchain(tmp_path, monkeypatch):
    write_files(tmp_path, dict.fromkeys(PLACES.values(), PAGE))
    monkeypatch.setenv("RUST_SRC_PATH", str(tmp_path / "named"))
    monkeypatch.setattr(library, "_DISTRIBUTION_FOLDERS", [str(tmp_path / "usr")])
    return Toolchain(str(tmp_path / "sysroot"), "1.95.0", TARGET.triple, "rustc", None)


def test_search_order(tmp_path, toolchain):
    for origin, path in PLACES.items():
        assert find_library(None, toolchain).origin == origin
        (tmp_path / path).unlink()
    last_resort = find_library(None, toolchain)
    assert last_resort.origin == "bundled"
    assert "rustup component add rust-src" in last_resort.caveats[0]


def test_chosen_folder_wins_or_fails(tmp_path, toolchain):
    found = find_library(str(tmp_path / "usr" / "rustc-1.96.0"), toolchain)
    assert (found.origin, found.version, found.caveats) == ("--library", "1.96.0", [])
    with pytest.raises(InputError, match="no standard library in"):
        find_library(str(tmp_path), toolchain)


def test_newest_distribution_wins_and_an_untested_one_is_flagged(tmp_path, toolchain):
    write_files(tmp_path, {"usr/rustc-1.100.0/library/core/src/lib.rs": ""})
    (tmp_path / PLACES["RUST_SRC_PATH"]).unlink()
    ignored, untested = find_library(None, None).caveats
    assert "RUST_SRC_PATH is ignored" in ignored
    assert "1.100.0" in untested


def test_source_is_recovered_from_its_page(tmp_path, toolchain):
    found = find_library(str(tmp_path / "sysroot/share/doc/rust/html/src"), None)
    core = found.crates(TARGET, Cache(str(tmp_path)))["core"]
    assert core.source().text == 'const A: &str = "<&lt;>";\n'


def test_real_library():
    crates = need_library().crates(TARGET, Cache())
    assert crates["std"].dependencies["core"] is crates["core"]
    assert "#![no_core]" in crates["core"].source().text


def test_changed_toolchain_is_asked_again(tmp_path, monkeypatch):
    def install(release):
        script = f"""\
            #!/bin/sh
            [ "$1" = -vV ] && printf 'host: {TARGET.triple}\\nrelease: {release}\\n' && exit
            echo '{tmp_path}'
            """
        write_files(tmp_path, {"bin/rustc": script})
        (tmp_path / "bin" / "rustc").chmod(0o755)

    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    cache = Cache(str(tmp_path))
    assert find_toolchain(cache) is None
    for release in ("1.95.0", "1.100.0"):
        install(release)
        assert find_toolchain(cache).version == release
