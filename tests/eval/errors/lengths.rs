const N: usize = 2;
struct Short([u8; N - 3]); //~ E0080
type Alias = [u8; 1 / (N - 2)];
fn takes(_: [u8; N - 4]) {} //~ E0080
struct Wrap<const M: u8>;
fn argument() { let _ = Wrap::<{ 255 + 1 }>; } //~ E0080
fn generic<T>() { let _ = [0; 0 - 1]; } //~ E0080
fn parameter<const M: usize>() { let _ = [0; M]; let _ = [0; { M }]; }
