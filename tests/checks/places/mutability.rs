use std::{collections::HashMap, rc::Rc, sync::Mutex};
static FIXED: (u8, u8) = (0, 0);
static mut COUNTER: u8 = 0;
fn call(_: impl Fn()) {}

fn twice() { let x = 1; x = 2; } //~ E0384
fn argument(x: u8) { x += 1; } //~ E0384
fn deferred() { let x; x = 1; }
fn deferred_twice(c: bool) { let x; if c { x = 1; } x = 2; } //~ E0384
fn in_a_loop() { let x; loop { x = 1; } } //~ E0384
fn declared_in_the_loop() { loop { let x; x = 1; } }
fn after_a_move() { let s = String::new(); drop(s); s = String::new(); } //~ E0384
fn loop_variable() { for n in 0..1 { n = 1; } } //~ E0384
fn arm_variable(o: Option<u8>) { if let Some(n) = o { n = 1; } } //~ E0384
fn ref_binding(mut p: (u8,)) { let (ref mut n,) = p; *n = 1; }
fn ref_binding_itself(mut p: (u8,), q: &mut u8) { let (ref mut n,) = p; n = q; } //~ E0384
fn destructuring() { let (a, b) = (1, 2); (a, _) = (b, 0); } //~ E0384
fn field(p: (u8, u8)) { p.0 = 1; } //~ E0594
fn element(a: [u8; 1]) { a[0] = 1; } //~ E0594
fn boxed(b: Box<u8>) { *b = 1; } //~ E0594
fn through_mutable(r: &mut (u8, u8)) { r.0 = 1; }
fn through_shared(r: &(u8, u8)) { r.0 = 1; } //~ E0594
fn mutable_behind_shared(r: &&mut u8) { **r = 1; } //~ E0594
fn boxed_mutable(b: Box<&mut u8>) { **b = 1; }
unsafe fn const_pointer(p: *const u8) { unsafe { *p = 1; } } //~ E0594
unsafe fn pointer_behind_shared(p: &*mut u8) { unsafe { **p = 1; } }
fn a_static() { FIXED.0 = 1; } //~ E0594
fn a_mutable_static() { unsafe { COUNTER += 1; } }
fn temporary() { (1, 2).0 = 3; String::new().push('a'); }
fn rc(r: Rc<u8>) { *r = 1; } //~ E0594
fn rc_method(r: Rc<String>) { r.push('a'); } //~ E0596
fn map(m: &mut HashMap<u8, u8>) { m[&0] = 1; } //~ E0594
fn vector(v: Vec<u8>) { v[0] = 1; } //~ E0596
fn guard(m: Mutex<u8>) { let g = m.lock().unwrap(); *g = 1; } //~ E0596
fn overloaded(s: String) { s += "a"; } //~ E0596
fn method(v: Vec<u8>) {
    v.push(1); //~ E0596
}
fn several_methods() {
    let v = vec![1]; //~ E0596
    v.push(1);
    v.push(2);
}
fn reference_to_reference(r: &mut u8) { let _q = &mut r; } //~ E0596
fn raw_borrow(x: u8) { let _p = &raw mut x; } //~ E0596
fn by_pattern(o: Option<u8>) { if let Some(ref mut _n) = o {} } //~ E0596
fn iterating(v: &Vec<u8>) { for n in v { *n = 1; } } //~ E0594
fn calling(f: impl FnMut()) { f(); } //~ E0596
fn closure_not_mut() { let mut n = 0; let f = || n += 1; f(); } //~ E0596
fn captured(x: u8) {
    let _f = || {
        x = 1; //~ E0594
    };
}
fn captured_by_move(v: Vec<u8>) { let _f = move || v.push(1); } //~ E0596
fn captured_reference(r: &mut u8) { let _f = || *r = 1; }
fn moved_reference(r: &mut u8) { let _f = move || *r = 1; }
fn captured_shared(r: &u8) {
    let _f = || { //~ E0596
        *r = 1;
    };
}
fn nested(x: u8) {
    let _f = || {
        let _g = || {
            x = 1; //~ E0594
        };
    };
}
fn fn_closure(mut x: u8) { call(|| x = 1); } //~ E0594
fn fn_closure_through(r: &mut u8) { call(|| *r = 1); } //~ E0594
fn fn_closure_nested(mut x: u8) {
    call(|| {
        let _g = || { //~ E0596
            x = 1;
        };
    });
}
fn in_a_guard(o: Option<u8>) { match o { Some(mut n) if { n = 1; true } => {} _ => {} } } //~ E0594
fn through_a_guard(o: &mut Option<String>) { match o { Some(s) if s.pop().is_some() => {} _ => {} } } //~ E0596
async fn async_parameter(x: u8, mut y: u8) { y = 1; x = y; } //~ E0384
fn async_block(x: u8) { let _f = async { x = 1; }; } //~ E0594
