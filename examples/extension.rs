//! Three borrows that look alike: one temporary is extended, one is promoted, one is neither.
//!
//!     rvalue explain examples/extension.rs

fn greeting() -> String {
    String::from("hello")
}

fn main() {
    let extended = Some(&greeting());
    let promoted: &'static [u8] = &[1, 2, 3];
    let length = str::len(&greeting());
    println!("{extended:?} {promoted:?} {length}");
}
