pub use self::intrinsics::transmute;

#[rustc_promotable]
#[rustc_diagnostic_item = "mem_size_of"]
pub const fn size_of<T>() -> usize { intrinsics::size_of::<T>() }
#[rustc_promotable]
#[rustc_diagnostic_item = "mem_align_of"]
pub const fn align_of<T>() -> usize { intrinsics::align_of::<T>() }

#[rustc_diagnostic_item = "mem_drop"]
pub fn drop<T>(_value: T) {}
#[rustc_diagnostic_item = "mem_forget"]
pub const fn forget<T>(value: T) { let _kept = ManuallyDrop(value); }
pub const fn replace<T>(place: &mut T, value: T) -> T;
pub const fn swap<T>(one: &mut T, other: &mut T);
pub fn take<T: Default>(place: &mut T) -> T;

#[lang = "manually_drop"]
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct ManuallyDrop<T: ?Sized>(T);

impl<T> ManuallyDrop<T> {
    pub const fn new(value: T) -> Self { Self(value) }
    pub const fn into_inner(this: Self) -> T { this.0 }
}
impl<T: ?Sized> crate::ops::Deref for ManuallyDrop<T> { type Target = T; }
impl<T: ?Sized> crate::ops::DerefMut for ManuallyDrop<T> {}

pub mod ptr {
    #[rustc_promotable]
    pub const fn null<T>() -> *const T { 0 as *const T }
    #[rustc_promotable]
    pub const fn null_mut<T>() -> *mut T { 0 as *mut T }
    #[lang = "drop_in_place"]
    pub unsafe fn drop_in_place<T: ?Sized>(place: *mut T);

    /// Stands for the pointer inside an owning or borrowing type.
    #[rustc_layout_scalar_valid_range_start(1)]
    #[repr(transparent)]
    pub struct NonNull<T: ?Sized>(*const T);
    impl<T: ?Sized> Copy for NonNull<T> {}
    impl<T: ?Sized> Clone for NonNull<T> {}
}

pub mod intrinsics {
    use crate::marker::DiscriminantKind;

    macro_rules! intrinsics {
        ($(fn $name:ident<$($T:ident $(: ?$Sized:ident)?),*>($($input:tt)*) -> $output:ty;)*) => {$(
            #[rustc_intrinsic]
            pub const fn $name<$($T $(: ?$Sized)?),*>($($input)*) -> $output;
        )*};
    }
    intrinsics! {
        fn size_of<T>() -> usize;
        fn align_of<T>() -> usize;
        fn transmute<A, B>(value: A) -> B;
        fn discriminant_value<T>(value: &T) -> <T as DiscriminantKind>::Discriminant;
        fn ptr_metadata<T: ?Sized, M>(pointer: *const T) -> M;
        fn ctpop<T>(value: T) -> u32;
        fn ctlz<T>(value: T) -> u32;
        fn cttz<T>(value: T) -> u32;
        fn bswap<T>(value: T) -> T;
        fn rotate_left<T>(value: T, count: u32) -> T;
        fn rotate_right<T>(value: T, count: u32) -> T;
        fn saturating_add<T>(left: T, right: T) -> T;
        fn saturating_sub<T>(left: T, right: T) -> T;
        fn add_with_overflow<T>(left: T, right: T) -> (T, bool);
        fn sub_with_overflow<T>(left: T, right: T) -> (T, bool);
        fn mul_with_overflow<T>(left: T, right: T) -> (T, bool);
    }
}
