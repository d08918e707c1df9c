"""What stops a program, and where the report points."""

import functools
import re

import pytest

import rvalue

pytestmark = pytest.mark.library

# A comment before a piece of code has the label that must start there.
SOURCE = """
use std::cell::RefCell;
use std::sync::{Mutex, MutexGuard, RwLock};

fn retry(queue: &Mutex<Vec<u8>>) { /*scrutinee: waits*/queue.lock().unwrap().push(1); }
fn scrutinee() {
    let queue = Mutex::new(vec![1]);
    while let Some(_) = /*scrutinee: made*/queue.lock().unwrap().pop() {
        retry(&queue);
    /*scrutinee: dropped*/}
}

struct Holder<'a>(Option<MutexGuard<'a, u8>>);
fn keep(_held: Holder, lock: &Mutex<u8>) { drop(/*passed: waits*/lock.lock()); /*passed: dropped*/}
fn passed() {
    let lock = Mutex::new(1);
    let guard = /*passed: made*/lock.lock().unwrap();
    keep(Holder(Some(guard)), &lock);
}

fn readers() {
    let (lock, other) = (RwLock::new(1), RwLock::new(2));
    let _unrelated = other.read().unwrap();
    let (first, second) = (lock.read().unwrap(), ());
    let mut kept = Vec::new();
    kept.push(/*readers: made*/lock.read().unwrap());
    drop(first);
    drop(/*readers: waits*/lock.write());
/*readers: dropped*/}

fn forgotten() {
    let lock = Mutex::new(1);
    /*forgotten: given away*/std::mem::forget(/*forgotten: made*/lock.lock());
    drop(/*forgotten: waits*/lock.lock());
}

fn cell() {
    let cell = RefCell::new(vec![1]);
    match /*cell: made*/cell.borrow().len() {
        _ => /*cell: again*/cell.borrow_mut().push(1),
    }/*cell: dropped*/;
}

fn lent() {
    thread_local!(static CELL: RefCell<u8> = RefCell::new(1));
    /*lent: this call*/CELL.with_borrow(|_| /*lent: again*/CELL.with_borrow_mut(|_| ()));
}

fn after_scope() {
    let pointer;
    { let /*after_scope: points to*/x = 5; pointer = &raw const x; /*after_scope: ended*/}
    let _x = unsafe { /*after_scope: happens*/*pointer };
}

fn after_free() {
    let pointer = /*after_free: allocated*/String::from("abc").as_ptr()/*after_free: freed*/;
    let _x = unsafe { /*after_free: happens*/*pointer };
}

fn freed_twice() {
    let pointer = Box::into_raw(/*freed_twice: allocated*/Box::new(1));
    unsafe {
        /*freed_twice: first freed*/drop(Box::from_raw(pointer));
        /*freed_twice: happens*/drop(Box::from_raw(pointer));
    }
}

fn parked() { /*parked: waits*/std::thread::park() }

fn files() { std::fs::read("absent").ok(); }
fn network() { std::net::TcpListener::bind("no address").ok(); }
fn folder() { std::env::current_dir().ok(); }
fn processes() { std::process::Command::new("").status().ok(); }
fn foreign() { unsafe extern "C" { safe fn getpid() -> i32; } getpid(); }
fn unwinds() { extern "C" fn inner() { panic!() } inner() }
fn steps() { loop {} }
fn memory() { std::hint::black_box(vec![0u8; 2 << 20]); }
fn panics_twice() {
    struct Bomb;
    impl Drop for Bomb { fn drop(&mut self) { panic!("second") } }
    let _bomb = Bomb;
    panic!("first");
}
"""


@functools.cache
def crate():
    return rvalue.load_text(SOURCE, max_steps=50_000, max_memory=1 << 20)


@pytest.mark.parametrize(
    ("item", "ending", "status"),
    [
        *(
            (item, "deadlock", 1)
            for item in ("scrutinee", "passed", "readers", "forgotten", "parked")
        ),
        *(
            (item, "undefined behaviour", 1)
            for item in ("after_scope", "after_free", "freed_twice")
        ),
        ("cell", "exit", 101),
        ("lent", "exit", 101),
    ],
)
def test_positions(item, ending, status):
    run = crate().run(item)
    assert (run.ending, run.status) == (ending, status)
    labels = {span.byte_start: span.label for span in run.messages[0].spans}
    marks = {found.end(): found[1] for found in re.finditer(rf"/\*{item}: (.*?)\*/", SOURCE)}
    assert labels.keys() == marks.keys()
    assert all(word in labels[offset] for offset, word in marks.items()), labels


def test_a_deadlock_names_the_rule_and_the_caller():
    rule, caller = crate().run("scrutinee").messages[0].children
    assert "`while let` keeps" in rule.message
    assert caller.location.text[0].text.strip() == "retry(&queue);"


@pytest.mark.parametrize(
    ("item", "status", "words"),
    [
        ("files", 3, "cannot touch files"),
        ("network", 3, "cannot use the network"),
        ("folder", 3, "cannot touch files"),
        ("processes", 3, "processes"),
        ("foreign", 3, "`getpid` is not supported"),
        ("steps", 2, "50,000 steps"),
        ("memory", 2, "--max-memory"),
        ("unwinds", 134, "cannot unwind"),
        ("panics_twice", 134, "panic in a destructor during cleanup"),
    ],
)
def test_stop(item, status, words):
    run = crate().run(item)
    (message,) = run.messages
    assert run.status == status
    assert words in message.message
    assert ("not supported" in message.message) == (status == 3)
    assert f"fn {item}()" in message.location.text[0].text
