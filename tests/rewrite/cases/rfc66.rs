//@ from rfc66 to 2024
mod noisy;
use noisy::*;
use std::cell::{Ref, RefCell};

fn a_receiver() {
    let name = make("a").name();
    println!("{name}");
}

fn a_chain() {
    let name = make("a").with(1).with(2).name();
    println!("{name}");
}

fn a_chain_of_temporaries() {
    let name = make("owner")
        .view() // It borrows the owner.
        .name();
    println!("{name}");
}

fn mutably() {
    let renamed = make("old").rename("new");
    renamed.rename("newer");
}

fn after_a_call() {
    let (size, name) = (step("before"), make("a").name());
    println!("{size} {name}");
}

fn after_a_changing_variable() {
    let mut count = 1;
    let both = (count, sized({ count += 1; count }).name());
    println!("{both:?}");
}

fn between_calls() {
    let kept = either(make("a").with(step("one")), make("b").with(step("two")));
    kept.len();
}

fn beside_one_that_dies() {
    let kept = first(&make("kept"), &make("dies"));
    kept.len();
}

fn after_one_that_dies() {
    let (size, name) = (make("dies").len(), make("kept").name());
    println!("{size} {name}");
}

fn around_one_that_dies() {
    let name = sized(make("dies").len()).name();
    println!("{name}");
}

fn an_argument_dies() {
    let kept = make("kept").with(make("dies").len());
    kept.len();
}

fn after_an_extended_one() {
    let both = (&make("today"), make("rfc").name(), &make("last"));
    println!("{}", both.1);
}

fn in_branches(flag: bool) {
    let name = if flag { make("then").name() } else { make("else").view().name() };
    println!("{name}");
}

fn in_arms(number: u8) {
    let name = match number {
        0 => make("zero").name(),
        1 => {
            let _local = make("local");
            make("one").name()
        }
        2 => &make("two").name()[1..],
        _ => "many",
    };
    println!("{name}");
}

fn in_a_block() {
    let name = {
        step("inside");
        make("a").name()
    };
    let other = { make("b").name() };
    println!("{name} {other}");
}

struct Named<'a> {
    size: usize,
    name: &'a str,
}

fn in_literals() {
    let named = Named { name: make("a").name(), size: step("size") };
    let list = [make("b").name(), make("c").name()];
    let some = Some(make("d").name());
    let cast = make("e").name() as &str;
    println!("{} {} {list:?} {some:?} {cast}", named.name, named.size);
}

fn before_an_else(flag: bool) {
    let Some(rest) = make("abc").name().strip_prefix(if flag { "a" } else { "x" }) else {
        step("else");
        return;
    };
    println!("{rest}");
}

fn a_field_of_a_temporary() {
    let name = pair().left.name();
    let again = (step("before"), [make("a"), make("b")][1].name());
    println!("{name} {again:?}");
}

fn a_ref_pattern() {
    let ref name = make("a").with(1).0;
    let Noisy(other) = make("b").with(2);
    println!("{name} {other}");
}

fn from_macros() {
    let word = format!("{} ", step("a")).trim();
    let items = vec![make("element")].as_slice();
    println!("{word} {}", items.len());
}

fn in_parentheses() {
    let word = (String::from(" a ") + "b ").trim();
    let items = (1..4).collect::<Vec<u8>>().iter();
    println!("{word} {items:?}");
}

fn after_a_question_mark(flag: bool) -> Option<usize> {
    let name = flag.then(|| make("a"))?.name();
    let other = either(&make("b"), &(!flag).then(|| make("c"))?);
    Some(name.len() + other.len())
}

fn guards() {
    let cell = RefCell::new(vec![1, 2]);
    {
        let last = cell.borrow().last();
        println!("{last:?} {}", cell.try_borrow_mut().is_ok());
    }
    let mapped = Ref::map(RefCell::new(make("cell")).borrow(), |each| &each.0);
    println!("{mapped} {}", cell.try_borrow_mut().is_ok());
}

fn in_a_loop_and_a_closure() {
    for _ in 0..2 {
        let name = make("pass").name();
        let run = || {
            let inner = make("inner").name();
            inner.len() + name.len()
        };
        run();
    }
}

fn with_types_and_attributes() {
    // About the name.
    #[allow(unused_variables)]
    let name: &str = make("a").name();
    let items: &[u8] = Vec::new().as_slice();
    println!("{}", items.len());
}

fn shadowing() {
    let name = make("a").name();
    let name = String::from(name).as_str();
    let name = String::from(name).as_str();
    println!("{name}");
}

fn in_format_arguments() {
    let shown = format_args!("{} {}", step("before"), make("a").name());
    println!("{shown}");
}

fn in_a_macro_argument() {
    println!("{}", {
        let name = make("a").name();
        name.len()
    });
}

fn a_function_pointer() {
    let name_of: fn(&Noisy) -> &str = Noisy::name;
    let name = name_of(&make("a"));
    println!("{name}");
}

fn main() {
    a_receiver();
    a_chain();
    a_chain_of_temporaries();
    mutably();
    after_a_call();
    after_a_changing_variable();
    between_calls();
    beside_one_that_dies();
    after_one_that_dies();
    around_one_that_dies();
    an_argument_dies();
    after_an_extended_one();
    in_a_block();
    in_literals();
    a_field_of_a_temporary();
    a_ref_pattern();
    from_macros();
    in_parentheses();
    guards();
    in_a_loop_and_a_closure();
    with_types_and_attributes();
    shadowing();
    in_format_arguments();
    in_a_macro_argument();
    a_function_pointer();
    for flag in [false, true] {
        in_branches(flag);
        before_an_else(flag);
        after_a_question_mark(flag);
    }
    for number in 0..4 {
        in_arms(number);
    }
}
