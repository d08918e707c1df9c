use std::thread;

fn main() {
    let e = std::io::stderr().lock(); //~ relock
    thread::scope(|s| {
        s.spawn(|| eprintln!("x"));
    });
}
