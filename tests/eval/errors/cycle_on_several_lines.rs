const A: u8 = 1 //~ E0391
    + B;
const B: u8 = 1
    + A;
