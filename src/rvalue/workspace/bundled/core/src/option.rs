use crate::convert::Infallible;
use crate::ops::{Deref, FromResidual, Try};

#[lang = "Option"]
#[rustc_diagnostic_item = "Option"]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Option<T> {
    #[lang = "None"]
    None,
    #[lang = "Some"]
    Some(T),
}

impl<T> Option<T> {
    pub const fn is_some(&self) -> bool { !self.is_none() }
    pub const fn is_none(&self) -> bool { matches!(self, None) }
    pub const fn unwrap(self) -> T { self.expect("called `Option::unwrap()` on a `None` value") }
    pub const fn expect(self, message: &str) -> T {
        let Some(value) = self else { crate::panicking::panic(crate::mem::transmute(message)) };
        value
    }
    pub const fn as_ref(&self) -> Option<&T> {
        if let Some(value) = self { Some(value) } else { None }
    }
    pub const fn as_mut(&mut self) -> Option<&mut T> {
        if let Some(value) = self { Some(value) } else { None }
    }
    pub const fn take(&mut self) -> Self;
    pub const fn replace(&mut self, value: T) -> Self;
    pub fn as_deref(&self) -> Option<&T::Target> where T: Deref;
    pub fn unwrap_or(self, otherwise: T) -> T;
    pub fn unwrap_or_else<F: FnOnce() -> T>(self, otherwise: F) -> T;
    pub fn unwrap_or_default(self) -> T where T: Default;
    pub fn map<U, F: FnOnce(T) -> U>(self, change: F) -> Option<U>;
    pub fn map_or<U, F: FnOnce(T) -> U>(self, otherwise: U, change: F) -> U;
    pub fn and_then<U, F: FnOnce(T) -> Option<U>>(self, next: F) -> Option<U>;
    pub fn filter<P: FnOnce(&T) -> bool>(self, keeps: P) -> Self;
    pub fn or(self, other: Self) -> Self;
    pub fn ok_or<E>(self, error: E) -> Result<T, E>;
}

impl<T> Option<&T> {
    pub const fn copied(self) -> Option<T> where T: Copy;
    pub fn cloned(self) -> Option<T> where T: Clone;
}

impl<T> Default for Option<T> {}
impl<T> From<T> for Option<T> {}
impl<T> Try for Option<T> { type Output = T; type Residual = Option<Infallible>; }
impl<T> FromResidual<Option<Infallible>> for Option<T> {}
