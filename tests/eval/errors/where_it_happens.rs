use std::mem::transmute;

union Word { bits: u8, nothing: () }
#[repr(u8)]
enum Mode { Off, On }
const MASKED: u8 = unsafe {
    Word { nothing: () }.bits & 0 //~ E0080
};
const WIDENED: u8 = unsafe {
    let flag: bool = transmute(2u8);
    flag as u8 //~ E0080
};
const TAG: u8 = unsafe {
    let mode: Mode = transmute(2u8);
    mode as u8 //~ E0080
};
const ONLY_COPIED: u8 = unsafe { let _flag: bool = transmute(2u8); 1 };
const PAIR: (u8, u8) = unsafe {
    (
        1,
        *std::ptr::null::<u8>(), //~ E0080
    )
};
const fn overwrite(shared: &u8) { unsafe { std::ptr::from_ref(shared).cast_mut().write(2) } }
const THROUGH_SHARED: u8 = {
    let n = 1;
    overwrite(&n); //~ E0080
    n
};
const THROUGH_RAW: u8 = { let n = 1; unsafe { (&raw const n).cast_mut().write(2) }; n };
const ENDLESS: u32 = {
    let mut n = 0;
    while n < 3_000_000 { //~ long_running_const_eval
        n += 1;
    }
    n
};
const WRAPS_UNREPORTED: u8 = 256;
const NO_LENGTH: usize = 1 / 0; //~ E0080
fn unchecked(s: String) { [0; NO_LENGTH]; drop(s); drop(s); }
