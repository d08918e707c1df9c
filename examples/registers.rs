//! Constants that cannot be copied by hand: `rvalue eval examples/registers.rs`.

pub mod regs {
    pub const PERIPHERALS: usize = 0x4000_0000;
    pub const UART_BASE: usize = PERIPHERALS + 4 * size_of::<super::Block>();
}

#[repr(C, align(1024))]
pub struct Block([u32; 6]);

#[repr(C)]
pub struct Frame {
    pub kind: Kind,
    pub payload: *const u8,
    pub checksum: u32,
}

#[repr(C)]
pub enum Kind {
    Ping = 1 << 4,
    Data,
}

pub const FRAME_SIZE: usize = size_of::<Frame>();
pub const MAGIC: [u8; 4] = 0xa1b2_c3d4_u32.to_ne_bytes();
pub const PING_CHECKSUM: u32 = crc32(b"ping");

pub const fn crc32(mut bytes: &[u8]) -> u32 {
    let mut crc = !0;
    while let [first, rest @ ..] = bytes {
        crc ^= *first as u32;
        let mut bit = 0;
        while bit < 8 {
            crc = (crc >> 1) ^ (0xedb8_8320 * (crc & 1));
            bit += 1;
        }
        bytes = rest;
    }
    !crc
}
