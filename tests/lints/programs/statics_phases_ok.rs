use std::sync::Mutex;
use std::thread;

static A: Mutex<u8> = Mutex::new(0);
static B: Mutex<u8> = Mutex::new(0);
fn x() {
    let _a = A.lock();
    B.lock();
}
fn y() {
    let _b = B.lock();
    A.lock();
}
fn phase1() {
    thread::scope(|s| {
        s.spawn(x);
        s.spawn(x);
    });
}
fn phase2() {
    let h = thread::spawn(y);
    h.join().unwrap();
}
fn main() {
    phase1();
    phase2();
    y();
}
