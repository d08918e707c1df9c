// Native byte order, unions, transmute and pointer reads follow the target's endianness.
#[repr(C)]
union Word {
    whole: u32,
    halves: [u16; 2],
}

const MAGIC: u32 = 0xa1b2_c3d4;

pub const MAGIC_BYTES: [u8; 4] = MAGIC.to_ne_bytes();
pub const NETWORK_PORT: u16 = 8080u16.to_be();
pub const FROM_DISK: u32 = u32::from_le(MAGIC);
pub const HALVES: [u16; 2] = unsafe { Word { whole: MAGIC }.halves };
pub const TAG: u32 = unsafe { core::mem::transmute::<[u8; 4], u32>(*b"RIFF") };
pub const FIRST_BYTE: u8 = unsafe { *(&MAGIC as *const u32 as *const u8) };
pub const FLOAT_BYTES: [u8; 4] = 1.5f32.to_ne_bytes();
pub const ALWAYS_BIG: [u8; 4] = MAGIC.to_be_bytes();
