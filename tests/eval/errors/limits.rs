const fn down(n: u32) -> u32 { if n == 0 { 0 } else { down(n - 1) } }
const SHALLOW: u32 = down(100);
const DEEP: u32 = down(1000); //~ E0080
