const async fn both() {} //~ error
fn variable(n: usize) { let _a = [0; n]; } //~ E0435
fn in_an_item(n: usize) { const N: usize = n; } //~ E0435
fn in_a_block(n: usize) { const { n }; } //~ E0435
fn plain<const N: usize>() -> [u8; N] { [0; N] }
fn braced<const N: usize>() -> [u8; { N }] { plain::<{ N }>() }
fn computed<const N: usize>(_: [u8; N + 1]) {} //~ error
fn argument<T>() { plain::<{ size_of::<T>() }>(); } //~ error
fn block<T>() -> usize { const { size_of::<T>() } }
