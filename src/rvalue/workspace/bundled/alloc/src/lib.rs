//! A small stand-in for `alloc`: the signatures of its owning types. See `core` beside it.
#![no_std]

pub mod boxed {
    use core::marker::{PhantomData, Tuple, Unsize};
    use core::ops::{CoerceUnsized, Deref, DerefMut};
    use core::ptr::NonNull;

    #[lang = "owned_box"]
    #[rustc_insignificant_dtor]
    pub struct Box<T: ?Sized>(NonNull<T>, PhantomData<T>);

    impl<T> Box<T> {
        pub fn new(value: T) -> Self;
    }
    unsafe impl<#[may_dangle] T: ?Sized> Drop for Box<T> { fn drop(&mut self); }
    impl<T: ?Sized> Deref for Box<T> { type Target = T; }
    impl<T: ?Sized> DerefMut for Box<T> {}
    impl<T: ?Sized> AsRef<T> for Box<T> {}
    impl<T: Clone> Clone for Box<T> {}
    impl<T: ?Sized + Unsize<U>, U: ?Sized> CoerceUnsized<Box<U>> for Box<T> {}
    impl<A: Tuple, F: ?Sized + FnOnce<A>> FnOnce<A> for Box<F> { type Output = F::Output; }
    impl<A: Tuple, F: ?Sized + FnMut<A>> FnMut<A> for Box<F> {}
    impl<A: Tuple, F: ?Sized + Fn<A>> Fn<A> for Box<F> {}
    core::fmt::like_contents!(Box<T>);
}

macro_rules! counted {
    ($module:ident $Name:ident $item:tt) => {
        pub mod $module {
            use core::marker::{PhantomData, Unsize};
            use core::ops::{CoerceUnsized, Deref};
            use core::ptr::NonNull;

            #[rustc_diagnostic_item = $item]
            #[rustc_insignificant_dtor]
            pub struct $Name<T: ?Sized>(NonNull<T>, PhantomData<T>);

            impl<T> $Name<T> {
                pub fn new(value: T) -> Self;
            }
            impl<T: ?Sized> $Name<T> {
                pub fn strong_count(this: &Self) -> usize;
            }
            unsafe impl<#[may_dangle] T: ?Sized> Drop for $Name<T> { fn drop(&mut self); }
            impl<T: ?Sized> Deref for $Name<T> { type Target = T; }
            impl<T: ?Sized> AsRef<T> for $Name<T> {}
            impl<T: ?Sized> Clone for $Name<T> {}
            impl<T: ?Sized + Unsize<U>, U: ?Sized> CoerceUnsized<$Name<U>> for $Name<T> {}
            core::fmt::like_contents!($Name<T>);
        }
    };
}
counted!(rc Rc "Rc");
counted!(sync Arc "Arc");

pub mod vec {
    use core::iter::FromIterator;
    use core::marker::PhantomData;
    use core::ops::{Deref, DerefMut, Index, IndexMut};
    use core::ptr::NonNull;
    use core::slice::{Iter, IterMut, SliceIndex};

    #[rustc_diagnostic_item = "Vec"]
    #[rustc_insignificant_dtor]
    pub struct Vec<T>(usize, NonNull<T>, usize, PhantomData<T>);

    impl<T> Vec<T> {
        pub const fn new() -> Self;
        pub const fn len(&self) -> usize;
        pub const fn is_empty(&self) -> bool;
        pub const fn as_slice(&self) -> &[T];
        pub const fn as_ptr(&self) -> *const T;
        pub fn with_capacity(capacity: usize) -> Self;
        pub fn push(&mut self, value: T);
        pub fn pop(&mut self) -> Option<T>;
        pub fn insert(&mut self, index: usize, value: T);
        pub fn remove(&mut self, index: usize) -> T;
        pub fn clear(&mut self);
    }
    pub fn from_array<T, const N: usize>(elements: [T; N]) -> Vec<T>;
    pub fn from_elem<T: Clone>(element: T, count: usize) -> Vec<T>;

    unsafe impl<#[may_dangle] T> Drop for Vec<T> { fn drop(&mut self); }
    impl<T> Deref for Vec<T> { type Target = [T]; }
    impl<T> DerefMut for Vec<T> {}
    impl<T, I: SliceIndex<[T]>> Index<I> for Vec<T> { type Output = I::Output; }
    impl<T, I: SliceIndex<[T]>> IndexMut<I> for Vec<T> {}
    impl<T> Default for Vec<T> {}
    impl<T: Clone> Clone for Vec<T> {}
    impl<T: core::fmt::Debug> core::fmt::Debug for Vec<T> {}
    impl<A: PartialEq<B>, B> PartialEq<Vec<B>> for Vec<A> {}
    impl<A: PartialEq<B>, B, const N: usize> PartialEq<[B; N]> for Vec<A> {}
    impl<T: Eq> Eq for Vec<T> {}
    impl<T: PartialOrd> PartialOrd for Vec<T> {}
    impl<T: Ord> Ord for Vec<T> {}
    impl<T: core::hash::Hash> core::hash::Hash for Vec<T> {}
    impl<T> FromIterator<T> for Vec<T> {}
    impl<T> IntoIterator for Vec<T> { type Item = T; type IntoIter = IntoIter<T>; }
    impl<'a, T> IntoIterator for &'a Vec<T> { type Item = &'a T; type IntoIter = Iter<'a, T>; }
    impl<'a, T> IntoIterator for &'a mut Vec<T> { type Item = &'a mut T; type IntoIter = IterMut<'a, T>; }

    #[rustc_insignificant_dtor]
    pub struct IntoIter<T>(Vec<T>, usize);
    unsafe impl<#[may_dangle] T> Drop for IntoIter<T> { fn drop(&mut self); }
    impl<T> Iterator for IntoIter<T> { type Item = T; }
    impl<T> DoubleEndedIterator for IntoIter<T> {}

    impl<T> [T] {
        pub fn to_vec(&self) -> Vec<T> where T: Clone;
        pub fn sort(&mut self) where T: Ord;
    }
}

pub mod string {
    use core::fmt::{Arguments, Debug, Display, Write};
    use core::ops::{Add, AddAssign, Deref, DerefMut, Index};
    use core::slice::SliceIndex;

    #[lang = "String"]
    #[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct String(crate::vec::Vec<u8>);

    impl String {
        pub const fn new() -> Self;
        pub const fn len(&self) -> usize;
        pub const fn is_empty(&self) -> bool;
        pub const fn as_str(&self) -> &str;
        pub const fn as_bytes(&self) -> &[u8];
        pub fn push(&mut self, character: char);
        pub fn push_str(&mut self, text: &str);
        pub fn clear(&mut self);
    }
    pub fn format(arguments: Arguments<'_>) -> String;

    impl Deref for String { type Target = str; }
    impl DerefMut for String {}
    impl<I: SliceIndex<str>> Index<I> for String { type Output = I::Output; }
    impl AsRef<str> for String {}
    impl From<&str> for String {}
    impl From<char> for String {}
    impl Add<&str> for String { type Output = String; }
    impl AddAssign<&str> for String {}
    impl PartialEq<str> for String {}
    impl PartialEq<&str> for String {}
    impl core::iter::FromIterator<char> for String {}
    impl Display for String {}
    impl Debug for String {}
    impl Write for String {}

    pub trait ToString {
        fn to_string(&self) -> String;
    }
    impl<T: ?Sized + Display> ToString for T {}

    impl str {
        pub fn to_lowercase(&self) -> String;
        pub fn to_uppercase(&self) -> String;
    }
}

pub mod borrow {
    pub trait ToOwned {
        type Owned;
        fn to_owned(&self) -> Self::Owned;
    }
    impl<T: Clone> ToOwned for T { type Owned = T; }
    impl<T: Clone> ToOwned for [T] { type Owned = crate::vec::Vec<T>; }
    impl ToOwned for str { type Owned = crate::string::String; }
}

#[macro_export]
macro_rules! vec {
    ($element:expr; $count:expr) => { $crate::vec::from_elem($element, $count) };
    ($($element:expr),* $(,)?) => { $crate::vec::from_array([$($element),*]) };
}

/// The block ends the arguments' temporaries, as the real macro does.
#[macro_export]
macro_rules! format {
    ($($format:tt)*) => {
        ::core::convert::identity({ $crate::string::format(::core::format_args!($($format)*)) })
    };
}
