use std::sync::{Mutex, mpsc};
use std::thread;

fn main() {
    let m = &Mutex::new(0);
    let (tx, rx) = mpsc::sync_channel(0);
    thread::scope(|s| {
        s.spawn(move || {
            for n in rx {
                *m.lock().unwrap() += n
            }
        });
        let g = m.lock();
        tx.send(1);
        drop(g);
        drop(tx);
    });
}
