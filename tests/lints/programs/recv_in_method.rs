use std::sync::{Arc, Mutex, mpsc};
use std::thread;

struct S {
    state: Mutex<u8>,
    rx: Mutex<mpsc::Receiver<u8>>,
    tx: mpsc::Sender<u8>,
}
impl S {
    fn take(&self) -> u8 {
        let s = self.state.lock().unwrap(); //~ wait_under_guard
        self.rx.lock().unwrap().recv().unwrap() + *s
    }
    fn give(&self) {
        let s = self.state.lock().unwrap();
        self.tx.send(*s).unwrap();
    }
}
fn main() {
    let (tx, rx) = mpsc::channel();
    let s = Arc::new(S { state: Mutex::new(0), rx: Mutex::new(rx), tx });
    let t = s.clone();
    thread::spawn(move || t.give());
    s.take();
}
