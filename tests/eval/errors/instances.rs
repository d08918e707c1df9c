struct Buffer<const N: usize>;
impl<const N: usize> Buffer<N> {
    const MASK: usize = { assert!(N.is_power_of_two()); N - 1 }; //~ E0080
    fn mask(&self) -> usize { Self::MASK }
}
fn small<T>() { const { assert!(size_of::<T>() < 4) } } //~ E0080
fn outer<T>() { small::<(T, T)>() }
fn in_dead_branch<T>() { if false { const { panic!() } } } //~ E0080
fn never_called<T>() { const { panic!() } }
fn only_from_dead_code<T>() { const { panic!() } }
fn dead() { only_from_dead_code::<u8>() }
fn by_pointer<T>() { const { panic!() } } //~ E0080
trait Shape { fn area(&self); }
struct Boxed<T>(T);
impl<T> Shape for Boxed<T> { fn area(&self) { const { panic!() } } } //~ E0080
struct Dropped<T>(T);
impl<T> Drop for Dropped<T> { fn drop(&mut self) { const { panic!() } } } //~ E0080
struct Shown<T>(T);
impl<T> std::fmt::Display for Shown<T> {
    fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result { const { panic!() } } //~ E0080
}
trait Size { const BYTES: u8; }
impl Size for u8 { const BYTES: u8 = u8::MAX.pow(2); } //~ E0080
impl Size for u16 { const BYTES: u8 = u8::MAX.pow(3); }
fn bytes<T: Size>() -> u8 { T::BYTES }
struct Holder { _inner: Dropped<u8> }
fn main() {
    Buffer::<8>.mask();
    Buffer::<6>.mask();
    small::<u8>();
    outer::<u16>();
    in_dead_branch::<u8>();
    let _pointer: fn() = by_pointer::<u8>;
    let _object: &dyn Shape = &Boxed(1);
    let _held = Holder { _inner: Dropped(1) };
    println!("{}", Shown(1));
    bytes::<u8>();
}
