//! Two threads take two locks in opposite orders. Most runs end all the same.

use std::sync::Mutex;

static ACCOUNTS: Mutex<u32> = Mutex::new(100);
static JOURNAL: Mutex<Vec<u32>> = Mutex::new(Vec::new());

fn withdraw(amount: u32) {
    let mut balance = ACCOUNTS.lock().unwrap();
    *balance -= amount;
    JOURNAL.lock().unwrap().push(amount);
}

fn audit() -> u32 {
    let entries = JOURNAL.lock().unwrap();
    entries.iter().sum::<u32>() + *ACCOUNTS.lock().unwrap()
}

fn main() {
    let teller = std::thread::spawn(|| withdraw(30));
    assert_eq!(audit(), 100);
    teller.join().unwrap();
}
