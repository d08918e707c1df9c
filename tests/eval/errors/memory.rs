use std::mem::{MaybeUninit, transmute};
union Either { byte: u8, word: u32, nothing: () }
const UNINIT: u32 = unsafe { MaybeUninit::uninit().assume_init() }; //~ E0080
const PARTLY: u32 = unsafe { Either { byte: 1 }.word }; //~ E0080
const NOTHING: u8 = unsafe { Either { nothing: () }.byte + 1 }; //~ E0080
const NULL: u8 = unsafe { *std::ptr::null::<u8>() }; //~ E0080
const PAST: u8 = unsafe { *[1u8, 2].as_ptr().add(2) }; //~ E0080
const FAR: *const u8 = unsafe { [1u8, 2].as_ptr().add(3) }; //~ E0080
const END: *const u8 = unsafe { [1u8, 2].as_ptr().add(2) };
const WRAPPED: *const u8 = [1u8, 2].as_ptr().wrapping_add(30);
const DEAD: u8 = {
    let pointer = { let local = 1u8; &raw const local };
    unsafe { *pointer } //~ E0080
};
const MISALIGNED: u32 = unsafe { *[0u8; 8].as_ptr().cast::<u32>() }; //~ E0080
const UNALIGNED_READ: u32 = unsafe { [0u8; 8].as_ptr().add(1).cast::<u32>().read_unaligned() };
const ADDRESS: usize = unsafe { transmute::<&u8, usize>(&1) + 1 }; //~ E0080
const DISTANCE: isize = unsafe { [1u8].as_ptr().offset_from([2u8, 3].as_ptr()) }; //~ E0080
const READ_ONLY: () = unsafe { *(b"a".as_ptr() as *mut u8) = 1 }; //~ E0080
const OVERLAP: () = unsafe {
    let mut bytes = [0u8; 4];
    let start = bytes.as_mut_ptr();
    std::ptr::copy_nonoverlapping(start, start.add(1), 2); //~ E0080
};
const UNCHECKED: u8 = unsafe { 255u8.unchecked_add(1) }; //~ E0080
const NEVER: () = unsafe { std::hint::unreachable_unchecked() }; //~ E0080
