//! Many small operations on the heap, a map and a `RefCell`.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

fn main() {
    let shared = Rc::new(RefCell::new(Vec::new()));
    let mut counts = HashMap::new();
    for n in 0..5_000u32 {
        let key = format!("k{}", n * 7919 % 257);
        *counts.entry(key).or_insert(0) += 1;
        shared.borrow_mut().push(Box::new(n * 31 % 1009));
    }
    shared.borrow_mut().sort();
    let total: u32 = shared.borrow().iter().map(|n| **n).sum();
    println!("{} {} {total}", counts.len(), counts["k3"]);
}
