//! It fills a cache in edition 2024, and deadlocks under the rules of 2021.
//!
//!     rvalue run examples/cache.rs --trace
//!     rvalue run examples/cache.rs --rules 2021

use std::sync::RwLock;

fn main() {
    let cache = RwLock::new(None);
    let name = String::from("ada");
    if let Some(known) = &*cache.read().unwrap() {
        println!("found {known}");
    } else {
        println!("storing {name}");
        *cache.write().unwrap() = Some(name);
    };
}
