// The tag of a repr(C) or pointer-sized enum, and default enum padding, vary by target.
use core::mem::{align_of, size_of};

#[repr(C)]
enum Mode { Idle, Receive, Transmit }

#[repr(C)]
enum Baud { Slow = 300, Fast = 19_200 }

#[repr(C)]
enum Event { Key(u8), Scroll(i16), Quit }

#[repr(usize)]
enum Handle { Console = 1, Invalid = usize::MAX }

enum Value { Flag(bool), Count(u64), Name(&'static str) }

pub const C_ENUM_SIZES: [usize; 2] = [size_of::<Mode>(), size_of::<Baud>()];
pub const EVENT_SHAPE: [usize; 2] = [size_of::<Event>(), align_of::<Event>()];
pub const HANDLE_SIZE: usize = size_of::<Handle>();
pub const INVALID_HANDLE: u64 = Handle::Invalid as u64;
pub const VALUE_SHAPE: [usize; 2] = [size_of::<Value>(), align_of::<Value>()];
