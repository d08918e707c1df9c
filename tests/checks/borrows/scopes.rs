// Values that die while they are borrowed: E0515, E0597, E0713, E0716.
use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;

fn touch<T>(_: T) {}
fn id<T>(value: T) -> T { value }
const fn one() -> i32 { 1 }

struct Watcher<'a>(&'a i32);
impl Drop for Watcher<'_> { fn drop(&mut self) {} }
struct Writer<'a> { target: &'a mut i32 }
impl Drop for Writer<'_> { fn drop(&mut self) {} }
struct Plain<'a> { target: &'a mut i32 }

fn leaves_its_block() {
    let r;
    {
        let x = 1;
        r = &x; //~ E0597
    }
    touch(r);
}

fn unused_afterwards() {
    let r;
    {
        let x = 1;
        r = &x;
    }
}

fn value_of_a_block() {
    let r = {
        let x = 1;
        &x //~ E0597
    };
}

fn from_the_last_pass() {
    let mut last = &0;
    for i in 0..3 {
        touch(last);
        last = &i; //~ E0597
    }
}

fn through_break() {
    let r = loop {
        let x = 1;
        break &x; //~ E0597
    };
    touch(r);
}

fn destructor_runs_later() {
    let watcher;
    let x = 1;
    watcher = Watcher(&x); //~ E0597
}

fn destructor_already_ran() {
    let watcher;
    let x = 1;
    watcher = Watcher(&x);
    std::mem::forget(watcher);
}

fn destructor_may_run(flag: bool) {
    let mut x = 1;
    let watcher = Watcher(&x);
    if flag { drop(watcher) }
    x = 2; //~ E0506
}

fn moved_before_the_write() {
    let mut x = 1;
    let watcher = Watcher(&x);
    drop(watcher);
    x = 2;
}

fn collections_may_dangle() {
    let (mut list, mut map, boxed);
    let x = 1;
    list = vec![&x];
    map = std::collections::HashMap::new();
    map.insert(&x, &x);
    boxed = Box::new(std::rc::Rc::new(&x));
}

fn elements_with_destructors_may_not() {
    let mut list = Vec::new();
    let x = 1;
    list.push(Watcher(&x)); //~ E0597
}

fn trait_objects_may_have_destructors() {
    let boxed: Box<dyn Debug>;
    let x = 1;
    boxed = Box::new(&x); //~ E0597
}

fn nothing_to_drop() {
    let (manual, phantom, empty);
    let x = 1;
    manual = ManuallyDrop::new(Watcher(&x));
    phantom = { fn of<T>(_: T) -> PhantomData<T> { PhantomData } of(Watcher(&x)) };
    empty = { fn none<T>(_: T) -> [T; 0] { [] } none(Watcher(&x)) };
}

fn cycle_without_destructor() {
    struct Link<'a>(Cell<Option<&'a Link<'a>>>);
    let link = Link(Cell::new(None));
    link.0.set(Some(&link));
}

fn cycle_with_destructor() {
    struct Link<'a>(Cell<Option<&'a Link<'a>>>);
    impl Drop for Link<'_> { fn drop(&mut self) {} }
    let link = Link(Cell::new(None));
    link.0.set(Some(&link)); //~ E0597
}

fn reborrow_past_a_destructor<'a>(writer: Writer<'a>) -> &'a mut i32 {
    &mut *writer.target //~ E0713
}

fn reborrow_without_destructor<'a>(plain: Box<Plain<'a>>) -> &'a mut i32 {
    &mut *plain.target
}

fn shared_reborrow_past_a_destructor<'a>(watcher: Watcher<'a>) -> &'a i32 {
    &*watcher.0
}

fn returns_a_local() -> &'static i32 {
    let x = 1;
    &x //~ E0515
}

fn returns_a_parameter<'a>(text: String) -> &'a str {
    let r = text.as_str();
    r //~ E0515
}

fn returns_from_a_box<'a>(boxed: Box<i32>) -> &'a i32 {
    &*boxed //~ E0515
}

fn returns_a_copy_parameter<'a>(x: (i32, i32)) -> Option<&'a i32> {
    return Some(&x.0); //~ E0515
}

fn returns_a_temporary() -> &'static str {
    String::new().as_str() //~ E0515
}

fn returns_through_try() -> Result<(), &'static str> {
    let text = String::new();
    Err(text.as_str())?; //~ E0515
    Ok(())
}

fn returns_an_iterator<'a>() -> impl Iterator<Item = &'a i32> {
    let numbers = vec![1];
    numbers.iter() //~ E0515
}

fn returns_it_hidden() -> impl Sized {
    let x = 1;
    &x //~ E0597
}

fn returns_both<'a>() -> (String, &'a str) {
    let text = String::new();
    let r = text.as_str();
    (text, r) //~ E0505 E0515
}

fn stored_for_the_caller<'a>(out: &mut Vec<&'a i32>) {
    let x = 1;
    out.push(&x); //~ E0597
}

fn temporary_receiver() {
    let name = String::new().trim(); //~ E0716
    touch(name);
}

fn temporary_argument() {
    let r = id(&String::new()); //~ E0716
    touch(r);
}

fn temporary_assigned() {
    let r;
    r = &String::new(); //~ E0716
    touch(r);
}

fn extended(flag: bool) {
    let a = &String::new();
    let b = (&String::new(), [&String::new()]);
    let c = Some(&String::new());
    let d = if flag { &String::new() } else { &vec![String::new()][0] };
    let ref e = String::new();
    let f = &String::new() as &dyn Debug;
    touch((a, b, c, d, e, f));
}

fn promoted() -> [&'static i32; 4] {
    let none: &'static Option<Vec<i32>> = &None;
    let empty: &'static mut [i32] = &mut [];
    [&1, &(1 + 2), &i32::MAX, id(&[1, 2][0])]
}

fn not_promoted() {
    let call: &'static i32 = &one(); //~ E0716
    let cell: &'static Cell<i32> = &Cell::new(1); //~ E0716
    let mutable: &'static mut i32 = &mut 1; //~ E0716
    let dropped: &'static Watcher = &Watcher(&1); //~ E0716
}

const IN_A_CONSTANT: &i32 = id_ref(&one());
const fn id_ref<T>(r: &T) -> &T { r }
const FROM_A_LOCAL: &i32 = { let x = 1; &x }; //~ E0597
static NESTED: &[&[i32]] = &[&[one()], &[]];

fn formatting() {
    let arguments = format_args!("{}", String::new());
    touch(arguments);
    let through_a_call = id(format_args!("{}", String::new())); //~ E0716
    touch(through_a_call);
}

fn pinning() {
    let pinned = std::pin::pin!(String::new());
    touch(pinned);
    let through_a_call = id(std::pin::pin!(String::new())); //~ E0716
    touch(through_a_call);
}

fn tail_temporary() -> usize {
    let cell = RefCell::new(String::new());
    cell.borrow().len() //~ E0597@2021
}

fn tail_of_a_block() {
    let length = { String::new().as_str() }.len(); //~ E0716@2024
}

fn if_let_else(mut cell: RefCell<Option<i32>>) {
    if let Some(_) = *cell.borrow() {
    } else {
        cell.get_mut(); //~ E0502@2021
    };
}

fn scrutinee_lives_through_the_arms() {
    match String::new().as_str() {
        "" => {}
        other => touch(other),
    }
    for word in String::new().split(' ') {
        touch(word);
    }
}

fn guard_of_a_temporary() {
    let guard = RefCell::new(1).borrow(); //~ E0716
}

fn let_else(text: Option<String>) {
    let Some(r) = text.clone().as_deref() else { return }; //~ E0716
    touch(r);
}
