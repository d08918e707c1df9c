use std::cell::Cell;
use std::mem::{self, ManuallyDrop, MaybeUninit};

const fn swap_ends<T, const N: usize>(mut items: [T; N]) -> [T; N] {
    if let [first, .., last] = items.as_mut_slice() {
        mem::swap(first, last);
    }
    items
}
pub const SWAPPED: [&str; 3] = swap_ends(["a", "b", "c"]);
pub const LABELLED: (u8, u8) = 'outer: {
    let mut i = 0;
    'rows: loop {
        i += 1;
        let mut j = 0;
        while j < 9 {
            j += 1;
            if j > i { continue 'rows; }
            if i * j == 12 { break 'outer (i, j); }
        }
    }
};
pub const SUBSLICES: (u8, &[u8], [u8; 2]) = {
    let [first, middle @ .., _] = b"rust".as_slice() else { panic!() };
    let [_, rest @ ..] = [1, 2, 3];
    (*first, middle, rest)
};
pub const DESTRUCTURED: (i32, i32) = { let (mut a, mut b) = (1, 2); (a, b) = (b, a + b); [a, _] = [a * b, 0]; (a, b) };
pub const GUARDS: u8 = match (3u8, Some('x')) {
    (n @ (1 | 3), Some('a'..='w')) => n,
    (n, Some(c)) if c as u8 > 100 && n > 2 => n * 2,
    _ => 0,
};
pub const CHAINED: u8 = if let Some(a) = 3u8.checked_add(1) && let Ok(b) = Ok::<u8, ()>(a) && b > 3 { b } else { 0 };
pub const BYTE_PATTERN: bool = matches!(b"GET".as_slice(), b"PUT" | b"GET");

trait Depth { const DEPTH: usize; const TWICE: usize = 2 * Self::DEPTH; }
impl Depth for () { const DEPTH: usize = 0; }
impl<T: Depth> Depth for Option<T> { const DEPTH: usize = T::DEPTH + 1; }
impl<T: Depth, const N: usize> Depth for [T; N] { const DEPTH: usize = T::TWICE + N; }
pub const DEPTH: usize = <[Option<Option<()>>; 5]>::TWICE;
trait Unit { type Raw; const ONE: Self::Raw; }
impl Unit for bool { type Raw = (u8, char); const ONE: (u8, char) = (1, '1'); }
pub const PROJECTED: <bool as Unit>::Raw = <bool as Unit>::ONE;
const fn pick<const B: bool, const C: char, const N: i8>() -> (bool, char, i8) { (B, C, N) }
pub const ARGUMENTS: (bool, char, i8) = pick::<{ 1 < 2 }, 'é', -3>();
pub const LENGTH: usize = [0u8; size_of::<[u16; <Option<()>>::TWICE]>()].len();

#[derive(Clone, Copy)]
struct Point { x: i16, y: i16, z: u8 }
const ORIGIN: Point = Point { x: 0, y: -1, z: 9 };
pub const UPDATED: (i16, i16, u8) = { let p = Point { x: 4, ..ORIGIN }; (p.x, p.y, p.z) };
pub const CELL: u8 = { let cell = Cell::new(1); cell.replace(5) + cell.get() };
pub const THROUGH_POINTER: [u16; 3] = {
    let mut words = [1u16, 2, 3];
    let pointer = &raw mut words[0];
    unsafe { pointer.add(2).write(pointer.read() + 8); pointer.cast::<u8>().add(3).write(1) };
    words
};
pub const PARTLY_BUILT: (u8, u32) = {
    let mut pair = MaybeUninit::<(u8, u32)>::uninit();
    unsafe {
        (&raw mut (*pair.as_mut_ptr()).0).write(1);
        (&raw mut (*pair.as_mut_ptr()).1).write(2);
        pair.assume_init()
    }
};
pub const POINTER_BYTEWISE: u8 = unsafe {
    let source = &7u8;
    let mut target = MaybeUninit::<&u8>::uninit();
    let from = (&raw const source).cast::<MaybeUninit<u8>>();
    std::ptr::copy(from, target.as_mut_ptr().cast(), size_of::<usize>());
    *target.assume_init()
};
union Bits { float: f32, word: u32, kept: ManuallyDrop<[u8; 4]> }
pub const PUNNED: (u32, [u8; 4]) = unsafe { (Bits { float: -1.5 }.word, ManuallyDrop::into_inner(Bits { word: 258 }.kept)) };
pub const NAN_PAYLOAD: u32 = f32::from_bits(0x7fa0_1234).to_bits();
pub const NICHES: (u8, u8, u32) = unsafe {
    (mem::transmute(None::<bool>), mem::transmute(None::<Option<bool>>), mem::transmute(None::<char>))
};
#[repr(u8)]
enum Tagged { A(u16) = 7, B { x: u8 } = 9, C }
pub const TAG: u8 = unsafe { *(&Tagged::C as *const Tagged).cast::<u8>() };
#[repr(C, packed)]
struct Packed(u8, u32);
pub const UNALIGNED: u32 = { let p = Packed(1, 77); unsafe { (&raw const p.1).read_unaligned() + p.1 } };
struct Tail<T: ?Sized>(u8, T);
pub const UNSIZED: (usize, usize, u32) = {
    let tail: &Tail<[u32]> = &Tail(1, [5, 6, 7]);
    (size_of_val(tail), align_of_val(tail), tail.1[2])
};
pub const OBJECT: (usize, usize) = { let any: &dyn std::fmt::Debug = &(1u8, 2u64); (size_of_val(any), align_of_val(any)) };
struct Ring { id: u8, next: &'static Ring }
static FIRST: Ring = Ring { id: 1, next: &SECOND };
static SECOND: Ring = Ring { id: 2, next: &FIRST };
pub const AROUND: u8 = FIRST.next.next.next.id;
pub const FUNCTION: bool = { let f: Option<fn(u8) -> Option<u8>> = Some(Some); f.is_some() };
pub const CLOSURE_SIZE: usize = { let (a, b) = (1u8, 2u32); size_of_val(&move || a as u32 + b) };
pub const REPEATED: usize = { let all = [const { Vec::<u8>::new() }; 3]; let n = all.len(); mem::forget(all); n };
pub const NEEDS_DROP: [bool; 3] = [mem::needs_drop::<String>(), mem::needs_drop::<[String; 0]>(), mem::needs_drop::<&String>()];
pub const IS_NULL: (bool, bool) = ((&raw const FIRST).is_null(), std::ptr::null::<u8>().wrapping_add(0).is_null());
pub const HUGE_EMPTY: usize = [(); usize::MAX].len();
enum Stepped { A = 1, B = Stepped::A as isize + 4, C, D = AFTER_C }
const AFTER_C: isize = Stepped::C as isize * 2;
pub const STEPPED: (u8, u8) = (Stepped::B as u8, Stepped::D as u8);
