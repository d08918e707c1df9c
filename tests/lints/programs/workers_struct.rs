use std::sync::{Arc, Mutex};
use std::thread;

struct Producer {
    q: Arc<Mutex<Vec<u8>>>,
    n: Arc<Mutex<u32>>,
}
struct Consumer {
    items: Arc<Mutex<Vec<u8>>>,
    count: Arc<Mutex<u32>>,
}
impl Producer {
    fn start(self) -> thread::JoinHandle<()> {
        thread::spawn(move || {
            loop {
                self.step()
            }
        })
    }
    fn step(&self) {
        let mut q = self.q.lock().unwrap(); //~ lock_order
        *self.n.lock().unwrap() += 1;
    }
}
impl Consumer {
    fn start(self) -> thread::JoinHandle<()> {
        thread::spawn(move || {
            loop {
                self.step()
            }
        })
    }
    fn step(&self) {
        let c = self.count.lock().unwrap(); //~ lock_order
        self.items.lock().unwrap().pop();
    }
}
fn main() {
    let (q, n) = (Arc::new(Mutex::new(vec![])), Arc::new(Mutex::new(0)));
    let p = Producer { q: q.clone(), n: n.clone() }.start();
    let c = Consumer { items: q, count: n }.start();
    p.join();
    c.join();
}
