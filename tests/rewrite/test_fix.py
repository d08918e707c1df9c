"""`rvalue fix`: the text that it writes, and the care with which it writes files."""

import os
import shutil
import subprocess
import textwrap

import pytest

import rvalue
from rvalue.rewrite.saving import FileChange, save
from support import cli, write_files

pytestmark = pytest.mark.library

BROKEN = 'fn main() {\n    let name = String::from("é").trim();\n    println!("{name}");\n}\n'
MENDED = BROKEN.replace(
    'let name = String::from("é")', 'let text = String::from("é");\n    let name = text'
)
TIMER = """
struct Timer;
impl Drop for Timer { fn drop(&mut self) {} }
impl Timer { fn get(&self) -> Option<u8> { None } fn label(&self) -> &str { "" } }
fn work() { println!() }
"""

LAYOUTS = {
    "if let": (
        (2021, 2024),
        """
        fn f() {
        \tif let Some(_) = Timer.get() { // Found.
        \t\twork();
        \t} else {
        \t\twork();
        \t}
        }""",
        """
        fn f() {
        \t// A `match`, unlike `if let`, keeps the drop order of edition 2021.
        \tmatch Timer.get() {
        \t\tSome(_) => { // Found.
        \t\t\twork();
        \t\t}
        \t\t_ => {
        \t\t\twork();
        \t\t}
        \t}
        }""",
    ),
    "tail": (
        (2021, 2024),
        """
        fn f() -> Option<u8> { // Measures.
          let timer = Timer;
          Timer.get()
        }""",
        """
        fn f() -> Option<u8> { // Measures.
          // This variable keeps the drop order of edition 2021.
          let timer_2;
          let timer = Timer;
          timer_2 = Timer;
          timer_2.get()
        }""",
    ),
    "tail with two": (
        (2021, 2024),
        """
        fn f() -> Option<(u8, u8)> {
            let _local = Timer;
            Some((Timer.get()?, Timer.get()?))
        }""",
        """
        fn f() -> Option<(u8, u8)> {
            // These variables keep the drop order of edition 2021.
            let timer;
            let timer_2;
            let _local = Timer;
            timer = Timer;
            let number = timer.get()?;
            timer_2 = Timer;
            Some((number, timer_2.get()?))
        }""",
    ),
    "back to 2021": (
        (2024, 2021),
        """
        fn f() -> Option<u8> {
            let _local = Timer;
            Timer.get()
        }""",
        """
        fn f() -> Option<u8> {
            let _local = Timer;
            // This statement keeps the drop order of edition 2024.
            let result = Timer.get();
            result
        }""",
    ),
    "cfg": (
        ("rfc66", 2024),
        """
        fn f() {
            #[cfg(all())]
            let _label = Timer.label();
        }""",
        """
        fn f() {
            #[cfg(all())] let timer = Timer;
            #[cfg(all())]
            let _label = timer.label();
        }""",
    ),
    "struct base": (
        (2021, 2024),
        """
        #[derive(Default)] struct S { a: Option<Timer>, b: Option<Timer> }
        fn f() -> S { let _v = Timer; S { a: Some(Timer), ..S::default() } }""",
        """
        #[derive(Default)] struct S { a: Option<Timer>, b: Option<Timer> }
        fn f() -> S { /* This variable keeps the drop order of edition 2021. */ let s; \
let _v = Timer; let timer = Some(Timer); s = S::default(); S { a: timer, ..s } }""",
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(name):
    rules, old, new = LAYOUTS[name]
    (change,) = rvalue.load_text(textwrap.dedent(old) + TIMER).fix(*rules).files
    assert change.new == textwrap.dedent(new) + TIMER


def test_a_macro_that_quotes_the_edited_code_is_warned_of():
    source = f"""{TIMER}
        fn quoted() {{ let _v = Timer; assert!({{ Timer.get() }}.is_some() == work().eq(&())); }}
        fn plain() {{ println!("{{:?}} {{}}", {{ Timer.get() }}, line!()); }}"""
    fixes = rvalue.load_text(source).fix(2021, 2024).fixes
    assert [each.warning for each in fixes] == [
        "a macro quotes this code, so its text changes",
        None,
    ]


def test_line_endings_marks_modes_and_links_survive(tmp_path):
    def on_disk(text):
        return ("\ufeff// Unix\n" + text.replace("\n", "\r\n").rstrip()).encode()

    write_files(tmp_path, {"real.rs": on_disk(BROKEN)})
    (tmp_path / "real.rs").chmod(0o750)
    (tmp_path / "link.rs").symlink_to("real.rs")
    outcome = cli("fix", "link.rs", "--allow-dirty", cwd=tmp_path)
    assert (outcome.status, outcome.stdout.splitlines()[-1]) == (0, "1 fix in 1 file")
    assert (tmp_path / "real.rs").read_bytes() == on_disk(MENDED)
    assert (tmp_path / "real.rs").stat().st_mode & 0o777 == 0o750
    assert (tmp_path / "link.rs").is_symlink()
    assert sorted(os.listdir(tmp_path)) == ["link.rs", "real.rs"]


def test_standard_input_keeps_its_line_endings():
    outcome = cli("fix", "-", stdin=BROKEN.replace("\n", "\r\n"))
    assert outcome.stdout == MENDED.replace("\n", "\r\n")


@pytest.mark.skipif(shutil.which("git") is None, reason="needs git")
def test_uncommitted_work_is_protected_and_the_patch_applies(tmp_path):
    def git(*words, **options):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
        subprocess.run(["git", *identity, *words], cwd=tmp_path, check=True, **options)

    file = write_files(tmp_path, {"main.rs": BROKEN}) / "main.rs"
    git("init", "-q")
    refused = cli("fix", "main.rs", cwd=tmp_path)
    assert (refused.status, file.read_text()) == (2, BROKEN)
    assert "--allow-dirty" in refused.stderr

    git("add", ".")
    git("commit", "-qm", "Start", "--no-gpg-sign")
    patch = cli("fix", "main.rs", "--diff", cwd=tmp_path).stdout
    write_files(tmp_path, {"main.rs": BROKEN, ".gitattributes": "*.rs filter=theirs"})
    git("config", "filter.theirs.clean", "touch ran; cat")
    assert cli("fix", "main.rs", cwd=tmp_path).status == 0
    assert file.read_text() == MENDED
    assert not (tmp_path / "ran").exists()
    git("apply", "--reverse", input=patch.encode())
    assert file.read_text() == BROKEN


def test_nothing_is_written_if_any_file_changed_meanwhile(tmp_path):
    write_files(tmp_path, {"a.rs": "a", "b.rs": "edited"})
    changes = [FileChange(str(tmp_path / f"{name}.rs"), name, "new") for name in "ab"]
    with pytest.raises(rvalue.InputError, match=r"b\.rs changed while"):
        save(changes, allow_dirty=True)
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {
        "a.rs": "a",
        "b.rs": "edited",
    }


@pytest.mark.toolchain
def test_a_package_whose_targets_share_a_file(tmp_path):
    package = '[package]\nname = "demo"\nversion = "0.1.0"\nedition = "2021"\n'
    files = {"src/lib.rs": "mod shared;", "src/main.rs": f"mod shared;\n{BROKEN}"}
    write_files(tmp_path, {"Cargo.toml": package, "src/shared.rs": BROKEN, **files})
    planned = cli("fix", "--dry-run", "--format", "json", cwd=tmp_path).json
    assert planned["files"] == ["src/shared.rs", "src/main.rs"]
    assert (tmp_path / "src/shared.rs").read_text() == BROKEN
    assert cli("fix", "--allow-dirty", cwd=tmp_path).status == 0
    assert (tmp_path / "src/shared.rs").read_text() == MENDED
    assert (tmp_path / "src/main.rs").read_text() == f"mod shared;\n{MENDED}"


@pytest.mark.parametrize(
    ("source", "status", "summary"),
    [
        ("fn main() {}", 0, "nothing to fix"),
        (
            "fn main() { let a = 1; a = 2; }",
            1,
            "nothing to fix, 1 error for `rvalue check` to show",
        ),
        ("fn main() { let = ; ", 1, "nothing to fix"),
    ],
)
def test_text_without_a_fix_comes_back_as_it_was(source, status, summary):
    outcome = cli("fix", "-", stdin=source)
    assert (outcome.status, outcome.stdout) == (status, source)
    assert outcome.stderr.splitlines()[-1].startswith(summary)


@pytest.mark.parametrize("arguments", [("--from", 2021), ("--stdout", "--diff")])
def test_bad_usage(arguments):
    assert cli("fix", "-", *arguments).status == 2


def test_check_suggests_the_same_edits():
    (error,) = cli("check", "-", "--format", "json", stdin=BROKEN).json_lines
    data = BROKEN.encode()
    for span in reversed(error["children"][-1]["spans"]):
        new = span["suggested_replacement"].encode()
        data = data[: span["byte_start"]] + new + data[span["byte_end"] :]
    assert data.decode() == MENDED
    assert '2 -     let name = String::from("é").trim();\n  +     let text =' in error["rendered"]
