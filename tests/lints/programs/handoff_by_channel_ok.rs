use std::sync::{Mutex, mpsc};
use std::thread;

fn main() {
    let (a, b) = (&Mutex::new(0), &Mutex::new(0));
    let (tx, rx) = mpsc::channel();
    thread::scope(|s| {
        s.spawn(move || {
            {
                let _a = a.lock();
                b.lock();
            }
            tx.send(()).unwrap();
        });
        rx.recv().unwrap();
        let _b = b.lock();
        a.lock();
    });
}
