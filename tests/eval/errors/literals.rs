const BYTE: u8 = 256; //~ overflowing_literals
const HEX: i8 = 0xff; //~ overflowing_literals
const LOWEST: i8 = -128;
const IN_PARENTHESES: i8 = -(128);
const BELOW: i8 = -129; //~ overflowing_literals
const CAST: u8 = 300 as u8; //~ overflowing_literals
const WIDE_CAST: u8 = 300u32 as u8;
const FLOAT: f32 = 1e39; //~ overflowing_literals
fn inferred() { let _ = 3_000_000_000; } //~ overflowing_literals
#[allow(overflowing_literals)]
const ALLOWED: i32 = 0x8000_0000;
