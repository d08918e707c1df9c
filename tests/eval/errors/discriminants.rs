#[repr(u8)]
enum Full { A = 255, B } //~ E0370
#[repr(i8)]
enum Signed { A = -128, B = 127 }
enum Twice { A = 1, B = 0, C } //~ E0081
#[repr(u8)]
enum Fields { A(u8) = 1, B { x: u8 } = 1 } //~ E0081
#[repr(u8)]
enum Failing { A = 255 + 1, B } //~ E0080
enum Widest { A = isize::MAX, B } //~ E0370
#[repr(u128)]
enum Vast { A = u128::MAX - 1, B }
