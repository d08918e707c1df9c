#![allow(warnings)]
use std::future::Future;
use std::ops::{Add, AddAssign, Deref, DerefMut, Index};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::task::{Context, Poll, Waker};

static COIN: AtomicU32 = AtomicU32::new(0);

fn flip() -> bool {
    let state = COIN.load(Relaxed).wrapping_mul(1664525).wrapping_add(1013904223);
    COIN.store(state, Relaxed);
    state >> 31 == 1
}
fn rarely() -> bool { flip() && flip() }
fn say(what: &str, id: u32) { print!("{what}{id} ") }

/// It tells of all that happens to it. From 1000 up, its destructor panics.
struct N { id: u32 }
struct Pair { a: N, b: N }
struct Wrapper(N);
struct Lender<'a>(&'a N);
enum Choice { One(N), Two(N, N), Neither }

fn n(id: u32) -> N { say("+", id); N { id } }
fn eat(a: N, b: &N) -> u32 { say("eat", a.id); b.id }
fn first<'a>(a: &'a N, _: &N) -> &'a N { a }
fn risky(value: N) -> N { if rarely() { panic!() } value }

impl N {
    fn get(&self) -> u32 { say("get", self.id); self.id }
    fn test(&self) -> bool { say("test", self.id); flip() }
    fn set(&mut self, id: u32) -> u32 { say("set", self.id); id }
    fn me(&self) -> &N { self }
    fn lend(&self) -> Lender<'_> { Lender(self) }
    fn find(&self) -> Option<&N> { if flip() { Some(self) } else { None } }
    fn spawn(&self, id: u32) -> Option<N> { if flip() { Some(n(id)) } else { None } }
    fn join(self, other: N) -> N { say("join", other.id); self }
}
impl Lender<'_> {
    fn get(&self) -> u32 { self.0.id }
}
impl Drop for N {
    fn drop(&mut self) {
        say("-", self.id);
        if self.id >= 1000 && !std::thread::panicking() { panic!() }
    }
}
impl Drop for Lender<'_> {
    fn drop(&mut self) { say("return", self.0.id) }
}
impl Add for N {
    type Output = N;
    fn add(self, other: N) -> N { say("add", self.id); other }
}
impl AddAssign for N {
    fn add_assign(&mut self, other: N) { say("add", self.id) }
}
impl PartialEq for N {
    fn eq(&self, other: &N) -> bool { say("eq", other.id); flip() }
}
impl Deref for Wrapper {
    type Target = N;
    fn deref(&self) -> &N { say("deref", self.0.id); &self.0 }
}
impl DerefMut for Wrapper {
    fn deref_mut(&mut self) -> &mut N { say("deref_mut", self.0.id); &mut self.0 }
}
impl Index<u32> for Pair {
    type Output = N;
    fn index(&self, index: u32) -> &N { say("index", index); &self.b }
}

fn pause() -> impl Future<Output = ()> {
    std::future::poll_fn(|_| if flip() { Poll::Ready(()) } else { Poll::Pending })
}

/// Polls twice at most, and then drops the future wherever it is.
fn attempt(future: impl Future<Output = N>) -> Option<N> {
    let mut future = std::pin::pin!(future);
    for _ in 0..2 {
        if let Poll::Ready(value) = future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return Some(value);
        }
    }
    None
}

fn play(seed: u32, program: fn(N, (N, N)) -> Option<N>) {
    print!("#{seed} ");
    for round in 0..3 {
        COIN.store(seed.wrapping_mul(2654435761) ^ (round * 0x3333_3333), Relaxed);
        let outcome = std::panic::catch_unwind(|| program(n(901), (n(902), n(903))).is_some());
        print!("{}; ", match outcome { Ok(true) => "some", Ok(false) => "none", Err(_) => "panic" });
    }
    println!();
}
