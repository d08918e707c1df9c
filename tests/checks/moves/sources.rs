use std::{cell::RefCell, rc::Rc};
struct Noisy { a: String, n: u8 }
impl Drop for Noisy { fn drop(&mut self) {} }
enum Loud { A(String) }
impl Drop for Loud { fn drop(&mut self) {} }
trait Consume { fn consume(self); }
static TEXT: String = String::new();
const EMPTY: String = String::new();
fn call(_: impl Fn()) {}
fn call_mut(_: impl FnMut()) {}

fn shared(r: &String) -> String { *r } //~ E0507
fn mutable(r: &mut (String, u8)) -> String { r.0 } //~ E0507
unsafe fn raw(p: *const String) -> String { unsafe { *p } } //~ E0507
fn a_static() -> String { TEXT } //~ E0507
fn a_constant() -> String { EMPTY }
fn rc(r: Rc<String>) -> String { *r } //~ E0507
fn cell(c: RefCell<String>) -> Vec<u8> { c.borrow().into_bytes() } //~ E0507
fn vector(v: Vec<String>) -> String { v[0] } //~ E0507
fn receiver(o: &Option<String>) -> String { o.unwrap() } //~ E0507
fn array(a: [String; 2]) -> String { a[0] } //~ E0508
fn slice(a: &[String]) -> String { a[0] } //~ E0508
fn boxed_slice(a: Box<[String]>) { if let [_x] = *a {} } //~ E0508
fn field(n: Noisy) -> String { n.a } //~ E0509
fn copied_field(n: Noisy) -> u8 { n.n }
fn update(n: Noisy) -> Noisy { Noisy { n: 1, ..n } } //~ E0509
fn variant(l: Loud) {
    match
        l //~ E0509
    {
        Loud::A(_s) => {}
    }
}
fn pattern(r: &(String, String)) {
    let (
        _a,
        _b,
    ) = *r; //~ E0507
}
fn arms(r: &Result<String, String>) {
    match *r { //~ E0507
        Ok(_a) => {}
        Err(_b) => {}
    }
}
fn parameter(&_s: &String) {} //~ E0507
fn loop_binding(v: &[String]) {
    for &_s in
        v {} //~ E0507
}
fn guard(o: Option<String>) { match o { Some(s) if { drop(s); true } => {} _ => {} } } //~ E0507
fn fn_closure(s: String) { call(|| drop(s)); } //~ E0507
fn fn_mut_closure(s: String) { call_mut(move || drop(s)); } //~ E0507
fn nested_closure(s: String) {
    call(move || {
        let _f = move || { //~ E0507
            s.len()
        };
    });
}
fn closure_through_reference(r: &String) { let _f = || drop(*r); } //~ E0507
fn unsized_receiver(b: Box<dyn Consume>) { b.consume(); } //~ E0161
fn unsized_statement(s: &str) { *s; } //~ E0161 E0507
fn wildcard(r: &String) { let _ = *r; }
fn boxed_closure(f: Box<dyn FnOnce()>) { f() }
fn borrowed_array(a: &[String; 1]) -> String { *a; a[0] } //~ E0508
fn array_in_borrowed_tuple(p: &([String; 1],)) -> String { p.0[0] } //~ E0507
fn captured_parts(p: (String, String)) {
    call_mut(move || {
        let (
            _a, //~ E0507
            _b, //~ E0507
        ) = p;
    });
}
fn unsized_variable(b: Box<str>) { let _s = *b; } //~ E0277
