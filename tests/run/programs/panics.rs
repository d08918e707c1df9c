use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::{Mutex, Once};

struct Noisy(&'static str);

impl Drop for Noisy {
    fn drop(&mut self) {
        println!("drop {} {}", self.0, std::thread::panicking());
        assert!(self.0 != "bomb", "from a destructor");
    }
}

#[track_caller]
fn column() -> u32 {
    Location::caller().column()
}

fn attempt<T>(work: impl FnOnce() -> T) {
    println!("{}", panic::catch_unwind(AssertUnwindSafe(work)).is_err());
}

fn main() {
    panic::set_hook(Box::new(|info| {
        let at = info.location().unwrap();
        println!("{:?} at {}:{}", info.payload_as_str(), at.line(), at.column());
    }));
    let (zero, list) = (std::hint::black_box(0), vec![1u8, 200]);
    attempt(|| 1 / zero);
    attempt(|| list[1] + list[1]);
    attempt(|| list[zero + 2]);
    attempt(|| [1, 2][zero + 2]);
    attempt(|| list[..zero + 3].len());
    attempt(|| "é"[..zero + 1].len());
    attempt(|| None::<u8>.unwrap());
    attempt(|| "x".parse::<u8>().expect("a number"));
    attempt(|| assert_eq!(list, [1], "lists of {}", "bytes"));
    attempt(|| unreachable!("{zero}"));
    attempt(|| panic::panic_any(7u8));
    attempt(|| vec![Noisy("a"), Noisy("bomb"), Noisy("c")].clear());
    attempt(|| (0..3).map(|n| if n < 2 { Noisy("item") } else { todo!() }).collect::<Vec<_>>());
    let cell = RefCell::new(0);
    attempt(|| *cell.borrow_mut() += *cell.borrow());
    println!("{}", column());

    let lock = Mutex::new(1);
    attempt(|| {
        let _guard = lock.lock().unwrap();
        panic!("while locked")
    });
    println!("{} {}", lock.is_poisoned(), lock.lock().unwrap_err().into_inner());
    let once = Once::new();
    attempt(|| once.call_once(|| panic!()));
    once.call_once_force(|state| println!("{}", state.is_poisoned()));

    let payload = panic::catch_unwind(|| panic::panic_any(Noisy("payload"))).unwrap_err();
    drop(panic::take_hook());
    let _local = Noisy("local");
    panic::resume_unwind(payload);
}
