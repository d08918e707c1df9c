use std::sync::{Mutex, RwLock};
use std::thread;

trait Task {
    fn run(&self, w: &World);
}
#[derive(Default)]
struct World {
    a: Mutex<u8>,
    b: RwLock<u8>,
}
struct X;
struct Y;
impl Task for X {
    fn run(&self, w: &World) {
        let _a = w.a.lock();
        w.b.write();
    }
}
impl Task for Y {
    fn run(&self, w: &World) {
        let _b = w.b.read();
        w.a.lock();
    }
}
fn main() {
    let w = World::default();
    let ts: Vec<Box<dyn Task>> = vec![Box::new(X), Box::new(Y)];
    let h = thread::spawn(|| println!("hi"));
    for t in &ts {
        t.run(&w);
    }
    h.join();
}
