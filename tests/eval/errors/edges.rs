#![allow(warnings, invalid_value, invalid_reference_casting)]
use std::mem::{self,*}; use std::cell::*; use std::ptr::{self,*}; use std::sync::atomic::*;
static mut M: u8 = 1; static S: u8 = 2; static AT: AtomicU8 = AtomicU8::new(1);
const A1: &mut u8 = unsafe { &mut M };
const A2: &u8 = unsafe { &M };
static A3: &mut u8 = unsafe { &mut M };
static mut A4: &mut [u8] = &mut [1, 2];
const A5: &mut [u8] = &mut []; //~ E0764
const A6: &mut u8 = unsafe { transmute(&S) }; //~ E0080
const A7: &Cell<u8> = unsafe { transmute(&1u8) }; //~ E0080
const A8: &u8 = unsafe { &*(&raw const AT).cast() };
const A9: u8 = *A2; //~ E0080
const B1: u8 = unsafe { let b: bool = transmute(3u8); if b { 1 } else { 2 } }; //~ E0080
const B2: u8 = unsafe { let b: bool = transmute(3u8); b as u8 }; //~ E0080
const B3: u8 = unsafe { let _b: bool = transmute(3u8); 1 };
const B4: u32 = unsafe { let c: char = transmute(0xd800u32); c as u32 }; //~ E0080
const B5: u8 = unsafe { let x: u8 = MaybeUninit::uninit().assume_init(); let y = x; 1 }; //~ E0080
const B6: u8 = unsafe { let x: u8 = MaybeUninit::uninit().assume_init(); x * 0 }; //~ E0080
const B7: bool = unsafe { let x: u8 = MaybeUninit::uninit().assume_init(); x <= 255 }; //~ E0080
const B8: u8 = unsafe { let r: &u8 = transmute(0usize); 1 };
const B9: u8 = unsafe { let r = &*null::<u8>(); 1 };
const C1: u32 = unsafe { transmute((1u8, 2u16)) }; //~ E0080
const C2: [u8; 4] = unsafe { let mut x = [0u8; 4]; x.as_mut_ptr().cast::<(u8, u16)>().write_unaligned((1, 2)); x }; //~ E0080
const C3: u32 = unsafe { let mut x = 0u32; *(&raw mut x).cast::<(u8, u16)>() = (1, 2); x };
const fn dangle() -> *const u8 { let x = 1; &raw const x }
const C4: u8 = unsafe { *dangle() }; //~ E0080
const fn dangle2(x: u8) -> *const u8 { &raw const x }
const C5: u8 = unsafe { *dangle2(1) }; //~ E0080
const C6: &u8 = unsafe { &*dangle() }; //~ E0080
const C7: *const u8 = dangle(); //~ error
static C8: &u8 = unsafe { &*dangle() }; //~ E0080
const fn depth(n: u32) -> u32 { if n == 0 { 0 } else { 1 + depth(n - 1) } }
const D1: u32 = depth(126);
const D2: u32 = depth(127); //~ E0080
const D3: u32 = { let mut i = 0; while i < 1_999_990 { i += 1 } i };
const D4: u32 = { let mut i = 0; while i < 2_000_010 { i += 1 } i }; //~ long_running_const_eval
const D5: u32 = { let mut i = 0u32; while i < 990_000 { i = i.wrapping_add(1) } i };
const D6: u32 = { let mut i = 0u32; while i < 1_010_000 { i = i.wrapping_add(1) } i }; //~ long_running_const_eval
const E1: u8 = None::<u8>.unwrap(); //~ E0080
const E2: u8 = None::<u8>.expect("gone"); //~ E0080
const E3: u8 = 200u8.pow(2); //~ E0080
const E4: i8 = i8::MIN.abs(); //~ E0080
const E5: (&[u8], &[u8]) = [1u8].split_at(2); //~ E0080
const E6: u32 = 0u32.ilog2(); //~ E0080
const E7: u8 = 200u8.next_power_of_two(); //~ E0080
const E8: char = unsafe { char::from_u32_unchecked(0xd800) }; //~ E0080
const E9: std::num::NonZeroU8 = unsafe { std::num::NonZeroU8::new_unchecked(0) }; //~ E0080
const F1: &u8 = unsafe { mem::zeroed() }; //~ E0080
const F2: u8 = unsafe { *[1u8].as_ptr().sub(1) }; //~ E0080
const F3: u8 = unsafe { *[1u8].as_ptr().wrapping_sub(1) }; //~ E0080
const F4: u8 = unsafe { [1u8].as_ptr().wrapping_add(9).read() }; //~ E0080
const F5: u8 = unsafe { std::slice::from_raw_parts([1u8].as_ptr(), 9)[5] }; //~ E0080
const F6: u16 = unsafe { let r: &u16 = &*[0u16; 2].as_ptr().byte_add(1); *r }; //~ E0080
const F7: bool = [1u8].as_ptr().wrapping_add(99).is_null(); //~ E0080
const F8: usize = unsafe { let p: usize = transmute(&1u8); 0 };
const F9: [u8; 8] = unsafe { transmute(&1u8) }; //~ E0080
const G1: MaybeUninit<[u8; 4]> = unsafe { *(&&1u8 as *const &u8).cast() }; //~ error
const G2: () = todo!(); //~ E0080
const G3: () = unreachable!("{}", "x"); //~ E0015
const G4: () = unimplemented!(); //~ E0080
const G5: () = assert!(size_of::<u8>() == 2); //~ E0080
const G6: u8 = { let x = [1u8]; let s: &[u8] = &x; s[1] }; //~ E0080
const G7: Option<u8> = unsafe { transmute([2u8, 0]) }; //~ E0080
const G8: u8 = match unsafe { transmute::<[u8; 2], Option<u8>>([2u8, 0]) } { Some(_) => 1, None => 0 }; //~ E0080
const G9: std::time::Duration = std::time::Duration::new(u64::MAX, 2_000_000_000); //~ E0080
const H2: &dyn Send = unsafe { transmute((&1u8, 8usize)) }; //~ E0080
const H4: &str = unsafe { transmute((&1u8, 8usize)) }; //~ E0080
const H5: Box<u8> = unsafe { transmute(8usize) }; //~ E0080
const H6: u8 = unsafe { let p = &S as *const u8 as *mut u8; *p = 1; 1 }; //~ E0080
const K: &u8 = &5; const H7: u8 = unsafe { *(K as *const u8 as *mut u8) = 1; 1 }; //~ E0080
static H8: u8 = unsafe { *(&raw const H8 as *mut u8) = 1; 1 }; //~ E0080
static H9: &u8 = unsafe { &*(&raw const S).add(1) }; //~ E0080
static I1: &bool = unsafe { transmute(&S) };
const I2: &bool = unsafe { transmute(&S) }; //~ E0080
const I3: f32 = unsafe { MaybeUninit::uninit().assume_init() }; //~ E0080
const I4: *const u8 = unsafe { MaybeUninit::uninit().assume_init() }; //~ E0080
const I5: u8 = unsafe { let mut x = 1u8; let p = &raw mut x; { let _y = x; } *p };
const I6: () = unsafe { std::hint::assert_unchecked(false) }; //~ E0080
const I7: i32 = { let x = i32::MIN; x % -1 }; //~ E0080
const I8: *const u8 = unsafe { null::<u8>().add(1) }; //~ E0080
const I9: *const u16 = unsafe { &raw const (*null::<(u32, u16)>()).1 }; //~ E0080
const J1: () = unsafe { let _ = *null::<u8>(); };
const J2: () = { let mut a = [0u8; 2]; a.copy_from_slice(&[1]) }; //~ E0080
const J3: std::alloc::Layout = unsafe { std::alloc::Layout::from_size_align_unchecked(1, 3) }; //~ E0080
const J5: *mut u8 = { const fn id(x: &mut u8) -> *mut u8 { x } id(&mut 1) }; //~ error
struct W(*mut u8); unsafe impl Sync for W {}
static J6: W = W(&raw mut M);
const J7: Option<&Cell<u8>> = { let x = None; x };
const J8: &Option<Cell<u8>> = &None;
const J9: u8 = unsafe { let mut v = MaybeUninit::<(u8, u8)>::uninit(); (*v.as_mut_ptr()).0 = 1; v.assume_init().0 }; //~ E0080
const K1: u8 = unsafe { let s = std::str::from_utf8_unchecked(&[255]); s.len() as u8 };
const K2: u16 = unsafe { let x = [0u8; 3]; let mut y = 0u16; copy_nonoverlapping(x.as_ptr().cast(), &mut y, 1); y }; //~ E0080
const K3: u8 = { struct Z([u8; 2]); let z = Z([1, 2]); let i = 2; z.0[i] }; //~ E0080
