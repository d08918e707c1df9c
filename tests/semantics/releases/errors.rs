// Each function is one case. `verdicts.txt` has the errors that each release of rustc reports.
#![allow(warnings)]
use std::pin::pin;

fn text() -> String { String::new() }
const fn two() -> u8 { 2 }
const fn same(v: &'static u8) -> &'static u8 { v }
fn keep<T>(_: T) {}
#[non_exhaustive] enum Open { Only(u8, u8) }

fn branch(c: bool) { let v = if c { &text() } else { &text() }; keep(v); }
fn variant() { let v = Some(&text()); keep(v); }
fn stored_variable(n: u8) { let v = format_args!("{n}"); keep(v); }
fn stored_one() { let v = format_args!("{}", text()); keep(v); }
fn stored_two() { let v = format_args!("{}{}", text(), text()); keep(v); }
fn stored_plain() { let v = format_args!("plain"); keep(v); }
fn argument_one(c: bool) { println!("{}", if c { "" } else { &text() }); }
fn argument_two(c: bool) { println!("{c}{}", if c { "" } else { &text() }); }
fn argument_block(c: bool) { println!("{c}{}", { &text() }); }
fn argument_call(c: bool) { println!("{c}{}", { text().as_str() }); }
fn pinned_branch(c: bool) { keep(pin!(if c { &text() } else { &text() })); }
fn pinned_block() { keep(pin!({ &text() })); }
const IN_BRANCH: &u8 = if true { same(&two()) } else { &0 };
const STRAIGHT: &u8 = same(&two());
fn capture_beside(mut p: (u8, u8)) { let c = || match p { (1, _) => {} _ => {} }; p.1 = 0; c(); }
fn capture_open(mut p: Open) { let c = || match p { Open::Only(..) => {} }; p = Open::Only(0, 0); c(); }
fn capture_escapes(p: (String, u8)) -> impl FnOnce() { || match p { (a, b) => {} } }
