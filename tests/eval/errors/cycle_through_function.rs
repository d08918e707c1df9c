const fn f() -> u8 {
    A
}
const A: u8 = //~ E0391
    f();
