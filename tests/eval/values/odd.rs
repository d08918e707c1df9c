use std::mem::{self, MaybeUninit, offset_of};

pub const MIN_CAST: (i8, u64, u8) = (-128i8, -1i8 as u64, -1.5f32 as u8);
pub const DOUBLE_ROUNDING: (f32, f32, f32) = (1.000_000_059_604_644_775_390_626, 0x20_0000_2000_0001u64 as f32, u128::MAX as f32);
pub const SUBNORMAL: (f32, f64) = (1e-45, 2.470_328_229_206_232_8e-324);
pub const NAN_SIGN: (bool, bool) = ((-f32::NAN).is_sign_negative(), f64::NAN.copysign(-1.0).is_sign_negative());
pub const NEGATIVE_ZERO: (f64, f32) = (-4.0 % 2.0, 0.0 * -1.0);
pub const BOOLS: (u8, bool, i128) = (true as u8 + 1, !true ^ (false < true), 'ÿ' as u8 as i8 as i128);
pub const SHIFTED: (u8, i64, u128) = (1 << 7u128, -1 >> 63i8, 1 << 127);
pub const ORDER_OF_EFFECTS: (u8, [u8; 2]) = {
    let (mut i, mut all) = (0, [0; 2]);
    all[{ i += 1; i }] = { i += 0; i as u8 + 5 };
    let mut n = 1u8;
    n += { n *= 10; n };
    (n + { n = 0; n }, all)
};
pub const COPIES: ([u8; 2], [u8; 2]) = { let mut a = [1, 2]; let b = a; a[0] = 9; (a, b) };
pub const NESTED_COPY: [[u8; 2]; 2] = { let mut grid = [[0; 2]; 2]; grid[0][1] = 1; let row = grid[0]; grid[0][0] = 7; grid[1] = row; grid };
const FRESH: [u8; 1] = [1];
#[allow(const_item_mutation)]
pub const UNTOUCHED: u8 = { FRESH[0] = 2; FRESH[0] };
#[repr(C)]
struct Outer { a: u8, inner: (u8, u32), tail: [u16; 3] }
pub const OFFSETS: (usize, usize) = (offset_of!(Outer, inner.0), offset_of!(Outer, tail));
pub const MEASURED: isize = unsafe {
    let place = MaybeUninit::<Outer>::uninit();
    (&raw const (*place.as_ptr()).tail[2]).byte_offset_from(place.as_ptr())
};
#[derive(Clone, Copy)]
enum Tree<'a> { Leaf(i32), Node(&'a Tree<'a>, &'a Tree<'a>) }
const fn total(tree: &Tree) -> i32 {
    match *tree { Tree::Leaf(n) => n, Tree::Node(a, b) => total(a) - total(b) }
}
pub const TREE: i32 = total(&Tree::Node(&Tree::Node(&Tree::Leaf(9), &Tree::Leaf(2)), &Tree::Leaf(-1)));
const fn bump(slot: &mut Option<(u8, u16)>) { if let Some((_, n)) = slot { *n += 1 } else { *slot = Some((1, 1)) } }
pub const BUMPED: Option<(u8, u16)> = { let mut slot = None; bump(&mut slot); bump(&mut slot); slot };
const fn make() -> impl Copy { (1u8, 2u64) }
pub const HIDDEN: usize = size_of_val(&make());
const fn length<const N: usize>(_: &[u8; N]) -> usize { const { N * 2 } }
pub const INFERRED: (usize, [u8; 2]) = (length(b"abc"), [7; _]);
struct Joined<const N: usize>([u8; N]);
const PARTS: &[&str] = &["con", "cat", "é"];
const TOTAL: usize = { let (mut i, mut n) = (0, 0); while i < PARTS.len() { n += PARTS[i].len(); i += 1 } n };
const JOINED: Joined<TOTAL> = {
    let (mut all, mut i, mut at) = ([0; TOTAL], 0, 0);
    while i < PARTS.len() {
        unsafe { all.as_mut_ptr().add(at).copy_from(PARTS[i].as_ptr(), PARTS[i].len()) };
        at += PARTS[i].len();
        i += 1;
    }
    Joined(all)
};
pub const TEXT: &str = unsafe { str::from_utf8_unchecked(&JOINED.0) };
union Pun<A: Copy, B: Copy> { from: A, to: B }
pub const WIDE_LENGTH: usize = unsafe { mem::transmute_copy::<[usize; 1], usize>(&[Pun::<&str, &[u8]> { from: "four" }.to.len()]) };
pub const BYTES_OF_WORDS: &[u8] = unsafe { std::slice::from_raw_parts([0x0102u16, 0x0304].as_ptr().cast(), 4) };
pub const FLOAT_AS_HALVES: [u16; 4] = unsafe { mem::transmute(1.0e10f64) };
pub const ZEROED: (Option<&u8>, f32, [bool; 2]) = unsafe { mem::zeroed() };
pub const FILLED: [u32; 2] = { let mut all = [0u32; 2]; unsafe { all.as_mut_ptr().write_bytes(0xab, 2) }; all };
pub const OVERLAPPING: [u8; 5] = { let mut all = *b"abcde"; let p = all.as_mut_ptr(); unsafe { p.copy_to(p.add(1), 4) }; all };
pub const DISCRIMINANT_SIZE: usize = size_of_val(&mem::discriminant(&Some(1)));
const LIMIT: u8 = 9;
const PAIR: (u8, Option<bool>) = (1, Some(true));
pub const CONSTANT_PATTERNS: (bool, bool, bool) = (matches!(5, 1..LIMIT), matches!((1, Some(true)), PAIR), matches!(0.5, 0.0..=1.0));
static TABLE: [&(dyn Sync + 'static); 2] = [&1u8, &[0u32; 3]];
pub const ERASED: usize = size_of_val(TABLE[1]);
trait Base: Sync {} trait Derived: Base {} impl Base for u64 {} impl Derived for u64 {}
pub const UPCAST: usize = { let d: &dyn Derived = &1u64; let b: &dyn Base = d; align_of_val(b) };
pub const ASYNC_SIZE: usize = size_of::<fn()>() + size_of_val(&total);
extern "C" fn callback() {}
pub const CALLBACK: bool = (callback as extern "C" fn() as *const ()).is_null();
const extern "C" fn foreign_abi(n: u8) -> u8 { n + 1 }
pub const ABI: u8 = foreign_abi(1);
pub const PINNED: u8 = *std::pin::Pin::new(&5u8).get_ref();
pub const CELLS: u8 = { let mut n = 1u8; let cell = std::cell::Cell::from_mut(&mut n); cell.replace(8); n };
