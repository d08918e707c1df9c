// The sizes of futures, and of the library's types that hold one of the system's.
struct Noisy<T>(T);
impl<T> Drop for Noisy<T> { fn drop(&mut self) {} }

async fn pause() {}
async fn buffered() -> u8 { let bytes = [0u8; 40]; pause().await; bytes[0] }
fn next<T>(value: T) -> Option<T> { Some(value) }
fn both<A, B>(_: A, _: B) {}

async fn in_turn() { buffered().await; pause().await; buffered().await; }
async fn passed_on(first: u64, _: &str) -> u64 { buffered().await; pause().await; first }
async fn moved_early() { let text = String::new(); drop(text); pause().await }
async fn borrowed_early() { let text = String::new(); text.len(); drop(text); pause().await }
async fn with_flag() { both(Noisy(1u8), buffered().await); pause().await; buffered().await; }
async fn taken_apart() {
    match next(String::new()) { Some(_text) => pause().await, None => pause().await }
}

const fn size<F>(_: &impl FnOnce() -> F) -> usize { size_of::<F>() }

pub const FUTURES: [usize; 8] = [
    size(&pause),
    size(&in_turn),
    size(&|| passed_on(1, "")),
    size(&moved_early),
    size(&borrowed_early),
    size(&with_flag),
    size(&taken_apart),
    size(&|| Some(buffered())),
];
pub const HANDLES: [usize; 3] = [
    size_of::<std::thread::JoinHandle<()>>(),
    size_of::<std::process::ExitStatus>(),
    size_of::<std::io::IoSlice>(),
];
