// Each marked line has an error under 2021, and after `//~` what the cure writes there.
use std::cell::RefCell;
use std::collections::HashMap;
use std::num::Wrapping;
use std::sync::Mutex;

struct Pump(u8);
impl Drop for Pump { fn drop(&mut self) { println!("drop {}", self.0) } }
impl Pump {
    const fn new(n: u8) -> Pump { Pump(n) }
    const fn id(&self) -> &u8 { &self.0 }
    unsafe fn tune(&mut self) -> &mut Pump { self }
}
fn text(what: &str) -> String { println!("make {what}"); what.to_string() }
fn step(what: &str) -> usize { println!("step {what}"); 1 }
const fn same<T>(value: &T) -> &T { value }
fn forever<T: 'static + ?Sized>(_: &'static T) {}

fn unit_tail() {
    let cell = RefCell::new(vec![1]);
    match cell.borrow().first() { //~ };
        Some(n) => println!("{n}"),
        None => {}
    }
}
fn valued_tail() -> usize {
    let lock = Mutex::new(vec![1]);
    lock.lock().unwrap().len() //~ let result = lock.lock().unwrap().len();
}
fn inner_tail() {
    let n = { let cell = RefCell::new([1, 2]); cell.borrow()[1] }; //~ let result = cell.borrow()[1]; result }
    println!("{n}");
}
fn closure_tail() {
    let count = || { let cell = RefCell::new(String::new()); cell.borrow().len() }; //~ result = cell.borrow().len(); result };
    println!("{}", count());
}
fn extended_then_tail() -> usize {
    let cell = &RefCell::new(vec![1]); //~ let cell = &RefCell::new(vec![1]);
    cell.borrow().len()
}

fn branch_of_argument(c: bool) {
    step(if c { "yes" } else { &text("no") }); //~ else { text_2 = text("no"); &text_2 }
}
fn arm_of_format(n: u8) {
    println!("{n} {}", match n { 0 => "none", _ => &n.to_string() }); //~ _ => { text = n.to_string(); &text }
}
fn in_a_closure(c: bool) {
    (|| step(if c { "yes" } else { &text("closure") }))(); //~ (|| { let text_2; step(if
}
fn in_a_condition(c: bool) {
    while step(if c { "yes" } else { &text("while") }) > 1 {} //~ while { let text_2; step(if
}
fn after_a_call() {
    let pair = (step("first"), text("second").trim()); //~ let pair = (number, text_2.trim());
    println!("{pair:?}");
}
fn after_a_variable() {
    let mut n = 1;
    n += 1;
    let pair = (n, text("beside").trim()); //~ let pair = (n, text_2.trim());
    println!("{pair:?}");
}
fn in_vec() {
    let words = vec![text("word").trim()]; //~ vec![text_2.trim()];
    println!("{words:?}");
}
fn in_unsafe() {
    let pump = unsafe { Pump::new(1).tune() }; //~ let pump = unsafe { pump_2.tune() };
    println!("{}", pump.0);
}

const FIRST: &Pump = same(&Pump(2)); //~ same(const { &Pump(2) });
static SECOND: &u8 = Pump::new(3).id(); //~ const { &Pump::new(3) }.id();
fn static_argument() {
    forever(&[Pump::new(4), Pump::new(5)]); //~ forever(const { &[Pump::new(4), Pump::new(5)] });
}
fn static_let() {
    let empty: &'static Vec<u8> = &Vec::new(); //~ = const { &Vec::new() };
    println!("{empty:?}");
}
fn nested() -> &'static [(u8, &'static Pump)] {
    &[(*same(&7), &Pump::new(8))] //~ const { &[(*same(&7), &Pump::new(8))] }
}
fn static_result() -> &'static [Pump] {
    &[Pump::new(6)] //~ const { &[Pump::new(6)] }
}

fn returned_closure(n: u8) -> impl Fn(u8) -> u8 {
    |m| m + n //~ move |m| m + n
}
fn boxed_closure(name: String) -> Box<dyn Fn() -> usize> {
    Box::new(|| name.len()) //~ Box::new(move || name.len())
}
fn returned_future(n: u8) -> impl std::future::Future<Output = u8> {
    async { n } //~ async move { n }
}
fn counter() -> impl FnMut() -> u8 {
    let mut count = 0;
    || { count += 1; count } //~ move || { count += 1; count }
}

#[repr(C, packed)]
struct Header { kind: u8, size: u32, words: [u16; 2] }
fn packed(header: &Header) {
    assert_eq!(header.size, 2); //~ assert_eq!({ header.size }, 2);
    println!("{}", header.size.to_string()); //~ { header.size }.to_string()
    println!("{:?}", same(&header.words)); //~ same(&{ header.words })
    println!("{}", header.words[1]); //~ { header.words[1] }
    let at = &header.size as *const u32; //~ &raw const header.size as *const u32;
    println!("{} {}", header.kind, unsafe { at.read_unaligned() });
}

fn compound(sums: &mut Vec<Wrapping<u8>>, names: &mut HashMap<u8, Wrapping<u8>>) {
    sums[0] *= sums[1] + Wrapping(1); //~ sums[0] *= value;
    *names.get_mut(&0).unwrap() += names[&0]; //~ *names.get_mut(&0).unwrap() += value_2;
    match 0 { _ => sums[1] -= sums[0] } //~ { let value_3 = sums[0]; sums[1] -= value_3 }
}
fn index(items: &mut Vec<u8>) {
    items[items.len() - 1] = 9; //~ items[index_2] = 9;
}
fn argument(items: &mut Vec<u8>) {
    items.push(items.pop().unwrap() + 1); //~ items.push(value);
}

fn main() {
    unit_tail();
    println!("{} {}", valued_tail(), extended_then_tail());
    inner_tail();
    closure_tail();
    branch_of_argument(true);
    branch_of_argument(false);
    arm_of_format(1);
    in_a_closure(false);
    in_a_condition(false);
    after_a_call();
    after_a_variable();
    in_vec();
    in_unsafe();
    static_argument();
    static_let();
    nested();
    println!("{} {SECOND} {}", FIRST.0, static_result()[0].0);
    drop(returned_future(1));
    println!("{} {} {}", returned_closure(1)(2), boxed_closure("ab".into())(), counter()());
    packed(&Header { kind: 1, size: 2, words: [3, 4] });
    let (mut sums, mut names) = (vec![Wrapping(2), Wrapping(3)], HashMap::from([(0, Wrapping(4))]));
    compound(&mut sums, &mut names);
    let mut items = vec![1, 2];
    index(&mut items);
    argument(&mut items);
    println!("{sums:?} {names:?} {items:?}");
}
