const ZERO: usize = 0;
const OFF: bool = false;
const NAME: &str = "a";
const RANGE: (u8, u8) = (1, 2);
#[derive(Clone, Copy, PartialEq)]
enum Mode { Off, On }
const MODE: Mode = Mode::Off;
struct Unit { size: u8 }
const UNIT: Unit = Unit { size: 0 };
struct Guard(u8);
impl Drop for Guard { fn drop(&mut self) {} }
fn and(n: usize) -> bool { ZERO != 0 && n / ZERO > 1 }
fn or(n: usize) -> bool { ZERO == 0 || n / ZERO > 1 }
fn stored(n: usize) { let ok = ZERO != 0 && n > 1; if ok { let _ = n / ZERO; } } //~ unconditional_panic
fn negated(n: usize) { if !OFF { return } let _ = n / ZERO; }
fn asserted(n: usize) { assert!(ZERO > 0); let _ = n / ZERO; }
fn never_entered() { while ZERO > 0 { let _ = ZERO - 1; } }
fn empty_range() { for _ in 0..ZERO { let _ = ZERO - 1; } } //~ arithmetic_overflow
fn by_cfg() { if cfg!(target_pointer_width = "16") { let _ = 1usize << 64; } }
fn by_enum() { if let Mode::On = MODE { let _ = 1 / 0; } }
fn by_local_enum() { let mode = Mode::Off; match mode { Mode::On => drop(1 / 0), Mode::Off => {} } }
fn by_local_enum_taken() { let mode = Mode::On; match mode { Mode::On => drop(1 / 0), Mode::Off => {} } } //~ unconditional_panic
fn by_comparison() { if MODE == Mode::On { let _ = 1 / 0; } } //~ unconditional_panic
fn by_tuple() { if RANGE.0 > RANGE.1 { let _ = 1 / 0; } } //~ unconditional_panic
fn by_struct() { if UNIT.size > 0 { let _ = 1 / 0; } } //~ unconditional_panic
fn by_struct_divisor(n: u8) -> u8 { n / UNIT.size }
fn by_length() { if NAME.len() > 1 { let _ = 1 / 0; } } //~ unconditional_panic
fn by_guard(n: u8) { match n { _ if OFF => drop(1 / 0), _ => {} } }
fn by_matches() { if matches!(ZERO, 1..) { let _ = 1 / 0; } } //~ unconditional_panic
fn by_range_arm() { match ZERO { 1..=5 | 7 => drop(1 / 0), 0 => drop(2 / 0), _ => {} } } //~ unconditional_panic
fn payload() { if let Some(n) = Some(255u8) { let _ = n + 1; } }
fn destructured() { let (a, b) = (255u8, 1u8); let _ = a + b; } //~ arithmetic_overflow
fn merged(c: bool) -> u8 { let n = if c { 255 } else { 0 }; n + 1 }
fn deferred(c: bool) -> u8 { let n; if c { n = 255; } else { n = 0; } n + 1 }
fn deferred_once() -> u8 { let n; n = 255; deferred(true); n + 1 } //~ arithmetic_overflow
fn parameter(mut n: u8) -> u8 { n = 255; n + 1 } //~ arithmetic_overflow
fn dropped() -> u8 { let guard = Guard(255); guard.0 + 1 }
fn field_written() -> u8 { let mut pair = (255u8, 0u8); pair.0 = 0; pair.0 + 1 }
fn other_field_written() -> u8 { let mut pair = (255u8, 0u8); pair.1 = 0; pair.0 + 1 }
fn captured() -> u8 { let n = 255u8; let f = move || n + 1; f() }
fn captured_by_move() -> u8 { let n = 255u8; let _f = move || n; n + 1 } //~ arithmetic_overflow
fn repeated() -> u8 { let all = [255u8; 2]; all[0] + 1 }
fn large() -> u64 { let all = (0u64, [0u8; 2000]); 1 / all.0 }
fn nested_array() -> u8 { let grid = [[0u8; 2]; 3]; grid[2][2] } //~ unconditional_panic
fn assigned_index(all: &mut [u8; 2]) { all[2] = 1; } //~ unconditional_panic
fn vector(all: Vec<u8>) -> u8 { all[usize::MAX] }
fn coerced() -> u8 { let all: &[u8] = &[1, 2]; all[2] }
fn generic_length<const N: usize>(all: [u8; N]) -> u8 { all[9] }
fn boxed(all: Box<[u8; 2]>) -> u8 { all[2] } //~ unconditional_panic
fn pointer() -> u8 { let n = 255u8; let _ = &raw const n; n + 1 }
fn from_char() -> u8 { 'ÿ' as u8 + 1 } //~ arithmetic_overflow
fn from_bool() -> u8 { 1 / (OFF as u8) } //~ unconditional_panic
fn bits() -> u32 { 1 << u32::BITS } //~ arithmetic_overflow
fn wrapping() -> u8 { 255u8.wrapping_add(1) - 1 }
static STATIC: u8 = 255;
fn from_static() -> u8 { STATIC + 1 }
fn in_macro() { println!("{}", 255u8 + 1); } //~ arithmetic_overflow
