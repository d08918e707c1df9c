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

fn spins(m: &spin::Mutex<u8>) {
    (m.lock(), m.lock()); //~ relock
}
static LIMIT: once_cell::sync::Lazy<u8> = once_cell::sync::Lazy::new(|| *LIMIT + 1); //~ relock
fn watches(level: &tokio::sync::watch::Sender<u8>) {
    let next = *level.borrow().0 + 1;
    level.send_replace(next);
    level.send_replace(*level.borrow().0 + 1); //~ relock
}

pub struct Job;
pub struct Service {
    hits: tokio::sync::Mutex<Option<u8>>,
    users: tokio::sync::Mutex<u8>,
    rooms: tokio::sync::Mutex<u8>,
    jobs: tokio::sync::mpsc::Sender<Job>,
}
impl Service {
    async fn count(&self) {
        self.hits.lock().await;
    }
    async fn in_a_join(&self) {
        tokio::join!(self.count(), self.count());
        let _g = self.hits.lock().await; //~ relock
        tokio::join!(pause(), self.count());
    }
    async fn in_a_timeout(&self) {
        let _g = tokio::timeout(self.hits.lock()).await; //~ relock
        tokio::timeout(self.count()).await;
    }
    async fn in_a_box(&self) {
        let later: std::pin::Pin<Box<dyn Future<Output = ()>>> = Box::pin(self.count());
        let _g = self.hits.lock().await; //~ relock
        tokio::block_on(later);
    }
    async fn in_a_task(self: Arc<Self>) {
        let (detached, awaited) = (self.clone(), self.clone());
        let first = self.hits.lock().await;
        tokio::spawn(async move { detached.count().await });
        drop(first);
        let _g = self.hits.lock().await; //~ relock
        tokio::spawn(async move { awaited.count().await }).await;
    }
    async fn one_at_a_time(&self) {
        while let Some(_) = *self.hits.lock().await { //~ guard_in_scrutinee
            pause().await;
        }
    }
    pub async fn enter(&self) {
        let _g = self.users.lock().await; //~ lock_order
        self.rooms.lock().await;
    }
    pub async fn leave(&self) {
        let _g = self.rooms.lock().await; //~ lock_order
        self.users.lock().await;
    }
    pub async fn submit(&self) {
        let _g = self.hits.lock().await; //~ wait_under_guard
        self.jobs.send(Job).await;
    }
    pub async fn offer(&self) {
        let _g = self.hits.lock().await;
        self.jobs.try_send(Job);
        tokio::timeout(self.jobs.send(Job)).await;
    }
    pub async fn work(&self, mut jobs: tokio::sync::mpsc::Receiver<Job>) {
        while let Some(_) = jobs.recv().await {
            self.count().await;
        }
    }
}
