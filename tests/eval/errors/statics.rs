use std::sync::atomic::AtomicU8;
static PLAIN: u8 = 1;
static mut COUNTER: u8 = 2;
static ATOMIC: AtomicU8 = AtomicU8::new(3);
unsafe extern "C" { static OUTSIDE: u8; }
const READS_PLAIN: u8 = PLAIN;
const READS_MUTABLE: u8 = unsafe { COUNTER }; //~ E0080
const READS_ATOMIC: u8 = unsafe { *ATOMIC.as_ptr() }; //~ E0080
const POINTS: *const u8 = &raw const COUNTER;
const REFERS: &AtomicU8 = &ATOMIC;
const NOT_EXECUTED: u8 = if true { 0 } else { unsafe { COUNTER } };
static COPIES: u8 = unsafe { COUNTER };
static WRITES: () = unsafe { COUNTER = 3 }; //~ E0080
static FOREIGN: u8 = unsafe { OUTSIDE }; //~ E0080
static TO_FOREIGN: &u8 = unsafe { &OUTSIDE };
static ITSELF: u8 = ITSELF; //~ E0080
struct Link(&'static Link);
static RING: Link = Link(&RING);
