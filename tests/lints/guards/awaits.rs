use std::cell::RefCell;
use std::future::ready;
use std::sync::{Mutex, MutexGuard, RwLock};

async fn send<T>(_: T) {}

async fn named(m: &RwLock<u8>) {
    let g = m.read().unwrap(); //~ guard_across_await
    send(*g).await;
    send(1).await;
}
async fn in_an_argument(m: &Mutex<u8>) {
    send(*m.lock().unwrap()).await; //~ guard_across_await
    let n = *m.lock().unwrap();
    send(n).await;
}
async fn awaited_first(m: &Mutex<u8>) {
    *m.lock().unwrap() = ready(1).await;
    *m.lock().unwrap() += ready(1).await;
}
async fn awaited_second(c: &RefCell<Vec<u8>>) {
    c.borrow_mut().push(ready(1).await); //~ guard_across_await
}
async fn in_a_scrutinee(c: &RefCell<Vec<u8>>) {
    while let Some(n) = c.borrow_mut().pop() { //~ guard_across_await
        send(n).await;
    }
}
async fn in_the_else(c: &RefCell<Vec<u8>>) {
    if let Some(_) = c.borrow().first() { //~ guard_across_await@2021
    } else {
        send(0).await;
    }
}
async fn dropped_on_the_awaiting_path(m: &Mutex<u8>) {
    let mut g = m.lock().unwrap();
    while *g == 0 {
        drop(g);
        send(0).await;
        g = m.lock().unwrap();
    }
}
async fn dropped_on_another_path(m: &Mutex<u8>) {
    let g = m.lock().unwrap(); //~ guard_across_await
    if *g == 0 {
        drop(g);
    }
    send(0).await;
}
async fn wrapped(m: &Mutex<u8>) {
    let mut g = m.try_lock().ok();
    g = None;
    send(0).await;
    g = m.try_lock().ok(); //~ guard_across_await
    send(0).await;
}
async fn a_parameter(g: MutexGuard<'_, u8>) { //~ guard_across_await
    send(*g).await;
}
async fn a_parameter_dropped(g: MutexGuard<'_, u8>) {
    drop(g);
    send(0).await;
}
async fn handed_on(m: &Mutex<u8>) {
    a_parameter_dropped(m.lock().unwrap()).await;
}
fn only_makes_a_future(m: &Mutex<u8>) -> impl std::future::Future {
    let g = m.lock().unwrap();
    let n = *g;
    async move { send(n).await }
}
fn in_an_async_block(m: &Mutex<u8>) -> impl std::future::Future + '_ {
    async move {
        let _g = m.lock(); //~ guard_across_await
        send(0).await
    }
}
async fn locks_in_the_awaited(m: &Mutex<u8>) {
    let _g = m.lock(); //~ guard_across_await relock
    awaited_first(m).await;
}
async fn room_for_guards() {
    let _none = Vec::<MutexGuard<'_, u8>>::with_capacity(2);
    send(0).await;
}
