use std::sync::Mutex;
use std::thread;

fn dine(l: &Mutex<()>, r: &Mutex<()>) {
    let _l = l.lock();
    let _r = r.lock();
}
fn main() {
    let f = [Mutex::new(()), Mutex::new(()), Mutex::new(())];
    thread::scope(|s| {
        s.spawn(|| dine(&f[0], &f[1]));
        s.spawn(|| dine(&f[1], &f[2]));
        s.spawn(|| dine(&f[0], &f[2]));
    });
}
