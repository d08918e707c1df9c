// Binders, projections and bounds that a check could easily get too strict about.
use std::borrow::Borrow;
use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::fmt::Debug;
use std::future::Future;
use std::marker::PhantomData;
use std::pin::Pin;
use std::rc::Rc;

fn touch<T>(_: T) {}
fn first(text: &str) -> &str { text }
fn second<'a>(_: &'a str) -> &'a str { "" }

fn table_of_functions(flag: bool) {
    let all = [first, second];
    let chosen = if flag { first } else { second };
    let mut stored: Vec<fn(&str) -> &str> = Vec::new();
    stored.push(first);
    stored.push(|text| &text[1..]);
    for f in all.into_iter().chain(stored).chain([chosen]) {
        let mut text = String::new();
        touch(f(&text));
        text.clear();
    }
}

type Handler<'h> = Box<dyn for<'a> Fn(&'a mut String, &dyn Fn(&str) -> &str) -> &'a str + 'h>;

fn nested_binders(suffix: &str) -> Handler<'_> {
    Box::new(move |text, clean| {
        text.push_str(clean(suffix));
        let other = String::new();
        touch(clean(&other));
        text
    })
}

fn calls_nested_binders(handler: Handler) {
    let mut text = String::new();
    let got = handler(&mut text, &|text| text.trim());
    text.clear(); //~ E0499
    touch(got);
}

type Boxed<'a, T> = Pin<Box<dyn Future<Output = T> + 'a>>;

fn retry<T>(_: impl for<'a> FnMut(&'a mut String) -> Boxed<'a, T>) {}

fn lends_to_a_future(n: usize) {
    retry(|text| Box::pin(async move { text.len() + n }));
    retry(|text| Box::pin(async { text.clear() }));
}

fn with_future<F: Future>(_: impl Fn(&str) -> F) {}

fn future_cannot_borrow_the_argument() {
    with_future(|text| { let owned = text.to_owned(); async move { owned } });
    with_future(|text| async move { text.len() }); //~ error
}

async fn twice(mut f: impl AsyncFnMut(&str) -> usize) -> usize {
    let mut text = String::new();
    let n = f(&text).await;
    text.clear();
    n + f(&text).await
}

async fn lends_to_async_closures(mut seen: Vec<String>, name: &str) {
    twice(async |text| { seen.push(text.to_owned()); name.len() }).await;
    let owned = String::new();
    twice(async move |text: &str| owned.len() + text.len()).await;
    touch(seen);
}

struct Token<'id>(PhantomData<Cell<&'id ()>>);
fn branded<R>(f: impl for<'id> FnOnce(Token<'id>) -> R) -> R { f(Token(PhantomData)) }
fn same_brand<'id>(_: &Token<'id>, _: &Token<'id>) {}

fn brands() {
    branded(|a| same_brand(&a, &a));
    branded(|a| a); //~ error
}

trait Family { type Member<'a>: Copy; fn make<'a>(text: &'a str) -> Self::Member<'a>; }
struct Words;
impl Family for Words {
    type Member<'a> = &'a str;
    fn make<'a>(text: &'a str) -> Self::Member<'a> { text }
}

fn with_member<F: Family>(f: impl for<'a> Fn(F::Member<'a>) -> usize) {
    f(F::make(&String::new()));
}

fn generic_associated_types() -> &'static str {
    with_member::<Words>(|word| word.len());
    Words::make(&String::new()) //~ E0515
}

fn refers_to_items<I: Iterator>(all: I, keep: impl Fn(&I::Item) -> bool) -> usize {
    all.filter(|item| keep(item)).inspect(|item| touch(&item)).count()
}

fn bounded_projection<'a, I: Iterator>(mut all: I) -> Box<dyn Debug + 'a>
where
    I::Item: Debug + 'a,
{
    Box::new(all.next())
}

trait Named { type Name: Debug + 'static; fn name(&self) -> Self::Name; }
fn declared_bound<T: Named>(value: &T) -> Box<dyn Debug> { Box::new(value.name()) }

trait Component: Debug + 'static {}
fn bound_of_a_supertrait<T: Component>(value: T) -> Box<dyn Debug> { Box::new(value) }
fn upcast(value: Box<dyn Component>) -> Box<dyn Debug> { value }

trait Within<'a>: Debug + 'a {}
fn object_with_a_declared_lifetime<'a>(value: Box<dyn Within<'a>>) -> Box<dyn Within<'a> + 'a> { value }
fn makes_such_an_object<'a, T: Within<'a>>(value: T) -> Box<dyn Within<'a>> { Box::new(value) }

fn closure_mentions_a_parameter<T: Default>() -> Box<dyn Fn() -> usize> {
    Box::new(|| size_of::<T>())
}

fn lookup<'a>(map: &'a HashMap<String, &'static str>, set: &HashSet<&'a str>) -> Option<&'a str> {
    let key = String::new();
    if set.contains(key.as_str()) { return set.get(key.as_str()).copied(); }
    map.get(key.as_str()).copied()
}

fn borrow_ties_the_key<'a>(set: &'a HashSet<&'a str>) -> Option<&'a &'a str> {
    let key = String::new();
    set.get(&key.as_str()) //~ E0515
}

fn comparisons(fixed: &Cell<&'static str>, all: &mut Vec<&'static str>) -> bool {
    let text = String::new();
    fixed.get() == text.as_str() && all.contains(&text.as_str()) && *all == [text.as_str()]
}

struct Sink<'a>(fn(&'a str));
struct Recursive<'a, T>(Option<Rc<Recursive<'a, T>>>, &'a T);
fn variance_of_structs<'a>(sink: Sink<'a>, list: Recursive<'static, &'static str>) -> (Sink<'static>, Recursive<'a, &'a str>) {
    (sink, list)
}

fn unsized_tail<'a>(text: &'a str) -> Rc<std::cell::RefCell<dyn Debug + 'a>> {
    Rc::new(std::cell::RefCell::new(text))
}

fn pointer_casts<'a>(pointer: *const &'a str, object: *mut (dyn Debug + 'a)) -> *const &'static str {
    touch(object as *mut u8);
    pointer as *const u8 as *const &'static str
}

fn pointer_cast_that_changes_only_a_lifetime<'a>(pointer: *mut &'a str) -> *mut &'static str {
    pointer as *mut &'static str
}

impl<'a, T> Recursive<'a, T> {
    const EMPTY: Option<&'a T> = None;
    fn value(self: &Rc<Self>) -> &T { self.1 }
    fn pinned(self: Pin<&mut Self>, _: &str) -> &T { self.1 }
    fn boxed(self: Box<Self>, text: &str) -> &str { text }
    fn empty() -> Option<&'a T> { Self::EMPTY }
    fn as_object(&self) -> &dyn Debug where T: Debug { self.1 }
}

fn recursive_opaque(depth: u8, text: &str) -> impl Debug + Copy + use<> {
    if depth > 0 { touch(recursive_opaque(depth - 1, &String::new())); }
    depth
}

fn two_lifetimes<'a, 'b>(a: &'a str, b: &'b str) -> impl Debug + use<'a, 'b> { (a, b) }
async fn two_in_a_future<'a, 'b>(a: &'a mut &'b str, b: &'b str) -> &'a str { *a = b; a }
fn shorter_than_captured<'a, 'b: 'a>(b: &'b str) -> impl Debug + 'a { b }

fn nested_opaque<'a>(all: &'a [String]) -> impl Iterator<Item = impl Debug + 'a> + 'a {
    all.iter().map(|text| (text.as_str(), text.len()))
}

fn parser<'a>(tag: &'a str) -> impl for<'i> Fn(&'i str) -> Option<(&'i str, &'a str)> {
    move |input| Some((input.strip_prefix(tag)?, tag))
}

fn fold_with_references<'a>(all: &[&'a str]) -> (Vec<&'a str>, &'a str) {
    let kept = all.iter().fold(Vec::new(), |mut kept, word| { kept.push(*word); kept });
    let longest = all.iter().copied().reduce(|a, b| if a.len() > b.len() { a } else { b });
    (kept, longest.unwrap_or_default())
}

fn closure_with_a_named_lifetime<'a>(text: &'a str) -> &'a str {
    let trim = |text: &'a str| -> &'a str { text.trim() };
    let pick = |_: &str, kept: &'a str| kept;
    pick(&String::new(), trim(text))
}

fn borrowed_key<K: Borrow<str>>(keys: &[K]) -> Vec<&str> { keys.iter().map(Borrow::borrow).collect() }

fn conditional_break<'a>(all: &'a mut Vec<String>) -> &'a mut String {
    loop {
        if all.len() > 1 { break &mut all[0]; }
        all.push(String::new());
    }
}

fn trait_in_a_path(text: &str) {
    let _ = <&'static str as Into<String>>::into(text); //~ E0521
}
