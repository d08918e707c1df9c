fn never<const N: u8>() { const { assert!(N > 0) } }
fn called<const N: u8>() { const { assert!(N > 0) } } //~ E0080
fn handed_on<const N: u8>() { const { assert!(N > 0) } } //~ E0080
fn by_pointer<const N: u8>() { const { assert!(N > 0) } } //~ E0080
fn ignore<T>(_: T) {}
fn main() {
    ignore(|| never::<0>());
    let _future = async { never::<0>() };
    (|| called::<0>())();
    Some(1).map(|_| handed_on::<0>());
    let _pointer: fn() = || by_pointer::<0>();
}
