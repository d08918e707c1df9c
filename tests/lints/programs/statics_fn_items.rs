use std::sync::Mutex;
use std::thread;

static A: Mutex<u8> = Mutex::new(0);
static B: Mutex<u8> = Mutex::new(0);
fn x() {
    let _a = A.lock(); //~ lock_order
    B.lock();
}
fn y() {
    let _b = B.lock(); //~ lock_order
    A.lock();
}
fn main() {
    let hs = [thread::spawn(x), thread::spawn(y)];
    for h in hs {
        h.join().unwrap();
    }
}
