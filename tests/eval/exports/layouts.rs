#![allow(dead_code)]
use std::{cell::Cell, marker::PhantomData, mem::MaybeUninit, num::NonZeroU16, sync::atomic::*};

/// A */ frame, in µs ??/
#[repr(C)] #[derive(Clone, Copy)]
pub struct Frame {
    /// Ends in \
    pub kind: Kind,
    pub length: u32,
    pub flag: bool,
    pub id: Id,
    pub scale: f64,
}
#[repr(C)] #[derive(Clone, Copy)] pub enum Kind { Ping = 1, Data = 70_000 }
#[repr(i8)] #[derive(Clone, Copy)] pub enum Sign { Minus = -1, Plus = 1 }
#[repr(transparent)] #[derive(Clone, Copy)] pub struct Id(pub NonZeroU16);
#[repr(C, packed)] pub struct Tight { pub a: u8, pub b: u64, pub c: [u16; 3] }
#[repr(C, packed(2))] pub struct Snug { pub a: u8, pub b: u32, pub frame: Frame }
#[repr(C, align(32))] pub struct Line { pub bytes: [u8; 3], pub sign: Sign }
#[repr(C, align(16))] pub struct Wide(pub u8);
#[repr(C)] pub struct Outer { pub a: u8, pub line: Line, pub pairs: [Pair<u8, i32>; 2], pub wide: Wide }
#[repr(C)] pub struct Pair<A, B> { pub first: A, pub second: B }
#[repr(C)] pub struct Gaps { pub a: u8, pub none: [u64; 0], pub b: u8, pub ghost: PhantomData<u32>, pub c: char }
#[repr(C)] pub struct Big { pub a: u8, pub b: u128 }
#[repr(C)] pub union Either { pub word: u32, pub bytes: [u8; 7] }
#[repr(C)] pub struct Node {
    pub next: *mut Node,
    pub call: Option<extern "C" fn(u8)>,
    pub name: &'static str,
    pub count: AtomicU64,
    pub cell: Cell<u8>,
    pub spare: MaybeUninit<[u16; 2]>,
    pub rust: (u8, u32),
}
#[repr(C, u8)] pub enum Tagged { Empty, Short(u8), Long { a: u8, b: u64 } }
#[repr(u16)] pub enum Leading { Empty, Short(u8), Long { a: u8, b: u64 } }

pub const FRAME: Frame =
    Frame { kind: Kind::Data, length: 7, flag: true, id: Id(NonZeroU16::MAX), scale: 0.5 };
pub const SNUG: Snug = Snug { a: 1, b: 2, frame: FRAME };
pub const PAIRS: &[Pair<u8, i32>] = &[Pair { first: 1, second: -2 }, Pair { first: 3, second: 4 }];
pub const GAPS: Gaps = Gaps { a: 1, none: [], b: 2, ghost: PhantomData, c: 'é' };
pub const BIG: Big = Big { a: 1, b: 1 << 100 };
pub const ID: Id = Id(NonZeroU16::MIN);
pub const NAMED: Pair<u8, &str> = Pair { first: 1, second: "text" };
#[unsafe(export_name = "last_frame")] pub static mut LAST: Frame = FRAME;
#[unsafe(no_mangle)] pub static COUNTS: [AtomicU32; 2] = [AtomicU32::new(5), AtomicU32::new(6)];
#[unsafe(no_mangle)] pub static LOCK: std::sync::Mutex<u8> = std::sync::Mutex::new(0);
pub static HIDDEN: AtomicU8 = AtomicU8::new(0);
pub static VIEW: &AtomicU8 = &HIDDEN;
#[repr(transparent)] pub struct Link(pub *const Link);
#[repr(C)] pub struct Ring { pub next: *const Wrapped, pub link: Link }
#[repr(transparent)] pub struct Wrapped(pub Ring);
