use crate::ops::{Range, RangeFrom, RangeInclusive};

#[lang = "iterator"]
#[rustc_diagnostic_item = "Iterator"]
pub trait Iterator {
    type Item;
    #[lang = "next"]
    fn next(&mut self) -> Option<Self::Item>;

    fn map<B, F: FnMut(Self::Item) -> B>(self, change: F) -> Map<Self, F> where Self: Sized;
    fn filter<P: FnMut(&Self::Item) -> bool>(self, keeps: P) -> Filter<Self, P> where Self: Sized;
    fn zip<U: IntoIterator>(self, other: U) -> Zip<Self, U::IntoIter> where Self: Sized;
    fn enumerate(self) -> Enumerate<Self> where Self: Sized;
    fn rev(self) -> Rev<Self> where Self: Sized + DoubleEndedIterator;
    fn take(self, count: usize) -> Take<Self> where Self: Sized;
    fn skip(self, count: usize) -> Skip<Self> where Self: Sized;
    fn cloned<'a, T: 'a + Clone>(self) -> Cloned<Self> where Self: Sized + Iterator<Item = &'a T>;
    fn copied<'a, T: 'a + Copy>(self) -> Copied<Self> where Self: Sized + Iterator<Item = &'a T>;

    fn collect<B: FromIterator<Self::Item>>(self) -> B where Self: Sized;
    fn sum<S: Sum<Self::Item>>(self) -> S where Self: Sized;
    fn count(self) -> usize where Self: Sized;
    fn last(self) -> Option<Self::Item> where Self: Sized;
    fn max(self) -> Option<Self::Item> where Self: Sized, Self::Item: Ord;
    fn min(self) -> Option<Self::Item> where Self: Sized, Self::Item: Ord;
    fn fold<B, F: FnMut(B, Self::Item) -> B>(self, first: B, step: F) -> B where Self: Sized;
    fn for_each<F: FnMut(Self::Item)>(self, visit: F) where Self: Sized;
    fn any<F: FnMut(Self::Item) -> bool>(&mut self, test: F) -> bool where Self: Sized;
    fn all<F: FnMut(Self::Item) -> bool>(&mut self, test: F) -> bool where Self: Sized;
    fn find<P: FnMut(&Self::Item) -> bool>(&mut self, test: P) -> Option<Self::Item> where Self: Sized;
}
impl<I: ?Sized + Iterator> Iterator for &mut I { type Item = I::Item; }

pub trait DoubleEndedIterator: Iterator {
    fn next_back(&mut self) -> Option<Self::Item>;
}

#[rustc_diagnostic_item = "IntoIterator"]
#[rustc_skip_during_method_dispatch(array, boxed_slice)]
pub trait IntoIterator {
    type Item;
    type IntoIter: Iterator<Item = Self::Item>;
    #[lang = "into_iter"]
    fn into_iter(self) -> Self::IntoIter;
}
impl<I: Iterator> IntoIterator for I { type Item = I::Item; type IntoIter = I; }

pub trait FromIterator<A>: Sized {}
pub trait Sum<A = Self>: Sized {}
pub trait Step {}

macro_rules! summable { ($ty:ty) => { impl Sum for $ty {} impl Sum<&$ty> for $ty {} }; }
for_each!(number: summable);
macro_rules! countable { ($ty:ty) => { impl Step for $ty {} }; }
for_each!(integer: countable);
countable!(char);

impl<A: Step> Iterator for Range<A> { type Item = A; }
impl<A: Step> Iterator for RangeFrom<A> { type Item = A; }
impl<A: Step> Iterator for RangeInclusive<A> { type Item = A; }
impl<A: Step> DoubleEndedIterator for Range<A> {}
impl<A: Step> DoubleEndedIterator for RangeInclusive<A> {}

pub struct Map<I, F>(I, F);
pub struct Filter<I, P>(I, P);
pub struct Zip<A, B>(A, B, usize, usize);
pub struct Enumerate<I>(I, usize);
pub struct Rev<I>(I);
pub struct Take<I>(I, usize);
pub struct Skip<I>(I, usize);
pub struct Cloned<I>(I);
pub struct Copied<I>(I);

impl<B, I: Iterator, F: FnMut(I::Item) -> B> Iterator for Map<I, F> { type Item = B; }
impl<I: Iterator, P: FnMut(&I::Item) -> bool> Iterator for Filter<I, P> { type Item = I::Item; }
impl<A: Iterator, B: Iterator> Iterator for Zip<A, B> { type Item = (A::Item, B::Item); }
impl<I: Iterator> Iterator for Enumerate<I> { type Item = (usize, I::Item); }
impl<I: DoubleEndedIterator> Iterator for Rev<I> { type Item = I::Item; }
impl<I: Iterator> Iterator for Take<I> { type Item = I::Item; }
impl<I: Iterator> Iterator for Skip<I> { type Item = I::Item; }
impl<'a, T: 'a + Clone, I: Iterator<Item = &'a T>> Iterator for Cloned<I> { type Item = T; }
impl<'a, T: 'a + Copy, I: Iterator<Item = &'a T>> Iterator for Copied<I> { type Item = T; }
