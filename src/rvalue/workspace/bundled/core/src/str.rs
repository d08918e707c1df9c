use crate::ops::Index;
use crate::slice::SliceIndex;

impl str {
    pub const fn len(&self) -> usize { self.as_bytes().len() }
    pub const fn is_empty(&self) -> bool { self.len() == 0 }
    pub const fn as_bytes(&self) -> &[u8] { crate::mem::transmute(self) }
    pub const fn as_ptr(&self) -> *const u8 { self.as_bytes().as_ptr() }
    pub fn trim(&self) -> &str;
    pub fn trim_start(&self) -> &str;
    pub fn trim_end(&self) -> &str;
    pub fn chars(&self) -> Chars<'_>;
    pub fn lines(&self) -> Lines<'_>;
    pub fn contains<P: Pattern>(&self, wanted: P) -> bool;
    pub fn starts_with<P: Pattern>(&self, wanted: P) -> bool;
    pub fn ends_with<P: Pattern>(&self, wanted: P) -> bool;
}

impl<I: SliceIndex<str>> Index<I> for str { type Output = I::Output; }

pub trait Pattern: Sized {}
impl Pattern for char {}
impl Pattern for &str {}

pub struct Chars<'a>(&'a str);
pub struct Lines<'a>(&'a str);
impl Iterator for Chars<'_> { type Item = char; }
impl DoubleEndedIterator for Chars<'_> {}
impl<'a> Iterator for Lines<'a> { type Item = &'a str; }
