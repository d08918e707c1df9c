mod noisy;
use noisy::*;
use std::cell::RefCell;
use std::sync::Mutex;

fn wants_static() {
    let name: &'static str = make("a").name(); //~ left: `'static`
    println!("{name}");
}

fn in_a_loop() {
    let mut names = Vec::new();
    for _ in 0..2 {
        names.push(make("a").name()); //~ left: E0597
    }
    println!("{names:?}");
}

fn a_longer_guard_would_hang(lock: &Mutex<String>) -> usize {
    let text = lock.lock().unwrap().as_str(); //~ left: relock
    let size = text.len();
    size + lock.lock().unwrap().len()
}

fn an_arm_borrows_from_the_guard(cell: &RefCell<Vec<u8>>) {
    if let Some(last) = cell.borrow().last() { //~ left: E0716
        cell.borrow_mut().push(*last);
    }
}

fn a_pattern_writes_through_the_guard(cell: &RefCell<Option<u8>>) {
    if let Some(ref mut count) = *cell.borrow_mut() { //~ left: a pattern borrows
        *count += cell.borrow().unwrap_or(0);
    }
}

fn another_drop_would_move(cell: &RefCell<Vec<u8>>) {
    match cell.borrow().len() + make("other").len() { //~ left: the `Noisy` would be dropped before
        0 => cell.borrow_mut().push(1),
        _ => {}
    }
}

fn a_pointer_outlives_the_guard(lock: &Mutex<Vec<u8>>) {
    match lock.lock().unwrap().as_ptr() { //~ left: raw pointer
        pointer => lock.lock().unwrap().push(unsafe { *pointer }),
    }
}

macro_rules! name_of {
    ($name:ident) => {
        let $name = make("a").name();
    };
}

fn in_the_body_of_a_macro() {
    name_of!(name); //~ left: a macro
    println!("{name}");
}

#[allow(unknown_lints, guard_in_scrutinee)]
fn the_lint_is_allowed(lock: &Mutex<Vec<u8>>) {
    match lock.lock().unwrap().len() {
        0 => step("none"),
        _ => step("some"),
    };
}

fn behind_a_cfg() {
    let mut name = "none";
    {
        #[cfg(all())]
        {
            name = make("a").name(); //~ left: `cfg`
        }
    }
    println!("{name}");
}
