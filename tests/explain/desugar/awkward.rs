//! Forms that are easy to spell out wrongly. It prints the same before and after.
#![allow(unused)]
use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::Write;
use std::rc::Rc;
use std::sync::Mutex;

#[derive(Debug, PartialEq, Clone)]
struct T(&'static str);
impl Drop for T {
    fn drop(&mut self) { println!("drop {}", self.0); }
}
impl T {
    fn n(&self) -> usize { self.0.len() }
    fn set(&mut self) -> &mut T { self }
    fn parse(&self) -> Result<T, String> { if self.n() > 1 { Ok(T("parsed")) } else { Err("short".to_string()) } }
    fn lend(&self) -> Result<Lent<'_>, u8> { Ok(Lent(self)) }
    fn r#match(self) -> u8 { 1 }
}
struct Lent<'a>(&'a T);
impl Drop for Lent<'_> {
    fn drop(&mut self) { println!("return {}", self.0.0); }
}
struct Pair { a: T, b: T, n: u8 }
fn pair() -> Pair { Pair { a: T("pair a"), b: T("pair b"), n: 0 } }
trait Shape { fn area(&self) -> usize; }
impl Shape for T { fn area(&self) -> usize { 2 } }
impl dyn Shape { fn twice(&self) -> usize { self.area() * 2 } }
mod inner {
    mod hidden { pub struct Secret; impl Secret { pub fn tell(&self) -> u8 { 7 } } }
    pub fn secret() -> hidden::Secret { hidden::Secret }
}
macro_rules! measure {
    ($e:expr) => {{ let n = $e.n(); println!("{} is {n}", stringify!($e)); n }};
}
macro_rules! outer { ($e:expr) => { measure!($e) + 1 }; }
macro_rules! getter { ($name:ident) => { fn $name() -> usize { T("made").n() } }; }
getter!(made);

fn two_phase() {
    let mut v = vec![1];
    v.push(v.len());
    let r = &v;
    v.push(r.len());
    let mut text = String::from("a");
    text += &T("added").n().to_string();
    write!(text, "{}", T("written").n()).unwrap();
    let mut map = HashMap::new();
    *map.entry(T("key").n()).or_insert(0) += v.len();
    println!("{v:?} {text} {map:?}");
}
fn coercions() {
    let shared = Rc::new(T("shared"));
    let object: Rc<dyn Shape> = shared.clone();
    let objects: &[&dyn Shape] = &[&T("one"), &T("two")];
    println!("{} {} {}", object.twice(), objects[1].area(), inner::secret().tell());
    println!("{}", Some(&3).copied().unwrap() + "12".parse::<i32>().unwrap().pow(2));
}
fn tails(t: &T) -> Result<usize, u8> {
    let n = T("lender").lend()?.0.n();
    let cell = RefCell::new(5).borrow().clone();
    if T("left") == T("right") || !T("or").n().is_power_of_two() { println!("or"); }
    Ok(T("tail").lend()?.0.n() + n + cell)
}
fn loops() -> Result<(), String> {
    let queue = Mutex::new(vec![T("x"), T("yy"), T("zz")]);
    'next: while let Some(job) = queue.lock().unwrap().pop() {
        if let Ok(_) = (job.n(), T("probe").parse()).1 {
            if job.0 == "zz" { continue; }
        } else if T("other").n() > 0 {
            break;
        }
        let Ok(parsed) = T(job.0).parse() else { continue 'next };
        job.parse()?;
    }
    Ok(())
}
fn moves() {
    let drop = 3; // Hides the function.
    let Pair { a, .. } = pair();
    let a = T(a.0).parse();
    let other = Pair { a: T("first"), ..pair() };
    T("assigned").set().0 = "changed";
    pair().n = T("right").r#match();
    let n = outer!(T("nested")) + measure!(T("plain")) + drop;
    let closure = |t: T| T("in closure").n() + t.n();
    println!("{n} {} {}", closure(T("argument")), matches!(T("m").parse(), Err(e) if e.len() > 1));
}
fn operands(name: &'static str) -> Option<(T, usize)> {
    pair().a;
    let n = (if name.is_empty() { Some(1) } else { None }).unwrap_or(match T("arm").n() { n => n });
    let both = || -> Result<(T, T), String> { Ok(T("x")).and_then(|t| Ok(std::convert::identity({ (t, T(name).parse()?) }))) };
    Some((T("last"), both().map_or(n, |_| 0)))
}
fn comments() -> usize {
    T("chain") // made here
        /* then */ .set()
        // and measured
        .n()
        + "two
  lines".to_string().len()
}
fn assertion() {
    std::panic::set_hook(Box::new(|_| ()));
    let lock = Mutex::new(1);
    let caught = std::panic::catch_unwind(|| assert!(*lock.lock().unwrap() == "{}".len()));
    println!("{:?} {}", caught.unwrap_err().downcast_ref::<&str>(), lock.is_poisoned());
}
async fn waits(lock: &Mutex<u8>) -> u8 {
    *lock.lock().unwrap() += 1;
    async {}.await;
    1
}
fn is_send(_: impl Send) {}

fn main() {
    two_phase();
    coercions();
    println!("{:?} {:?} {} {}", tails(&T("t")), loops(), comments(), made());
    moves();
    operands("q");
    assertion();
    is_send(waits(&Mutex::new(0)));
}
