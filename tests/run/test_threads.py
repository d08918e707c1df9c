"""Threads under the seeded scheduler, and what a program is given from outside."""

import functools
import re

import pytest

import rvalue
from support import cli, write_files

pytestmark = pytest.mark.library

# A comment before a piece of code has the label that must start there.
SOURCE = """
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Condvar, Mutex, OnceLock, RwLock, mpsc};
use std::thread;
use std::time::Duration;

static LEFT: Mutex<u8> = Mutex::new(0);
static RIGHT: Mutex<u8> = Mutex::new(0);

fn forth() {
    let _left = /*opposite: guard*/LEFT.lock();
    drop(/*opposite: waits*/RIGHT.lock());
/*opposite: dropped*/}
fn opposite() {
    let other = thread::spawn(forth);
    {
        let _right = /*opposite: guard*/RIGHT.lock();
        drop(/*opposite: waits*/LEFT.lock());
    /*opposite: dropped*/}
    other.join().unwrap();
}
fn in_order() {
    let other = thread::spawn(forth);
    forth();
    other.join().unwrap();
}

fn unsent() {
    let (_sender, receiver) = mpsc::channel::<u8>();
    thread::spawn(move || receiver.recv()).join().ok();
}

fn behind_writer() {
    let table = RwLock::new(1);
    thread::scope(|scope| {
        scope.spawn(|| drop(table.write()));
        let _first = table.read();
        drop(table.read());
    });
}

fn lost_notice() {
    static READY: Condvar = Condvar::new();
    thread::spawn(|| READY.notify_one());
    drop(READY.wait(LEFT.lock().unwrap()));
}

fn reentered() {
    static CELL: OnceLock<u8> = OnceLock::new();
    /*reentered: began*/CELL.get_or_init(|| */*reentered: waits*/CELL.get_or_init(|| 1));
}

fn left_behind() {
    thread::spawn(|| { let _first = LEFT.lock(); drop(LEFT.lock()) });
    thread::sleep(Duration::from_secs(3600));
}

fn racing() {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    thread::scope(|scope| for _ in 0..3 {
        scope.spawn(|| for _ in 0..5 { COUNT.store(COUNT.load(SeqCst) + 1, SeqCst) });
    });
    print!("{}", COUNT.load(SeqCst));
}

fn faulty() {
    thread::spawn(|| unsafe { /*faulty: happens*/*std::ptr::dangling::<u8>() }).join().ok();
}
fn exits() { thread::spawn(|| std::process::exit(7)).join().ok(); }
fn outlived() { thread::spawn(|| loop {}); thread::yield_now(); }
fn endless() { thread::spawn(|| loop {}).join().ok(); }
fn crowd() { loop { thread::spawn(thread::park); } }
fn named() {
    thread::Builder::new().name("clerk".into()).spawn(|| panic!("no")).unwrap().join().ok();
}
fn given() {
    let (arguments, variables) = (std::env::args().skip(1), std::env::vars());
    print!("{:?} {:?}", Vec::from_iter(arguments), Vec::from_iter(variables));
}

#[test]
fn passes() { assert!(cfg!(test)); }
#[test]
#[should_panic(expected = "full")]
fn panics() { panic!("the queue is full") }
#[test]
#[should_panic = "empty"]
fn panics_otherwise() { panic!("the queue is full") }
#[test]
fn fails() -> Result<(), u8> { Err(1) }
"""


@functools.cache
def crate():
    return rvalue.load_text(SOURCE, max_steps=300_000)


def labels(message):
    spans = [*message.spans, *(span for note in message.children for span in note.spans)]
    return {span.byte_start: span.label for span in spans if span.label}


@pytest.mark.parametrize("item", ["opposite", "reentered", "faulty"])
def test_positions(item):
    run = crate().run(item, schedules=50)
    assert run.status == 1
    found = labels(run.messages[0])
    marks = {each.end(): each[1] for each in re.finditer(rf"/\*{item}: (.*?)\*/", SOURCE)}
    assert found.keys() == marks.keys()
    assert all(words in found[at] for at, words in marks.items())


@pytest.mark.parametrize(
    ("item", "sentence"),
    [
        ("opposite", "thread 1 waits for a `Mutex`, which the main thread holds"),
        ("unsent", "thread 1 waits for a message on a channel"),
        ("unsent", "the main thread waits for thread 1 to finish"),
        ("behind_writer", "behind thread 1, which waits to write"),
        ("lost_notice", "waits for a `Condvar` to be notified"),
        ("reentered", "a `OnceLock`, which it is initialising"),
    ],
)
def test_a_deadlock_is_explained_and_its_seed_repeats_it(item, sentence):
    found = crate().run(item, schedules=50)
    assert found.ending == "deadlock"
    assert any(sentence in note.message for note in found.messages[0].children)
    assert crate().run(item, seed=found.seed).messages == found.messages


def test_a_search_finds_what_the_first_schedule_misses_and_nothing_else():
    assert crate().run("opposite").ending == "exit"
    harmless = crate().run("in_order", schedules=40)
    assert (harmless.ending, harmless.status, harmless.schedules) == ("exit", 0, 40)


def test_threads_left_in_a_deadlock_are_a_warning_unless_one_is_sought():
    run = crate().run("left_behind")
    assert (run.status, [each.level for each in run.messages]) == (0, ["warning"])
    assert crate().run("left_behind", schedules=2).ending == "deadlock"


def test_seeds_differ_and_each_run_starts_afresh():
    counts = [crate().run("racing", seed=seed).stdout for seed in (0, 3, 6, 9, 3)]
    assert counts[0] == "15"
    assert counts[1] == counts[4]
    assert len(set(counts)) > 1
    assert crate().run("racing", schedules=5).stdout == "15"


@pytest.mark.parametrize(
    ("item", "ending", "status"),
    [
        ("exits", "exit", 7),
        ("outlived", "exit", 0),
        ("endless", "limit", 2),
        ("passes", "exit", 0),
        ("panics", "exit", 0),
        ("panics_otherwise", "exit", 101),
        ("fails", "exit", 101),
    ],
)
def test_endings(item, ending, status):
    run = crate().run(item)
    assert (run.ending, run.status) == (ending, status)


def test_threads_without_end_meet_a_limit(monkeypatch):
    monkeypatch.setattr("rvalue.machine.run.scheduler.MAX_THREADS", 20)
    assert "more than 20 threads" in crate().run("crowd").messages[0].message


def test_a_panic_names_its_thread():
    assert "thread 'clerk' panicked" in crate().run("named").stderr


def test_arguments_and_variables():
    wanted = '["-a", "b c"] [("KEY", "x=y")]'
    assert crate().run("given", args=["-a", "b c"], env={"KEY": "x=y"}).stdout == wanted
    given = cli("run", "-", "--item=given", "--env=KEY=x=y", "--", "-a", "b c", stdin=SOURCE)
    assert given.stdout == wanted
    assert "NAME=VALUE" in cli("run", "-", "--env=KEY", stdin=SOURCE).stderr


WORKSPACE = {
    "Cargo.toml": """
        [package]
        name = "shop"
        version = "0.1.0"
        edition = "2021"
        [dependencies]
        till = { path = "till" }
        [workspace]
        [profile.dev]
        overflow-checks = false
    """,
    "src/main.rs": 'fn main() { print!("{}", shop::next(255)); till::count_twice() }',
    "src/lib.rs": """
        pub fn next(n: u8) -> u8 { [n + 1, n, 2].iter().sum() }
        #[test]
        fn wraps() { assert_eq!(next(255), 1) }
    """,
    "till/Cargo.toml": '[package]\nname = "till"\nversion = "0.1.0"\nedition = "2021"\n',
    "till/src/lib.rs": """
        static CASH: std::sync::Mutex<u8> = std::sync::Mutex::new(0);
        pub fn count_twice() { let first = CASH.lock(); drop((CASH.lock(), first)) }
    """,
}


@pytest.mark.toolchain
def test_members_are_followed_under_their_profile(tmp_path):
    write_files(tmp_path, WORKSPACE)
    status, stdout, stderr = cli("run", "--trace", cwd=tmp_path)
    assert (status, stdout) == (1, "1")
    assert "create first" in stderr
    assert "it would have been dropped here, with `first`" in stderr
    assert cli("run", "--item", "wraps", cwd=tmp_path).status == 0
