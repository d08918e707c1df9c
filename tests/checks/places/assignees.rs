const LIMIT: u8 = 1;
struct Meter { n: u8 }
fn make() -> Meter { Meter { n: 0 } }
fn lend(n: &mut u8) -> &mut u8 { n }

fn literal() { 1 = 2; } //~ E0070
fn constant() { LIMIT = 2; } //~ E0070
fn sum(a: u8) { a + 1 = 2; } //~ E0070
fn call() { make() = make(); } //~ E0070
fn block(mut a: u8) { ({ a }) = 2; } //~ E0070
fn cast(mut a: u8) { a as u16 = 2; } //~ E0070
fn compound() { LIMIT += 2; } //~ E0067
fn overloaded() { String::new() += "a"; } //~ E0067
fn over_lines() {
    1
        += 2; //~ E0067
}
fn in_a_tuple(mut a: u8) { (a, 1) = (2, 3); } //~ E0070
fn places(mut a: u8) { (a) = 1; make().n = 1; *lend(&mut a) += 1; [1][0] = 2; }
fn raw_literal() { let _p = &raw const 1; } //~ E0745
fn raw_field() { let _p = &raw const make().n; } //~ E0745
fn raw_constant() { let _p = &raw const LIMIT; } //~ E0745
fn raw_places(mut a: u8) { let _p = (&raw const a, &raw mut *lend(&mut a), &raw const (&make()).n); }
fn missing_star(v: &mut Vec<u8>) { v.first_mut().unwrap() = 1; } //~ E0070
fn beside_a_type_error(v: Vec<u8>) {
    v.len() = 1; //~ E0070
    let _n: u8 = ""; //~ E0308
}
