use std::{cell::RefCell, time::Duration};

fn copies(n: u8, b: Box<String>) -> (u8, u8, String) { (n, n, *b) }
fn moves(s: String) { drop(s); drop(s); } //~ E0382
fn mismatch() -> u8 { "a" } //~ E0308
fn no_such_method(n: u8) { n.absent(); } //~ E0599
fn no_such_impl(d: Duration) { d + 1u8; } //~ ?
fn other_impls(a: String) { a - 1; } //~ E0369
fn subtracts(d: Duration) -> Duration { d - d }
fn unreadable_body(s: &str) -> bool { s.is_empty() }
fn new_attribute(o: Option<u8>) -> bool { o.is_none() }

fn lost_lang_item() { let _ = ..=1; } //~ ?
fn lost_impl(d: Duration) -> Duration { d + d } //~ ?
fn lost_method(b: bool) -> Option<u8> { b.then_some(1) } //~ ?
fn lost_deref(c: &RefCell<u8>) -> u8 { *c.borrow() } //~ ?
fn lost_deref_for_a_method(c: &RefCell<String>) -> usize { c.borrow().len() } //~ ?
fn lost_destructor(c: &RefCell<u8>) { let _guard = c.borrow_mut(); } //~ ?
fn new_syntax_in_a_macro() { todo!() } //~ ?
fn moved_behind_a_macro() { unimplemented!() } //~ ?
fn own_syntax_error() { println!("{}", 1 +); } //~ error
