const fn check(n: u8) -> u8 {
    assert!(n < 3);
    n
}
const CHAIN: u8 = Some(1u8) //~ E0080
    .unwrap()
    .checked_sub(2)
    .unwrap();
const OPERATOR: u8 = 1 //~ E0080
    + 2
    - 9;
const TABLE: [u8; 3] = [
    check(1),
    check(5), //~ E0080
    check(2),
];
const LOOP: [u8; 4] = {
    let mut all = [0; 4];
    let mut i = 0;
    while i <= 4 {
        all[i] = 1; //~ E0080
        i += 1;
    }
    all
};
const BORROWED: &u8 =
    &check(7); //~ E0080
const PROMOTED: &[u8] = {
    let _ = 1;
    &[1, 255 + 1] //~ E0080
};
const NESTED: u8 = {
    1 + const {
        check(9) //~ E0080
    }
};
#[derive(Clone, Copy)]
enum Two { A, B }
const MATCHED: u8 =
    match unsafe { std::mem::transmute::<u8, Two>(7) } { //~ E0080
        Two::A => 1,
        Two::B => 2,
    };
const CONDITION: u8 =
    if unsafe { std::mem::transmute::<u8, bool>(7) } { 1 } else { 2 }; //~ E0080
pub //~ E0080
static INVALID: bool =
    unsafe { std::mem::transmute(7u8) };
fn pattern(n: u8) {
    const BAD: u8 = check(4); //~ E0080
    match n { BAD => {} _ => {} }
}
