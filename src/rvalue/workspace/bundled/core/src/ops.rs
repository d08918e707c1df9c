use crate::marker::{Tuple, Unsize};

#[lang = "drop"]
pub trait Drop {
    fn drop(&mut self);
}

#[lang = "deref"]
#[rustc_diagnostic_item = "Deref"]
pub trait Deref {
    #[lang = "deref_target"]
    type Target: ?Sized;
    fn deref(&self) -> &Self::Target;
}
#[lang = "deref_mut"]
#[rustc_diagnostic_item = "DerefMut"]
pub trait DerefMut: Deref {
    fn deref_mut(&mut self) -> &mut Self::Target;
}
impl<T: ?Sized> Deref for &T { type Target = T; }
impl<T: ?Sized> Deref for &mut T { type Target = T; }
impl<T: ?Sized> DerefMut for &mut T {}

#[lang = "index"]
pub trait Index<I: ?Sized> {
    type Output: ?Sized;
    fn index(&self, index: I) -> &Self::Output;
}
#[lang = "index_mut"]
pub trait IndexMut<I: ?Sized>: Index<I> {
    fn index_mut(&mut self, index: I) -> &mut Self::Output;
}

#[lang = "fn_once"]
pub trait FnOnce<Args: Tuple> {
    #[lang = "fn_once_output"]
    type Output;
    extern "rust-call" fn call_once(self, args: Args) -> Self::Output;
}
#[lang = "fn_mut"]
pub trait FnMut<Args: Tuple>: FnOnce<Args> {
    extern "rust-call" fn call_mut(&mut self, args: Args) -> Self::Output;
}
#[lang = "fn"]
pub trait Fn<Args: Tuple>: FnMut<Args> {
    extern "rust-call" fn call(&self, args: Args) -> Self::Output;
}
impl<A: Tuple, F: ?Sized + Fn<A>> Fn<A> for &F {}
impl<A: Tuple, F: ?Sized + Fn<A>> FnMut<A> for &F {}
impl<A: Tuple, F: ?Sized + Fn<A>> FnOnce<A> for &F { type Output = F::Output; }
impl<A: Tuple, F: ?Sized + FnMut<A>> FnMut<A> for &mut F {}
impl<A: Tuple, F: ?Sized + FnMut<A>> FnOnce<A> for &mut F { type Output = F::Output; }

#[lang = "coerce_unsized"]
pub trait CoerceUnsized<T: ?Sized> {}
impl<'a, T: ?Sized + Unsize<U>, U: ?Sized> CoerceUnsized<&'a U> for &'a T {}
impl<'a, T: ?Sized + Unsize<U>, U: ?Sized> CoerceUnsized<&'a mut U> for &'a mut T {}
impl<T: ?Sized + Unsize<U>, U: ?Sized> CoerceUnsized<*const U> for *const T {}
impl<T: ?Sized + Unsize<U>, U: ?Sized> CoerceUnsized<*mut U> for *mut T {}

macro_rules! operator {
    ($Trait:ident $method:ident $lang:tt $Assign:ident $assign:ident $assign_lang:tt: $($on:ident)*) => {
        #[lang = $lang]
        pub trait $Trait<Right = Self> {
            type Output;
            fn $method(self, right: Right) -> Self::Output;
        }
        #[lang = $assign_lang]
        pub trait $Assign<Right = Self> {
            fn $assign(&mut self, right: Right);
        }
        const _: () = {
            macro_rules! implement {
                ($ty:ty) => {
                    impl $Trait for $ty { type Output = $ty; }
                    impl $Trait<&$ty> for $ty { type Output = $ty; }
                    impl $Trait<$ty> for &$ty { type Output = $ty; }
                    impl $Trait<&$ty> for &$ty { type Output = $ty; }
                    impl $Assign for $ty {}
                    impl $Assign<&$ty> for $ty {}
                };
            }
            for_each!(integer: implement);
            $(implement!($on);)*
        };
    };
}
operator!(Add add "add" AddAssign add_assign "add_assign": f32 f64);
operator!(Sub sub "sub" SubAssign sub_assign "sub_assign": f32 f64);
operator!(Mul mul "mul" MulAssign mul_assign "mul_assign": f32 f64);
operator!(Div div "div" DivAssign div_assign "div_assign": f32 f64);
operator!(Rem rem "rem" RemAssign rem_assign "rem_assign": f32 f64);
operator!(BitAnd bitand "bitand" BitAndAssign bitand_assign "bitand_assign": bool);
operator!(BitOr bitor "bitor" BitOrAssign bitor_assign "bitor_assign": bool);
operator!(BitXor bitxor "bitxor" BitXorAssign bitxor_assign "bitxor_assign": bool);
operator!(Shl shl "shl" ShlAssign shl_assign "shl_assign":);
operator!(Shr shr "shr" ShrAssign shr_assign "shr_assign":);

#[lang = "neg"]
pub trait Neg {
    type Output;
    fn neg(self) -> Self::Output;
}
#[lang = "not"]
pub trait Not {
    type Output;
    fn not(self) -> Self::Output;
}

#[lang = "Range"]
#[derive(Clone)]
pub struct Range<T> { pub start: T, pub end: T }
#[lang = "RangeFrom"]
#[derive(Clone)]
pub struct RangeFrom<T> { pub start: T }
#[lang = "RangeTo"]
#[derive(Clone, Copy)]
pub struct RangeTo<T> { pub end: T }
#[lang = "RangeToInclusive"]
#[derive(Clone, Copy)]
pub struct RangeToInclusive<T> { pub end: T }
#[lang = "RangeFull"]
#[derive(Clone, Copy)]
pub struct RangeFull;
#[lang = "RangeInclusive"]
#[derive(Clone)]
pub struct RangeInclusive<T> { start: T, end: T, exhausted: bool }

impl<T> RangeInclusive<T> {
    #[lang = "range_inclusive_new"]
    #[rustc_promotable]
    pub const fn new(start: T, end: T) -> Self {
        Self { start, end, exhausted: false }
    }
}

pub enum ControlFlow<B, C = ()> {
    #[lang = "Continue"]
    Continue(C),
    #[lang = "Break"]
    Break(B),
}

#[lang = "Try"]
pub trait Try: FromResidual<Self::Residual> {
    type Output;
    type Residual;
    #[lang = "branch"]
    fn branch(self) -> ControlFlow<Self::Residual, Self::Output>;
}
#[rustc_diagnostic_item = "FromResidual"]
pub trait FromResidual<R> {
    #[lang = "from_residual"]
    fn from_residual(residual: R) -> Self;
}
