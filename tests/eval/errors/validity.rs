use std::mem::transmute;
use std::num::NonZeroU8;
use std::ptr::NonNull;
#[derive(Clone, Copy)]
#[repr(u8)]
enum Sparse { A = 1, B = 5 }
#[derive(Clone, Copy)]
enum Void {}
const BOOL: bool = unsafe { transmute(2u8) }; //~ E0080
const CHAR: char = unsafe { transmute(0xD800u32) }; //~ E0080
const TAG: Sparse = unsafe { transmute(2u8) }; //~ E0080
const GOOD_TAG: Sparse = unsafe { transmute(5u8) };
const ZERO: NonZeroU8 = unsafe { transmute(0u8) }; //~ E0080
const NULL: &u8 = unsafe { transmute(0usize) }; //~ E0080
const NON_NULL: NonNull<u8> = unsafe { transmute(0usize) }; //~ E0080
const BARE: &u8 = unsafe { transmute(8usize) }; //~ E0080
const BARE_EMPTY: &() = unsafe { transmute(8usize) };
const FUNCTION: fn() = unsafe { transmute(&1u8) }; //~ E0080
const NESTED: &(u8, [bool; 2]) = &(1, unsafe { transmute([1u8, 3]) }); //~ E0080
const LONG: &[u8] = unsafe { std::slice::from_raw_parts(b"ab".as_ptr(), 3) }; //~ E0080
const NUMBER: usize = unsafe { transmute(&1u8) }; //~ E0080
const VOID: Void = unsafe { transmute(()) }; //~ E0080
const UNALIGNED: &u16 = unsafe { transmute(&[0u8; 2]) }; //~ E0080
const NOT_UTF8: &str = unsafe { transmute::<&[u8], _>(&[0xff]) };
const DANGLING: *const u8 = { let local = 1; &raw const local }; //~ error
