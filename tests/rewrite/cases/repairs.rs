mod noisy;
use noisy::*;
use std::cell::RefCell;
use std::sync::{Mutex, RwLock};

// Temporaries that die too early.

fn a_receiver() {
    let name = make("a").name(); //~ fixed
    println!("{name}");
}

fn a_chain_of_temporaries() {
    let name = make("owner").view().name(); //~ fixed
    println!("{name}");
}

fn only_the_one_that_is_needed() {
    let kept = first(&make("kept"), &make("dies")); //~ fixed
    kept.len();
}

fn through_a_type_parameter() {
    let word = String::from("a b").split(' ').next().unwrap(); //~ fixed
    println!("{word}");
}

fn mutably() {
    let renamed = make("old").rename("new"); //~ fixed
    renamed.rename("newer");
}

fn after_a_call() {
    let both = (step("before"), make("a").name()); //~ fixed
    println!("{both:?}");
}

fn around_one_that_dies() {
    let name = sized(make("dies").len()).name(); //~ fixed
    println!("{name}");
}

fn an_assignment(flag: bool) {
    let mut name = "none";
    if flag {
        name = make("a").name(); //~ fixed
        step("inside");
    }
    println!("{name}");
}

fn an_argument() {
    let mut names = Vec::new();
    names.push(make("a").name()); //~ fixed
    println!("{names:?}");
}

fn a_holder_with_a_destructor() {
    let outer = make("outer");
    let mut view = outer.view();
    view.len();
    view = make("inner").view(); //~ fixed
    view.len();
}

fn in_arms(flag: bool) {
    let name = match flag {
        true => make("yes").name(), //~ fixed
        false => make("no").name(), //~ fixed
    };
    println!("{name}");
}

fn in_a_tail() {
    let size = { make("a").name() }.len(); //~ fixed
    println!("{size}");
}

fn before_an_else() {
    let Some(rest) = make("abc").name().strip_prefix('a') else { //~ fixed
        return;
    };
    println!("{rest}");
}

fn in_a_let_chain(flag: bool) {
    let mut name = "none";
    if flag && let Some(rest) = make("abc").name().strip_prefix('a') && step("test") > 0 { //~ fixed
        name = rest;
    }
    println!("{name}");
}

fn in_a_closure() {
    let run = || {
        let name = make("a").name(); //~ fixed
        println!("{name}");
    };
    run();
}

fn in_a_macro_argument() {
    let names = vec![make("a").name(), make("b").name()]; //~ fixed
    println!("{names:?}");
    let shown = format_args!("{}", String::from("c").as_str()); //~ fixed
    println!("{shown}");
}

fn from_a_macro() {
    let word = format!(" {} ", 1).trim(); //~ fixed
    println!("{word}");
}

fn a_guard() {
    let cell = RefCell::new(vec![1]);
    let last = cell.borrow().last(); //~ fixed
    println!("{last:?}");
}

// Guards that die too late.

fn a_match(jobs: &Mutex<Vec<usize>>) {
    match jobs.lock().unwrap().pop() { //~ fixed
        Some(job) => jobs.lock().unwrap().push(job + 1),
        None => {}
    }
}

fn an_if_let(cell: &RefCell<Vec<usize>>) {
    // The comment stays above.
    if let Some(job) = cell.borrow_mut().pop() { //~ fixed
        cell.borrow_mut().push(job);
    }
}

fn an_else_if(cell: &RefCell<Vec<usize>>, flag: bool) {
    if flag {
        step("flag");
    } else if let Some(job) = cell.borrow_mut().pop() { //~ fixed
        cell.borrow_mut().push(job);
    }
}

fn a_let_chain(cell: &RefCell<Vec<usize>>, flag: bool) {
    if flag && let Some(job) = cell.borrow_mut().pop() && job > 0 { //~ fixed
        cell.borrow_mut().push(job);
    }
}

fn a_while_let(jobs: &Mutex<Vec<usize>>) {
    'jobs: while let Some(job) = jobs.lock().unwrap().pop() { //~ fixed
        if job == 0 {
            continue 'jobs;
        }
        jobs.lock().unwrap().push(job - 1);
    }
}

fn a_for_loop(list: &RwLock<Vec<usize>>) {
    for item in list.read().unwrap().clone() { //~ fixed
        list.write().unwrap().push(item);
    }
}

fn a_place(state: &Mutex<Option<usize>>) -> usize {
    let size = 1 + match *state.lock().unwrap() { //~ fixed
        Some(size) => size,
        None => state.lock().unwrap().insert(3).clone(),
    };
    size
}

fn other_work(jobs: &Mutex<Vec<usize>>) {
    match jobs.lock().unwrap().len() { //~ fixed
        0 => step("none"),
        _ => step("some"),
    };
}

fn the_value_has_a_destructor(values: &RefCell<Vec<Noisy>>) {
    match values.borrow_mut().pop() { //~ fixed
        Some(_) => values.borrow_mut().push(make("new")),
        None => {}
    }
    step("after");
}

fn main() {
    a_receiver();
    a_chain_of_temporaries();
    only_the_one_that_is_needed();
    through_a_type_parameter();
    mutably();
    after_a_call();
    around_one_that_dies();
    an_assignment(true);
    an_argument();
    a_holder_with_a_destructor();
    in_arms(true);
    in_a_tail();
    before_an_else();
    in_a_let_chain(true);
    in_a_closure();
    in_a_macro_argument();
    from_a_macro();
    a_guard();
    a_match(&Mutex::new(vec![1]));
    an_if_let(&RefCell::new(vec![1]));
    an_else_if(&RefCell::new(vec![1]), false);
    a_let_chain(&RefCell::new(vec![1]), true);
    a_while_let(&Mutex::new(vec![2]));
    a_for_loop(&RwLock::new(vec![1]));
    a_place(&Mutex::new(None));
    other_work(&Mutex::new(vec![1]));
    the_value_has_a_destructor(&RefCell::new(vec![make("old")]));
}
