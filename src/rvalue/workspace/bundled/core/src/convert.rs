#[rustc_diagnostic_item = "From"]
pub trait From<T>: Sized {
    fn from(value: T) -> Self;
}
#[rustc_diagnostic_item = "Into"]
pub trait Into<T>: Sized {
    fn into(self) -> T;
}
#[rustc_diagnostic_item = "AsRef"]
pub trait AsRef<T: ?Sized> {
    fn as_ref(&self) -> &T;
}
#[rustc_diagnostic_item = "AsMut"]
pub trait AsMut<T: ?Sized> {
    fn as_mut(&mut self) -> &mut T;
}
impl<T> From<T> for T {}
impl<T, U: From<T>> Into<U> for T {}

#[derive(Clone, Copy)]
pub enum Infallible {}

pub const fn identity<T>(value: T) -> T { value }

macro_rules! widen {
    ($($narrow:ty => $($wide:ty),*;)*) => { $($(impl From<$narrow> for $wide {})*)* };
}
widen! {
    u8 => u16, u32, u64, usize, i16, i32, i64, f32, f64, char;
    u16 => u32, u64, usize, i32, i64, f32, f64;
    u32 => u64, i64, f64;
    i32 => i64, f64;
    f32 => f64;
}
