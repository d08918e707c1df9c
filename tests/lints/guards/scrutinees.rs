use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::mpsc::Receiver;
use std::sync::{Mutex, MutexGuard, RwLock};

fn work<T>(_: T) { std::thread::yield_now() }

#[derive(Clone, Copy)]
enum State {
    Idle,
    Busy(u8),
}

fn worker(jobs: &Mutex<Receiver<Box<dyn FnOnce()>>>) {
    while let Ok(job) = jobs.lock().unwrap().recv() { //~ guard_in_scrutinee
        job();
    }
    loop {
        let job = jobs.lock().unwrap().recv();
        match job {
            Ok(job) => job(),
            Err(_) => break,
        }
    }
}
fn in_place(state: &Mutex<State>) {
    match *state.lock().unwrap() { //~ guard_in_scrutinee
        State::Idle => {}
        State::Busy(n) => println!("{n}"),
    }
    match *state.lock().unwrap() {
        State::Idle => work(0),
        State::Busy(ref mut n) => work(n),
    }
    match &*state.lock().unwrap() {
        State::Idle => work(0),
        State::Busy(n) => work(n),
    }
}
fn no_work(state: &Mutex<State>, out: &mut Vec<String>) -> Result<u8, String> {
    if let State::Busy(n) = *state.lock().unwrap() {
        out.push(format!("{n}"));
    }
    match *state.lock().unwrap() {
        State::Idle => Err("idle".into()),
        State::Busy(0) => unreachable!("never {}", 0),
        State::Busy(n) => Ok(n.max(2)),
    }
}
fn copied_out(names: &RwLock<HashMap<u8, &'static str>>, all: &RefCell<Vec<&'static str>>) {
    if let Some(name) = all.borrow_mut().pop() { //~ guard_in_scrutinee
        work(name);
    }
    if let Some(name) = names.read().unwrap().get(&1) {
        work(name);
    }
    if let Some(&name) = names.read().unwrap().get(&1) { //~ guard_in_scrutinee
        work(name);
    }
    if let Some(length) = names.read().unwrap().get(&1).map(|n| n.len()) { //~ guard_in_scrutinee
        work(length);
    }
}
fn loops(all: &Mutex<Vec<u8>>) {
    for i in 0..all.lock().unwrap().len() { //~ guard_in_scrutinee
        work(i);
    }
    for (i, n) in all.lock().unwrap().iter().copied().enumerate() {
        work((i, n));
    }
    for n in all.lock().unwrap().drain(..) {
        work(n);
    }
    for n in std::mem::take(&mut *all.lock().unwrap()) { //~ guard_in_scrutinee
        work(n);
    }
}
fn the_guard_is_bound(all: &Mutex<Vec<u8>>) {
    if let Ok(_g) = all.lock() {
        work(1);
    }
    match all.lock() {
        Ok(ref g) => work(g),
        Err(_) => work(0),
    }
    match all.try_lock() {
        Ok(_) => {}
        Err(_) => work(0),
    }
}
fn only_in_the_else(all: &Mutex<Vec<u8>>) -> u8 {
    if let Some(n) = all.lock().unwrap().pop() { //~ guard_in_scrutinee@2021
        n
    } else {
        work(0);
        0
    }
}
fn in_a_block(all: &Mutex<Vec<u8>>) {
    match { all.lock().unwrap().pop() } { //~ guard_in_scrutinee@2021
        n => work(n),
    }
    if all.lock().unwrap().is_empty() {
        work(0);
    }
}
fn from_an_accessor(all: &Mutex<Vec<u8>>, other: &Mutex<u8>) {
    fn open(all: &Mutex<Vec<u8>>) -> MutexGuard<'_, Vec<u8>> {
        all.lock().unwrap()
    }
    if let Some(n) = open(all).pop() { //~ guard_in_scrutinee
        *other.lock().unwrap() = n;
    }
}
fn in_a_closure(all: &Mutex<Vec<u8>>) -> impl Fn() + '_ {
    move || match all.lock().unwrap().pop() { //~ guard_in_scrutinee
        Some(n) => (0..n).for_each(|i| work(i)),
        None => {}
    }
}
fn silenced(all: &Mutex<Vec<u8>>) {
    #[allow(unknown_lints, guard_in_scrutinee)]
    if let Some(n) = all.lock().unwrap().pop() {
        work(n);
    }
}
fn a_loop_is_work(all: &Mutex<Vec<u64>>, total: &mut u64) {
    if let Some(n) = all.lock().unwrap().pop() { //~ guard_in_scrutinee
        for i in 0..n {
            *total += i;
        }
    }
    for n in all.lock().unwrap().clone() {
        *total += n;
    }
}
