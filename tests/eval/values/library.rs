use std::ffi::CStr;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddrV4};
use std::num::NonZero;
use std::time::Duration;

pub const PARSED: (i32, bool) = match (i32::from_str_radix("-7fffffff", 16), u8::from_str_radix("256", 10)) {
    (Ok(n), other) => (n, other.is_err()),
    _ => panic!(),
};
pub const UTF8: (&str, bool) = match str::from_utf8(b"caf\xc3\xa9 au lait, and long enough for words") {
    Ok(text) => (text, str::from_utf8(b"\xff").is_err()),
    Err(_) => panic!(),
};
pub const TRIMMED: &str = "  padded\t\n".trim_ascii();
pub const SPLIT: (&str, &str) = "añb".split_at(3);
pub const CASES: (bool, bool, char) = ("Hello".eq_ignore_ascii_case("hELLO"), "plain text".is_ascii(), 'q'.to_ascii_uppercase());
pub const UPPER: [u8; 5] = { let mut bytes = *b"mixEd"; bytes.make_ascii_uppercase(); bytes };
pub const ENCODED: [u8; 4] = { let mut bytes = [0; 4]; '🦀'.encode_utf8(&mut bytes); bytes };
pub const UNICODE: (bool, Option<char>, Option<char>) = ('\u{2003}'.is_whitespace(), char::from_u32(0xD800), char::from_digit(11, 16));
pub const C_STRING: (&[u8], usize) = (c"hé".to_bytes_with_nul(), unsafe { CStr::from_ptr(c"four".as_ptr()) }.count_bytes());
pub const UNTIL_NUL: &[u8] = match CStr::from_bytes_until_nul(b"a rather long name here\0rest") { Ok(s) => s.to_bytes(), _ => b"" };
pub const ROOTS: (u128, u8, i64) = (u128::MAX.isqrt(), 200u8.isqrt(), 99_999_999_999i64.isqrt());
pub const ROUNDED: (usize, u32, u64) = (13usize.next_multiple_of(8), 17u32.div_ceil(4), 1000u64.next_power_of_two());
pub const LOGS: (u32, u32, u32) = (u128::MAX.ilog10(), 81u32.ilog(3), NonZero::<u16>::MAX.ilog2());
pub const NON_ZERO: u8 = NonZero::new(16u8).unwrap().saturating_pow(2).get();
pub const DURATION: (u64, u32, f64) = {
    let time = Duration::from_millis(2500).saturating_mul(3).abs_diff(Duration::from_micros(1));
    (time.as_secs(), time.subsec_nanos(), time.as_secs_f64())
};
pub const ADDRESSES: (u32, [u16; 8], u16) = (
    Ipv4Addr::LOCALHOST.to_bits(),
    Ipv4Addr::new(10, 0, 0, 1).to_ipv6_mapped().segments(),
    SocketAddrV4::new(Ipv4Addr::BROADCAST, 80).port() + Ipv6Addr::LOCALHOST.is_loopback() as u16,
);
pub const LAYOUT: (usize, usize) = match std::alloc::Layout::array::<u32>(5) { Ok(l) => (l.size(), l.align()), _ => (0, 0) };
pub const REVERSED: [u16; 5] = { let mut all = [1, 2, 3, 4, 5]; all.reverse(); all.swap(0, 1); all };
pub const ROTATED: [u8; 7] = { let mut all = [1, 2, 3, 4, 5, 6, 7]; all.rotate_left(3); all };
pub const COPIED: [u8; 5] = { let mut all = [0; 5]; all.split_at_mut(2).1.copy_from_slice(b"abc"); all };
pub const CHUNKS: (&[[u8; 2]], &[u8]) = b"abcde".as_chunks::<2>();
pub const ENDS: (Option<&[u8; 2]>, Option<&u8>) = (b"abc".last_chunk::<2>(), b"".first());
pub const FLAT: &[i8] = [[1, -2], [3, -4]].as_flattened();
pub const TAKEN: (Option<u8>, Option<u8>) = { let mut slot = Some(3); (slot.take(), slot) };
pub const FLOATS: (f32, f64, bool) = (2.5f32.clamp(0.0, 1.0).copysign(-0.0), f64::NAN.max(1e-310), 1e-310f64.is_subnormal());
pub const FLOAT_BYTES: [u8; 8] = std::f64::consts::PI.to_be_bytes();
pub const EMPTY: (usize, bool) = { let text = String::new(); let found = (text.len(), text.as_str().is_empty()); std::mem::forget(text); found };
pub const ORDER: (bool, i8) = (std::cmp::Ordering::Less.reverse().is_gt(), std::cmp::Ordering::Less as i8);
pub const RANGE: (u8, u8) = { let range = 3..=9; (*range.start(), *range.end()) };
pub const ATOMIC: u32 = std::sync::atomic::AtomicU32::new(8).into_inner();
pub const CALLER: (u32, u32) = { let at = std::panic::Location::caller(); (at.line(), at.column()) };
pub const TEXTS: (&str, &str) = (concat!("v", 1, '.', 2.50, true, -3), stringify!(a + b::<C>(d)));
pub const SIZES: [usize; 8] = [
    size_of::<String>(), size_of::<Option<Vec<u8>>>(), size_of::<Option<Option<String>>>(),
    size_of::<Result<u32, std::io::Error>>(), size_of::<std::borrow::Cow<str>>(),
    size_of::<std::sync::Mutex<u8>>(), size_of::<std::cell::RefCell<u8>>(), size_of::<std::net::SocketAddr>(),
];
