//! rustc rejects this with E0716. RFC 66 keeps the `String`, since `trim` returns a borrow of it.
//!
//!     rvalue explain examples/rfc66.rs
//!     rvalue explain examples/rfc66.rs --rules rfc66

fn read_line() -> String {
    String::from("  Ferris\n")
}

fn main() {
    let name = read_line().trim();
    println!("hello, {name}");
}
