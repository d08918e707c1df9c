const fn count() -> usize { [0u8; N].len() } //~ E0391
const N: usize = count();
