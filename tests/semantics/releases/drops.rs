// Each line of output is one case. `verdicts.txt` has what each release of rustc prints.
#![allow(warnings)]
use std::pin::pin;

struct D(&'static str);
impl Drop for D { fn drop(&mut self) { print!(" {}", self.0) } }
impl std::fmt::Display for D { fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result { Ok(()) } }
impl D { fn size(&self) -> usize { 0 } }
fn at(name: &str) { print!(" {name}") }
fn none<T>(_: T) -> Option<u8> { None }
fn ok(name: &'static str) -> Result<D, D> { Ok(D(name)) }
struct Wrap<T>(T);
enum One { Only(D, D) }

macro_rules! cases {
    ($($name:ident $body:block)*) => {
        $(fn $name() $body)*
        fn main() { $(print!("{}:", stringify!($name)); $name(); println!();)* }
    };
}

cases! {
    branch { let _v = if true { &D("t") as *const D } else { std::ptr::null() }; at("next"); }
    arm { let _v = match 0 { _ => &D("t") as *const D }; at("next"); }
    variant { let _v = Some(&D("t")); at("next"); }
    tuple_struct { let _v = Wrap(&D("t")); at("next"); }
    format_one { let _v = format_args!("{}", D("t")); at("next"); }
    format_one_twice { let _v = format_args!("{0}{0}", D("t")); at("next"); }
    format_one_two_ways { let _v = format_args!("{0}{0:p}", &D("t")); at("next"); }
    format_one_and_literal { let _v = format_args!("{}{}", D("t"), 1); at("next"); }
    format_two { let _v = format_args!("{}{}", D("a"), D("b")); at("next"); }
    format_call { let _v = format_args!("{}{}", D("a").size(), D("b")); at("next"); }
    pinned { let _v = pin!(D("t")); at("next"); }
    pinned_borrow { let _v = pin!(&D("t")); at("next"); }
    pinned_call { let _v = pin!(D("t").size()); at("next"); }
    pinned_in_call { (none(pin!(D("t").size())), at("same")); at("next"); }
    if_let_pin { if let Some(_) = none(pin!(D("t"))) {} else { at("else") }; }
    if_let_pin_borrow { if let Some(_) = none(pin!(&D("t"))) {} else { at("else") }; }
    if_let_pin_call { if let Some(_) = none(pin!(D("t").size())) {} else { at("else") }; }
    if_let_format_one { if let Some(_) = none(format_args!("{}", D("t"))) {} else { at("else") }; }
    if_let_format_two { if let Some(_) = none(format_args!("{}{}", D("a"), D("b"))) {} else { at("else") }; }
    pin_block { (none(pin!({ &D("t") as *const D })), at("same")); }
    pin_branch { (none(pin!(if true { &D("t") as *const D } else { std::ptr::null() })), at("same")); }
    format_block_one { (none(format_args!("{:?}", { &D("t") as *const D })), at("same")); }
    format_block_two { (none(format_args!("{:?}{}", { &D("t") as *const D }, 1.0)), at("same")); }
    format_branch { print!("{:.0}{:.0}", if true { (&D("t"), "").1 } else { "" }, { at("second"); "" }); }
    format_arm { (none(format_args!("{:?}{}", match 0 { _ => &D("t") as *const D }, 1.0)), at("same")); }
    or_in_let { let (x, (Ok(y) | Err(y)), z) = (D("x"), ok("y"), D("z")); }
    or_deferred { let (x, (Ok(y) | Err(y)), z): (D, Result<D, D>, D); x = D("x"); y = D("y"); z = D("z"); }
    or_swapped_let { let ((true, x, y) | (false, y, x)) = (true, D("x"), D("y")); }
    or_swapped_arm { match (true, D("x"), D("y")) { (true, x, y) | (false, y, x) => {} } }
    or_swapped_guard { match (true, D("x"), D("y")) { (true, x, y) | (false, y, x) if true => {} _ => {} } }
    or_in_guarded { match (D("x"), ok("y"), D("z")) { (x, Ok(y) | Err(y), z) if true => {} _ => {} } }
    or_if_let { if let (x, Ok(y) | Err(y), z, 1) = (D("x"), ok("y"), D("z"), 1) {} }
    or_swapped_if_let { if let (1, x, y) | (2, y, x) = (1, D("x"), D("y")) {} }
    or_let_else { let (x, (Ok(y) | Err(y)), z, 1) = (D("x"), ok("y"), D("z"), 1) else { return }; }
    or_swapped_let_else { let ((1, x, y) | (2, y, x)) = (1, D("x"), D("y")) else { return }; }
    or_parameter { (|(x, (Ok(y) | Err(y)), z): (D, Result<D, D>, D)| {})((D("x"), ok("y"), D("z"))) }
    or_twice { let ((Ok(a) | Err(a)), b, (Ok(c) | Err(c)), d) = (ok("a"), D("b"), ok("c"), D("d")); }
    or_nested { match ((true, ok("a"), D("b")), ok("c"), D("d")) { ((true, Ok(a) | Err(a), b) | (false, Ok(a) | Err(a), b), Ok(c) | Err(c), d) => {} } }
    or_under_variant { match (Some((ok("a"), D("b"))), D("c")) { (Some((Ok(a) | Err(a), b)), c) => {} _ => {} } }
    variant_first { match (Some(D("a")), D("b")) { (Some(a), b) => {} _ => {} } }
    slice { let [a, b @ .., c] = [D("a"), D("b"), D("c")]; }
    capture_match { let p = (D("0"), D("1")); { let _c = || match p { (a, _) => {} }; } at("next"); }
    capture_let { let p = (D("0"), D("1")); { let _c = || { let (a, _) = p; }; } at("next"); }
    capture_if_let { let p = (Some(D("0")), D("1")); { let _c = || if let (Some(a), _) = p {}; } at("next"); }
    capture_let_else { let p = (Some(D("0")), D("1")); { let _c = || { let (Some(a), _) = p else { return }; }; } at("next"); }
    capture_move_test { let p = (1, D("1")); { let _c = move || match p { (1, _) => {} _ => {} }; } at("next"); }
    capture_move_wild { let p = (1, D("1")); { let _c = move || match p { (_, _) => {} }; } at("next"); }
    capture_one_variant { let p = (One::Only(D("a"), D("b")), D("1")); { let _c = move || match p { (One::Only(..), _) => {} }; } at("next"); }
}
