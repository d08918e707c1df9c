//@ from 2018 to 2021
mod noisy;
use noisy::*;

fn one_field() {
    let both = pair();
    {
        let use_left = move || both.left.len(); //~ capture
        use_left();
    }
    step("after");
}

fn without_move() {
    let both = pair();
    let consume = || { //~ capture
        // Only the left one is named.
        drop(both.left);
        step("inside");
    };
    consume();
    step("after");
}

fn two_variables() {
    let (one, two) = (pair(), pair());
    (move || one.count + two.right.len())(); //~ capture capture
    step("after");
}

fn only_mentioned() {
    let guard = make("guard");
    drop(move || { let _ = guard; }); //~ capture
    step("after");
}

fn nested() {
    let both = pair();
    let outer = move || { //~ capture
        let inner = move || both.left.len(); //~ capture
        inner();
        drop(inner);
        step("outer");
    };
    outer();
    step("after");
}

fn an_async_block() {
    let both = pair();
    drop(async move { both.left.len() }); //~ capture
    step("after");
}

impl Pair {
    fn into_counter(self) -> impl Fn() -> usize {
        move || self.count //~ capture
    }
}

struct Pointer(*mut u8);

unsafe impl Send for Pointer {}

fn a_wrapper_that_is_send() {
    let mut byte = 1;
    let pointer = Pointer(&mut byte);
    std::thread::spawn(move || unsafe { *pointer.0 = 2 }).join().unwrap(); //~ error
    println!("{byte}");
}

#[allow(dead_code)]
async fn an_async_parameter(_: Noisy, mut r#both: Pair) {
    drop(move || r#both.count += 1); //~ capture
    step("after");
}

fn every_field() {
    let both = (make("a"), make("b"));
    drop(move || both.1.len() + both.0.len());
    step("after");
}

fn only_memory_is_left() {
    let both = (make("a"), String::new());
    drop(move || both.0.len());
    step("after");
}

fn only_borrowed() {
    let both = pair();
    (|| both.left.len())();
}

fn main() {
    one_field();
    without_move();
    two_variables();
    only_mentioned();
    nested();
    an_async_block();
    let counter = pair().into_counter();
    step("counting");
    counter();
    a_wrapper_that_is_send();
    every_field();
    only_memory_is_left();
    only_borrowed();
}
