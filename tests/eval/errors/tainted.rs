// What rustc has refused is not evaluated, so no error follows from it.
const USES_PLAIN: u8 = CALLS_PLAIN - 1;
const CALLS_PLAIN: u8 = plain(); //~ E0015
fn plain() -> u8 { println!(); 0 }
const fn reassigns() -> u8 { let a = 1; a = 0; a } //~ E0384
const CALLS_BROKEN: u8 = 1 / reassigns();
const MISTYPED: u8 = "one"; //~ E0308
const USES_MISTYPED: u8 = MISTYPED - 1;
struct Length([u8; plain() as usize - 1]); //~ E0015
enum Tag { A = plain() as isize } //~ E0015
fn uses() -> u8 { 1 / CALLS_PLAIN }
