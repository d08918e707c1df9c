#[lang = "eq"]
pub trait PartialEq<Other: ?Sized = Self> {
    fn eq(&self, other: &Other) -> bool;
    fn ne(&self, other: &Other) -> bool;
}
pub trait Eq: PartialEq {}

#[lang = "partial_ord"]
pub trait PartialOrd<Other: ?Sized = Self>: PartialEq<Other> {
    fn partial_cmp(&self, other: &Other) -> Option<Ordering>;
    fn lt(&self, other: &Other) -> bool;
    fn le(&self, other: &Other) -> bool;
    fn gt(&self, other: &Other) -> bool;
    fn ge(&self, other: &Other) -> bool;
}
pub trait Ord: Eq + PartialOrd {
    fn cmp(&self, other: &Self) -> Ordering;
    fn max(self, other: Self) -> Self where Self: Sized;
    fn min(self, other: Self) -> Self where Self: Sized;
}

#[lang = "Ordering"]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i8)]
pub enum Ordering { Less = -1, Equal, Greater }

pub fn max<T: Ord>(one: T, other: T) -> T;
pub fn min<T: Ord>(one: T, other: T) -> T;

macro_rules! partial { ($ty:ty) => { impl PartialEq for $ty {} impl PartialOrd for $ty {} }; }
macro_rules! total { ($ty:ty) => { impl Eq for $ty {} impl Ord for $ty {} }; }
for_each!(scalar: partial);
for_each!(integer: total);
for_each!(total: bool char str);
partial!(str);

macro_rules! tuple {
    ($($T:ident)*) => {
        impl<$($T: PartialEq),*> PartialEq for ($($T,)*) {}
        impl<$($T: crate::fmt::Debug),*> crate::fmt::Debug for ($($T,)*) {}
    };
}
for_each!(tuple: tuple);

impl<A: ?Sized + PartialEq<B>, B: ?Sized> PartialEq<&B> for &A {}
impl<A: ?Sized + PartialEq<B>, B: ?Sized> PartialEq<&mut B> for &mut A {}
impl<A: ?Sized + PartialOrd<B>, B: ?Sized> PartialOrd<&B> for &A {}
impl<A: ?Sized + Eq> Eq for &A {}
impl<A: ?Sized + Ord> Ord for &A {}
impl<A: PartialEq<B>, B> PartialEq<[B]> for [A] {}
impl<A: PartialEq<B>, B, const N: usize> PartialEq<[B; N]> for [A; N] {}
