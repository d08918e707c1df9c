use std::{convert::Infallible, io::ErrorKind};
enum Shape { Dot, Line(u8), Box { wide: bool, tall: bool } }

fn variant(s: Shape) { match s { Shape::Dot | Shape::Line(_) => {} } } //~ E0004
fn field(s: &Shape) { match s { Shape::Box { wide: true, .. } | Shape::Dot | Shape::Line(_) => {} } } //~ E0004
fn guarded(o: Option<u8>) { match o { Some(n) if n > 0 => {} None => {} } } //~ E0004
fn pairs(p: (bool, bool)) { match p { (true, _) | (_, true) | (false, false) => {} } }
fn pair_missing(p: (bool, Option<u8>)) { match p { (true, _) | (_, None) => {} } } //~ E0004
fn integers(n: i8) { match n { ..0 | 0 | 1..=127 => {} } }
fn integer_missing(n: u8) { match n { 0..100 | 101.. => {} } } //~ E0004
fn characters(c: char) { match c { '\0'..='\u{d7ff}' | '\u{e000}'.. => {} } }
fn text(s: &str) { match s { "a" => {} } } //~ E0004
fn slices(s: &[u8]) { match s { [] | [_] | [_, .., _] => {} } }
fn slice_missing(s: &[bool]) { match s { [] | [true, ..] | [.., false] => {} } } //~ E0004
fn bytes(s: &[u8]) { match s { b"" | [_, ..] => {} } }
fn array(a: [bool; 9]) { match a { [true, ..] | [false, ..] => {} } }
fn foreign(k: ErrorKind) { match k { ErrorKind::Other => {} } } //~ E0004
fn empty(r: Result<u8, Infallible>, n: Infallible) { let Ok(_) = r; match n {} }
fn not_empty(n: u8) { match n {} } //~ E0004
fn local(o: Option<u8>) { let Some(_) = o; } //~ E0005
fn parameter(0: u8) {} //~ E0005
fn closure() { let _f = |Some(_): Option<u8>| (); } //~ E0005
fn item(v: Vec<Option<u8>>) { for Some(_) in v {} } //~ E0005
