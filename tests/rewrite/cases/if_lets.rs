//@ from 2021 to 2024
mod noisy;
use noisy::*;
use std::cell::RefCell;
use std::sync::Mutex;

fn with_an_else(flag: bool) {
    if let Some(size) = make("scrutinee").some(flag) { //~ temporary
        println!("{size}");
    } else {
        step("else");
    }
    step("after");
}

fn on_one_line(flag: bool) {
    let _size = if let Some(n) = make("a").some(flag) { n } else { step("else") }; //~ temporary
}

fn without_an_else(flag: bool) {
    if let Some(_) = make("scrutinee").some(flag) {
        step("then");
    }
    step("after");
}

fn a_chain(a: bool, b: bool) {
    if let Some(_) = make("first").some(a) { //~ temporary
        step("one");
    } else if let Some(_) = make("second").some(b) { //~ temporary
        step("two");
    } else if let Some(_) = make("third").some(a == b) {
        step("three");
    }
    step("after");
}

fn late_in_a_chain(a: bool, b: bool) {
    if a {
        step("one");
    } else if let Some(_) = make("second").some(b) { //~ temporary
        step("two");
    } else if step("test") > 9 {
        step("three");
    } else {
        step("four");
    }
}

fn comments(flag: bool) {
    // Before.
    if /* one */ let Some(/* two */ size) /* three */ = /* four */ make("a").some(flag) //~ temporary
    {
        // Inside.
        println!("{size} and a string
of two lines");
    }
    // Between the branches.
    else {
        /* A block
           comment. */
        step("else");
    }
    step("after");
}

fn alternatives(flag: bool) {
    if let | Some(0 | 1) | None = make("a").some(flag) { //~ temporary
        step("then");
    } else {
        step("else");
    };
}

fn as_an_argument(flag: bool) {
    (if let Some(n) = make("a").some(flag) { n } else { 0 }).max(step("next")).to_string(); //~ temporary
    println!("{} {}", if let Some(n) = make("b").some(flag) { n } else { 0 }, step("next")); //~ temporary
}

fn in_the_tail(flag: bool) -> usize {
    let _local = make("local");
    if let Some(size) = make("scrutinee").some(flag) { //~ temporary
        size
    } else {
        step("else")
    }
}

fn in_the_tail_without_an_else(flag: bool) {
    let _local = make("local");
    if let Some(_) = make("scrutinee").some(flag) { //~ temporary
        step("then");
    }
}

fn nested(a: bool, b: bool) {
    if let Some(_) = make("outer").some(a) { //~ temporary
        if let Some(_) = make("inner").some(b) { //~ temporary
            step("both");
        } else {
            step("outer only");
        }
    } else {
        let _local = make("local");
        if let Some(_) = make("other").some(b) { //~ temporary
            step("inner only");
        }
    }
}

fn in_a_scrutinee(a: bool, b: bool) {
    if let Some(_) = make("outer").some(if let Some(_) = make("inner").some(a) { b } else { !b }) { //~ temporary temporary
        step("then");
    } else {
        step("else");
    }
}

fn in_an_arm(a: bool, b: bool) -> usize {
    match a {
        true => if let Some(n) = make("arm").some(b) { n } else { step("else") }, //~ temporary
        false => 0,
    }
}

fn in_a_closure(flag: bool) {
    let run = || if let Some(n) = make("a").some(flag) { n } else { step("else") }; //~ temporary
    run();
}

fn in_a_loop(flag: bool) {
    for pass in 0..3 {
        if let Some(_) = make("a").some(flag == (pass == 1)) {
            continue;
        } else if pass == 2 {
            break;
        }
        step("end");
        if let Some(_) = make("b").some(flag) {} else { //~ temporary
            step("else");
        }
    }
}

fn a_block_in_the_scrutinee(flag: bool) {
    if let Some(_) = { let _local = make("local"); make("tail").some(flag) } { //~ temporary
        step("then");
    } else {
        step("else");
    }
}

fn the_scrutinee_is_left_over(flag: bool) {
    let outcome = |ok| if ok { Ok(make("value")) } else { Err(make("error")) };
    if let Ok(value) = outcome(flag) { //~ temporary
        value.len();
    } else {
        step("else");
    }
}

fn a_tuple_that_does_not_match(flag: bool) {
    if let (true, value) = (flag, make("value")) { //~ temporary
        value.len();
    } else {
        step("else");
    }
}

fn the_scrutinee_is_emptied(flag: bool) {
    if let Some(value) = flag.then(|| make("value")) {
        value.len();
    } else {
        step("else");
    }
}

fn the_else_has_nothing_left(flag: bool) {
    if let Some(_) = flag.then(|| make("value")) {
        step("then");
    } else {
        step("else");
    }
}

fn the_else_does_nothing(flag: bool) -> usize {
    let size = if let Some(n) = make("a").some(flag) { n } else { usize::MAX.min(3) };
    size
}

fn a_result_borrows_it(flag: bool) -> usize {
    (if let Some(c) = flag.to_string().get(..1) { c } else { "" }).len() //~ error
}

fn an_extension_in_a_branch(flag: bool) {
    let kept = if let Some(_) = make("a").some(flag) { &make("then") } else { &make("else") }; //~ temporary
    kept.len();
}

fn with_an_attribute(flag: bool) {
    #[allow(unused_variables)]
    if let Some(size) = make("a").some(flag) { //~ temporary
        step("then");
    } else {
        step("else");
    }
    step("after");
}

fn a_cell(flag: bool) {
    let cell = RefCell::new(flag.then_some(1));
    if let Some(_) = *cell.borrow() { //~ temporary
        step("then");
    } else {
        println!("{}", cell.try_borrow_mut().is_ok());
    }
    step("after");
}

#[allow(dead_code)]
fn a_deadlock(lock: &Mutex<Option<u8>>) {
    if let Some(_) = *lock.lock().unwrap() { //~ temporary deadlock
        step("then");
    } else {
        *lock.lock().unwrap() = Some(1);
    }
}

fn a_while_let() {
    let mut left = 2;
    while let Some(_) = make("head").some(left > 0) {
        left -= 1;
    }
}

fn main() {
    for a in [false, true] {
        with_an_else(a);
        on_one_line(a);
        without_an_else(a);
        comments(a);
        alternatives(a);
        as_an_argument(a);
        in_the_tail(a);
        in_the_tail_without_an_else(a);
        in_a_closure(a);
        in_a_loop(a);
        a_block_in_the_scrutinee(a);
        the_scrutinee_is_left_over(a);
        a_tuple_that_does_not_match(a);
        the_scrutinee_is_emptied(a);
        the_else_has_nothing_left(a);
        the_else_does_nothing(a);
        a_result_borrows_it(a);
        an_extension_in_a_branch(a);
        with_an_attribute(a);
        a_cell(a);
        for b in [false, true] {
            a_chain(a, b);
            late_in_a_chain(a, b);
            nested(a, b);
            in_a_scrutinee(a, b);
            in_an_arm(a, b);
        }
    }
    a_while_let();
}
