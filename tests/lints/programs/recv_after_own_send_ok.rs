use std::sync::{Mutex, mpsc};
use std::thread;

fn main() {
    let m = Mutex::new(0);
    let (tx, rx) = mpsc::channel();
    thread::scope(|s| {
        s.spawn(|| {
            m.lock();
            tx.send(1);
        });
    });
    let g = m.lock();
    rx.recv();
}
