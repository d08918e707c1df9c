//! Edition 2024 drops two kinds of temporary earlier than edition 2021 does.
//!
//!     rvalue explain examples/editions.rs --rules 2021
//!     rvalue explain examples/editions.rs --format html > editions.html

use std::cell::RefCell;
use std::sync::RwLock;

/// Under 2021 the read guard lives through the `else`, so `write` waits for ever.
pub fn cached(cache: &RwLock<Option<u32>>) -> u32 {
    if let Some(value) = *cache.read().unwrap() {
        value
    } else {
        *cache.write().unwrap() = Some(42);
        42
    }
}

/// Under 2021 the `Ref` outlives `names`, so this does not compile.
pub fn count() -> usize {
    let names = RefCell::new(vec!["ada", "grace"]);
    names.borrow().len()
}

fn main() {
    let cache = RwLock::new(None);
    let (value, names) = (cached(&cache), count());
    println!("{value} {names}");
}
