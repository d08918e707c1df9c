use std::ops::{Add, Mul, Neg};
use std::time::Duration;

#[derive(Clone, Copy)]
struct Metres(f32);
impl Add for Metres {
    type Output = Metres;
    fn add(self, other: Metres) -> Metres { Metres(self.0 + other.0) }
}
impl Mul<Metres> for f32 {
    type Output = (Metres, u8);
    fn mul(self, other: Metres) -> (Metres, u8) { (other, 0) }
}
impl Neg for &Metres {
    type Output = bool;
    fn neg(self) -> bool { true }
}

fn defaults() {
    let a = 1; //: i32
    let b = 1.0; //: f64
    let c = 1; //: u16
    let _ = c + 2u16;
    let d = 1 << 2u8; //: i32
    let e = 1; //: i32
    let _ = e as u64;
    let f = &1 + 2u8; //: u8
    let g = 1f32; //: f32
    let h = b"abc"; //: &[u8; 3]
    let i = [0; 2 + 2].len(); //: usize
    let j = 1..=3u8; //: RangeInclusive<u8>
}

fn overloaded(m: Metres, text: String) {
    let a = m + m; //: Metres
    let b = 2.0 * m; //: (Metres, u8)
    let c = -&m; //: bool
    let d = Duration::from_secs(1) * 2; //: Duration
    let e = text == "a"; //: bool
    let f = text + "b"; //: String
}

fn casts(bytes: &mut [u8; 4]) {
    let a = &[1u8, 2] as &[_]; //: &[u8]
    let b = bytes as *mut _ as *const u32; //: *const u32
    let c = casts as *const (); //: *const ()
    let d = bytes as *const u8; //: *const u8
    let e = 97 as char; //: char
}

fn diverging(flag: bool) {
    let a = if flag { return } else { 1u8 }; //: u8
    let b = loop { break 'x' }; //: char
    let c = 'out: { if flag { break 'out 1 } 2u64 }; //: u64
    let d = match flag { true => panic!(), false => "no" }; //: &str
}

const WIDTH: usize = 16;
pub struct Token([u8; WIDTH]);
impl From<[u8; WIDTH]> for Token {
    fn from(bytes: [u8; WIDTH]) -> Self { Self(bytes) }
}

fn a_cast_does_not_guide_branches(length: Option<usize>) {
    let wide = if let Some(length) = length { length } else { 0 } as u64; //: u64
}
