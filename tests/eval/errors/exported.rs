fn fails<const N: u8>() {
    const { assert!(N == 0) } //~ E0080
}
fn private<T>() { const { panic!() } }
fn inlined<T>() { const { panic!() } }
fn by_method<T>() { const { panic!() } } //~ E0080
fn by_static<T>() { const { panic!() } } //~ E0080
fn by_constant<T>() { const { panic!() } } //~ E0080
fn by_closure<T>() { const { panic!() } } //~ E0080
fn reexported<T>() { const { panic!() } } //~ E0080
pub fn public() { fails::<1>(); Some(1).map(|_| by_closure::<u8>()); }
fn unused() { private::<u8>() }
#[inline]
pub fn inline() { inlined::<u8>() }
pub struct S;
impl Default for S { fn default() -> S { by_method::<u8>(); S } }
pub static TABLE: [fn(); 1] = [by_static::<u8>];
const POINTER: fn() = by_constant::<u8>;
pub fn through_constant() { POINTER() }
mod inner { pub fn hidden() { super::reexported::<u8>() } }
pub use inner::hidden;
