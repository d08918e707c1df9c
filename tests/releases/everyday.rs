// Touches each part of the library that has changed under rvalue between releases. It builds with 1.85.
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::fmt::Write as _;
use std::io::Write as _;
use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, RwLock};
use std::{any::TypeId, panic, rc::Rc, time::Duration};

struct Noisy(u8);

impl Drop for Noisy {
    fn drop(&mut self) {
        println!("drop {}", self.0);
    }
}

const NICHES: [usize; 4] = [
    size_of::<Option<NonZero<u32>>>(),
    size_of::<Option<Duration>>(),
    size_of::<Option<Option<Vec<u8>>>>(),
    align_of::<u64>(),
];

thread_local!(static CALLS: Cell<u32> = const { Cell::new(0) });

fn formatting() {
    let (n, width) = (255, 9);
    println!();
    println!("text {} {}", "folded", 1);
    println!("{1} {0} {0:?} {n:#x}", 'a', n + 1);
    println!("[{n:*^+width$}] [{:<08.2}] [{:>width$.*}]", 1.5, 3, 2.25f32);
    println!("{:02X?} {:#?}", [10, 11], Some(()));
    let mut text = String::new();
    write!(text, "{}{}", Noisy(1).0, Noisy(2).0).unwrap();
    writeln!(std::io::stdout().lock(), "{text} {:?}", format_args!("plain").as_str()).unwrap();
}

fn memory() {
    let mut boxes = vec![Box::new(Noisy(3)), Box::new(Noisy(4))];
    boxes.swap(0, 1);
    let (mut empty, mut other) = (Box::new(()), Box::new(()));
    std::mem::swap(&mut empty, &mut other);
    let shared: Rc<RefCell<[u8]>> = Rc::new(RefCell::new([1, 2]));
    println!("{NICHES:?} {} {:?}", align_of_val(&*shared), shared.borrow());
    println!("{}", TypeId::of::<u8>() == TypeId::of::<i8>());
    println!("{} {} {}", 2.5f64.round_ties_even(), (-1.5f32).abs(), 1f64.max(f64::NAN));
}

fn sharing() {
    static COUNT: AtomicUsize = AtomicUsize::new(1);
    static NAME: OnceLock<String> = OnceLock::new();
    COUNT.fetch_add(2, Ordering::Relaxed);
    println!("{:?}", COUNT.compare_exchange(3, 4, Ordering::AcqRel, Ordering::Acquire));
    let table = Arc::new(Mutex::new(HashMap::from([("a", RwLock::new(1))])));
    *table.clone().lock().unwrap()["a"].write().unwrap() += 1;
    CALLS.set(CALLS.get() + 1);
    println!("{table:?} {} {}", NAME.get_or_init(|| "once".into()), CALLS.get());
}

fn main() {
    formatting();
    memory();
    sharing();
    let caught = panic::catch_unwind(|| {
        let _unwound = Noisy(5);
        panic!("number {}", Noisy(6).0)
    });
    println!("{:?}", caught.unwrap_err().downcast_ref::<String>());
    let _last = Noisy(7);
    let index = NICHES[0];
    println!("{}", NICHES[index]);
}
