#[lang = "pointee_sized"]
pub trait PointeeSized {}
#[lang = "sized"]
pub trait Sized {}
#[lang = "unsize"]
pub trait Unsize<T: ?Sized> {}
#[lang = "tuple_trait"]
pub trait Tuple {}
#[lang = "structural_peq"]
pub trait StructuralPartialEq {}
#[lang = "copy"]
pub trait Copy: Clone {}
#[lang = "discriminant_kind"]
pub trait DiscriminantKind {
    type Discriminant: Copy + Ord + crate::hash::Hash;
}

pub unsafe auto trait Send {}
#[lang = "sync"]
pub unsafe auto trait Sync {}
#[lang = "unpin"]
pub auto trait Unpin {}
#[lang = "freeze"]
pub unsafe auto trait Freeze {}

#[lang = "phantom_data"]
pub struct PhantomData<T: ?Sized>;

impl<T: ?Sized> !Freeze for crate::cell::UnsafeCell<T> {}
unsafe impl<T: ?Sized> Freeze for PhantomData<T> {}
unsafe impl<T: ?Sized> Freeze for &T {}
unsafe impl<T: ?Sized> Freeze for &mut T {}
unsafe impl<T: ?Sized> Freeze for *const T {}
unsafe impl<T: ?Sized> Freeze for *mut T {}

macro_rules! copy {
    (<$($param:ident)?> $ty:ty) => {
        impl<$($param: ?Sized)?> Copy for $ty {}
        impl<$($param: ?Sized)?> Clone for $ty { fn clone(&self) -> Self { *self } }
    };
    ($ty:ty) => {
        copy!(<> $ty);
        impl StructuralPartialEq for $ty {}
        impl Default for $ty { fn default() -> Self; }
        impl hash::Hash for $ty {}
    };
}
for_each!(scalar: copy);
copy!(<> !);
copy!(<T> &T);
copy!(<T> *const T);
copy!(<T> *mut T);
copy!(<T> PhantomData<T>);
impl<T: Copy, const N: usize> Copy for [T; N] {}
impl<T: Clone, const N: usize> Clone for [T; N] {}

pub mod clone {
    #[lang = "clone"]
    #[rustc_diagnostic_item = "Clone"]
    pub trait Clone: Sized {
        #[lang = "clone_fn"]
        fn clone(&self) -> Self;
    }
}

pub mod default {
    pub trait Default: Sized {
        fn default() -> Self;
    }
}

pub mod hash {
    pub trait Hasher {}
    pub trait Hash {
        fn hash<H: Hasher>(&self, state: &mut H);
    }
    impl Hash for str {}
    impl<T: ?Sized + Hash> Hash for &T {}
}
