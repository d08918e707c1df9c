#[derive(PartialEq, Clone, Copy)]
struct Id(u8);
const ORIGIN: Id = Id(0);
fn later() -> u8 { 0 }
const fn now() -> u8 { 0 }

const PLAIN: u8 = later(); //~ E0015
static IN_STATIC: u8 = later(); //~ E0015
enum Tagged { A = later() as isize } //~ E0015
fn length() { let _a = [0; later() as usize]; } //~ E0015
fn block() -> u8 { const { later() } } //~ E0015
fn closure_in_block() -> fn() -> u8 { const { || later() } }
const fn constructors() -> Option<Id> { let make = Id; Some(make(now())) }
const fn library(s: &str) -> usize { s.len() + 1u8.pow(2) as usize }
const fn for_loop() { for _ in 0..1 {} } //~ E0015
const fn while_loop(mut n: u8) { while n > 0 { n -= 1; } }
const fn question(o: Option<u8>) -> Option<u8> { Some(o?) } //~ E0658 error
const fn text(s: &str) -> bool { matches!(s, "a") } //~ E0658 error
const fn bytes(s: &[u8]) -> bool { matches!(s, b"a") }
const fn constant_pattern(id: Id) -> bool { matches!(id, ORIGIN) }
const fn operator(id: Id) -> bool { id == id } //~ E0015
const fn operator_on_references(n: &u8) -> bool { n == n } //~ E0658 error
const fn operator_on_option(o: Option<Id>) -> bool { o == o } //~ E0015
const fn generic<T: PartialEq>(t: &T) -> bool { *t == *t } //~ E0015
const fn cloning(n: u8) -> u8 { n.clone() } //~ E0658 error
const fn conditional(o: Option<u8>) -> u8 { o.unwrap_or(2) } //~ E0658 error
const fn unstable() -> &'static str { std::any::type_name::<u8>() } //~ error
const fn range(s: &[u8]) -> &[u8] { &s[1..] } //~ E0658 error
const fn deref(s: &String) -> &str { s } //~ E0015
const fn closure() { (|| 1)(); } //~ E0015
const fn pointer(f: fn()) { f() } //~ error
const fn chained(s: &str) -> usize {
    s
        .trim() //~ E0015
        .len()
}
const fn panics(s: &str) { assert!(true, "a"); panic!("{}", s); }
const fn unfinished() { if false { unreachable!() } todo!() }
const fn panics_with_number(n: u8) { panic!("{}", n) } //~ error
const fn formats(n: u8) { panic!("a {n}") } //~ E0015
const fn compares(n: u8) { assert_eq!(n, 1); } //~ E0015
const VECTOR: Vec<u8> = vec![1]; //~ E0015
const fn address(p: *const u8) -> usize { p as usize } //~ error
const fn from_address(n: usize) -> *const u8 { n as *const u8 }
const fn same(p: *const u8) -> bool { p == p } //~ error
const FUTURE: () = { let _f = async {}; }; //~ E0658
const fn dead_code() -> u8 { return 0; later() }
