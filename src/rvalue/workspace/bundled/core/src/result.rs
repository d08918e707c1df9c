use crate::convert::Infallible;
use crate::fmt::Debug;
use crate::ops::{FromResidual, Try};

#[rustc_diagnostic_item = "Result"]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Result<T, E> {
    #[lang = "Ok"]
    Ok(T),
    #[lang = "Err"]
    Err(E),
}

impl<T, E> Result<T, E> {
    pub const fn is_ok(&self) -> bool { matches!(self, Ok(_)) }
    pub const fn is_err(&self) -> bool { !self.is_ok() }
    pub const fn as_ref(&self) -> Result<&T, &E>;
    pub fn ok(self) -> Option<T>;
    pub fn err(self) -> Option<E>;
    pub fn unwrap(self) -> T where E: Debug;
    pub fn expect(self, message: &str) -> T where E: Debug;
    pub fn unwrap_or(self, otherwise: T) -> T;
    pub fn unwrap_or_else<F: FnOnce(E) -> T>(self, otherwise: F) -> T;
    pub fn map<U, F: FnOnce(T) -> U>(self, change: F) -> Result<U, E>;
    pub fn map_err<G, F: FnOnce(E) -> G>(self, change: F) -> Result<T, G>;
    pub fn and_then<U, F: FnOnce(T) -> Result<U, E>>(self, next: F) -> Result<U, E>;
}

impl<T, E> Try for Result<T, E> { type Output = T; type Residual = Result<Infallible, E>; }
impl<T, E, G: From<E>> FromResidual<Result<Infallible, E>> for Result<T, G> {}
