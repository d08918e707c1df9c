const ADD: u8 = 200 + 100; //~ E0080
const SUB: usize = 1 - 2; //~ E0080
const MUL: i32 = i32::MIN * -1; //~ E0080
const NEG: i8 = -i8::MIN; //~ E0080
const DIV: i32 = 1 / 0; //~ E0080
const REM: i64 = i64::MIN % -1; //~ E0080
const SHL: u32 = 1 << 32; //~ E0080
const SHR: u32 = 1 >> -1; //~ E0080
const INDEX: u8 = [1, 2, 3][3]; //~ E0080
const SLICE: u8 = b"abc".as_slice()[7]; //~ E0080
const POW: u8 = 2u8.pow(8); //~ E0080
const ABS: i8 = i8::MIN.abs(); //~ E0080
const LOG: u32 = 0u32.ilog2(); //~ E0080
const FINE: u8 = if false { 1 / 0 } else { 255 };
const SHORT_CIRCUIT: bool = true || 1 / 0 == 0;
static STATIC: u16 = u16::MAX + 1; //~ E0080
const DEPENDS: u8 = ADD + 1;
const fn half(n: u32, by: u32) -> u32 {
    n / by
}
const CALLED: u32 =
    1 + half(1, 0); //~ E0080
fn unused() {
    const INNER: u8 = 0 - 1; //~ E0080
}
