struct Noisy;
impl Drop for Noisy { fn drop(&mut self) {} }
fn repeatedly(_: impl Fn()) {}

fn destructor(mut noisy: Noisy) { noisy.drop() } //~ E0040
fn sizes(byte: u8) -> u16 { unsafe { std::mem::transmute(byte) } } //~ E0512
fn unsized_variable(text: &str) { let copy = *text; } //~ E0277
fn not_async() { async {}.await } //~ E0728
fn kind(text: String) {
    let consume = || drop(text); //~ E0525
    repeatedly(consume);
}
