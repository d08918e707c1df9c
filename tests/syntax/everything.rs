//! A little of every kind of syntax, for the tests to damage.
#![allow(unused)]
use std::{collections::HashMap as Map, fmt::*};

/// A shape.
#[derive(Clone)]
pub(crate) enum Shape<'a, T: ?Sized = str> { Dot, Line(u8, &'a T), Box { side: [u8; 2] } }
struct Pair<const N: usize>(pub u8, fn(&str) -> Option<Vec<u8>>);
static mut TABLE: &[u8] = b"\x00\n";
const LIMIT: f64 = 1_0.5e-3 * 0xffu8 as f64;
type Callback = Box<dyn for<'a> Fn(&'a u8) -> u8 + Send>;
unsafe extern "C" { fn printf(format: *const u8, ...) -> i32; }
mod inner { extern crate core as base; }
macro_rules! twice { ($($x:expr),*) => { /** doc */ $($x + $x;)* }; }

trait Area: Sized where Self: 'static {
    type Unit<'a>: Copy;
    fn area(&self) -> impl Iterator<Item = u8> + use<Self>;
}

impl<const N: usize> Pair<N> {
    fn größe(&mut self, (a, ref b): (u8, char)) -> Result {
        let Some(r#type @ 1..=9) = self.1(r#"x"#).map(|v: Vec<u8>| v[0]) else { return Ok(()) };
        'outer: for index in 0..N {
            match <u8 as Default>::default() {
                0 | 1 if *b != '\u{e9}' => continue 'outer,
                _ => { self.0 <<= 1; }
            }
            while let Shape::Box { side: [_, ..], .. } = (Shape::<u8>::Box { side: [a; 2] }) {}
        }
        twice!(1, 2); /* a /* nested */ comment */
        if !true { loop { break } } else { unsafe { &raw const TABLE; } }
        Ok(Ok::<_, Error>(((), ((),)).1.0)?)
    }
}
