use std::sync::{Arc, Mutex};
use std::thread;

struct Bank {
    accounts: Vec<Mutex<i64>>,
}
impl Bank {
    fn transfer(&self, from: usize, to: usize, n: i64) {
        let mut a = self.accounts[from.min(to)].lock().unwrap();
        let mut b = self.accounts[from.max(to)].lock().unwrap();
        *a -= n;
        *b += n;
    }
    fn t2(&self, from: usize, to: usize) {
        let (_a, _b);
        if from < to {
            _a = self.accounts[from].lock();
            _b = self.accounts[to].lock();
        } else {
            _b = self.accounts[to].lock();
            _a = self.accounts[from].lock();
        }
    }
}
fn by_ptr(mut a: &Mutex<i64>, mut b: &Mutex<i64>) {
    let (a, b) = if (a as *const Mutex<i64>) < (b as *const _) { (a, b) } else { (b, a) };
    let _x = a.lock();
    b.lock();
}
fn main() {
    let bank = Arc::new(Bank { accounts: (0..2).map(|_| Mutex::new(0)).collect() });
    let o = bank.clone();
    let h = thread::spawn(move || {
        o.transfer(0, 1, 1);
        o.t2(0, 1);
        by_ptr(&o.accounts[0], &o.accounts[1])
    });
    bank.transfer(1, 0, 1);
    bank.t2(1, 0);
    by_ptr(&bank.accounts[1], &bank.accounts[0]);
    h.join().unwrap();
}
