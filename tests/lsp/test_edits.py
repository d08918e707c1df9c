"""After any edit the answers are those of a fresh start."""

import itertools
import sys

import pytest

from lsp.editing import Desk
from rvalue.infer.bodies import Inference
from rvalue.lsp import worker
from rvalue.lsp.diagnostics import diagnose
from rvalue.lsp.settings import Editor
from support import write_files

SOURCE = """
    use std::sync::Mutex;

    static JOBS: Mutex<Vec<u32>> = Mutex::new(Vec::new());
    const SIZE: usize = size();

    const fn size() -> usize { 2 }

    /// Adds a job.
    fn add(job: u32) {
        let _unused = job;
    }

    fn hidden() -> impl Sized { 1 }

    macro_rules! items { ($($item:item)*) => { $($item)* } }
    macro_rules! apart { (fn $name:ident() { $value:expr }) => { fn $name() { $value; } } }
    items! {
        fn wrapped() { String::new().len(); }
    }
    apart! { fn taken() { 0 } }

    #[cfg(any())]
    fn absent() { 3 }

    fn drain() {
        while let Some(job) = JOBS.lock().unwrap().pop() {
            add(job);
        }
        let _array: [u8; SIZE] = [0; SIZE];
    }

    async fn wait(lock: &Mutex<u8>) {
        let guard = lock.lock().unwrap();
        let _ = (|| String::new().len())();
        drop(guard);
    }
"""

EDITS = {
    "a new temporary": ("let _unused = job;", "job.to_string().len();\n\n"),
    "a lock in a callee": ("let _unused = job;", "JOBS.lock().unwrap().push(job);"),
    "a comment": ("/// Adds a job.", "/// Adds\n/// a job, 🦀.\n// Soon.\n"),
    "spaces in a signature": ("fn drain()", "fn  drain (\n)"),
    "a const fn": ("{ 2 }", "{ 1 / 0 }"),
    "a hidden type": ("{ 1 }", "{ vec![1].pop() }"),
    "an item that a macro passes on": ("String::new().len(); }", "\nvec![1].len(); }"),
    "a function that cfg removes": ("{ 3 }", "{\n4 }"),
    "an async body": ("drop(guard);", "async {}.await;"),
    "an inner function": ("let _unused = job;", "fn inner(_: Lost) { vec![1].len(); }"),
    "a type error": ("add(job);", "add(job, job);"),
    "a moved value": ("drop(guard);", "drop(guard); drop(guard);"),
    "half a statement": ("add(job);", "let x = job."),
    "an open parenthesis": ("add(job);", "add(job;"),
    "an open brace": ("add(job);", "if job > 1 {"),
    "an allowed lint": ("while let", "#[allow(guard_in_scrutinee)] while let"),
    "a signature": ("job: u32", "job: u64"),
    "a new item": ("fn hidden", "fn more() { vec![1].len(); }\nfn hidden"),
    "a constant": ("= size()", "= size() + 1"),
    "a body that a macro takes apart": ("{ 0 }", "{ (String::new().len(), 0).1 + true }"),
    "an impl in a body": (
        "drop(guard);",
        "struct A; impl Drop for A { fn drop(&mut self) {} } &A;",
    ),
    "an inner attribute": ("fn drain() {", "fn drain() { #![allow(guard_in_scrutinee)]"),
    "an open string": ("add(job);", 'add("job);'),
}


def answers(desk):
    return desk.hints(), desk.diagnostics(), desk.hover("SIZE:")


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_and_its_undoing_give_what_a_fresh_start_gives(tmp_path, name):
    old, new = EDITS[name]
    desk = Desk(tmp_path, shows_errors=True).open(SOURCE)
    text, before = desk.text(), answers(desk)
    after = answers(desk.edit(old, new))
    assert after == answers(desk.anew())
    assert after != before
    assert answers(desk.open(text)) == before


def test_bodies_that_an_edit_cannot_affect_are_not_inferred_again(tmp_path, monkeypatch):
    desk = Desk(tmp_path).open(SOURCE)
    assert desk.codes() == [("guard_in_scrutinee", 26)]
    inferred, infer = [], Inference._infer
    monkeypatch.setattr(
        Inference, "_infer", lambda self, cx: inferred.append(cx.owner) or infer(self, cx)
    )
    desk.edit("let _unused = job;", "\nJOBS.lock().unwrap().push(job);")
    assert desk.codes() == [("relock", 27)]
    functions = {each.name for each in inferred if each.crate.is_local}
    assert {"add", "drain"} <= functions
    assert functions.isdisjoint({"hidden", "wrapped", "taken"})


def test_a_process_that_holds_too_much_garbage_asks_to_be_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "_MAX_GROWTH", 1000)
    monkeypatch.setattr(sys, "getallocatedblocks", itertools.count(5000, 400).__next__)
    desk, process, spent = Desk(tmp_path).open("fn f() {}"), worker._Worker(), []
    for old, new in [("{}", "{ }"), ("fn f", "fn g"), ("{ }", "{}"), ("fn g", "fn h")]:
        [uri] = desk.edit(old, new).documents
        spent.append(
            process.answer(Editor(desk.settings, dict(desk.documents), 0), uri, diagnose).is_spent
        )
    assert spent == [False, False, True, True]


PACKAGE = {
    "Cargo.toml": """
        [package]
        name = "shop"
        version = "0.1.0"
        edition = "2021"
        [dependencies]
        stock = { path = "stock" }
    """,
    "src/lib.rs": """\
        mod log;
        #[cfg(feature = "absent")]
        mod absent;
        pub fn sell(cell: &std::cell::RefCell<u8>) {
            let _held = cell.borrow_mut();
            log::write(cell);
            stock::item().clone();
        }
    """,
    "src/log.rs": "pub fn write(_cell: &std::cell::RefCell<u8>) {}\n",
    "src/absent.rs": "fn f() { String::new().len(); }",
    "stock/Cargo.toml": '[package]\nname = "stock"\nversion = "0.1.0"\n',
    "stock/src/lib.rs": "pub fn item() -> u8 { 1 }",
}
BORROWING = "pub fn write(_cell: &std::cell::RefCell<u8>) {\n    _cell.borrow();\n}\n"


@pytest.fixture
def shop(tmp_path):
    desk = Desk(write_files(tmp_path, PACKAGE)).open(name="src/lib.rs")
    assert desk.codes() == []
    return desk


def test_unsaved_text_of_another_file_counts_until_it_is_closed(shop):
    shop.open(BORROWING, "src/log.rs")
    [relock] = shop.diagnostics("src/lib.rs")
    places = [
        (each.location.uri, each.location.range.start.line) for each in relock.related_information
    ]
    assert ((shop.folder / "src/log.rs").as_uri(), 1) in places
    shop.close("src/log.rs")
    assert shop.codes("src/lib.rs") == []


def test_a_module_that_changes_on_the_disk(shop):
    write_files(shop.folder, {"src/log.rs": BORROWING})
    shop.disk_changes += 1
    assert shop.codes() == [("relock", 5)]


def test_a_dependency_that_changes_on_the_disk(shop):
    write_files(shop.folder, {"stock/src/lib.rs": "pub fn item() -> String { String::new() }"})
    shop.disk_changes += 1
    assert shop.hinted() == ["stock::item().clone();«drop String, String»", "}«drop _held»"]


def test_a_manifest_that_changes(shop):
    shop.open(BORROWING, "src/log.rs")
    with open(shop.folder / "Cargo.toml", "a") as manifest:
        manifest.write('[package.metadata.rvalue]\nallow = ["relock"]\n')
    assert shop.codes("src/lib.rs") == [("relock", 5)]
    shop.disk_changes += 1
    assert shop.codes("src/lib.rs") == []


def test_a_file_that_cfg_removes_has_no_answers(shop):
    assert shop.open(name="src/absent.rs").view() is None


def test_a_new_file_joins_its_crate_once_it_is_declared(shop):
    shop.open("fn f() { crate::name().len(); }", "src/new.rs")
    assert shop.hinted() == ["fn f«partly analysed»() { crate::name().len(); }"]
    shop.edit("mod log;", "mod log; mod new; fn name() -> String { String::new() }", "src/lib.rs")
    shop.hints()
    assert shop.hinted("src/new.rs") == ["fn f() { crate::name().len();«drop String» }"]


def test_a_constant_follows_its_line(tmp_path):
    desk = Desk(tmp_path).open("const LINE: u32 = line!();")
    assert "= 1;" in desk.hover("LINE")
    assert "= 3;" in desk.edit("const", "\n\nconst").hover("LINE")


def test_the_working_folder_is_deleted(tmp_path, monkeypatch):
    desk, process = Desk(tmp_path).open(SOURCE), worker._Worker()
    (tmp_path / "gone").mkdir()
    monkeypatch.chdir(tmp_path / "gone")
    (tmp_path / "gone").rmdir()
    [uri] = desk.documents
    reply = process.answer(Editor(desk.settings, desk.documents, 0), uri, diagnose)
    assert (reply.log, reply.answer is None) == ([], False)
