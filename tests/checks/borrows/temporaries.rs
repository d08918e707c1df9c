// Temporaries in every position, in functions and in constants, across editions.
use std::cell::{Cell, Ref, RefCell};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard};

fn touch<T>(_: T) {}
fn text() -> String { String::new() }
fn id<T>(value: T) -> T { value }
const fn same<T>(r: &T) -> &T { r }
const fn one() -> i32 { 1 }

struct Named<'a> { name: &'a str }
struct Wrapped<'a>(&'a String);
impl<'a> Wrapped<'a> {
    fn new(text: &'a String) -> Self { Self(text) }
    fn through_self() {
        let wrapped = Wrapped(&text());
        touch(wrapped);
    }
}
struct Noisy(i32);
impl Drop for Noisy { fn drop(&mut self) {} }

fn chain_over_lines() {
    let words: Vec<&str> = text() //~ E0716
        .to_lowercase()
        .split(' ')
        .collect();
    touch(words);
}

fn constructors() {
    let literal = Named { name: &text() };
    let tuple = Wrapped(&text());
    let function = Wrapped::new(&text()); //~ E0716
    let pointer = { let make = Wrapped; make(&text()) }; //~ E0716
    let boxed = Box::new(&text()); //~ E0716
    let listed = vec![&text()]; //~ E0716
    let repeated = [&text(); 2]; //~ E0716
    touch((literal, tuple, function, pointer, boxed, listed, repeated));
}

fn projections() {
    let field = &(text(), 1).0;
    let index = &text()[..];
    let deref = &*text();
    let boxed = &*Box::new(1);
    let double = &&text();
    let reborrow = &*&text();
    touch((field, index, deref, boxed, double, reborrow));
}

fn field_of_a_borrow() {
    let first = (&text(), 1).0; //~ E0716
    touch(first);
}

fn patterns() {
    let (ref a, _) = (text(), 1);
    let &ref b = &text();
    let (c, _) = &(text(), 1);
    let Some(ref d) = Some(text()) else { return };
    let ref e = *id(&text()); //~ E0716
    touch((a, b, c, d, e));
}

fn arms(flag: Option<i32>) {
    let a = match flag { Some(_) => &text(), None => { &text() } };
    let b = match flag {
        Some(_) => text().as_str(), //~ E0716
        None => "",
    };
    let c = match &text() { r => r }; //~ E0716
    let d = loop { break &text() }; //~ E0716
    let e = 'block: { &text() };
    touch((a, b, c, d, e));
}

fn branches_as_arguments(flag: bool) {
    touch(if flag { &text() } else { &text() }); //~ E0716
    touch({ &text() }); //~ E0716@2024
    touch(unsafe { &text() }); //~ E0716@2024
    println!("{}", if flag { &text() } else { "" }); //~ E0716
    println!("{}", { &text() }); //~ E0716@2024
}

fn conditions() {
    let mut kept = "";
    if { kept = ""; text().is_empty() } && id(&text()).is_empty() {}
    if let Some(first) = text().split(' ').next() { kept = first; } //~ E0716
    touch(kept);
}

fn while_let() {
    let mut seen = Vec::new();
    while let Some(word) = text().split(' ').next() { //~ E0716
        seen.push(word);
    }
}

fn fallback(name: Option<&str>, map: &HashMap<String, String>) {
    let a = name.unwrap_or(&text()); //~ E0716
    let b = map.get(&text());
    let c = name.unwrap_or_else(|| &text()); //~ E0515
    touch((a, b, c));
}

fn paths() {
    let name = PathBuf::new().file_name(); //~ E0716
    let path = Path::new(&text()); //~ E0716
    let owned = Path::new(&text()).to_owned();
    touch((name, path, owned));
}

fn lock_of_a_clone(shared: &Arc<Mutex<i32>>) {
    let guard = shared.clone().lock().unwrap(); //~ E0716
}

fn value_behind_a_guard(lock: &Mutex<Vec<i32>>) {
    let first = lock.lock().unwrap().first(); //~ E0716
    let extended = &lock.lock().unwrap()[0];
    let copied = lock.lock().unwrap().first().copied();
    touch((first, extended, copied));
}

fn returned_from_a_cell(cell: &RefCell<String>) -> &str {
    &cell.borrow() //~ E0515
}

fn mapped_from_a_cell(cell: &RefCell<String>) -> Ref<'_, str> {
    Ref::map(cell.borrow(), |text| text.as_str())
}

struct Link { next: Option<Rc<RefCell<Link>>> }

fn walk(mut link: Rc<RefCell<Link>>) {
    while let Some(next) = link.borrow().next.clone() {
        link = next; //~ E0506
    }
}

fn match_in_the_tail() -> i32 {
    let lock = Mutex::new(1);
    match *lock.lock().unwrap() { n => n } //~ E0597@2021
}

fn if_let_in_the_tail() {
    let lock = Mutex::new(1);
    if let Ok(guard) = lock.lock() { //~ E0597@2021
        touch(*guard);
    }
}

fn for_in_the_tail() {
    let lock = Mutex::new(vec![1]);
    for n in lock.lock().unwrap().iter() { touch(n) }
}

fn return_statement() -> i32 {
    let lock = Mutex::new(1);
    return *lock.lock().unwrap();
}

fn parameter_outlives_the_tail(cell: RefCell<i32>) -> i32 { *cell.borrow() }

fn inner_block() {
    let n = {
        let cell = RefCell::new(1);
        *cell.borrow() //~ E0597@2021
    };
}

fn tail_of_a_closure() {
    let f = || {
        let cell = RefCell::new(1);
        *cell.borrow() //~ E0597@2021
    };
}

async fn tail_of_an_async_function() -> i32 {
    let cell = RefCell::new(1);
    *cell.borrow() //~ E0597@2021
}

fn moved_while_the_scrutinee_lives(lock: Mutex<i32>) {
    match lock.lock() {
        Ok(_) => {}
        Err(_) => drop(lock), //~ E0505
    };
}

fn guard_dropped_first(mut lock: Mutex<i32>) {
    let guard: MutexGuard<i32> = lock.lock().unwrap();
    drop(guard);
    lock.get_mut();
}

fn guard_not_dropped(mut lock: Mutex<i32>) {
    let guard = lock.lock().unwrap();
    lock.get_mut(); //~ E0502
}

fn wildcard_keeps_nothing(mut lock: RefCell<i32>) {
    let _ = lock.borrow();
    lock.get_mut();
}

fn destructuring_assignment() {
    let (a, b);
    (a, b) = (&text(), &1); //~ E0716
    touch((a, b));
}

const LIMIT: i32 = 4;
const NOISY: Noisy = Noisy(1);
const NO_CELL: Option<Cell<i32>> = None;
static SHARED: i32 = 1;

fn promotion<T, const N: usize>(n: i32) {
    let _: &'static i32 = &(LIMIT * 2 - 1);
    let _: &'static i32 = &(LIMIT / 2);
    let _: &'static i32 = &(4 / LIMIT);
    let _: &'static i32 = &(n + 1); //~ E0716
    let _: &'static i32 = &(SHARED + 1); //~ E0716
    let _: &'static &i32 = &&SHARED; //~ E0716
    let _: &'static usize = &N;
    let _: &'static usize = &size_of::<T>();
    let _: &'static i32 = &const { one() };
    let _: &'static i32 = &if true { 1 } else { 2 }; //~ E0716
    let _: &'static bool = &(true && false); //~ E0716
    let _: &'static Noisy = &NOISY; //~ E0716
    let _: &'static i32 = &NOISY.0; //~ E0713
    let _: &'static _ = &NO_CELL;
    let _: &'static Vec<u8> = &Vec::new(); //~ E0716
    let _: &'static fn() -> i32 = &(one as fn() -> i32);
    let _: &'static dyn Fn() -> i32 = &|| 1;
    let _: &'static std::ops::Range<i32> = &(0..LIMIT);
    let _: &'static std::ops::RangeInclusive<i32> = &(0..=LIMIT);
    let _: &'static [u8] = &[0; N];
    let _: &'static f64 = &(1.0 / 0.0);
}

const PROMOTED_CALL: &i32 = same(&one());
const CONDITIONAL_CALL: &i32 = if LIMIT > 0 { same(&one()) } else { &0 }; //~ E0716
const CELL_ARGUMENT: Option<&Cell<i32>> = { let r = same(&Cell::new(1)); let s = r; None }; //~ E0716
static FROM_A_CALL: &i32 = same(&mut 1); //~ E0716
const IN_A_CONSTRUCTOR: Option<&Vec<u8>> = Some(&Vec::new());

const fn call_in_a_const_fn() -> &'static i32 {
    &one() //~ E0515
}

fn const_block() -> &'static i32 {
    const { same(&one()) } //~ E0716
}

fn local_in_a_const_block() -> &'static i32 {
    const { let x = 1; &x } //~ E0597
}

struct Unique;

fn promoted_beside_a_move() -> &'static i32 {
    match (Unique, 2) { (_moved, ref part) => part }
}

fn not_promoted_beside_a_mutable_borrow() {
    let part = match (Unique, 2, 3) { (_moved, ref part, ref mut _other) => part }; //~ E0716
    drop(part);
}
