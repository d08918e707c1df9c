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
fn main() {
    let hs = vec![thread::spawn(x), thread::spawn(x)];
    for h in hs {
        h.join().unwrap();
    }
    y();
    let h = thread::Builder::new().name("a".into()).spawn(y).unwrap();
    h.join().unwrap();
    x();
    let hs = [x, x].map(thread::spawn);
    hs.map(|h| h.join());
    y();
}
