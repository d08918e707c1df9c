// What lies in a value's padding is kept when the value is moved.
use std::mem::transmute;

#[derive(Clone, Copy)]
#[repr(C)]
struct Gap(u8, u16, u32);

const fn same<T>(value: T) -> T { value }

pub const THERE_AND_BACK: u64 = unsafe { transmute(same(transmute::<u64, Gap>(0x0102_0304))) };
pub const CHANGED: u64 = unsafe {
    let mut gap = transmute::<u64, Gap>(0x0102_0304);
    gap.0 = 9;
    transmute(gap)
};
pub const IN_A_VARIANT: u32 = unsafe { transmute(transmute::<u32, Option<u16>>(0x0102_0000)) };
