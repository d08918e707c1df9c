"""What must hold with any supported release. `scripts/test_release.py` runs it with a named one.

Nothing here is marked in advance: the rustc in use gives each answer.
"""

import subprocess
from pathlib import Path

import pytest

import rvalue
from marks import checked, refused_by_rustc
from rvalue.workspace.library_release import release_of
from support import ROOT, cli, need_library, need_toolchain, rustc

pytestmark = [pytest.mark.toolchain, pytest.mark.library]

FORMATS = """
    fn moved(s: String) { drop(s); println!("{s:>4}"); }
    fn borrowed(mut v: Vec<u8>) { let r = &mut v; println!("{} {:?}", v.len(), r); }
    fn stored(n: u8) { let a = format_args!("{n} {n}"); drop(a); }
    fn stored_text() { let a = format_args!("text"); drop(a); }
    fn listed() { let v = vec![String::new().as_str()]; drop(v); }
    const fn halve(n: u8) -> u8 { 8 / n }
    const FAILS: u8 = halve(0);
    fn pinned() { let p = std::pin::pin!(String::new()); drop(p); }
"""
ERRORS = ["borrows/closures.rs", "borrows/lifetimes.rs", "moves/after_move.rs"]


def test_doctor_finds_all_that_it_knows_of():
    assert rvalue.library_gaps() == []


def test_the_release_can_be_told_from_the_source():
    library = need_library()
    found = release_of(library.location, ".rs.html" if library.pages else ".rs")
    assert found.partition("-")[0].split(".")[:2] == need_toolchain().version.split(".")[:2]


def test_a_program_does_what_rustcs_build_does(tmp_path):
    path = Path(__file__).with_name("everyday.rs")
    built = rustc("--edition=2024", path, "-o", tmp_path / "main.exe")
    assert built.status == 0, built.stderr
    wanted = subprocess.run([tmp_path / "main.exe"], capture_output=True, encoding="utf-8")
    got = cli("run", path)
    assert (got.stdout, got.status) == (wanted.stdout, wanted.returncode), got.stderr


@pytest.mark.parametrize("name", ["formats", *ERRORS])
def test_errors_are_rustcs(name, tmp_path):
    source = FORMATS if name == "formats" else (ROOT / "tests/checks" / name).read_text("utf-8")
    wanted = refused_by_rustc(source, 2024, tmp_path)
    assert len(wanted) >= 3
    assert checked(source, warnings=False) == wanted


def test_constants_have_their_values_and_their_panics():
    source = """
        const TEXT: &str = "too small";
        const SIZE: usize = size_of::<Option<std::time::Duration>>();
        const FAILS: () = panic!("{}", TEXT);
    """
    _, size, fails = cli("eval", "-", "--format=json", stdin=source).json["constants"]
    assert size["value"] == 16
    assert "too small" in str(fails["error"])
