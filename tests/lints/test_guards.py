"""Each file in guards/ marks its findings as `marks` describes."""

import re
import subprocess
from pathlib import Path

import pytest

import marks
from marks import checked, marked
from rvalue import lints
from rvalue.driver.check import check_crate
from support import analyse, cli, definition, need_toolchain, rustc, write_files

FOLDER = Path(__file__).with_name("guards")
PROGRAMS = sorted(FOLDER.with_name("programs").glob("*.rs"))
RUNNABLE = ("temporaries", "identity", "calls")


def cases(names):
    return marks.cases(FOLDER / f"{name}.rs" for name in names)


@pytest.mark.parametrize(
    ("source", "edition"),
    cases([*RUNNABLE, "scrutinees", "awaits", "dangling", "orders", "waits", "values"]),
)
def test_findings_are_as_marked(source, edition):
    assert checked(source, edition) == marked(source, edition)


# Prints the name of each function that returns. It waits for all that should, and a little longer.
HARNESS = """
fn main() {
    std::panic::set_hook(Box::new(|_| {}));
    let (sender, finished) = std::sync::mpsc::channel();
    let mut expected = 0;
    for (name, case, should_finish) in CASES {
        let sender = sender.clone();
        expected += should_finish as i32;
        std::thread::spawn(move || (case(), sender.send(name)));
    }
    let patience = |left| std::time::Duration::from_millis(if left > 0 { 20_000 } else { 300 });
    while let Ok(name) = finished.recv_timeout(patience(expected)) {
        println!("{name}");
        expected -= 1;
    }
}
"""


@pytest.mark.parametrize(("source", "edition"), marks.cases(PROGRAMS))
def test_programs_are_as_marked(source, edition):
    """Each is a crate of its own, since what can run at the same time depends on all of it."""
    assert checked(source, edition) == marked(source, edition)


def test_a_fingerprint_changes_with_what_callers_can_see():
    def fingerprint(body):
        analysis = analyse(f"fn f(a: &std::sync::Mutex<u8>, b: &std::sync::Mutex<u8>) {{ {body} }}")
        return lints.fingerprint(analysis.mir, definition(analysis, "f"))

    assert fingerprint("a.lock();") == fingerprint("let _unused = 1;\n a.lock();")
    assert fingerprint("a.lock();") != fingerprint("b.lock();")


def test_the_lints_that_are_off_by_default():
    source = (FOLDER / "reentry.rs").read_text()
    optional = ("possible_relock", "callback_under_guard")
    messages = check_crate(analyse(source), warn=optional)
    assert {(each.location.call_site.line_start, each.code) for each in messages} == marked(source)
    assert checked(source) == {each for each in marked(source) if each[1] not in optional}


@pytest.mark.parametrize(("source", "edition"), cases(RUNNABLE))
def test_the_marked_functions_alone_hang_or_panic(source, edition, tmp_path):
    functions = re.findall(r"^fn (\w+)\(\) \{\n(.*?)^\}", source, re.MULTILINE | re.DOTALL)
    is_harmless = {
        name: all(lint != "relock" for _, lint in marked(body, edition)) for name, body in functions
    }
    table = [f'("{name}", {name}, {str(value).lower()})' for name, value in is_harmless.items()]
    listed = f"const CASES: [(&str, fn(), bool); {len(table)}] = [{', '.join(table)}];"
    program = tmp_path / "program"
    flags = ("--edition", edition, "--cap-lints", "allow", "-o", program)
    built = rustc("-", *flags, stdin=source + listed + HARNESS)
    assert built.status == 0, built.stderr
    finished = subprocess.run([program], capture_output=True, text=True, check=True, timeout=120)
    assert set(finished.stdout.split()) == {name for name, value in is_harmless.items() if value}


def test_other_crates_locks_and_declared_ones(tmp_path):
    """The dependencies have the signatures of the real crates."""
    need_toolchain()
    folder = FOLDER / "package"
    files = {str(p.relative_to(folder)): p.read_text() for p in folder.rglob("*") if p.is_file()}
    outcome = cli("check", "--format", "json", cwd=write_files(tmp_path, files))
    found = {
        (next(span["line_start"] for span in each["spans"] if span["is_primary"]), code)
        for each in outcome.json_lines
        for code in [each["code"] and each["code"]["code"]]
    }
    assert found == marked(files["src/lib.rs"], 2024)


@pytest.mark.parametrize(
    ("locks", "complaint"),
    [
        ('"Spin"', "Expected `array`"),
        ('[{ type = "Spin" }]', "missing required field `guards`"),
        ('[{ type = "Spin", guards = [], shard = [] }]', "unknown field `shard`"),
        ('[{ type = "Spin", guards = ["Held"] }]', "needs `exclusive` or `shared`"),
    ],
)
def test_a_bad_declaration_is_refused(locks, complaint, tmp_path):
    need_toolchain()
    manifest = f'[package]\nname = "p"\nversion = "0.1.0"\nmetadata.rvalue.locks = {locks}\n'
    write_files(tmp_path, {"Cargo.toml": manifest, "src/lib.rs": "fn f() {}"})
    outcome = cli("check", cwd=tmp_path)
    assert (outcome.status, complaint in outcome.stderr) == (2, True)


QUEUE = """\
use std::sync::Mutex;
fn retry(queue: &Mutex<Vec<u8>>) {
    queue.lock().unwrap().push(1);
}
fn drain(queue: &Mutex<Vec<u8>>) {
    if let Some(_) = queue.lock().unwrap().pop() {
    } else {
        retry(queue);
    };
}
fn early(queue: &Mutex<Vec<u8>>, is_done: bool) {
    let guard = queue.lock();
    if is_done {
        return drop(guard);
    }
    retry(queue);
    drop(guard);
}
"""


def test_a_finding_shows_creation_conflict_end_and_rule():
    text = cli("check", "-", "--edition", "2021", stdin=QUEUE).stdout
    for shown in (
        "^^^^^^^^^^^^ locked here, by a temporary `MutexGuard`",
        "------------ locked again inside `retry`",
        "9 |     };\n  |      - the guard is dropped here",
        "^^^^^^^^^^^^ locked again here",
        "an `if let` keeps the temporaries of its condition through both branches",
        "[destructors.scope.temporary.enclosing]",
    ):
        assert shown in text


def test_findings_follow_the_rule_set():
    assert checked(QUEUE, 2021) == {(6, "relock"), (12, "relock")}
    assert checked(QUEUE, 2024) == {(12, "relock")}


def test_the_end_is_that_on_the_path_of_the_conflict():
    (finding,) = cli("check", "-", "--format", "json", stdin=QUEUE).json_lines
    (end,) = [each for each in finding["spans"] if each["label"] == "the guard is dropped here"]
    assert end["line_start"] == 17


@pytest.mark.parametrize("allowing", ["with", "user"])
def test_either_function_can_allow_a_relock_that_needs_both(allowing):
    source = """
        fn with(m: &std::sync::Mutex<u8>, f: impl Fn()) { let _g = m.lock(); f() }
        fn user(m: &std::sync::Mutex<u8>) { with(m, || drop(m.lock())) }
    """
    assert [each.code for each in check_crate(analyse(source))] == ["relock"]
    source = source.replace(f"fn {allowing}", f"#[allow(unknown_lints, relock)] fn {allowing}")
    assert check_crate(analyse(source)) == []


def test_unknown_code_hides_only_the_guards_that_it_names():
    source = """
        use std::sync::Mutex;
        absent::items!();
        fn named(m: &Mutex<u8>) { let g = m.lock(); absent::end!([g]); m.lock(); }
        fn passed(m: &Mutex<u8>) { let g = m.lock(); made_by_macro(g); m.lock(); }
        fn swallowed(m: &Mutex<u8>) { made_by_macro(m.lock().unwrap()); m.lock(); }
        fn consumed(m: &Mutex<u8>) { match m.lock().extra() { _ => m.lock() }; }
        fn beside(m: &Mutex<u8>) { let g = m.lock(); absent::log!(m); m.lock(); } //~ relock
        struct Own;
        fn receiver(m: &Mutex<Own>) {
            let g = m.lock().unwrap(); //~ relock
            g.extra();
            m.lock();
        }
        fn temporary(m: &Mutex<Own>) {
            m.lock().unwrap().extra();
            match m.lock().unwrap().extra() { _ => m.lock() }; //~ relock
        }
    """
    assert {each for each in checked(source) if each[1] == "relock"} == marked(source)


def test_the_members_of_a_workspace_are_followed(tmp_path):
    need_toolchain()
    package = '[package]\nname = "{}"\nversion = "0.1.0"\nedition = "2021"\n'
    files = {
        "Cargo.toml": package.format("app") + '[dependencies]\nbook.path = "book"\n[workspace]',
        "book/Cargo.toml": package.format("book"),
        "book/src/lib.rs": """
            use std::sync::Mutex;
            pub struct Book { pub rows: Mutex<u8>, pub total: Mutex<u8> }
            impl Book {
                pub fn add(&self) { drop((self.rows.lock(), self.total.lock())) } //~ lock_order
                pub fn count(&self) { self.rows.lock(); }
                pub fn with(&self, f: impl FnOnce()) { let _g = self.rows.lock(); f() }
            }
        """,
        "src/lib.rs": """
            use book::Book;
            pub fn audit(b: &Book) { let _g = b.total.lock(); b.count() } //~ lock_order
            pub fn enter(b: &Book) { b.add() }
            pub fn inside(b: &Book) { b.with(|| b.count()) } //~ relock
        """,
    }
    outcome = cli("check", "--format", "json", cwd=write_files(tmp_path, files))
    found = {
        (span["file_name"].replace("\\", "/"), span["line_start"], each["code"]["code"])
        for each in outcome.json_lines
        for span in each["spans"]
        if span["is_primary"]
    }
    assert found == {(name, *mark) for name, text in files.items() for mark in marked(text)}


@pytest.mark.parametrize(("setting", "count"), [("true", 1), ("false", 0)])
def test_nested_reads_are_reported_on_request(setting, count, tmp_path):
    need_toolchain()
    manifest = f'[package]\nname = "p"\nversion = "0.1.0"\nmetadata.rvalue.nested-reads = {setting}'
    source = """
        fn lock(m: &std::sync::RwLock<u8>) { (m.read(), m.read()); }
        fn cell(c: &std::cell::RefCell<u8>) { (c.borrow(), c.borrow()); }
    """
    write_files(tmp_path, {"Cargo.toml": manifest, "src/lib.rs": source})
    text = cli("check", cwd=tmp_path).stdout
    assert text.count("warning: ") == text.count("if a writer starts to wait") == count


def test_the_guard_of_a_for_loop_ends_at_its_last_brace():
    source = "fn f(m: &std::sync::Mutex<[u8]>) { for _ in m.lock().unwrap().iter() { m.lock(); } }"
    (finding,) = cli("check", "-", "--format", "json", stdin=source).json_lines
    (end,) = [each for each in finding["spans"] if each["label"] == "the guard is dropped here"]
    assert (end["column_start"], end["column_end"]) == (len(source) - 2, len(source) - 1)
