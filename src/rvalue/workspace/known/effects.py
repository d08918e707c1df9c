"""What `diff` assumes of the library, to tell which drops and calls can be observed."""

from __future__ import annotations

from typing import Final, Literal

from rvalue.workspace.known.table import Table

_WHO: Final = "`diff` and `fix`"

# What a type's own destructor does. That of any other type is taken to do anything.
Destructor = Literal["frees", "counts", "counts weakly", "ends a borrow"]

DESTRUCTORS: Final[Table[Destructor]] = Table(
    _WHO,
    {
        "std::rc::Rc": "counts",
        "std::sync::Arc": "counts",
        "std::{rc,sync}::Weak": "counts weakly",
        "std::cell::{Ref,RefMut}": "ends a borrow",
        "std::{boxed,vec,string,collections,raw_vec}::*": "frees",
        "std::ffi::CString": "frees",
    },
)

# These only hand a value on, or look through a pointer, in all the library's impls.
CONDUITS: Final = Table.of(
    _WHO,
    "std::ops::Try::{branch,from_output}",
    "std::ops::FromResidual::from_residual",
    "std::ops::Deref::deref",
    "std::ops::DerefMut::deref_mut",
    "std::option::Option::{unwrap,expect}",
    "std::result::Result::{unwrap,expect}",
    "std::hint::must_use",
)
# But looking through one of these runs its initializer.
LAZY: Final = Table.of(_WHO, "std::cell::LazyCell", "std::sync::LazyLock")
CLONE: Final = Table.of(_WHO, "std::clone::Clone::clone")
# It only keeps extension from passing, which is what a fix calls it for.
IDENTITY: Final = Table.of(_WHO, "std::convert::identity")
DROP: Final = Table.of(_WHO, "diagnostic:mem_drop")
RAW_POINTERS: Final = Table.of(_WHO, "std::ptr::NonNull")

# The parts of `std` that, like all of `core` and `alloc`, do not reach the system.
SELF_CONTAINED: Final = Table.of(_WHO, "std::{collections,hash}::*")
# Through a value of one of these, the library reaches shared state or code that it was not given.
REACHES_OUT: Final = Table.of(
    _WHO,
    "std::{fmt,task}::*",
    "std::cell::{Cell,RefCell,OnceCell,LazyCell,UnsafeCell,SyncUnsafeCell}",
)
# Bounds that bring no code of the caller's with them.
MARKERS: Final = Table.of(
    _WHO,
    "lang:{sized,copy,destruct}",
    "lang:{meta_sized,pointee_sized}?",
    "std::alloc::Allocator",
)
