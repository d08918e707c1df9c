use std::sync::RwLock;
use std::thread;

fn main() {
    let m = RwLock::new(0);
    *m.write().unwrap() = 1;
    thread::scope(|s| {
        s.spawn(|| (m.read().is_ok(), drop((m.read(), m.read()))));
        drop((m.read(), m.read()));
    });
    *m.write().unwrap() = 2;
}
