struct Point { x: u8 }
mod private {
    pub struct Sealed { secret: u8 }
    impl Sealed { fn hidden(&self) {} }
}
fn takes(_: u8) {}
fn sends(_: impl Send) {}

fn mismatch() { takes("a") } //~ E0308
fn wrong_return() -> u8 { 'a' } //~ E0308
fn count() { takes(1, 2) } //~ E0061
fn method(p: Point) { p.absent() } //~ E0599
fn associated() { Point::absent() } //~ E0599
fn field(p: Point) { p.y; } //~ E0609
fn private_field(s: private::Sealed) { s.secret; } //~ E0616
fn private_method(s: private::Sealed) { s.hidden() } //~ E0624
fn bound(p: Point) { println!("{}", p) } //~ E0277
fn auto_trait(r: std::rc::Rc<u8>) { sends(r) } //~ E0277
fn operator(p: Point) { p + 1; } //~ E0369
fn negation(n: u8) { -n; } //~ E0600
fn deref(n: u8) { *n; } //~ E0614
fn index(n: u8) { n[0]; } //~ E0608
fn call(n: u8) { n(); } //~ E0618
fn literal() { Point {}; } //~ E0063
fn cast(p: Point) { p as u8; } //~ E0605
fn repeat() { [String::new(); 2]; } //~ E0277
fn string(s: &&str) { if let "a" = s {} } //~ E0308
fn pattern(o: Option<u8>) { if let Some(_, _) = o {} } //~ E0023
