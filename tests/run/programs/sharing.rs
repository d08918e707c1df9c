use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, LazyLock, Mutex, OnceLock, RwLock, mpsc};
use std::time::Duration;

struct Noisy(&'static str);

impl Drop for Noisy {
    fn drop(&mut self) {
        println!("drop {}", self.0);
    }
}

trait Shape: Any {
    fn name(&self) -> &str;
    fn consume(self: Box<Self>) {}
    fn count(self: Rc<Self>) -> usize {
        Rc::strong_count(&self)
    }
}

impl Shape for Noisy {
    fn name(&self) -> &str {
        self.0
    }
}

struct Node(Noisy, RefCell<Weak<Node>>);

static CALLS: AtomicUsize = AtomicUsize::new(0);
static TABLE: LazyLock<Mutex<Vec<usize>>> =
    LazyLock::new(|| Mutex::new(vec![CALLS.fetch_add(1, Ordering::SeqCst)]));
static NAME: OnceLock<String> = OnceLock::new();

thread_local! {
    static FIRST: Noisy = Noisy("first local");
    static SECOND: RefCell<Vec<Noisy>> = const { RefCell::new(Vec::new()) };
    static DEPTH: Cell<u8> = Cell::new(3);
}

fn main() {
    let node = Rc::new_cyclic(|this| Node(Noisy("node"), RefCell::new(this.clone())));
    let weak = node.1.borrow().clone();
    drop(node);
    println!("{}", weak.upgrade().is_none());

    let shared: Rc<dyn Shape> = Rc::new(Noisy("shared"));
    println!("{} {}", shared.clone().count(), shared.name());
    let any: &dyn Any = &*shared;
    println!("{} {}", any.is::<Noisy>(), any.is::<u8>());
    (Box::new(Noisy("boxed")) as Box<dyn Shape>).consume();
    let owned = Noisy("captured");
    let once: Box<dyn FnOnce(u8) -> Noisy> = Box::new(move |_| owned);
    once(1);
    let slice: Arc<[Noisy]> = vec![Noisy("a"), Noisy("b")].into();
    let text: Rc<str> = "text".into();
    println!("{} {text} {:?}", slice.len(), OnceCell::from(1));

    TABLE.lock().unwrap().push(5);
    println!("{:?} {CALLS:?} {}", *TABLE, NAME.get_or_init(|| "name".into()));
    let lock = RwLock::new(1);
    let (one, two) = (lock.read().unwrap(), lock.read().unwrap());
    println!("{} {}", *one + *two, lock.try_write().is_err());
    let waited =
        Condvar::new().wait_timeout(TABLE.lock().unwrap(), Duration::from_millis(1)).unwrap().1;
    println!("{}", waited.timed_out());

    let (sender, receiver) = mpsc::channel();
    sender.send(Noisy("sent")).unwrap();
    drop(sender);
    println!("{} {:?}", receiver.iter().count(), std::thread::current().name());

    FIRST.with(|_| DEPTH.set(DEPTH.get() + 1));
    SECOND.with_borrow_mut(|all| all.push(Noisy("second local")));
    println!("{}", DEPTH.get());
}
