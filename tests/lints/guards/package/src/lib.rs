use dashmap::DashMap;
use lock_api::{ReentrantMutex, RwLock, RwLockUpgradableReadGuard, RwLockWriteGuard};
use std::sync::Arc;

async fn pause() {}

fn harmless(m: &RwLock<u8>, again: &ReentrantMutex<u8>) {
    (m.upgradable_read(), m.read(), m.read(), m.try_write(), again.lock(), again.lock());
    RwLockWriteGuard::unlocked(&mut m.write(), || drop(m.read()));
}
fn upgradable_twice(m: &RwLock<u8>) {
    (m.upgradable_read(), m.upgradable_read()); //~ relock
}
fn upgraded_under_a_read(m: &RwLock<u8>) {
    let _g = m.read(); //~ relock
    RwLockUpgradableReadGuard::upgrade(m.upgradable_read());
}

async fn across_an_await(m: &tokio::sync::Mutex<u8>) {
    let g = m.lock().await;
    let later = m.lock();
    pause().await;
    drop(g);
    later.await;
}
async fn through_an_async_function(m: &Arc<tokio::sync::Mutex<u8>>) {
    let _g = m.clone().lock_owned().await; //~ relock
    across_an_await(m).await;
}

fn inserts_when_absent(map: &DashMap<u8, u8>) {
    match map.get(&1) {
        Some(_found) => drop(map.get(&2)),
        None => drop(map.insert(1, 1)),
    }
    for _ in map.iter().map(|_| 1).collect::<Vec<u8>>() {
        map.insert(1, 1);
    }
}
fn inserts_while_iterating(map: &DashMap<u8, u8>) {
    for _ in map.iter() { //~ relock
        map.insert(1, 1);
    }
}
fn counts_in_retain(map: &DashMap<u8, u8>) {
    map.retain(|_, _| map.len() > 1); //~ relock
}
async fn waits_with_an_entry(map: &DashMap<u8, u8>) {
    let _g = map.get(&1); //~ guard_across_await
    pause().await;
}

struct Turnstile;
struct Pass<'a>(&'a Turnstile);
impl Turnstile {
    fn enter(&self) -> Pass<'_> {
        Pass(self)
    }
    fn try_enter(&self) -> Option<Pass<'_>> {
        Some(Pass(self))
    }
    fn peek(&self) -> Pass<'_> {
        Pass(self)
    }
}
impl Drop for Pass<'_> {
    fn drop(&mut self) {}
}
fn declared(gate: &Turnstile) {
    (gate.peek(), gate.peek(), gate.try_enter());
    (gate.peek(), gate.enter()); //~ relock
}
