//! A small stand-in for `std`: locks and printing. See `core` beside it.
#![no_std]

extern crate alloc;

pub use alloc::{borrow, boxed, format, rc, string, vec};
pub use core::{cell, clone, cmp, convert, default, fmt, future, hash, iter, marker, mem, ops};
pub use core::{option, panic, pin, primitive, ptr, result, slice, str, task};

pub mod prelude {
    pub mod v1 {
        pub use crate::borrow::ToOwned;
        pub use crate::boxed::Box;
        pub use crate::string::{String, ToString};
        pub use crate::vec::Vec;
        pub use crate::{eprint, eprintln, format, print, println};
        pub use crate::vector_macro::*;
        pub use core::prelude::v1::*;
    }
    pub use self::{v1 as rust_2015, v1 as rust_2018, v1 as rust_2021};
    pub mod rust_2024 {
        pub use super::v1::*;
        pub use core::future::{Future, IntoFuture};
    }
}

mod vector_macro {
    pub use alloc::vec;
}

pub mod io {
    pub fn _print(arguments: core::fmt::Arguments<'_>);
}

macro_rules! printing {
    ($d:tt $($print:ident $line:ident)*) => {$(
        #[macro_export]
        macro_rules! $print {
            ($d($d format:tt)*) => {{ $crate::io::_print(::core::format_args!($d($d format)*)); }};
        }
        #[macro_export]
        macro_rules! $line {
            () => { $crate::$print!("\n") };
            ($d($d format:tt)*) => {{ $crate::io::_print(::core::format_args_nl!($d($d format)*)); }};
        }
    )*};
}
printing!($ print println eprint eprintln);

pub mod sync {
    pub use alloc::sync::Arc;
    use core::cell::UnsafeCell;
    use core::ops::{Deref, DerefMut};
    use core::ptr::NonNull;

    pub struct PoisonError<Guard>(Guard);
    pub type LockResult<Guard> = Result<Guard, PoisonError<Guard>>;
    impl<Guard> core::fmt::Debug for PoisonError<Guard> {}
    impl<Guard> PoisonError<Guard> {
        pub fn into_inner(self) -> Guard;
    }

    #[rustc_diagnostic_item = "Mutex"]
    pub struct Mutex<T: ?Sized>(UnsafeCell<u32>, UnsafeCell<u8>, UnsafeCell<T>);
    #[rustc_diagnostic_item = "RwLock"]
    pub struct RwLock<T: ?Sized>(UnsafeCell<[u32; 2]>, UnsafeCell<u8>, UnsafeCell<T>);

    impl<T> Mutex<T> {
        pub const fn new(value: T) -> Self;
        pub fn into_inner(self) -> LockResult<T>;
    }
    impl<T: ?Sized> Mutex<T> {
        pub fn lock(&self) -> LockResult<MutexGuard<'_, T>>;
        pub fn get_mut(&mut self) -> LockResult<&mut T>;
    }
    impl<T> RwLock<T> {
        pub const fn new(value: T) -> Self;
    }
    impl<T: ?Sized> RwLock<T> {
        pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>>;
        pub fn write(&self) -> LockResult<RwLockWriteGuard<'_, T>>;
    }

    macro_rules! guard {
        ($Guard:ident<$a:lifetime>($($field:ty),*)) => {
            #[must_not_suspend]
            #[clippy::has_significant_drop]
            pub struct $Guard<$a, T: ?Sized + $a>($($field),*);
            impl<T: ?Sized> Drop for $Guard<'_, T> { fn drop(&mut self); }
            impl<T: ?Sized> Deref for $Guard<'_, T> { type Target = T; }
            core::fmt::like_contents!($Guard<'_, T>);
        };
    }
    guard!(MutexGuard<'a>(&'a Mutex<T>, bool));
    guard!(RwLockReadGuard<'a>(NonNull<T>, &'a UnsafeCell<[u32; 2]>));
    guard!(RwLockWriteGuard<'a>(&'a RwLock<T>, bool));
    impl<T: ?Sized> DerefMut for MutexGuard<'_, T> {}
    impl<T: ?Sized> DerefMut for RwLockWriteGuard<'_, T> {}
}
