use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;
use std::pin::Pin;
use std::rc::Rc;

trait Shape: Debug {
    const SIDES: u8 = 0;
    type Unit: Into<f64> + Default;
    fn area(&self) -> Self::Unit;
}
trait Lend {
    type Item<'a> where Self: 'a;
    fn lend(&mut self) -> Option<Self::Item<'_>>;
    fn all(&self) -> impl Iterator<Item = u8>;
}
trait Named: Debug { fn name(self: Rc<Self>) -> String; }
struct Grid<T, const N: usize>([T; N]);
impl<T: Copy, const N: usize> Grid<T, N> {
    fn flip(&self) -> [T; N] { self.0 }
}

fn receivers(shared: Rc<RefCell<Vec<String>>>, map: &HashMap<String, u8>, pinned: Pin<&mut u8>) {
    let a = shared.borrow(); //: Ref<'_, Vec<String>>
    let b = a.first(); //: Option<&String>
    let c = &a[1..]; //: &[String]
    let d = map["key"]; //: u8
    let e = map.keys().map(|key| key.len()).max(); //: Option<usize>
    let f = pinned.get_mut(); //: &mut u8
    let g = [1u8, 2].into_iter().next(); //: Option<u8>
    let h = (&&1u8).clone(); //: &u8
}

fn backwards() -> Result<(), Box<dyn std::error::Error>> {
    let mut a = Vec::new(); //: Vec<(u8, &str)>
    a.push(("1".parse::<u8>()?, "one"));
    let b: BTreeMap<_, _> = a.into_iter().collect(); //: BTreeMap<u8, &str>
    let c = Default::default(); //: u64
    let _: u64 = c;
    let d = b.values().flat_map(|v| v.chars()).rev().zip(0u8..).last(); //: Option<(char, u8)>
    let e: &std::ffi::CStr = &std::ffi::CString::new("a")?; //: &CStr
    Err("no")?
}

fn generic<S: Shape, L: Lend>(shape: S, mut lender: L, object: Rc<dyn Named>) {
    let a = shape.area(); //: <S as Shape>::Unit
    let b = a.into(); //: f64
    let c = S::SIDES; //: u8
    let d = lender.all().next(); //: Option<u8>
    let e = lender.lend(); //: Option<<L as Lend>::Item<'_>>
    let f = object.name(); //: String
    let g = Grid([1u8, 2, 3]).flip(); //: [u8; 3]
}

fn coercions(text: &String, object: Box<dyn Named>, flag: bool) {
    let a: &str = text; //: &str
    let b: Box<dyn Debug> = object; //: Box<dyn Debug>
    let c = if flag { u8::min } else { u8::max }; //: fn(u8, u8) -> u8
    let d: Option<Box<[u8]>> = Some(Box::new([1, 2])); //: Option<Box<[u8]>>
    let e: [&dyn Debug; 2] = [&1, &"two"]; //: [&dyn Debug; 2]
    let f = [|x: u8| x, |x| x + 1]; //: [fn(u8) -> u8; 2]
}

struct Flags<const ON: bool, const MARK: char = 'a', const STEP: i8 = -1>;
fn const_defaults(flags: Flags<{ 1 < 2 }>) {} //: Flags<true, 'a', -1>

trait Lanes: Into<[u8; 2 * 2]> {
    fn first(self) {
        let a = self.into(); //: [u8; 4]
    }
}

#[cfg(target_arch = "x86_64")]
unsafe fn const_among_the_arguments(lanes: std::arch::x86_64::__m128i) {
    const SHIFT: i32 = 1;
    unsafe { std::arch::x86_64::_mm_srai_epi16(lanes, SHIFT + 3) };
}

fn evens() -> impl Iterator<Item = impl Debug> { (0..).step_by(2) }
fn recursive(n: u8) -> impl Iterator<Item = u8> {
    let a = recursive(n - 1).max(); //: Option<u8>
    if n > 1 { return recursive(1) }
    0..n
}
async fn length(text: &str) -> usize { text.len() }
async fn waits(call: impl AsyncFn(u8) -> char) {
    let a = length("a").await; //: usize
    let b = async { Some(call(1).await) }.await; //: Option<char>
    let c = evens().next(); //: Option<impl Debug>
    let d = (async |x: u8| x as u16)(1).await; //: u16
}
