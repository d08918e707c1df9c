use std::sync::{Barrier, Mutex};
use std::thread;

fn main() {
    let (a, b, m) = (&Mutex::new(0), &Mutex::new(0), &Barrier::new(2));
    thread::scope(|s| {
        s.spawn(move || {
            {
                let _a = a.lock();
                b.lock();
            }
            m.wait();
        });
        m.wait();
        let _b = b.lock();
        a.lock();
    });
}
