use std::sync::{Arc, Mutex};
use std::thread;

struct Bank {
    accounts: Vec<Mutex<i64>>,
}
impl Bank {
    fn transfer(&self, from: usize, to: usize, n: i64) {
        let mut a = self.accounts[from].lock().unwrap(); //~ lock_order
        let mut b = self.accounts[to].lock().unwrap();
        *a -= n;
        *b += n;
    }
}
fn main() {
    let bank = Arc::new(Bank { accounts: (0..2).map(|_| Mutex::new(0)).collect() });
    let o = bank.clone();
    let h = thread::spawn(move || {
        for _ in 0..100 {
            o.transfer(0, 1, 1)
        }
    });
    for _ in 0..100 {
        bank.transfer(1, 0, 1)
    }
    h.join().unwrap();
}
