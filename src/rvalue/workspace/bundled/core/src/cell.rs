use crate::marker::PhantomData;
use crate::ops::{Deref, DerefMut};
use crate::ptr::NonNull;

#[lang = "unsafe_cell"]
#[repr(transparent)]
pub struct UnsafeCell<T: ?Sized> { value: T }

impl<T> UnsafeCell<T> {
    pub const fn new(value: T) -> Self { Self { value } }
}

#[rustc_diagnostic_item = "Cell"]
#[repr(transparent)]
pub struct Cell<T: ?Sized> { value: UnsafeCell<T> }

impl<T> Cell<T> {
    pub const fn new(value: T) -> Self { Self { value: UnsafeCell { value } } }
    pub const fn get(&self) -> T where T: Copy;
    pub const fn replace(&self, value: T) -> T;
    pub fn set(&self, value: T);
}

#[rustc_diagnostic_item = "RefCell"]
pub struct RefCell<T: ?Sized> { borrow: Cell<isize>, value: UnsafeCell<T> }

impl<T> RefCell<T> {
    pub const fn new(value: T) -> Self { Self { borrow: Cell::new(0), value: UnsafeCell { value } } }
    pub const fn into_inner(self) -> T;
    pub fn replace(&self, value: T) -> T;
}
impl<T: ?Sized> RefCell<T> {
    pub fn borrow(&self) -> Ref<'_, T>;
    pub fn borrow_mut(&self) -> RefMut<'_, T>;
    pub fn get_mut(&mut self) -> &mut T;
}
impl<T: ?Sized + crate::fmt::Debug> crate::fmt::Debug for RefCell<T> {}

/// Gives the borrow back when it is dropped.
struct Loan<'b>(&'b Cell<isize>);
impl Drop for Loan<'_> {}

#[must_not_suspend]
pub struct Ref<'b, T: ?Sized + 'b>(NonNull<T>, Loan<'b>);
#[must_not_suspend]
pub struct RefMut<'b, T: ?Sized + 'b>(NonNull<T>, Loan<'b>, PhantomData<&'b mut T>);

impl<T: ?Sized> Deref for Ref<'_, T> { type Target = T; }
impl<T: ?Sized> Deref for RefMut<'_, T> { type Target = T; }
impl<T: ?Sized> DerefMut for RefMut<'_, T> {}
crate::fmt::like_contents!(Ref<'_, T>, RefMut<'_, T>);
