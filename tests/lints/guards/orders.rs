// Each module is a small program. Public ones are a library's, so anyone may run them at once.
use std::collections::HashMap;
use std::sync::{Arc, Barrier, Mutex, RwLock, mpsc};
use std::thread;

fn shared() -> Arc<Mutex<u32>> {
    Arc::new(Mutex::new(0))
}

fn two_threads_with_clones() {
    let (a, b) = (shared(), shared());
    let (c, d) = (a.clone(), b.clone());
    let other = thread::spawn(move || {
        let _first = c.lock(); //~ lock_order
        d.lock();
    });
    let first = b.lock(); //~ lock_order
    a.lock();
    drop(first);
    other.join();
}
fn one_after_the_other() {
    let (a, b) = (shared(), shared());
    let (c, d) = (a.clone(), b.clone());
    thread::spawn(move || drop((c.lock(), d.lock()))).join();
    drop((b.lock(), a.lock()));
}
fn before_the_thread_starts() {
    let (a, b) = (shared(), shared());
    drop((b.lock(), a.lock()));
    thread::spawn(move || drop((a.lock(), b.lock())));
}
fn after_all_were_joined() {
    let (a, b) = (shared(), shared());
    let mut workers = Vec::new();
    for _ in 0..4 {
        let (a, b) = (a.clone(), b.clone());
        workers.push(thread::spawn(move || drop((a.lock(), b.lock()))));
    }
    for each in workers {
        each.join();
    }
    drop((b.lock(), a.lock()));
}
fn collected_and_not_yet_joined() {
    let (a, b) = (shared(), shared());
    let start = |_| {
        let (a, b) = (a.clone(), b.clone());
        thread::spawn(move || drop((a.lock(), b.lock()))) //~ lock_order
    };
    let workers: Vec<_> = (0..4).map(start).collect();
    drop((b.lock(), a.lock())); //~ lock_order
    workers.into_iter().for_each(|each| drop(each.join()));
}
fn under_a_common_lock() {
    let (gate, a, b) = (shared(), shared(), shared());
    thread::scope(|scope| {
        scope.spawn(|| drop((gate.lock(), a.lock(), b.lock())));
        drop((gate.lock(), b.lock(), a.lock()));
    });
}
fn under_a_common_read() {
    let (gate, a, b) = (RwLock::new(0), shared(), shared());
    thread::scope(|scope| {
        scope.spawn(|| drop((gate.read(), a.lock(), b.lock()))); //~ lock_order
        drop((gate.read(), b.lock(), a.lock())); //~ lock_order
    });
}
fn the_second_is_only_tried() {
    let (a, b) = (shared(), shared());
    thread::scope(|scope| {
        scope.spawn(|| drop((a.lock(), b.try_lock())));
        drop((b.lock(), a.lock()));
    });
}
fn only_readers() {
    let (a, b) = (RwLock::new(0), RwLock::new(0));
    thread::scope(|scope| {
        scope.spawn(|| drop((a.read(), b.read())));
        drop((b.read(), a.read()));
    });
}
fn three_in_a_ring() {
    let (a, b, c) = (shared(), shared(), shared());
    thread::scope(|scope| {
        scope.spawn(|| drop((a.lock(), b.lock()))); //~ lock_order
        scope.spawn(|| drop((b.lock(), c.lock()))); //~ lock_order
        scope.spawn(|| drop((c.lock(), a.lock()))); //~ lock_order
    });
}
fn transfers_both_ways() {
    struct Account(u8, Mutex<u32>);
    fn transfer(from: &Account, to: &Account) {
        let mut source = from.1.lock().unwrap(); //~ lock_order
        if *source >= from.0.into() {
            *to.1.lock().unwrap() += *source;
        }
    }
    let (a, b) = (Account(1, Mutex::new(1)), Account(2, Mutex::new(2)));
    thread::scope(|scope| {
        scope.spawn(|| transfer(&a, &b));
        scope.spawn(|| transfer(&b, &a));
    });
}
fn transfers_in_the_order_of_numbers() {
    struct Account(u8, Mutex<u32>);
    fn transfer(from: &Account, to: &Account) {
        let (low, high) = if from.0 < to.0 { (from, to) } else { (to, from) };
        drop((low.1.lock(), high.1.lock()));
    }
    let number = |n: u8| std::hint::black_box(Some(n)).unwrap_or_default() / 2;
    let (a, b) = (Account(number(2), Mutex::new(1)), Account(number(4), Mutex::new(2)));
    thread::scope(|scope| {
        scope.spawn(|| transfer(&a, &b));
        scope.spawn(|| transfer(&b, &a));
    });
}
fn each_thread_has_its_own() {
    #[derive(Default)]
    struct Pair(Mutex<u8>, Mutex<u8>);
    impl Pair {
        fn up(&self) {
            drop((self.0.lock(), self.1.lock()));
        }
        fn down(&self) {
            drop((self.1.lock(), self.0.lock()));
        }
    }
    let (mine, theirs) = (Pair::default(), Arc::new(Pair::default()));
    let other = thread::spawn(move || theirs.up());
    mine.down();
    other.join();
}
fn statics_through_helpers() {
    static LOG: Mutex<u8> = Mutex::new(0);
    static SETTINGS: RwLock<u8> = RwLock::new(0);
    fn log() {
        let _log = LOG.lock(); //~ lock_order
        level();
    }
    fn level() -> u8 {
        *SETTINGS.read().unwrap()
    }
    fn reload() {
        let _settings = SETTINGS.write(); //~ lock_order
        LOG.lock();
    }
    fn start() {
        thread::spawn(reload);
    }
    start();
    log();
}
fn a_worker_that_does_either() {
    #[derive(Default)]
    struct Store {
        index: Mutex<u8>,
        blobs: Mutex<u8>,
    }
    fn handle(store: &Store, request: u8) {
        match request {
            0 => drop((store.index.lock(), store.blobs.lock())), //~ lock_order
            _ => drop((store.blobs.lock(), store.index.lock())), //~ lock_order
        }
    }
    let store = Arc::<Store>::default();
    for request in 0..2 {
        let store = Arc::clone(&store);
        thread::spawn(move || handle(&store, request));
    }
}
fn jobs_in_a_pool() {
    struct Pool(mpsc::Sender<Box<dyn FnOnce() + Send>>);
    impl Pool {
        fn new() -> Self {
            let (jobs, queue) = mpsc::channel::<Box<dyn FnOnce() + Send>>();
            let queue = Arc::new(Mutex::new(queue));
            for queue in [queue.clone(), queue] {
                thread::spawn(move || while let Ok(job) = { let next = queue.lock().unwrap().recv(); next } { job() });
            }
            Pool(jobs)
        }
        fn run(&self, job: impl FnOnce() + Send + 'static) {
            self.0.send(Box::new(job));
        }
    }
    #[derive(Default)]
    struct Shop {
        stock: Mutex<u8>,
        till: Mutex<u8>,
    }
    impl Shop {
        fn sell(&self) {
            drop((self.stock.lock(), self.till.lock())); //~ lock_order
        }
        fn refund(&self) {
            drop((self.till.lock(), self.stock.lock())); //~ lock_order
        }
    }
    let (pool, shop) = (Pool::new(), Arc::<Shop>::default());
    let other = shop.clone();
    pool.run(move || shop.sell());
    pool.run(move || other.refund());
}

pub mod chain {
    use super::*;
    pub struct Blocks(Vec<u8>);
    pub struct Queue(Vec<u8>);
    pub trait Notify: Send + Sync {
        fn imported(&self);
    }
    pub struct Client {
        blocks: Arc<RwLock<Blocks>>,
        listeners: Vec<Arc<dyn Notify>>,
    }
    pub struct Miner {
        chain: Arc<RwLock<Blocks>>,
        queue: Mutex<Queue>,
    }
    impl Client {
        pub fn import(&self) {
            let mut blocks = self.blocks.write().unwrap(); //~ lock_order
            blocks.0.push(1);
            self.announce();
        }
        fn announce(&self) {
            self.listeners.iter().for_each(|each| each.imported());
        }
    }
    impl Notify for Miner {
        fn imported(&self) {
            self.queue.lock().unwrap().0.clear();
        }
    }
    impl Miner {
        pub fn submit(&self) {
            let mut queue = self.queue.lock().unwrap(); //~ lock_order
            queue.0.push(self.height());
        }
        fn height(&self) -> u8 {
            self.chain.read().unwrap().0.len() as u8
        }
    }
}
pub mod gated {
    use super::*;
    pub struct Store {
        gate: Mutex<()>,
        keys: Mutex<u8>,
        values: Mutex<u8>,
    }
    impl Store {
        pub fn put(&self) {
            let _gate = self.gate.lock();
            self.forward();
        }
        pub fn take(&self) {
            self.exclusively(|| self.backward());
        }
        pub fn rebuild(&mut self) {
            drop((self.values.lock(), self.keys.lock()));
        }
        fn exclusively(&self, action: impl FnOnce()) {
            let _gate = self.gate.lock();
            action();
        }
        fn forward(&self) {
            drop((self.keys.lock(), self.values.lock()));
        }
        fn backward(&self) {
            drop((self.values.lock(), self.keys.lock()));
        }
    }
}
pub mod wrapped {
    use super::*;
    pub struct Locked<T>(Mutex<T>);
    impl<T> Locked<T> {
        fn lock(&self) -> std::sync::MutexGuard<'_, T> {
            self.0.lock().unwrap_or_else(|poison| poison.into_inner())
        }
    }
    pub struct Network {
        peers: Locked<u8>,
        routes: Locked<u8>,
        counts: Locked<u8>,
    }
    impl Network {
        pub fn connect(&self) {
            let _peers = self.peers.lock(); //~ lock_order
            self.counts.lock();
            self.routes.lock();
        }
        pub fn reroute(&self) {
            let _routes = self.routes.lock(); //~ lock_order
            self.peers.lock();
        }
        pub fn count(&self) {
            drop((self.routes.lock(), self.counts.lock()));
        }
    }
}
pub mod sessions {
    use super::*;
    pub struct Session(u8);
    pub struct Server {
        all: RwLock<HashMap<u8, Arc<Mutex<Session>>>>,
    }
    impl Server {
        pub fn sweep(&self) {
            self.all.write().unwrap().retain(|_, each| each.lock().unwrap().0 > 0); //~ lock_order
        }
        pub fn close(&self, session: &Mutex<Session>) {
            let session = session.lock().unwrap(); //~ lock_order
            self.all.write().unwrap().remove(&session.0);
        }
        pub fn is_known(&self, id: u8) -> bool {
            let all = self.all.read().unwrap(); //~ relock
            all.contains_key(&id) && self.count() > 0
        }
        fn count(&self) -> usize {
            self.all.read().unwrap().len()
        }
    }
}
pub mod built_in_any_order {
    use super::*;
    pub struct Link {
        socket: Arc<Mutex<u8>>,
        objects: Arc<Mutex<u16>>,
    }
    impl Link {
        pub fn new() -> Self {
            let link = Link { socket: Arc::default(), objects: Arc::default() };
            drop((link.objects.lock(), link.socket.lock()));
            link
        }
        pub fn send(&self) {
            drop((self.socket.lock(), self.objects.lock()));
        }
    }
}
