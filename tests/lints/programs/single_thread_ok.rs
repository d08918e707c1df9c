use std::sync::Mutex;

struct B {
    a: Mutex<u8>,
    b: Mutex<u8>,
}
impl B {
    pub fn x(&self) {
        let _a = self.a.lock();
        self.b.lock();
    }
    pub fn y(&self) {
        let _b = self.b.lock();
        self.a.lock();
    }
}
fn main() {
    let b = B { a: Mutex::new(0), b: Mutex::new(0) };
    b.x();
    b.y();
}
