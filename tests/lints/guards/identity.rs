use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::{Rc, Weak};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, RwLock};

fn sibling_fields() {
    let pair = (Mutex::new(1), Mutex::new(2));
    let _all = (pair.0.lock(), pair.1.lock());
}
fn clones_of_an_arc() {
    let a = Arc::new(Mutex::new(1));
    let b = Arc::clone(&a);
    let _g = a.lock(); //~ relock
    b.as_ref().lock();
}
fn clones_of_a_parameter() {
    fn step(a: &Arc<Mutex<u8>>) {
        let b = a.clone();
        let _g = a.lock(); //~ relock
        (*b).lock();
    }
    step(&Arc::default());
}
fn a_clone_replaced() {
    let a = Arc::new(Mutex::new(1));
    let mut b = a.clone();
    std::mem::take(&mut b);
    let _all = (a.lock(), b.lock());
}
fn a_deep_clone() {
    let a = Rc::new(RefCell::new(1));
    let b = (*a).clone();
    let _all = (a.borrow_mut(), b.borrow_mut());
}
fn a_derived_clone() {
    #[derive(Clone, Default)]
    struct Handle(Rc<RefCell<u8>>);
    fn store(handle: &Handle, n: u8) {
        *handle.0.borrow_mut() = n;
    }
    fn step(handle: Handle) {
        store(&handle.clone(), *handle.0.borrow()); //~ relock
    }
    step(Handle::default());
}
fn through_a_box_and_a_reborrow() {
    fn step(m: Box<Mutex<u8>>) {
        let again = &&*m;
        let _g = m.lock(); //~ relock
        again.lock();
    }
    step(Box::default());
}
fn a_reference_pointed_elsewhere() {
    let (a, b) = (Mutex::new(1), Mutex::new(2));
    let mut r = &a;
    let _g = r.lock();
    r = &b;
    r.lock();
}
fn a_static() {
    static M: Mutex<u8> = Mutex::new(1);
    fn read() -> u8 {
        *M.lock().unwrap()
    }
    M.lock().unwrap().clone_from(&read()); //~ relock
}
fn a_constant_is_fresh() {
    const M: Mutex<u8> = Mutex::new(1);
    let _ = *M.lock().unwrap() + *M.lock().unwrap();
}
fn a_lazy_static() {
    static M: LazyLock<RwLock<u8>> = LazyLock::new(Default::default);
    static OTHER: LazyLock<RwLock<u8>> = LazyLock::new(Default::default);
    let _other = OTHER.write();
    let _g = M.read(); //~ relock
    M.write();
}
fn a_once_lock() {
    fn registry() -> &'static Mutex<Vec<u8>> {
        static M: OnceLock<Mutex<Vec<u8>>> = OnceLock::new();
        M.get_or_init(Default::default)
    }
    registry().lock().unwrap().push(1);
    for n in registry().lock().unwrap().iter() { //~ relock
        registry().lock().unwrap().push(*n);
    }
}
fn a_once_lock_read_back() {
    static M: OnceLock<Arc<Mutex<u8>>> = OnceLock::new();
    let _g = M.get_or_init(Default::default).lock(); //~ relock
    M.get().unwrap().lock();
}
fn a_thread_local() {
    thread_local!(static DEPTH: RefCell<u8> = RefCell::new(0));
    fn depth() -> u8 {
        DEPTH.with(|cell| *cell.borrow())
    }
    fn step() {
        DEPTH.with(|cell| cell.borrow_mut().clone_from(&depth())); //~ relock
    }
    step();
}
fn a_thread_local_lent_out() {
    thread_local!(static DEPTH: RefCell<u8> = const { RefCell::new(0) });
    DEPTH.with_borrow(|n| DEPTH.set(*n)); //~ relock
}
fn two_thread_locals() {
    thread_local!(static A: RefCell<u8> = RefCell::new(0); static B: RefCell<u8> = RefCell::new(0));
    A.with_borrow_mut(|a| B.with_borrow_mut(|b| *a = *b));
    A.with_borrow(|_| A.with_borrow(|_| {}));
}
fn the_same_index() {
    fn step(all: &Vec<Mutex<u8>>, i: usize) {
        let _g = all[i].lock(); //~ relock
        all.get(i).unwrap().lock();
    }
    step(&vec![Mutex::new(1)], 0);
}
fn other_indices() {
    fn step(all: &[Mutex<u8>], mut i: usize) {
        let _g = all[i].lock();
        i += 1;
        let _h = all[i].lock();
        all[i + 1].lock();
    }
    step(&[Mutex::new(1), Mutex::new(2), Mutex::new(3)], 0);
}
fn the_same_key() {
    fn step(all: &HashMap<String, Mutex<u8>>, key: &str) {
        let _g = all[key].lock(); //~ relock
        all[key].lock();
    }
    step(&HashMap::from([("a".into(), Mutex::new(1))]), "a");
}
fn one_lock_as_two_arguments() {
    fn transfer(from: &Mutex<u8>, to: &Mutex<u8>) {
        let source = from.lock().unwrap(); //~ relock
        *to.lock().unwrap() += *source;
    }
    fn step(m: &Mutex<u8>) {
        transfer(m, m);
    }
    step(&Mutex::new(1));
}
fn one_lock_as_two_checked_arguments() {
    fn transfer(from: &Arc<Mutex<u8>>, to: &Arc<Mutex<u8>>) {
        if !Arc::ptr_eq(from, to) {
            let _all = (from.lock(), to.lock());
        }
    }
    let m = Arc::default();
    transfer(&m, &m.clone());
    transfer(&m, &Arc::default());
}
fn one_index_as_two_checked_arguments() {
    fn transfer(all: &[Mutex<u8>], from: usize, to: usize) {
        if from != to {
            let _all = (all[from].lock(), all[to].lock());
        }
    }
    transfer(&[Mutex::new(1)], 0, 0);
}
fn a_lock_inside_a_lock() {
    let outer = RefCell::new(RefCell::new(1));
    let g = outer.borrow_mut();
    g.borrow_mut();
}
fn a_lock_inside_a_lock_twice() {
    fn step(outer: &RwLock<(u8, Mutex<u8>)>) {
        let g = outer.read().unwrap();
        let _inner = g.1.lock(); //~ relock
        outer.read().unwrap().1.lock();
    }
    step(&RwLock::default());
}
fn down_a_list() {
    struct Node(Mutex<u8>, Option<Box<Node>>);
    fn sum(node: &Node) -> u8 {
        *node.0.lock().unwrap() + node.1.as_deref().map_or(0, sum)
    }
    fn walk(mut node: &Node) {
        let mut g = node.0.lock().unwrap();
        while let Some(next) = &node.1 {
            g = next.0.lock().unwrap();
            node = next;
        }
    }
    let list = Node(Mutex::new(1), Some(Box::new(Node(Mutex::new(2), None))));
    walk(&list);
    sum(&list);
}
fn back_to_the_parent() {
    struct Node(Weak<RefCell<Node>>, Vec<Rc<RefCell<Node>>>);
    impl Node {
        fn siblings(&self) -> usize {
            self.0.upgrade().map_or(0, |parent| parent.borrow().1.len())
        }
    }
    let parent = Rc::new(RefCell::new(Node(Weak::new(), vec![])));
    let child = Rc::new(RefCell::new(Node(Rc::downgrade(&parent), vec![])));
    parent.borrow_mut().1.push(child);
    for child in &parent.borrow_mut().1 { //~ relock
        child.borrow().siblings();
    }
}
fn shared_by_two_owners() {
    struct Owner(Arc<Mutex<u8>>);
    impl Owner {
        fn new(shared: &Arc<Mutex<u8>>) -> Self {
            Owner(shared.clone())
        }
        fn add(&self, other: &Owner) {
            let mine = self.0.lock().unwrap(); //~ relock
            *other.0.lock().unwrap() += *mine;
        }
    }
    let shared = Arc::new(Mutex::new(1));
    Owner::new(&shared).add(&Owner::new(&shared));
}
fn behind_the_crates_own_deref() {
    struct Shared(Arc<Mutex<u8>>);
    impl std::ops::Deref for Shared {
        type Target = Mutex<u8>;
        fn deref(&self) -> &Mutex<u8> {
            &self.0
        }
    }
    fn step(shared: &Shared) {
        let _g = shared.lock(); //~ relock
        shared.0.lock();
    }
    step(&Shared(Arc::default()));
}
fn in_an_optional_field() {
    fn step(slot: &Option<Rc<RefCell<u8>>>) {
        if let Some(cell) = slot.clone() {
            let _g = cell.borrow(); //~ relock
            slot.as_ref().unwrap().borrow_mut();
        }
    }
    step(&Some(Rc::default()));
}
fn a_field_replaced_by_a_method() {
    struct Cursor(Rc<RefCell<u8>>);
    impl Cursor {
        fn advance(&mut self) {
            self.0 = Rc::default();
        }
        fn step(&mut self) {
            let old = self.0.clone();
            let _g = old.borrow_mut();
            self.advance();
            self.0.borrow_mut();
        }
    }
    Cursor(Rc::default()).step();
}
fn every_shard_while_one_is_held() {
    fn step(all: &Vec<Arc<Mutex<u8>>>, i: usize) {
        let _g = all[i].lock(); //~ relock
        for each in all {
            each.lock();
        }
    }
    step(&vec![Arc::default()], 0);
}
fn every_shard_summed() {
    fn total(all: &[Mutex<u8>]) -> u8 {
        all.iter().map(|each| *each.lock().unwrap()).sum()
    }
    fn step(all: &[Mutex<u8>], i: usize) {
        all[i].lock().unwrap().clone_from(&total(all)); //~ relock
    }
    step(&[Mutex::new(1)], 0);
}
fn every_other_shard() {
    fn step(all: &[Mutex<u8>], i: usize) {
        let _g = all[i].lock();
        for each in all {
            if !std::ptr::eq(each, &all[i]) {
                each.lock();
            }
        }
        for each in all.iter().skip(i + 1).chain(&all[..i]) {
            each.lock();
        }
    }
    step(&[Mutex::new(1), Mutex::new(2)], 0);
}
fn every_shard_once() {
    let (all, mut guards) = ([Mutex::new(1), Mutex::new(2)], vec![]);
    let other = Mutex::new(3);
    let _g = other.lock();
    for each in &all {
        guards.push(each.lock());
    }
}
fn the_shard_of_one_key() {
    use std::hash::{DefaultHasher, Hash, Hasher};
    fn shard<'a>(all: &'a [Mutex<u8>; 2], key: &str) -> &'a Mutex<u8> {
        let mut hasher = DefaultHasher::new();
        key.hash(&mut hasher);
        &all[hasher.finish() as usize % 2]
    }
    fn step(all: &[Mutex<u8>; 2], key: &str) {
        let _g = shard(all, key).lock(); //~ relock
        shard(all, key).lock();
    }
    step(&Default::default(), "a");
}
fn shards_in_turn() {
    #[derive(Default)]
    struct Pool([Mutex<u8>; 2], std::cell::Cell<usize>);
    fn next(pool: &Pool) -> &Mutex<u8> {
        &pool.0[pool.1.replace(1)]
    }
    let pool = Pool::default();
    let _all = (next(&pool).lock(), next(&pool).lock());
}
