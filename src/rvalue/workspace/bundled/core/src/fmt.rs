use crate::marker::PhantomData;

#[derive(Clone, Copy, Debug)]
pub struct Error;
pub type Result = crate::result::Result<(), Error>;

pub trait Write {
    fn write_str(&mut self, text: &str) -> Result;
    fn write_fmt(&mut self, arguments: Arguments<'_>) -> Result;
}

pub struct Formatter<'a>(u64, &'a mut (dyn Write + 'a));
pub struct DebugStruct<'a, 'b: 'a>(&'a mut Formatter<'b>);
pub struct DebugTuple<'a, 'b: 'a>(&'a mut Formatter<'b>);

impl<'b> Formatter<'b> {
    pub fn write_str(&mut self, text: &str) -> Result;
    pub fn write_fmt(&mut self, arguments: Arguments<'_>) -> Result;
    pub fn debug_struct<'a>(&'a mut self, name: &str) -> DebugStruct<'a, 'b>;
    pub fn debug_tuple<'a>(&'a mut self, name: &str) -> DebugTuple<'a, 'b>;
    pub fn debug_struct_fields_finish(&mut self, name: &str, names: &[&str], values: &[&dyn Debug]) -> Result;
    pub fn debug_tuple_fields_finish(&mut self, name: &str, values: &[&dyn Debug]) -> Result;
}
impl DebugStruct<'_, '_> {
    pub fn field(&mut self, name: &str, value: &dyn Debug) -> &mut Self;
    pub fn finish(&mut self) -> Result;
}
impl DebugTuple<'_, '_> {
    pub fn field(&mut self, value: &dyn Debug) -> &mut Self;
    pub fn finish(&mut self) -> Result;
}

#[lang = "format_arguments"]
#[derive(Clone, Copy)]
pub struct Arguments<'a> { pub(crate) text: &'static str, arguments: PhantomData<&'a ()> }

impl<'a> Arguments<'a> {
    pub const fn from_str(text: &'static str) -> Self { Self { text, arguments: PhantomData } }
    pub fn from_str_nonconst(text: &'static str) -> Self;
    pub unsafe fn new<const N: usize, const M: usize>(
        template: &'a [u8; N],
        arguments: &'a [Argument<'a>; M],
    ) -> Self;
}

#[lang = "format_argument"]
#[derive(Clone, Copy)]
pub struct Argument<'a>(&'a (), usize);

impl Argument<'_> {
    pub const fn from_usize(count: &usize) -> Argument<'_>;
}

macro_rules! styles {
    ($($Style:ident $constructor:ident)*) => {$(
        pub trait $Style {
            fn fmt(&self, formatter: &mut Formatter<'_>) -> Result;
        }
        impl<T: ?Sized + $Style> $Style for &T {}
        impl<T: ?Sized + $Style> $Style for &mut T {}
        impl Argument<'_> {
            pub const fn $constructor<T: $Style>(value: &T) -> Argument<'_>;
        }
    )*};
}
styles!(Display new_display Debug new_debug Binary new_binary);
styles!(LowerHex new_lower_hex UpperHex new_upper_hex Octal new_octal);

macro_rules! printable { ($ty:ty) => { impl Display for $ty {} impl Debug for $ty {} }; }
for_each!(scalar: printable);
printable!(str);
printable!(Arguments<'_>);

macro_rules! in_any_base {
    ($ty:ty) => { impl Binary for $ty {} impl LowerHex for $ty {} impl UpperHex for $ty {} impl Octal for $ty {} };
}
for_each!(integer: in_any_base);

impl<T: Debug> Debug for [T] {}
impl<T: Debug, const N: usize> Debug for [T; N] {}

/// For a pointer to a `T`, which prints as the `T` does.
#[rustc_macro_transparency = "semiopaque"]
pub macro like_contents($($ty:ty),*) {$(
    impl<T: ?Sized + $crate::fmt::Display> $crate::fmt::Display for $ty {}
    impl<T: ?Sized + $crate::fmt::Debug> $crate::fmt::Debug for $ty {}
)*}
