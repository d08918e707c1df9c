struct S;
impl S {
    const A: u8 = //~ E0391
        Self::B + 1;
    const B: u8 = Self::A + 1;
}
const USE: u8 = S::A;
