struct S;
impl S {
    const UNUSED: u8 = 255 + 1; //~ arithmetic_overflow
    const USED: u8 = 255 + 2; //~ E0080 //~ arithmetic_overflow
    const IN_DEAD_FUNCTION: u8 = 255 + 3; //~ E0080 //~ arithmetic_overflow
    const IN_GENERIC_FUNCTION: u8 = 255 + 4; //~ E0080 //~ arithmetic_overflow
}
fn dead() -> u8 { S::IN_DEAD_FUNCTION }
fn generic<T>() -> u8 { S::IN_GENERIC_FUNCTION }
fn block() -> u8 { const { 1 / 0 } } //~ E0080
fn generic_block<T>() -> u8 { const { 2 / 0 } }
fn main() { let _ = S::USED; }
