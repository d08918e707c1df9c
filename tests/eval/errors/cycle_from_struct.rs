const N: usize = size_of::<S>();
struct S([u8;
 N]); //~ E0391
