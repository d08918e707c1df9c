const A: u8 = B; //~ E0391
const B: u8 = A;
const ITSELF: usize = ITSELF + 1; //~ E0391
const USES: u8 = A;
