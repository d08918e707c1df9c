// Loans that travel through traits, associated types, trait objects and `impl Trait`.
use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Debug, Display};
use std::future::Future;
use std::io::{BufRead, BufWriter, Write};
use std::ops::{Add, Deref, Index};
use std::pin::Pin;

fn touch<T>(_: T) {}

fn entry(mut map: HashMap<u32, Vec<u32>>) {
    let list = map.entry(1).or_default();
    map.remove(&1); //~ E0499
    list.push(1);
}

fn adaptors(mut numbers: Vec<i32>) {
    let best = numbers.iter().enumerate().skip(1).peekable().max_by_key(|(_, n)| **n);
    numbers.clear(); //~ E0502
    touch(best);
}

fn adaptors_that_copy(mut numbers: Vec<i32>) {
    let total: i32 = numbers.iter().zip(&numbers).map(|(a, b)| a * b).sum();
    let all: BTreeMap<_, _> = numbers.iter().cloned().enumerate().collect();
    numbers.clear();
    touch((total, all));
}

fn extended(mut numbers: Vec<i32>) {
    let (mut copies, mut references) = (Vec::<i32>::new(), Vec::<&i32>::new());
    copies.extend(&numbers);
    numbers.clear();
    references.extend(&numbers);
    numbers.clear(); //~ E0502
    touch((copies, references));
}

fn drain_has_a_destructor(mut numbers: Vec<i32>) {
    let drain = numbers.drain(..);
    numbers.len(); //~ E0502
}

fn writer_has_a_destructor(mut bytes: Vec<u8>) -> Vec<u8> {
    let mut writer = BufWriter::new(&mut bytes);
    writer.flush();
    bytes //~ E0505
}

fn line_buffer(mut input: impl BufRead) {
    let (mut line, mut words) = (String::new(), Vec::new());
    while input.read_line(&mut line).is_ok() { //~ E0502
        words.push(line.trim());
    }
}

fn conversions(mut text: String) {
    let bytes: &[u8] = text.as_ref();
    let owned: Box<str> = text.as_str().into();
    let array: Result<&[u8; 1], _> = bytes.try_into();
    text.clear(); //~ E0502
    touch((owned, array));
}

fn clone_of_a_reference(mut text: String) {
    let held = Some(&text).clone();
    text.clear(); //~ E0502
    touch(held);
}

fn question_mark(mut text: String) -> Option<()> {
    let first = text.split(' ').next()?;
    text.clear(); //~ E0502
    touch(first);
    None
}

struct Span<'a>(&'a str);
impl<'a> Add<Span<'a>> for Span<'a> {
    type Output = [&'a str; 2];
    fn add(self, other: Self) -> Self::Output { [self.0, other.0] }
}
impl Index<usize> for Span<'_> {
    type Output = str;
    fn index(&self, at: usize) -> &Self::Output { &self.0[at..] }
}
impl<'a> Deref for Span<'a> {
    type Target = &'a str;
    fn deref(&self) -> &&'a str { &self.0 }
}
impl Display for Span<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_list().entry(&self.0).entry(&self.0.len()).finish()?;
        write!(f, "{} {0:?}", self.0)
    }
}

fn operators(mut text: String) {
    let both = Span("") + Span(&text);
    text.clear(); //~ E0502
    touch(both);
}

fn index_borrows_the_container(span: Span<'static>) -> &'static str {
    &span[0] //~ E0515
}

fn copied_out_through_deref(span: Span<'static>) -> &'static str { *span }

struct Windows<'a>(&'a mut [i32]);
impl<'a> Iterator for Windows<'a> {
    type Item = &'a mut i32;
    fn next(&mut self) -> Option<Self::Item> {
        self.0.first_mut() //~ error
    }
}

struct Taken<'a>(&'a mut [i32]);
impl<'a> Iterator for Taken<'a> {
    type Item = &'a mut i32;
    fn next(&mut self) -> Option<Self::Item> {
        let (first, rest) = std::mem::take(&mut self.0).split_first_mut()?;
        self.0 = rest;
        Some(first)
    }
}

trait Parse<'de>: Sized { fn parse(text: &'de str) -> Self; }
trait Owned: for<'de> Parse<'de> {}

fn borrowing<'de, T: Parse<'de>>() -> T {
    let text = String::new();
    T::parse(&text) //~ E0597
}

fn owning<T: Owned>() -> T { T::parse(&String::new()) }

fn for_references<T>(all: T) -> usize where for<'a> &'a T: IntoIterator { (&all).into_iter().count() }

trait Shape { fn name(&self) -> &str; }
impl dyn Shape { fn only_static(&self) {} }
impl Shape for &str { fn name(&self) -> &str { self } }

fn object_of_a_local(shapes: &mut Vec<Box<dyn Shape>>) {
    let text = String::new();
    shapes.push(Box::new(text.as_str())); //~ E0597
}

fn inherent_impl_on_dyn(shape: &dyn Shape) {
    shape.only_static(); //~ E0521
}

fn objects_for_a_while<'a>(names: &[&'a str]) -> Vec<Box<dyn Shape + 'a>> {
    names.iter().map(|&name| Box::new(name) as Box<dyn Shape>).collect()
}

fn mutable_object<'a>(slot: &'a mut Option<Box<dyn Shape>>) -> Option<&'a mut dyn Shape> {
    slot.as_deref_mut() //~ error
}

fn callbacks(mut count: i32) {
    let mut all: Vec<Box<dyn FnMut()>> = Vec::new();
    all.push(Box::new(|| count += 1));
    touch(count); //~ E0503
}

fn boxed_future<'a>(text: &'a str) -> Pin<Box<dyn Future<Output = usize> + 'a>> {
    Box::pin(async move { text.len() })
}

fn boxed_iterator(numbers: Vec<i32>) -> Box<dyn Iterator<Item = i32>> {
    Box::new(numbers.iter().copied()) //~ E0515
}

trait Source {
    fn items(&self) -> impl Iterator<Item = i32>;
    async fn name(&self) -> &str;
    fn total(&self) -> i32 { self.items().sum() }
}

impl Source for Vec<i32> {
    fn items(&self) -> impl Iterator<Item = i32> { self.iter().copied() }
    async fn name(&self) -> &str { "" }
}

fn items_of_a_trait(source: impl Source) {
    let items = source.items();
    drop(source); //~ E0505
}

fn opaque_may_have_a_destructor(mut numbers: Vec<i32>) {
    fn evens(all: &[i32]) -> impl Iterator<Item = &i32> { all.iter() }
    let all = evens(&numbers);
    numbers.clear(); //~ E0502
}

fn outlives_bound_frees_it(mut numbers: Vec<i32>) {
    fn count(all: &[i32]) -> impl Debug + 'static { all.len() }
    let counted = count(&numbers);
    numbers.clear();
    touch(counted);
}

fn curried<'a>(a: &'a str) -> impl Fn(&'a str) -> Box<dyn Fn() -> usize + 'a> {
    move |b| Box::new(move || a.len() + b.len())
}

fn function_as_an_argument(mut lines: Vec<String>) {
    let views: Vec<_> = lines.iter().map(String::as_str).map(str::trim).map(Some).collect();
    lines.clear(); //~ E0502
    touch(views);
}

fn channel() {
    let (sender, receiver) = std::sync::mpsc::channel();
    {
        let x = 1;
        sender.send(&x); //~ E0597
    }
    receiver.recv();
}

fn thread_local_storage() -> &'static i32 {
    thread_local!(static VALUE: i32 = 1);
    VALUE.with(|value| value) //~ error
}

struct Arena<'a>(std::cell::RefCell<Vec<&'a Arena<'a>>>);
impl<'a> Arena<'a> { fn adopt(&'a self) {} }

fn borrowed_for_its_own_life(arena: Arena) {
    arena.adopt(); //~ E0597
}

fn struct_update<'a>(base: Config<'a>) -> Config<'a> {
    let text = String::new();
    Config { name: "", ..Config { name: &text, path: base.path } } //~ E0515
}
struct Config<'a> { name: &'a str, path: &'a str }

fn replace_and_take(slot: &mut Option<&'static str>) {
    let text = String::new();
    slot.replace(&text); //~ E0597
}

fn nested_matches(tree: &mut Option<Box<Tree>>) -> &mut Option<Box<Tree>> {
    let mut cursor = tree;
    while let Some(node) = cursor {
        cursor = &mut node.next;
    }
    cursor
}
struct Tree { next: Option<Box<Tree>>, stop: bool }

fn conditional_cursor(mut cursor: &mut Option<Box<Tree>>) {
    while let Some(node) = cursor {
        if node.stop { break; }
        cursor = &mut node.next;
    }
    *cursor = None; //~ E0506
}
