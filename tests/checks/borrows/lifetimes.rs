// Lifetimes in signatures, bounds and written types.
use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::Debug;

fn touch<T>(_: T) {}
fn forever<T: 'static>(_: T) {}

struct Holder<'a, T> { value: &'a T }
struct Parser<'a> { rest: &'a str }

fn undeclared<'a, 'b>(_: &'a str, b: &'b str) -> &'a str {
    b //~ error
}

fn declared<'a, 'b: 'a>(_: &'a str, b: &'b str) -> &'a str { b }
fn implied<'a, 'b>(r: &'a &'b str) -> &'a str { *r }
fn implied_by_a_struct<'a, 'b>(holder: Holder<'a, &'b str>) -> &'a str { *holder.value }

fn through_a_mutable_reference<'a, 'b>(r: &'a mut &'b mut i32) -> &'b mut i32 {
    *r //~ error
}

fn through_a_shared_reference<'a, 'b>(r: &'a mut &'b i32) -> &'b i32 { *r }

fn elided<'a>(_: &'a i32, y: &i32) -> &'a i32 {
    y //~ E0621
}

fn both_elided(all: &mut Vec<&i32>, y: &i32) {
    all.push(y) //~ error
}

fn needs_static(x: &i32) {
    forever(x) //~ E0521
}

fn returns_static(x: &i32) -> &'static i32 {
    x //~ error
}

impl<'a> Parser<'a> {
    fn next_word(&mut self) -> Option<&'a str> {
        let (word, rest) = self.rest.split_once(' ')?;
        self.rest = rest;
        Some(word)
    }
    fn peek(&self) -> &str { self.rest }
    fn other(&self, text: &str) -> &str {
        text //~ error
    }
    fn set(&mut self, text: &str) {
        self.rest = text; //~ E0621
    }
    fn rebuilt(text: &str) -> Parser<'_> {
        Self { rest: text } //~ E0621
    }
}

fn words_outlive_the_call(mut parser: Parser) {
    let (a, b) = (parser.next_word(), parser.next_word());
    let peeked = parser.peek();
    parser.next_word(); //~ E0502
    touch((a, b, peeked));
}

fn covariant<'a>(all: Vec<&'static str>) -> Vec<&'a str> { all }
fn contravariant<'a>(f: fn(&'a str)) -> fn(&'static str) { f }

fn invariant<'a>(cell: Cell<&'static str>) -> Cell<&'a str> {
    cell //~ error
}

fn not_contravariant<'a>(f: fn(&'static str)) -> fn(&'a str) {
    f //~ error
}

fn written_in_let() {
    let x = 1;
    let r: &'static i32 = &x; //~ E0597
}

fn written_without_initializer() {
    let x = 1;
    let r: &'static i32;
    r = &x; //~ E0597
}

fn written_in_a_pattern<'a>() {
    let x = 1;
    let (r, _): (&'a i32, i32) = (&x, 2); //~ E0597
}

fn written_in_arguments() {
    let (x, y, z) = (1, 2, 3);
    touch::<&'static i32>(&x); //~ E0597
    Holder::<'static, i32> { value: &y }; //~ E0597
    Some::<&'static i32>(&z); //~ E0597
}

fn written_in_a_method_or_a_type() {
    let (x, y) = (1, 2);
    Vec::<&'static i32>::new().push(&x);
    [&y].into_iter().collect::<Vec<&'static i32>>(); //~ E0597
}

fn written_in_a_cast() {
    let x = 1;
    let r = &x as &'static i32; //~ E0597
}

fn written_in_a_closure() {
    let x = 1;
    let f = |_: &'static i32| ();
    f(&x); //~ E0597
}

fn bound_on_a_function() {
    let x = 1;
    forever(&x); //~ E0597
    forever(x);
}

trait Eternal { fn go(self) where Self: Sized {} }
impl Eternal for &'static i32 {}
impl<T: Eternal> Eternal for Option<T> {}

fn bound_in_an_impl() {
    let x = 1;
    Some(&x).go(); //~ E0597
}

fn any() {
    let x = 1;
    let r = &x; //~ E0597
    let _: &dyn std::any::Any = &r;
}

fn boxed<T: Debug>(value: T) -> Box<dyn Debug> {
    Box::new(value) //~ E0310
}

fn boxed_for<'a, T: Debug>(value: T) -> Box<dyn Debug + 'a> {
    Box::new(value) //~ E0309
}

fn boxed_with_bound<'a, T: Debug + 'a>(value: T) -> Box<dyn Debug + 'a> { Box::new(value) }
fn implied_type_bound<'a, T: Debug>(value: &'a T) -> Box<dyn Debug + 'a> { Box::new(value) }
fn object_shortens<'a>(r: &'a mut (dyn Debug + 'static)) -> &'a mut (dyn Debug + 'a) { r }
fn default_object_lifetime(boxed: &mut Box<dyn Debug>) -> &mut dyn Debug { &mut **boxed }

fn boxed_reference(x: &i32) -> Box<dyn Debug> {
    Box::new(x) //~ error
}

fn item_of<'a, I: Iterator + 'a>(mut all: I) -> Box<dyn Debug + 'a> where I::Item: Debug {
    Box::new(all.next())
}

fn projection<'a, I: Iterator<Item = &'a str>>(mut all: I) -> (&'a str, &'a str) {
    (all.next().unwrap(), all.next().unwrap())
}

fn uncaptured(numbers: &Vec<i32>) -> impl Iterator<Item = i32> {
    numbers.iter().copied() //~ E0700@2021
}

fn captures_nothing(numbers: &Vec<i32>) -> impl Iterator<Item = usize> + use<> { 0..numbers.len() }
fn may_capture(numbers: &Vec<i32>) -> impl Iterator<Item = usize> { 0..numbers.len() }

fn holds_what_it_captures(mut numbers: Vec<i32>) {
    let free = captures_nothing(&numbers);
    numbers.clear();
    let held = may_capture(&numbers);
    numbers.clear(); //~ E0502@2024
    touch((free, held));
}

trait Lending {
    type Item<'a> where Self: 'a;
    fn next(&mut self) -> Self::Item<'_>;
}

fn lends_one_at_a_time(mut lender: impl Lending) {
    let a = lender.next();
    let b = lender.next(); //~ E0499
    touch((a, b));
}

fn higher_ranked(f: impl Fn(&str) -> &str, g: fn(&str) -> &str, h: &dyn Fn(&str) -> &str) {
    let mut text = String::new();
    touch(h(g(f(&text))));
    text.clear();
    let kept = h(g(f(&text)));
    text.clear(); //~ E0502
    touch(kept);
}

fn callers_choice<'a>(f: impl Fn(&'a str)) {
    let text = String::new();
    f(&text); //~ E0597
}

fn cows(text: &str, flag: bool) -> Cow<'_, str> {
    let owned = text.to_uppercase();
    if flag {
        return Cow::from(&owned); //~ E0515
    }
    if text.is_empty() { owned.into() } else { text.into() }
}

fn function_item_as_pointer<'a>() -> fn(&'a str) -> &'a str { str::trim }

fn constants<'a>() -> &'a str {
    const NAME: &str = "name";
    static NAMES: [&str; 1] = [NAME];
    NAMES[0]
}

static NAMES: std::sync::Mutex<Vec<&str>> = std::sync::Mutex::new(Vec::new());

fn stored_in_a_static() {
    let text = String::new();
    NAMES.lock().unwrap().push(&text); //~ E0597
}

fn unbounded<'a>(pointer: *const i32, r: &i32) -> [&'a i32; 2] {
    unsafe { [&*pointer, std::mem::transmute(r)] }
}

fn boxed_for_an_elided_lifetime<T: Debug>(value: T, _: &str) -> Box<dyn Debug + '_> {
    Box::new(value) //~ E0311
}
