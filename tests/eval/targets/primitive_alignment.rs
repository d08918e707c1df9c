// The alignment of wide primitives, and so repr(C) padding, is set by the target.
use core::mem::{align_of, offset_of, size_of};

#[repr(C)]
struct Sample {
    channel: u8,
    stamp: u64,
    gain: u16,
    value: f64,
    id: u128,
}

pub const INTEGER_ALIGNS: [usize; 4] = [align_of::<u16>(), align_of::<u32>(), align_of::<u64>(), align_of::<u128>()];
pub const FLOAT_ALIGNS: [usize; 2] = [align_of::<f32>(), align_of::<f64>()];
pub const SAMPLE_OFFSETS: [usize; 4] = [offset_of!(Sample, stamp), offset_of!(Sample, gain), offset_of!(Sample, value), offset_of!(Sample, id)];
pub const SAMPLE_SIZE: usize = size_of::<Sample>();
pub const OPTION_SIZES: [usize; 2] = [size_of::<Option<u64>>(), size_of::<Option<u128>>()];
pub const DURATION_SIZE: usize = size_of::<core::time::Duration>();
