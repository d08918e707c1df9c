enum Void {}
fn void() -> Void { loop {} }

fn never_set() -> u8 { let x: u8; x } //~ E0381
fn one_branch(c: bool) -> u8 { let x; if c { x = 1; } x } //~ E0381
fn both_branches(c: bool) -> u8 { let x; if c { x = 1; } else { x = 2; } x }
fn other_diverges(c: bool) -> u8 { let x; if c { x = 1; } else { panic!() } x }
fn other_is_uninhabited(c: bool) -> u8 { let x; if c { x = 1; } else { void(); } x }
fn constant_condition() -> u8 { let x; if true { x = 1; } x } //~ E0381
fn while_true() -> u8 { let x; while true { x = 1; break; } x } //~ E0381
fn in_loop() -> u8 { let x; loop { x = 1; break; } x }
fn in_for() -> u8 { let mut x; for _ in 0..1 { x = 1; } x } //~ E0381
fn lazy_and(c: bool) { let x; if c && { x = 1u8; true } { drop(x); } }
fn lazy_or(c: bool) { let x; if c || { x = 1u8; true } { drop(x); } } //~ E0381
fn negated(c: bool) { let x; if !(c && { x = 1u8; true }) { return; } drop(x); }
fn labelled(c: bool) -> u8 { let x; 'a: { if c { break 'a; } x = 1; } x } //~ E0381
fn each_arm(n: u8) -> u8 { let x; match n { 0 => x = 1, _ => x = 2 } x }
fn dead_arm(n: u8) -> u8 { let x; match n { _ => x = 1, 0 => {} } x } //~ E0381
fn irrefutable(n: u8) -> u8 { let x; if let _ = n { x = 1; } x } //~ E0381
fn set_by_guard(n: u8) { let x: u8; match n { 0 if { x = 1; false } => {} 1 => drop(x), _ => {} } } //~ E0381
fn each_pass() { for n in 0..2 { let x: u8; if n == 1 { drop(x); } x = 1; } } //~ E0381
fn compound() { let mut x: u8; x += 1; } //~ E0381
fn borrowed() { let x: u8; let _r = &x; } //~ E0381
fn field() { let p: (u8, u8); p.0 = 1; } //~ E0381
fn element() { let mut a: [u8; 1]; a[0] = 1; } //~ E0381
fn through_pointer() { let r: &mut u8; *r = 1; } //~ E0381
fn captured() {
    let x: u8;
    let _f = || { //~ E0381
        x + 1
    };
}
fn set_by_closure() { let mut x: u8; let _f = || x = 1; } //~ E0381
fn mentioned() { let x: u8; let _ = x; }
fn matched_on_nothing() { let x: Void; match x {} } //~ E0381
fn only_the_first() {
    let x: u8;
    drop(x); //~ E0381
    drop(x);
}
fn destructured() -> u8 { let (a, b); (a, b) = (1, 2); a + b }
fn as_index(a: [u8; 2]) -> u8 { let i: usize; a[i] } //~ E0381
fn mentioned_by_closure() {
    let x: u8;
    let _f = || {
        let _ = x; //~ E0381
    };
}
union Bits { n: u8 }
fn union_field() { let mut u: Bits; u.n = 1; drop(u); } //~ E0381
