use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread;

#[derive(Default)]
struct Till(Mutex<Vec<u8>>);

impl Till {
    fn open(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap()
    }
    fn count(&self) -> usize {
        self.open().len()
    }
    fn is_empty(&self) -> bool {
        self.count() == 0
    }
}

impl fmt::Display for Till {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.count())
    }
}

fn three_calls_down() {
    let till = Till::default();
    let _g = till.open(); //~ relock
    till.is_empty();
}
fn on_another_receiver() {
    let (till, other) = (Till::default(), Till::default());
    let _g = till.open();
    other.is_empty();
    other.to_string();
}
fn by_display() {
    fn step(till: &Till) {
        let _g = till.open(); //~ relock
        let _ = format!("{till}");
    }
    step(&Till::default());
}
fn by_to_string() {
    let till = Arc::new(Till::default());
    let _g = till.open(); //~ relock
    till.to_string();
}
fn handed_over_and_dropped() {
    fn finish(till: &Till, g: MutexGuard<'_, Vec<u8>>) {
        drop(g);
        till.count();
    }
    let till = Till::default();
    finish(&till, till.open());
    till.count();
}
fn handed_over_and_kept() {
    fn finish(till: &Till, _g: MutexGuard<'_, Vec<u8>>) {
        till.count();
    }
    let till = Till::default();
    finish(&till, till.open()); //~ relock
}
fn released_through_a_reference() {
    fn close(slot: &mut Option<MutexGuard<'_, Vec<u8>>>) {
        *slot = None;
    }
    let till = Till::default();
    let mut slot = Some(till.open());
    close(&mut slot);
    till.count();
}
fn a_flag_says_not_to_lock() {
    fn note(till: &Till, is_locked: bool) {
        if !is_locked {
            till.count();
        }
    }
    let till = Till::default();
    let _g = till.open();
    note(&till, true);
}
fn mutual_recursion() {
    fn even(till: &Till, n: u8) {
        let _g = till.open(); //~ relock
        if n > 0 {
            odd(till, n - 1);
        }
    }
    fn odd(till: &Till, n: u8) {
        even(till, n);
    }
    even(&Till::default(), 2);
}
fn recursion_after_release() {
    fn down(till: &Till, n: u8) {
        till.open().push(n);
        if n > 0 {
            down(till, n - 1);
        }
    }
    down(&Till::default(), 2);
}
fn a_closure_called() {
    let till = Till::default();
    let count = || till.count();
    let _g = till.open(); //~ relock
    count();
}
fn a_closure_only_made() {
    let till = Till::default();
    let g = till.open();
    let count = || till.count();
    let later: Vec<Box<dyn Fn() -> usize>> = vec![Box::new(|| till.count())];
    let lazy = (0..2).map(|_| till.count());
    drop(g);
    count();
    later[0]();
    lazy.count();
}
fn a_lazy_iterator_consumed() {
    let till = Till::default();
    let lazy = (0..2).map(|_| till.count()).filter(|n| *n > 0);
    let _g = till.open(); //~ relock
    let _: Vec<_> = lazy.collect();
}
fn a_lazy_iterator_in_a_loop() {
    let till = Till::default();
    let _g = till.open(); //~ relock
    for _ in (0..2).map(|_| till.count()) {}
}
fn in_a_sort_key() {
    let till = Till(Mutex::new(vec![2, 1]));
    till.open().sort_by_key(|_| till.count()); //~ relock
}
fn in_retain() {
    let till = Till(Mutex::new(vec![2, 1]));
    till.open().retain(|_| till.is_empty()); //~ relock
}
fn a_function_as_a_callback() {
    static M: Mutex<[u8; 1]> = Mutex::new([1]);
    fn weigh(_: &u8) -> usize {
        M.lock().unwrap().len()
    }
    M.lock().unwrap().iter().map(weigh).sum::<usize>(); //~ relock
}
fn a_fallback_that_cannot_run() {
    let till = Till::default();
    let _g = till.open();
    Some(1).unwrap_or_else(|| till.count());
}
fn inside_a_with_method() {
    fn with<R>(till: &Till, action: impl FnOnce(&mut Vec<u8>) -> R) -> R {
        action(&mut till.open())
    }
    fn step(till: &Till) {
        with(till, |all| all.push(till.count() as u8)); //~ relock
    }
    step(&Till::default());
}
fn after_a_with_method() {
    fn with(till: &Till, action: &dyn Fn(usize)) {
        let count = till.open().len();
        action(count);
    }
    let till = Till::default();
    with(&till, &|_| till.open().push(1));
}
fn a_stored_listener() {
    #[derive(Default)]
    struct Bus(RefCell<Vec<Box<dyn Fn(&Bus)>>>);
    impl Bus {
        fn listen(&self, listener: impl Fn(&Bus) + 'static) {
            self.0.borrow_mut().push(Box::new(listener));
        }
        fn emit(&self) {
            for listener in self.0.borrow().iter() { //~ relock
                listener(self);
            }
        }
    }
    let bus = Bus::default();
    bus.listen(|bus| bus.listen(|_| {}));
    bus.emit();
}
fn a_stored_listener_taken_out() {
    struct Bus(RefCell<Option<Rc<dyn Fn(&Bus)>>>);
    let bus = Bus(RefCell::new(Some(Rc::new(|bus| *bus.0.borrow_mut() = None))));
    let listener = bus.0.borrow().clone();
    listener.unwrap()(&bus);
}
fn a_generic_visitor() {
    trait Visit {
        fn visit(&self, till: &Till);
    }
    struct Counter;
    impl Visit for Counter {
        fn visit(&self, till: &Till) {
            till.count();
        }
    }
    fn accept(till: &Till, visitor: &impl Visit) {
        let _g = till.open(); //~ relock
        visitor.visit(till);
    }
    accept(&Till::default(), &Counter);
}
fn an_observer() {
    trait Observe {
        fn changed(&self, till: &Till);
    }
    impl Observe for u8 {
        fn changed(&self, till: &Till) {
            till.count();
        }
    }
    fn notify(till: &Till, observers: &[Box<dyn Observe>]) {
        let _g = till.open(); //~ relock
        observers.iter().for_each(|each| each.changed(till));
    }
    notify(&Till::default(), &[Box::new(1)]);
}
fn by_a_destructor() {
    struct Receipt<'a>(&'a Till);
    impl Drop for Receipt<'_> {
        fn drop(&mut self) {
            self.0.count();
        }
    }
    let till = Till::default();
    let _g = till.open(); //~ relock
    let _receipt = Receipt(&till);
}
fn a_destructor_after_release() {
    struct Receipt<'a>(&'a Till);
    impl Drop for Receipt<'_> {
        fn drop(&mut self) {
            self.0.count();
        }
    }
    let till = Till::default();
    let _receipt = Receipt(&till);
    let _g = till.open();
}
fn by_the_destructor_of_what_is_replaced() {
    static SLOT: Mutex<Option<Entry>> = Mutex::new(None);
    struct Entry;
    impl Drop for Entry {
        fn drop(&mut self) {
            SLOT.lock();
        }
    }
    SLOT.lock().unwrap().get_or_insert(Entry);
    *SLOT.lock().unwrap() = None; //~ relock
}
fn by_the_destructor_of_an_element() {
    static ALL: Mutex<Vec<Entry>> = Mutex::new(Vec::new());
    struct Entry;
    impl Drop for Entry {
        fn drop(&mut self) {
            ALL.lock();
        }
    }
    ALL.lock().unwrap().push(Entry);
    ALL.lock().unwrap().clear(); //~ relock
}
fn an_element_dropped_later() {
    static ALL: Mutex<Vec<Entry>> = Mutex::new(Vec::new());
    struct Entry;
    impl Drop for Entry {
        fn drop(&mut self) {
            ALL.lock();
        }
    }
    ALL.lock().unwrap().push(Entry);
    let last = ALL.lock().unwrap().pop();
    drop(last);
}
fn a_thread_that_waits_its_turn() {
    let till = Arc::new(Till::default());
    let (g, theirs) = (till.open(), till.clone());
    let worker = thread::spawn(move || theirs.count());
    drop(g);
    worker.join();
}
fn a_thread_joined_too_early() {
    let till = Arc::new(Till::default());
    let (_g, theirs) = (till.open(), till.clone()); //~ relock
    thread::spawn(move || theirs.count()).join();
}
fn a_scope_left_too_early() {
    let till = Till::default();
    let _g = till.open(); //~ relock
    thread::scope(|scope| drop(scope.spawn(|| till.count())));
}
fn a_scope_that_releases() {
    let till = Till::default();
    thread::scope(|scope| {
        let _g = till.open();
        scope.spawn(|| till.count());
    });
}
fn by_the_destructor_of_what_is_removed() {
    struct Table(RefCell<std::collections::HashMap<u8, Entry>>);
    struct Entry(std::rc::Weak<Table>);
    impl Drop for Entry {
        fn drop(&mut self) {
            self.0.upgrade().map(|table| table.0.borrow().len());
        }
    }
    let table = Rc::new(Table(RefCell::default()));
    table.0.borrow_mut().insert(1, Entry(Rc::downgrade(&table)));
    table.0.borrow_mut().remove(&1); //~ relock
}
fn a_task_that_queues_another() {
    #[derive(Default)]
    struct Queue(RefCell<Vec<Box<dyn FnOnce(&Queue)>>>);
    fn run(queue: &Queue) {
        while let Some(task) = queue.0.borrow_mut().pop() { //~ relock
            task(queue);
        }
    }
    let queue = Queue::default();
    queue.0.borrow_mut().push(Box::new(|queue| queue.0.borrow_mut().clear()));
    run(&queue);
}
fn compared_with_itself() {
    impl PartialEq for Till {
        fn eq(&self, other: &Till) -> bool {
            *self.open() == *other.open() //~ relock
        }
    }
    fn step(till: &Till) -> bool {
        till == till
    }
    step(&Till::default());
}
fn behind_an_opaque_type() {
    fn view(cell: &RefCell<u8>) -> impl std::ops::Deref<Target = u8> {
        cell.borrow()
    }
    let cell = RefCell::new(1);
    cell.replace(*view(&cell)); //~ relock
}
fn a_flag_prevents_reentry() {
    fn step(till: &Till, is_busy: &std::cell::Cell<bool>) {
        if !is_busy.replace(true) {
            let _g = till.open();
            step(till, is_busy);
        }
    }
    step(&Till::default(), &Default::default());
}
fn only_the_outermost_call_locks() {
    fn step(till: &Till, depth: u8) {
        if depth == 0 {
            let _g = till.open();
            step(till, depth + 1);
        }
    }
    step(&Till::default(), 0);
}
fn arguments_say_not_to_lock() {
    #[derive(PartialEq)]
    enum Mode {
        Quiet,
        Loud,
    }
    fn note(till: &Till, mode: Mode, topic: &str) {
        if mode == Mode::Loud || mode != Mode::Quiet || matches!(topic, "count") {
            till.count();
        }
    }
    let till = Till::default();
    let _g = till.open();
    note(&till, Mode::Quiet, "other");
}
fn by_a_derived_debug() {
    struct Shown<'a>(&'a Till);
    impl fmt::Debug for Shown<'_> {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            write!(f, "{}", self.0.count())
        }
    }
    #[derive(Debug)]
    struct Shop<'a>(u8, Shown<'a>);
    let till = Till::default();
    let _g = till.open(); //~ relock
    format!("{:?}", Shop(1, Shown(&till)));
}
fn by_an_iterator_of_the_crate() {
    struct Coins<'a>(&'a Till);
    impl Iterator for Coins<'_> {
        type Item = u8;
        fn next(&mut self) -> Option<u8> {
            self.0.open().pop()
        }
    }
    let till = Till::default();
    let doubled = Coins(&till).map(|coin| coin * 2);
    till.open().extend(doubled); //~ relock
}
fn inside_catch_unwind() {
    let till = Till::default();
    let _g = till.open(); //~ relock
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| till.count()));
}
fn through_a_generic_helper() {
    fn shown(value: &impl fmt::Display) -> String {
        value.to_string()
    }
    fn describe(till: &Till) -> String {
        shown(till)
    }
    let till = Till::default();
    let _g = till.open(); //~ relock
    describe(&till);
}
