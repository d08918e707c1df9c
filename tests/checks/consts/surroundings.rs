use std::cell::Cell;

const NAMED: Option<&str> = Some("a");
const UNNAMED: Option<&str> = None;
const fn named(x: Option<&str>) -> bool { matches!(x, NAMED) } //~ E0658 error
const fn unnamed(x: Option<&str>) -> bool { matches!(x, UNNAMED) }
const fn index(v: &Vec<u8>) -> u8 {
    v
        [0] //~ E0015
}
fn in_signature(n: usize) -> [u8; n] { loop {} } //~ E0435
fn in_range(n: u8) { if let 0..=n = 1 {} } //~ E0080
struct Count(usize);
impl Count {
    fn length(&self) { [0; self.0]; } //~ error
    fn item(&self) { const N: usize = self.0; } //~ E0435
}
fn thin<T>() { [0; size_of::<*const T>() + size_of::<Vec<T>>()]; }
fn perhaps_wide<T: ?Sized>() { [0; size_of::<&T>()]; } //~ error
fn inline<T>() { [0; size_of::<Option<T>>()]; } //~ error
fn in_parentheses<const N: usize>(_: [u8; (N)]) {} //~ error
struct Twice<const N: usize>;
impl<const N: usize> Twice<N> {
    const DOUBLE: usize = 2 * N;
    const FIXED: usize = 2;
    fn double() { [0; Self::DOUBLE]; } //~ error
    fn fixed() { [0; Self::FIXED]; }
}
static SHARED: &Cell<u8> = &Cell::new(1); //~ E0277 E0492
static mut UNSHARED: Cell<u8> = Cell::new(1);
trait Zero { const fn zero() -> u8; } //~ E0379
enum Mixed { A(u8) = 1, B } //~ E0732
enum Measured { A = size_of::<Measured>() as isize }
static EMPTY: Option<*const u8> = None; //~ E0277
