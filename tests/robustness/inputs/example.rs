#![allow(unused)]
# extern crate core;
# const LIMIT: u8 = 3;
/// A number.
let number: u8 = "3".parse()?;
let short = String::new().as_str();
assert!(short.len() < usize::from(number));
# Ok::<(), std::num::ParseIntError>(())
