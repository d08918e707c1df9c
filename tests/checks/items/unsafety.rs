union Bits { whole: u32, parts: (u16, u16) }
#[repr(packed)]
struct Packed { byte: u8, word: u32 }
static mut COUNT: u8 = 0;
unsafe extern "C" {
    static FOREIGN: u8;
    safe static TRUSTED: u8;
    safe fn harmless();
}
unsafe fn risky() { COUNT = 1; }

fn call() { risky() } //~ E0133
fn pointer(p: *const u8) -> u8 { *p } //~ E0133
fn mutable_static() { COUNT = 1 } //~ E0133
fn foreign_static() -> u8 { FOREIGN } //~ E0133
fn union_read(bits: Bits) -> u32 { bits.whole } //~ E0133
fn packed(p: Packed) { println!("{}", p.word) } //~ E0793

fn allowed(mut bits: Bits, p: Packed) {
    bits.parts.0 = TRUSTED.into();
    let _ = (&raw const COUNT, &raw const p.word, &p.byte);
    harmless();
    unsafe { (|| risky())() }
}
