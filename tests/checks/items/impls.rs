trait Shape: Clone {
    const SIDES: u8;
    type Unit;
    fn area(&self, scale: u8) -> Self::Unit;
    fn name(&self) {}
    fn make() {}
    fn generic<T>(&self) {}
    fn count(&self) {}
}

#[derive(Clone)]
struct Square;
impl Shape for Square { //~ E0046
    type Unit = u32;
    fn area(&self, scale: u8) -> u16 { 0 } //~ E0053
    fn name() {} //~ E0186
    fn make(&self) {} //~ E0185
    fn generic(&self) {} //~ E0049
    fn count(&self, extra: u8) {} //~ E0050
    fn extra() {} //~ E0407
}

trait Marker: Default {}
impl Marker for Square {} //~ E0277

trait Once {}
impl Once for u8 {}
impl Once for u8 {} //~ E0119
impl<T: Iterator> Once for Option<T> {}

impl Square { fn twice() {} } //~ E0592
impl Square { fn twice() {} }
impl String {} //~ E0116

#[derive(Clone)]
struct Owner(String);
impl Copy for Owner {} //~ E0204

#[derive(Clone, Copy)]
struct Noisy; //~ E0184
impl Drop for Noisy { fn drop(&mut self) {} }

trait Sizing { fn by_value(self) where Self: Sized; }
impl Sizing for str {}
