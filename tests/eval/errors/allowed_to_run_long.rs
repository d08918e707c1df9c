// To allow a long evaluation switches off no check.
#![allow(long_running_const_eval)]

#[repr(align(4))]
struct Bytes([u8; 8]);
const fn read(word: &u32) -> u32 { *word }
const fn descend(depth: u32) -> u32 { if depth == 0 { read(&0) } else { descend(depth - 1) } }

pub const MISALIGNED: u32 = {
    let bytes = Bytes([1; 8]);
    read(unsafe { &*bytes.0.as_ptr().add(1).cast() }) //~ E0080
};
pub const DEEP_ENOUGH: u32 = descend(125);
pub const TOO_DEEP: u32 = descend(126); //~ E0080

// This comment names Unused, which is no use of it.
pub type Unused = [u8; 1 / 0];
pub struct Sector([u8; 512 - size_of::<&Sector>()]);
