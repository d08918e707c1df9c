static A: u8 = B; //~ E0391
static B: u8 = A;
