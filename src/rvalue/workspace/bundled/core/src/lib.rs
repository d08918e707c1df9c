//! A small stand-in for `core`, for machines without Rust. Only rvalue reads it.
//!
//! A function without a body can be type-checked and explained, but not evaluated. What is declared
//! here has to agree with the real library in its signature, its constness and its destructor.
#![no_core]

#[prelude_import]
use crate::prelude::rust_2024::*;

#[macro_use]
mod macros;
mod num;

pub mod cell;
pub mod cmp;
pub mod convert;
pub mod fmt;
pub mod future;
pub mod iter;
pub mod marker;
pub mod mem;
pub mod ops;
pub mod option;
pub mod panic;
pub mod result;
pub mod slice;
pub mod str;

pub use self::future::{pin, task};
pub use self::marker::{clone, default, hash};
pub use self::mem::{intrinsics, ptr};
pub use self::panic::panicking;

pub mod primitive {
    pub use {bool, char, f32, f64, str};
    pub use {i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize};
}

pub mod prelude {
    pub mod v1 {
        pub use crate::clone::Clone;
        pub use crate::cmp::{Eq, Ord, PartialEq, PartialOrd};
        pub use crate::convert::{AsMut, AsRef, From, Into};
        pub use crate::default::Default;
        pub use crate::iter::{DoubleEndedIterator, IntoIterator, Iterator};
        pub use crate::macros::derives::*;
        pub use crate::marker::{Copy, Send, Sized, Sync, Unpin};
        pub use crate::mem::{align_of, drop, size_of};
        pub use crate::ops::{Drop, Fn, FnMut, FnOnce};
        pub use crate::option::Option::{self, None, Some};
        pub use crate::result::Result::{self, Err, Ok};
        pub use crate::{assert, assert_eq, assert_ne, debug_assert, matches, panic, todo};
        pub use crate::{cfg, column, concat, file, format_args, line, stringify};
        pub use crate::{unimplemented, unreachable, write, writeln};
    }
    pub use self::{v1 as rust_2015, v1 as rust_2018, v1 as rust_2021};
    pub mod rust_2024 {
        pub use super::v1::*;
        pub use crate::future::{Future, IntoFuture};
    }
}
