use crate::ops::{Index, IndexMut, Range, RangeFrom, RangeFull, RangeInclusive, RangeTo};

impl<T> [T] {
    pub const fn len(&self) -> usize { crate::intrinsics::ptr_metadata(self as *const [T]) }
    pub const fn is_empty(&self) -> bool { self.len() == 0 }
    pub const fn first(&self) -> Option<&T> { if let [one, ..] = self { Some(one) } else { None } }
    pub const fn last(&self) -> Option<&T> { if let [.., one] = self { Some(one) } else { None } }
    pub const fn as_ptr(&self) -> *const T { self as *const [T] as *const T }
    pub const fn iter(&self) -> Iter<'_, T>;
    pub const fn iter_mut(&mut self) -> IterMut<'_, T>;
    pub const fn swap(&mut self, one: usize, other: usize);
    pub fn get<I: SliceIndex<Self>>(&self, index: I) -> Option<&I::Output>;
    pub fn get_mut<I: SliceIndex<Self>>(&mut self, index: I) -> Option<&mut I::Output>;
    pub fn contains(&self, wanted: &T) -> bool where T: PartialEq;
}

pub trait SliceIndex<Whole: ?Sized> {
    type Output: ?Sized;
}
impl<T> SliceIndex<[T]> for usize { type Output = T; }

macro_rules! ranges {
    ($($range:ty),*) => {$(
        impl<T> SliceIndex<[T]> for $range { type Output = [T]; }
        impl SliceIndex<str> for $range { type Output = str; }
    )*};
}
ranges!(Range<usize>, RangeFrom<usize>, RangeTo<usize>, RangeInclusive<usize>, RangeFull);

impl<T, I: SliceIndex<[T]>> Index<I> for [T] { type Output = I::Output; }
impl<T, I: SliceIndex<[T]>> IndexMut<I> for [T] {}
impl<T, I: SliceIndex<[T]>, const N: usize> Index<I> for [T; N] { type Output = I::Output; }
impl<T, I: SliceIndex<[T]>, const N: usize> IndexMut<I> for [T; N] {}

pub struct Iter<'a, T>(&'a [T]);
pub struct IterMut<'a, T>(&'a mut [T]);
impl<'a, T> Iterator for Iter<'a, T> { type Item = &'a T; }
impl<'a, T> Iterator for IterMut<'a, T> { type Item = &'a mut T; }
impl<T> DoubleEndedIterator for Iter<'_, T> {}
impl<T> DoubleEndedIterator for IterMut<'_, T> {}

impl<'a, T> IntoIterator for &'a [T] { type Item = &'a T; type IntoIter = Iter<'a, T>; }
impl<'a, T> IntoIterator for &'a mut [T] { type Item = &'a mut T; type IntoIter = IterMut<'a, T>; }
impl<'a, T, const N: usize> IntoIterator for &'a [T; N] { type Item = &'a T; type IntoIter = Iter<'a, T>; }
impl<T, const N: usize> IntoIterator for [T; N] { type Item = T; type IntoIter = IntoIter<T, N>; }

#[rustc_insignificant_dtor]
pub struct IntoIter<T, const N: usize>([T; N], usize, usize);
impl<T, const N: usize> Drop for IntoIter<T, N> {}
impl<T, const N: usize> Iterator for IntoIter<T, N> { type Item = T; }
