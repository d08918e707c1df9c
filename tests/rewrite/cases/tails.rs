//@ from 2021 to 2024
mod noisy;
use noisy::*;

fn after_a_local() -> usize {
    let _local = make("local");
    make("tail").len() //~ temporary
}

fn on_one_line() -> usize { let _local = make("local"); make("tail").len() } //~ temporary

fn two_in_a_row() -> usize {
    // The comment stays with the local.
    let _local = make("local");
    make("one").len() + make("two").len() //~ temporary temporary
}

fn after_a_call() -> usize {
    let local = make("local");
    local.len() + make("tail").len() //~ temporary
}

fn changed_in_place() -> usize {
    let _local = make("local");
    make("old").rename("new").len() //~ temporary
}

fn borrowing_a_temporary() -> usize {
    let _local = make("local");
    make("owner").view().len() //~ temporary temporary
}

fn inside_another() -> usize {
    let _local = make("local");
    sized(make("inner").len()).len() //~ temporary temporary
}

fn behind_a_condition(flag: bool) -> Option<usize> {
    let _local = make("local");
    Some(flag.then_some(1)? + make("tail").len()) //~ temporary
}

fn a_field_is_copied() -> usize {
    let _local = make("local");
    step("before") + pair().count //~ temporary
}

fn a_field_is_moved() -> (usize, Noisy) {
    let _local = make("local");
    (step("before"), pair().left) //~ temporary
}

fn a_scrutinee_is_taken_apart() {
    let _local = make("local");
    match (make("kept"), make("taken")) { //~ temporary
        (_, taken) => drop(taken),
    }
}

fn a_comparison() -> bool {
    let _local = make("local");
    step("left") == pair().count && step("right") > 0
}

fn explicit_borrows() -> usize {
    let _local = make("local");
    first(make("one").with(1), &make("two")).len() //~ temporary temporary
}

fn in_an_argument() {
    let total = step("a").max({ make("block").len() }) + step("b"); //~ temporary
    step("after");
    let _ = total;
}

fn in_a_statement() {
    step("a").max({ make("block").len() }).min(step("b")).to_string(); //~ temporary
    step("after");
}

fn nested_blocks() {
    let _total = {
        let _outer = make("outer");
        {
            let _inner = make("inner");
            unsafe { make("tail").len() } //~ temporary
        }
    };
    step("after");
}

fn a_block_statement() {
    {
        let _inner = make("inner");
        drop(make("tail").len()) //~ temporary
    }
    step("after");
}

fn a_labelled_block(flag: bool) {
    let _size = 'found: {
        let _inner = make("inner");
        if flag {
            break 'found 0;
        }
        make("tail").len() //~ temporary
    };
    step("after");
}

fn branches(flag: bool) -> usize {
    if flag {
        let _local = make("then");
        make("a").len() //~ temporary
    } else if step("test") > 9 {
        0
    } else {
        let _local = make("else");
        make("b").len() //~ temporary
    }
}

fn a_condition() {
    if { make("condition").len() } > step("limit") { //~ temporary
        step("then");
    }
}

fn a_lazy_operand() -> bool {
    step("a") > 0 && { let _local = make("local"); make("tail").len() > 0 } //~ temporary
}

fn match_arms(number: usize) -> usize {
    match number {
        0 => {
            let _local = make("local");
            make("zero").len() //~ temporary
        }
        1 => step("one").max({ make("inner").len() }) + step("two"), //~ temporary
        n if { make("guard").len() } > step("x") + n => 2, //~ temporary
        _ => make("plain").len(),
    }
}

fn a_scrutinee_block() {
    match { make("scrutinee").len() } { //~ temporary
        0 => step("zero"),
        _ => step("other"),
    };
}

fn a_match_statement() {
    match { make("scrutinee").len() } { //~ temporary
        0 => {}
        _ => {
            step("other");
        }
    }
    step("after");
}

fn loop_bodies() {
    for _ in 0..2 {
        let _local = make("local");
        drop(make("tail").len()) //~ temporary
    }
}

fn a_for_head() {
    for _ in (0..{ make("ab").len() }) { //~ temporary
        step("pass");
    }
    step("after");
}

fn a_while_let_head() {
    let mut left = 3;
    'passes: while let Some(_) = { make("head").some(left > 0) } { //~ temporary
        left -= 1;
        if left == 1 {
            continue 'passes;
        }
        step("pass");
    }
}

fn closures() {
    let block = |_parameter: Noisy| {
        let _local = make("local");
        make("tail").len() //~ temporary
    };
    block(make("argument"));
    let bare = || step("a").max({ make("inner").len() }) + step("b"); //~ temporary
    bare();
    let typed = || -> usize { let _local = make("local"); make("typed").len() }; //~ temporary
    typed();
}

fn macro_arguments() {
    println!("{} {}", { make("shown").len() }, step("next")); //~ temporary
    assert_eq!({ make("left").len() }, step("four")); //~ temporary
    assert!({ make("tested").len() } > step("limit")); //~ temporary
    let _list = vec![{ make("element").len() }, step("next")]; //~ temporary
    let _text = format!("{}", { let _local = make("local"); make("tail").len() }); //~ temporary
}

fn a_macro_makes_it() -> usize {
    let _local = make("local");
    vec![make("element")].len() //~ temporary
}

fn a_macro_borrows_it() {
    let _local = make("local");
    assert!(make("checked").len() > 0);
    println!("{}", make("printed").len())
}

fn with_a_pattern() {
    let (_kept, _) = (make("kept"), ({ make("block").len() }, make("rest"))); //~ temporary
    step("after");
}

fn beside_an_extension() {
    let both = (&make("extended"), { make("block").len() }, step("next")); //~ temporary
    both.0.len();
}

fn before_an_else(flag: bool) {
    let Some(_) = ({ make("block").some(flag) }).map(|n| n + step("map")) else { //~ temporary
        step("else");
        return;
    };
    step("after");
}

fn an_assignment() {
    let mut sizes = [0; 9];
    sizes[{ make("index").len() }] = { make("value").len() } + step("sum"); //~ temporary
    step("after");
}

fn destructuring_assignments() {
    let _size;
    (_size, _) = ({ make("block").len() }, make("rest")); //~ temporary
    _ = ({ (match make("scrutinee").len() { _ => make("result") }) }); //~ temporary
    step("after");
}

fn an_old_value_is_replaced(flag: bool) {
    let mut old = make("old");
    (old, _) = if { make("test").len() } > 9 { (make("new"), 0) } else { (make("newer"), 1) };
    (old, _) = match { make("block").some(flag) } { //~ temporary
        Some(_) => (make("new"), 0),
        None => {
            drop(old);
            (make("newer"), 1)
        }
    };
    old.len();
}

fn an_operand_is_abandoned(flag: bool) -> Option<(Noisy, usize)> {
    let both = (make("operand"), { make("block").some(flag)? }); //~ temporary
    Some(both)
}

macro_rules! timed {
    ($value:expr) => {{
        let _timer = make("timer");
        $value
    }};
}

fn in_the_tail_of_a_macro() {
    let _size = timed!(make("argument").len()); //~ temporary
    step("after");
}

fn stops_compiling() -> usize {
    let size = { String::from("text").as_str() }.len(); //~ error
    size + { &make("borrowed") }.len() //~ temporary error
}

fn would_dangle() -> u8 {
    unsafe { std::ptr::read({ vec![7u8; 64].as_ptr() }) } //~ temporary
}

fn keeps_a_count() {
    let shared = std::rc::Rc::new(1);
    let counts = ({ shared.clone().count_zeros_of() }, std::rc::Rc::strong_count(&shared)); //~ temporary
    println!("{counts:?}");
}

trait Zeros {
    fn count_zeros_of(&self) -> u32;
}

impl Zeros for i32 {
    fn count_zeros_of(&self) -> u32 {
        self.count_zeros()
    }
}

fn names_are_fresh() -> usize {
    let noisy = make("local");
    #[cfg(any())]
    let noisy_2 = 0;
    noisy.len() + make("tail").len() //~ temporary
}

fn attributes_stay() {
    #[allow(unused_variables)]
    let (a, _) = (make("a"), ({ make("block").len() }, make("rest"))); //~ temporary
}

fn strings_keep_their_lines() {
    println!("{} {}
  second line", { make("shown").len() }, //~ temporary
        step("next"));
}

async fn awaits() -> usize {
    let _local = make("local");
    make("tail").len() + async { step("inner") }.await //~ temporary
}

fn generic<T: AsRef<str>>(produce: impl Fn() -> T) -> usize {
    let _local = make("local");
    produce().as_ref().len() //~ temporary
}

fn only_memory() -> usize {
    let _local = make("local");
    String::from("text").len()
}

fn nothing_between() -> usize {
    let size = { make("block").len() };
    make("tail").len() + size
}

fn the_local_is_gone() -> usize {
    let local = make("local");
    drop(local);
    make("tail").len()
}

fn only_arithmetic() {
    let _size = { make("block").len() }.max(3).pow(2);
}

fn main() {
    after_a_local();
    on_one_line();
    two_in_a_row();
    after_a_call();
    changed_in_place();
    borrowing_a_temporary();
    inside_another();
    a_field_is_copied();
    a_field_is_moved();
    a_scrutinee_is_taken_apart();
    a_comparison();
    explicit_borrows();
    in_an_argument();
    in_a_statement();
    nested_blocks();
    a_block_statement();
    a_condition();
    a_lazy_operand();
    a_scrutinee_block();
    a_match_statement();
    loop_bodies();
    a_for_head();
    a_while_let_head();
    closures();
    macro_arguments();
    a_macro_makes_it();
    a_macro_borrows_it();
    with_a_pattern();
    beside_an_extension();
    an_assignment();
    destructuring_assignments();
    in_the_tail_of_a_macro();
    stops_compiling();
    println!("{}", would_dangle());
    keeps_a_count();
    names_are_fresh();
    attributes_stay();
    strings_keep_their_lines();
    generic(|| "text");
    only_memory();
    nothing_between();
    the_local_is_gone();
    only_arithmetic();
    for flag in [false, true] {
        behind_a_condition(flag);
        a_labelled_block(flag);
        an_operand_is_abandoned(flag);
        an_old_value_is_replaced(flag);
        branches(flag);
        before_an_else(flag);
    }
    for number in [0, 1, 2, 9] {
        match_arms(number);
    }
    let mut context = std::task::Context::from_waker(std::task::Waker::noop());
    let _ = std::future::Future::poll(std::pin::pin!(awaits()), &mut context);
}
