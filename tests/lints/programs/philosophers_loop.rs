use std::sync::Mutex;
use std::thread;

fn main() {
    let f: Vec<_> = (0..5).map(|_| Mutex::new(())).collect();
    let f = &f;
    thread::scope(|s| {
        for i in 0..5 {
            s.spawn(move || {
                let _l = f[i].lock(); //~ lock_order
                let _r = f[(i + 1) % 5].lock();
            });
        }
    });
}
