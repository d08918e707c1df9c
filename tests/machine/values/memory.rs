use std::cell::{Cell, RefCell, UnsafeCell};
use std::mem::{self, ManuallyDrop, MaybeUninit, transmute};
use std::num::{NonZeroI32, NonZeroU8};
use std::ptr::{self, NonNull};

#[derive(Clone, Copy)]
#[repr(C)]
union Word { whole: u64, halves: [u32; 2], bytes: [u8; 8], float: f64, pointer: *const u8 }
#[derive(Clone, Copy)]
#[repr(C, packed)]
struct Packed { a: u8, b: u32, c: u16, d: &'static u8 }
#[repr(C)]
struct Tail<T: ?Sized> { head: u8, tail: T }
#[derive(Clone, Copy)]
enum Nested { A(bool), B, C, D(()) }
#[derive(Clone, Copy)]
#[repr(i16)]
enum Tagged { A(u8) = -3, B { x: u32 } = 700, C }
#[repr(align(32))]
#[derive(Clone, Copy)]
struct Aligned(u16);
trait Shape {}
impl Shape for u64 {}
impl Shape for Aligned {}

pub const OVERWRITTEN: [u8; 8] = unsafe { let mut w = Word { whole: !0 }; w.halves[1] = 0x01020304; w.bytes[5] = 9; w.bytes };
pub const REJOINED: f64 = unsafe { let mut w = Word { float: 1.5 }; w.bytes[7] ^= 0x80; w.float };
pub const POINTER_IN_BYTES: u8 = unsafe {
    let (source, mut target) = (&7u8, &0u8);
    let (from, to) = ((&raw const source).cast::<MaybeUninit<u8>>(), (&raw mut target).cast::<MaybeUninit<u8>>());
    let mut i = 0;
    while i < size_of::<usize>() { *to.add(i) = *from.add(i); i += 1; }
    *target
};
pub const SWAPPED_POINTERS: (&str, &str) = { let mut x = ["ab", "cde"]; let [a, b] = &mut x; mem::swap(a, b); (x[0], x[1]) };
pub const SWAPPED_RANGES: [&str; 4] = unsafe { let mut x = ["a", "b", "c", "d"]; let p = x.as_mut_ptr(); ptr::swap_nonoverlapping(p, p.add(2), 2); x };
pub const PACKED: (u32, u16, u8) = { let mut p = Packed { a: 1, b: 2, c: 3, d: &4 }; let q = &mut p; q.b += 0x10000; q.c = q.a as u16; (p.b, p.c, *p.d) };
pub const PACKED_RAW: u32 = unsafe { let p = Packed { a: 1, b: 0x0a0b0c0d, c: 3, d: &4 }; let q = &raw const p; (*q).b + (&raw const (*q).b).read_unaligned() };
pub const TAILS: [usize; 4] = { let a: &Tail<[u32]> = &Tail { head: 1, tail: [1, 2, 3] }; let b: &Tail<dyn Shape> = &Tail { head: 1, tail: Aligned(2) }; [size_of_val(a), a.tail[2] as usize, size_of_val(b), align_of_val(&b.tail)] };
pub const DYN_TAIL: u16 = { let b: &Tail<dyn Shape> = &Tail { head: 1, tail: Aligned(2) }; unsafe { (*(&raw const b.tail).cast::<Aligned>()).0 } };
pub const NICHES: [u8; 5] = unsafe { [transmute(Nested::A(true)), transmute(Nested::B), transmute(Nested::D(())), transmute(None::<Nested>), transmute(None::<Option<Nested>>)] };
pub const FROM_NICHE: u8 = match unsafe { transmute::<u8, Option<Nested>>(3) } { Some(Nested::C) => 1, Some(_) => 2, None => 3 };
pub const TAGS: [i16; 3] = unsafe { [*(&Tagged::A(1) as *const Tagged).cast(), *(&Tagged::B { x: 1 } as *const Tagged).cast(), *(&Tagged::C as *const Tagged).cast()] };
pub const NULL_OPTION: (bool, usize) = unsafe { (transmute::<usize, Option<&u8>>(0).is_none(), transmute(None::<fn()>)) };
pub const NON_ZERO: (Option<i32>, u8) = (match NonZeroI32::new(-4) { Some(n) => Some(n.get()), None => None }, NonZeroU8::MAX.get());
pub const VARIANT_CHANGED: u32 = { let mut x = Ok::<&u32, (u16, u16)>(&5); let r = &mut x; *r = Err((1, 2)); if let Err((a, _)) = r { *a = 8 } match x { Ok(n) => *n, Err((a, b)) => (a + b) as u32 } };
pub const CELLS: (u8, u8, u8) = { let (a, b) = (Cell::new(1), UnsafeCell::new(2)); let old = a.replace(5); unsafe { *b.get() += 1 }; (old + a.get(), b.into_inner(), RefCell::new(3).into_inner()) };
pub const BUILT: [(u8, &str); 3] = unsafe { let mut x = [const { MaybeUninit::<(u8, &str)>::uninit() }; 3]; let mut i = 0; while i < 3 { x[i].write((i as u8, "x")); i += 1; } transmute(x) };
pub const ZEROED: (u32, Option<&u8>, [f32; 2], bool) = unsafe { mem::zeroed() };
pub const OVERLAPPING: [u16; 5] = unsafe { let mut x = [1, 2, 3, 4, 5u16]; let p = x.as_mut_ptr().cast::<u8>(); ptr::copy(p, p.add(3), 5); x };
pub const FILLED: [i32; 3] = unsafe { let mut x = [7i32; 3]; x.as_mut_ptr().add(1).write_bytes(0xfe, 1); x };
pub const DISTANCES: (isize, isize, usize) = unsafe { let x = [0u32; 9]; let (a, b) = (x.as_ptr().add(2), x.as_ptr().add(9)); (a.offset_from(b), b.byte_offset_from(a), b.offset_from_unsigned(a)) };
pub const THERE_AND_BACK: u8 = unsafe { *[1u8, 2].as_ptr().wrapping_sub(100).wrapping_add(101) };
pub const NULLS: [bool; 4] = [ptr::null::<u8>().is_null(), (&1u8 as *const u8).is_null(), NonNull::<u32>::dangling().as_ptr().is_null(), (3 as *const u8).wrapping_sub(3).is_null()];
pub const BARE_ADDRESS: usize = unsafe { transmute((0x4000_0000 as *mut u32).wrapping_add(3)) };
pub const UNWRAPPED: u8 = ManuallyDrop::into_inner(ManuallyDrop::new(4));
pub const PATTERNS: (u8, &[u8], u8, [u8; 2]) = { let [_, middle @ .., _] = [1, 2, 3, 4u8]; match b"hello" as &[u8] { [a, rest @ .., _, z] => (*a, rest, *z, middle), _ => panic!() } };
pub const GRID: [[u8; 3]; 2] = { let mut g = [[0; 3]; 2]; let mut i = 0; while i < 6 { g[i / 3][i % 3] = i as u8; i += 1; } let row = g[0]; g[0] = g[1]; g[1] = row; g };
pub const OVER_ALIGNED: u16 = { let mut x = [Aligned(1); 3]; let s: &mut [Aligned] = &mut x; s[2].0 = 5; x[2].0 + x[0].0 };
pub const EMPTY_THINGS: (usize, usize) = { let x = [(); usize::MAX]; let y: &[[u8; 0]] = &[[]; 5]; (x.len(), y.split_at(2).1.len()) };
pub const NAN_BITS: [u32; 5] = [f32::from_bits(0x7fa0_0001).to_bits(), (-f32::NAN).to_bits(), (f32::INFINITY - f32::INFINITY).to_bits(), f32::from_bits(0xffc0_0005).abs().to_bits(), (0.0f32 / 0.0).to_bits()];
pub const NAN_ARITHMETIC: [u64; 3] = [(f64::from_bits(0xfff8_0000_0000_0007) + 1.0).to_bits(), (f32::from_bits(0xffc0_0005) as f64).to_bits(), (1.0 % 0.0f64).to_bits()];
pub const OFFSETS: [usize; 3] = [mem::offset_of!(Packed, d), mem::offset_of!(Tail<(u8, u64)>, tail.0), mem::offset_of!(Word, bytes)];
pub const NEAR_TIES: [f32; 4] = [1.00000005960464477539062500001, 1.000000059604644775390625, -7.0064923216240853547e-46, 3.4028235677973366e38];
