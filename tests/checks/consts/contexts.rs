const async fn both() {} //~ error
fn variable(n: usize) { let _a = [0; n]; } //~ E0435
fn in_an_item(n: usize) { const N: usize = n; } //~ E0435
fn in_a_block(n: usize) { const { n }; } //~ E0435
fn plain<const N: usize>() -> [u8; N] { [0; N] }
fn braced<const N: usize>() -> [u8; { N }] { plain::<{ N }>() }
fn computed<const N: usize>(_: [u8; N + 1]) {} //~ error
fn argument<T>() { plain::<{ size_of::<T>() }>(); } //~ error
fn block<T>() -> usize { const { size_of::<T>() } }
fn count<T>() { let _a = [0; size_of::<T>()]; } //~ error
impl<T> Wrapper<T> { fn unneeded() { let _a = [0; Self::N]; } }
fn computed_count<const N: usize>() { let _a = [0; N + 1]; } //~ error
trait Counted { const N: usize; fn f() -> [u8; Self::N]; } //~ error
struct Wrapper<T>(T);
impl<T> Wrapper<T> { const N: usize = 1; fn f() -> [u8; Self::N] { [0; Self::N] } } //~ error
struct Plain;
impl Plain { const N: usize = 1; fn f<T>() -> [u8; Self::N] { [0; Self::N] } }
struct Lent<'a>(&'a u8);
impl Lent<'_> { const N: usize = 1; fn f() -> [u8; Self::N] { [0] } } //~ error
fn lifetime<'a>(_: &'a u8) -> [u8; size_of::<&'a u8>()] { [0; 8] } //~ error
fn from_a_trait<T: Counted>() { let _a = [0; T::N]; } //~ error
#[repr(usize)]
enum Tagged<const N: usize> { A = { let _f = || N; 1 } } //~ error
fn own_variables() { const { let n = 1; n }; }
