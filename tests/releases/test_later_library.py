"""A library that has changed in unforeseen ways: unknown where that matters, and only there."""

import html
import os
import re
import shutil
from pathlib import Path

import pytest

from marks import checked, marked
from rvalue.workspace.pages import recover
from support import cli, need_library

# By file: a pattern, and what takes the place of its first match.
CHANGES = [
    # Lang items under other names, and one that is gone.
    ("core/marker.rs", r'lang = "copy"', 'lang = "bitwise_copy"'),
    ("core/marker.rs", r'lang = "sized"', 'lang = "const_sized"'),
    ("core/ops/drop.rs", r'lang = "drop"', 'lang = "destructor"'),
    ("alloc/boxed.rs", r'#\[lang = "owned_box"\]', ""),
    ("core/ops/range.rs", r'(?s)#\[lang = "RangeToInclusive"\](.*?struct) RangeTo\w+', r"\1 UpTo"),
    ("core/panicking.rs", r'(?s)"panic_bounds_check"(.*?fn) panic_bounds_check', r'"oob"\1 oob'),
    # A cut point that has moved, and an intrinsic that is new.
    ("std/process.rs", r"pub fn id\(\) -> u32", "pub use self::pid as id; pub fn pid() -> u32"),
    ("core/intrinsics/mod.rs", r"\Z", "#[rustc_intrinsic] pub const fn novel() -> u32;"),
    (
        "core/char/methods.rs",
        r"(fn len_utf16\(self\) -> usize \{)",
        r"\1 crate::intrinsics::novel();",
    ),
    ("core/char/methods.rs", r"(fn to_ascii_lowercase\(&self\) -> char \{)", r"\1 let _ = ..=1;"),
    # A cut point and an intrinsic with other parameters.
    ("std/process.rs", r"pub fn exit\(code: i32\)", "pub fn exit(code: i32, flush: bool)"),
    ("core/intrinsics/mod.rs", r"fn bitreverse<T: Copy>\(", "fn bitreverse<T: Copy>(width: u8, "),
    # Syntax and attributes that do not exist.
    (
        "core/cell.rs",
        r"(?m)^impl<T: \?Sized> (const )?Deref for Ref<",
        r"pure ~ impl<T> Deref for Ref<",
    ),
    (
        "core/cell.rs",
        r"(?m)^impl (const )?Drop for BorrowRefMut<",
        "impl %% Drop for BorrowRefMut<",
    ),
    ("core/time.rs", r"(?m)^impl (const )?Add for Duration", "impl<effect ^E> Add for Duration"),
    ("core/bool.rs", r"fn then_some<", "fn then_some @ <"),
    ("core/str/mod.rs", r"(fn is_empty\(&self\) -> bool \{)", r"\1 become let ~~;"),
    ("core/option.rs", r"pub const fn is_none\(", "#[novel::attribute] #[novel(1)] \\g<0>"),
    ("core/macros/mod.rs", r'\$crate::panicking::panic\("not yet implemented"\)', "do panic ~ 1"),
    ("core/macros/mod.rs", r'panicking::panic\("not implemented"\)', "panicking::moved()"),
]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """A copy with those changes, in the form that the real one has: source, or pages."""
    real, copy = need_library(), tmp_path_factory.mktemp("later") / "library"
    link = shutil.copy if os.name == "nt" else os.symlink
    shutil.copytree(real.location, copy, copy_function=link)
    for name, pattern, replacement in CHANGES:
        path = copy / (f"{name}.html" if real.pages else name.replace("/", "/src/", 1))
        source = (recover(path.read_bytes(), name) if real.pages else path.read_bytes()).decode()
        source, count = re.subn(pattern, replacement, source, count=1)
        assert count == 1, f"{name} no longer has {pattern}"
        page = f'<pre class="rust">{html.escape(source, quote=False)}</pre>'
        path.unlink()
        path.write_bytes((page if real.pages else source).encode())
    return str(copy)


def test_check_doubts_only_what_rests_on_a_change(library):
    source = Path(__file__).with_name("later_library.rs").read_text("utf-8")
    assert checked(source, library=library) == marked(source)


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("'a'.len_utf16()", "the intrinsic `novel`"),
        ('"a".is_empty()', "is_empty"),
        ("[1][std::hint::black_box(1)]", "no `panic_bounds_check` lang item"),
        ("'A'.to_ascii_lowercase()", "char::to_ascii_lowercase`"),
        ("std::process::exit(0, true)", "`std::process::exit` does not fit"),
        ("std::intrinsics::bitreverse(8, 1u8)", "`bitreverse` has other parameters"),
        ("std::process::id()", "not supported"),
    ],
)
def test_a_program_runs_until_it_needs_a_change(library, code, reason):
    source = f'fn main() {{ println!("{{:?}}", vec![Box::new(None::<u8>.is_none())]); {code}; }}'
    outcome = cli("run", "-", "--library", library, stdin=source)
    assert (outcome.status, outcome.stdout) == (3, "[true]\n"), outcome.stderr
    assert reason in outcome.stderr


def test_a_constant_is_unknown_only_if_it_needs_a_change(library):
    source = "const A: usize = 'a'.len_utf8(); const B: usize = 'a'.len_utf16();"
    outcome = cli("eval", "-", "--library", library, "--format=json", stdin=source)
    assert outcome.status == 3
    assert [each.get("value") for each in outcome.json["constants"]] == [1, None]


def test_doctor_lists_the_changes_and_the_release(library):
    report = cli("doctor", "--library", library, "--format=json").json
    gaps = {(gap["kind"], os.path.basename(gap["item"]).split(".rs")[0]) for gap in report["gaps"]}
    assert gaps == {
        *(("renamed", f"lang:{name}") for name in ("copy", "sized", "drop")),
        *(("missing", name) for name in ("lang:RangeToInclusive", "lang:panic_bounds_check")),
        ("missing", "std::process::id"),
        ("unsupported", "core::intrinsics::novel"),
        *(("unread", name) for name in ("cell", "time", "bool")),
    }
    assert report["library"]["version"][:4] == need_library().version[:4]


@pytest.mark.parametrize(
    ("release", "note"),
    [("1.84.1", "run `rustup update`"), ("1.100.0", "`rvalue doctor` lists"), ("1.90.0", None)],
)
def test_a_release_outside_the_tested_ones_gets_one_note(tmp_path, release, note):
    root = tmp_path / f"rustc-{release}" / "library" / "core" / "src"
    root.mkdir(parents=True)
    (root / "lib.rs").write_text("#![no_core]")
    stderr = cli("check", "-", "--library", root.parent.parent, stdin="#![no_std]").stderr
    assert stderr.count("the library is Rust") == bool(note)
    assert (note or "") in stderr
