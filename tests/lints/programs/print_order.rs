use std::sync::Mutex;
use std::thread;

fn main() {
    let m = &Mutex::new(0);
    thread::scope(|s| {
        s.spawn(|| {
            let g = m.lock().unwrap(); //~ lock_order
            println!("{g}");
        });
        let out = std::io::stdout().lock(); //~ lock_order
        m.lock();
    });
}
