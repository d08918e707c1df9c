// Output that no order of the threads can change.
use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Barrier, Condvar, LazyLock, Mutex, Once, RwLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

struct Noisy(&'static str);
impl Drop for Noisy {
    fn drop(&mut self) { println!("drop {}", self.0); }
}
thread_local!(static OWN: RefCell<Option<Noisy>> = const { RefCell::new(None) });

fn identities() {
    let main = thread::current();
    let other = thread::Builder::new().name("other".into());
    let other = other.spawn(|| (thread::current().id(), thread::current().name().map(String::from)));
    println!("{:?} {:?} {:?}", main.id(), main.name(), other.unwrap().join().unwrap());
}

fn locals() {
    OWN.set(Some(Noisy("of main")));
    thread::spawn(|| OWN.with_borrow_mut(|own| own.replace(Noisy("of other")).is_none())).join().unwrap();
    println!("joined");
}

fn channels() {
    let (sender, receiver) = mpsc::sync_channel(1);
    for number in 0..3 {
        let sender = sender.clone();
        thread::spawn(move || (0..4).for_each(|each| sender.send(number * each).unwrap()));
    }
    println!("{}", receiver.iter().take(12).sum::<i32>());
    println!("{:?}", receiver.recv_timeout(Duration::from_millis(5)));
    drop(sender);
    println!("{:?}", receiver.recv());
}

fn locks() {
    static ONCE: Once = Once::new();
    static LAZY: LazyLock<u8> = LazyLock::new(|| { thread::yield_now(); println!("once"); 4 });
    let (table, barrier, calls) = (RwLock::new(0), Barrier::new(3), AtomicUsize::new(0));
    let (count, changed) = (Mutex::new(0), Condvar::new());
    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                ONCE.call_once(|| { calls.fetch_add(1, SeqCst); });
                *table.write().unwrap() += *LAZY;
                barrier.wait();
                assert_eq!(*table.read().unwrap(), 12);
                *count.lock().unwrap() += 1;
                changed.notify_one();
            });
        }
        let all = changed.wait_while(count.lock().unwrap(), |count| *count < 3).unwrap();
        let (all, waited) = changed.wait_timeout_while(all, Duration::from_millis(2), |_| true).unwrap();
        println!("{all} {} {} {}", waited.timed_out(), calls.load(SeqCst), count.try_lock().is_err());
    });
}

fn poisoning() {
    let shared = Arc::new(Mutex::new(1));
    let other = Arc::clone(&shared);
    let failure = thread::spawn(move || { let _held = other.lock(); panic!("{}", "lost") }).join();
    println!("{:?} {shared:?}", failure.map(|()| ()).unwrap_err().downcast_ref::<&str>());
}

fn waiting() {
    static DONE: AtomicBool = AtomicBool::new(false);
    let (start, main) = (Instant::now(), thread::current());
    thread::spawn(move || { thread::sleep(Duration::from_millis(20)); DONE.store(true, SeqCst); main.unpark() });
    while !DONE.load(SeqCst) {}
    thread::park();
    println!("{}", start.elapsed() >= Duration::from_millis(20));
}

fn main() {
    identities();
    locals();
    channels();
    locks();
    poisoning();
    waiting();
}
