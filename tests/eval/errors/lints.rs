const LIMIT: u8 = 250;
const TABLE: [u8; 3] = [1, 2, 3];
const PAIR: (u8, u8) = (255, 0);
#[derive(Clone, Copy)]
enum Level { Low, High = 255 }
fn literals() { let _ = 255u8 + 1; } //~ arithmetic_overflow
fn through_variables() { let a = LIMIT; let b = a + 5; let _ = b + 1; } //~ arithmetic_overflow
fn shift(n: u32) -> u32 { n << 32 } //~ arithmetic_overflow
fn negative_shift(n: u32) -> u32 { n >> -1 } //~ arithmetic_overflow
fn compound(mut n: u64) { n <<= 64; } //~ arithmetic_overflow
fn divide(n: i32) -> i32 { n / 0 } //~ unconditional_panic
fn remainder(n: i32) -> i32 { let zero = 1 - 1; n % zero } //~ unconditional_panic
fn lowest() -> i32 { i32::MIN / -1 } //~ unconditional_panic
fn negate() -> i8 { let a = i8::MIN; -a } //~ arithmetic_overflow
fn index(a: [u8; 4]) -> u8 { a[4] } //~ unconditional_panic
fn index_reference(a: &[u8; 4]) -> u8 { a[2 + 2] } //~ unconditional_panic
fn index_constant() -> u8 { TABLE[3] } //~ unconditional_panic
fn index_slice(a: &[u8]) -> u8 { a[9] }
fn element() -> u8 { [255u8, 1][0] + 1 } //~ arithmetic_overflow
fn constant_element() -> u8 { TABLE[2] + 254 }
fn field() -> u8 { let pair = (255u8, 1u8); pair.0 + pair.1 } //~ arithmetic_overflow
fn constant_field() -> u8 { PAIR.0 + 1 }
fn cast() -> u8 { 511u32 as u8 + 1 } //~ arithmetic_overflow
fn discriminant() -> u8 { Level::High as u8 + 1 } //~ arithmetic_overflow
fn borrowed() -> u8 { let a = 255u8; let _b = &a; a + 1 }
fn printed() { let a = 255u8; println!("{a}"); let _ = a + 1; }
fn reassigned() -> u8 { let mut a = 0u8; a = 255; a + 1 } //~ arithmetic_overflow
fn incremented() { let mut a = 255u8; a += 1; } //~ arithmetic_overflow
fn twice() { let mut a = 254u8; a += 1; a += 1; } //~ arithmetic_overflow
fn after_call() { let mut a = 255u8; literals(); a += 1; }
fn in_loop() { let mut a = 255u8; loop { a += 1; } }
fn dead_branch() { if false { let _ = 1 / 0; } }
fn guarded() { if LIMIT < 200 { let _ = LIMIT + 50; } }
fn guarded_by_match() { match LIMIT { 0..=9 => drop(LIMIT + 50), _ => {} } }
fn live_branch(c: bool) { if c { let _ = 1 / 0; } } //~ unconditional_panic
fn float_guard() { if 1.0 > 2.0 { let _ = 1 / 0; } }
fn size_guard() { if size_of::<u8>() > 1 { let _ = 1 / 0; } } //~ unconditional_panic
fn after_return() { return; let _ = 1 / 0; }
fn closure() { let _ = || 255u8 + 1; } //~ arithmetic_overflow
fn promoted() { let _ = &(255u8 + 1); } //~ arithmetic_overflow
fn generic<T, const N: u8>() { let _ = N + 255; let _ = 255u8 + 1; } //~ arithmetic_overflow
async fn asynchronous() { let _ = 255u8 + 1; }
const fn constant() -> u8 { 255 + 1 } //~ arithmetic_overflow
fn called() -> u8 { constant() + 255 }
#[allow(arithmetic_overflow)]
fn allowed() { let _ = 255u8 + 1; }
#[warn(unconditional_panic)]
fn warned() { let _ = 1 / 0; }
fn on_statement() {
    #[allow(unconditional_panic)]
    let _ = 1 / 0;
    let _ = 2 / 0; //~ unconditional_panic
}
const GAIN: f32 = 1.5;
const TOP: Level = Level::High;
const ABSENT: Option<u8> = None;
fn from_float() -> u8 { (GAIN * 200.0) as u8 + 1 } //~ arithmetic_overflow
fn float_allows() -> u8 { if GAIN > 1.0 { 255 + 1 } else { 0 } } //~ arithmetic_overflow
fn float_rules_out() -> u8 { if -GAIN > 1.0 { 255 + 1 } else { 0 } }
fn from_block() -> u8 { TABLE[const { 1 + 2 }] } //~ unconditional_panic
fn from_enum_constant() -> u8 { TOP as u8 + 1 } //~ arithmetic_overflow
fn enum_rules_out() -> u8 { match TOP { Level::Low => 1 / 0, Level::High => 0 } }
fn pair_is_not_followed() -> u8 { if let Some(_) = ABSENT { 1 / 0 } else { 0 } } //~ unconditional_panic
fn copy_is_not_followed() -> u8 { let pair = (0, 1); let copy = pair; 1 / copy.0 }
fn nesting_is_not_followed() -> u8 { let rows = [[0]]; 1 / rows[0][0] }
