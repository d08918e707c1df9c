"""The lang items and diagnostic items that Python asks for by name.

The first spelling is the name that our code uses. If a library has no item so marked, the item at
the next spelling that resolves is given that name as the library is indexed.
"""

from typing import Final

from rvalue.workspace.known.table import Table

_OVERFLOWS: Final = "{add, sub, mul, div, rem, neg, shl, shr}_overflow"
_OPERATORS: Final = "{add, sub, mul, div, rem, bitand, bitor, bitxor, shl, shr}"
_OPERATOR_TRAITS: Final = "{Add, Sub, Mul, Div, Rem, BitAnd, BitOr, BitXor, Shl, Shr}"

TYPE_SYSTEM: Final = Table.of(
    "types and traits",
    "lang:{sized, copy, sync, unpin} | core::marker::{Sized, Copy, Sync, Unpin}",
    "lang:{unsize, freeze, destruct} | core::marker::{Unsize, Freeze, Destruct}",
    "lang:{tuple_trait, fn_ptr_trait} | core::marker::{Tuple, FnPtr}",
    "lang:{phantom_data, discriminant_kind} | core::marker::{PhantomData, DiscriminantKind}",
    "lang:{meta_sized, pointee_sized} | core::marker::{MetaSized, PointeeSized}?",
    "lang:{pointee_trait, dyn_metadata} | core::ptr::{Pointee, DynMetadata}",
    "lang:{manually_drop, maybe_uninit} | core::mem::{ManuallyDrop, MaybeUninit}",
    "lang:{drop, deref, deref_mut} | core::ops::{Drop, Deref, DerefMut}",
    "lang:{fn, fn_mut, fn_once} | core::ops::{Fn, FnMut, FnOnce}",
    "lang:async_{fn, fn_mut, fn_once} | core::ops::Async{Fn, FnMut, FnOnce}",
    "lang:coerce_unsized | core::ops::CoerceUnsized",
    "lang:clone | core::clone::Clone",
    "lang:trivial_clone | core::clone::TrivialClone?",
    "lang:unsafe_cell | core::cell::UnsafeCell",
    "lang:unsafe_pinned | core::pin::UnsafePinned?",
    "lang:pin | core::pin::Pin",
    "lang:owned_box | alloc::boxed::Box",
    "diagnostic:{Send, Sync} | core::marker::{Send, Sync}",
)

DESUGARINGS: Final = Table.of(
    "operators, loops, `?` and `.await`",
    f"lang:{_OPERATORS} | core::ops::{_OPERATOR_TRAITS}",
    f"lang:{_OPERATORS}_assign | core::ops::{_OPERATOR_TRAITS}Assign",
    "lang:{neg, not, index, index_mut} | core::ops::{Neg, Not, Index, IndexMut}",
    "lang:{eq, partial_ord} | core::cmp::{PartialEq, PartialOrd}",
    "lang:Range{, Full, From, To, ToInclusive} | core::ops::Range{, Full, From, To, ToInclusive}",
    "lang:range_inclusive_new | core::ops::RangeInclusive::new",
    "lang:{into_iter, next} | core::iter::{IntoIterator::into_iter, Iterator::next}",
    "lang:{Option, Some, None} | core::option::{Option, Option::Some, Option::None}",
    "lang:{Ok, Err} | core::result::Result::{Ok, Err}",
    "lang:{Continue, Break} | core::ops::ControlFlow::{Continue, Break}",
    "lang:{branch, from_output} | core::ops::Try::{branch, from_output}",
    "lang:from_residual | core::ops::FromResidual::from_residual",
    "lang:{future_trait, poll} | core::future::{Future, Future::poll}",
    "lang:into_future | core::future::IntoFuture::into_future",
    "lang:{Poll, Context} | core::task::{Poll, Context}",
    "lang:{Ready, Pending} | core::task::Poll::{Ready, Pending}",
    "lang:CStr | core::ffi::CStr",
)

# Which of the optional ones a library has tells `format_args!` what to build.
FORMATTING: Final = Table.of(
    "the format macros",
    "lang:format_{arguments, argument} | core::fmt::{Arguments, rt::Argument}",
    "lang:format_{placeholder, count} | core::fmt::rt::{Placeholder, Count}?",
    "lang:format_{alignment, unsafe_arg} | core::fmt::rt::{Alignment, UnsafeArg}?",
    "diagnostic:{Display, Debug} | core::fmt::{Display, Debug}",
)

EVALUATION: Final = Table.of(
    "`eval` and `run`",
    "lang:drop_in_place | lang:drop_glue | core::ptr::drop_glue | core::ptr::drop_in_place",
    "lang:exchange_malloc | alloc::alloc::exchange_malloc?",
    "lang:panic{, _fmt, _bounds_check} | core::panicking::panic{, _fmt, _bounds_check}",
    "lang:{panic_display, const_panic_fmt} | core::panicking::{panic_display, const_panic_fmt}",
    f"lang:panic_const_{_OVERFLOWS} | core::panicking::panic_const_{_OVERFLOWS}",
    "lang:panic_const_{div, rem}_by_zero | core::panicking::panic_const_{div, rem}_by_zero",
    "lang:panic_const_async_fn_resumed{, _panic}"
    " | core::panicking::panic_const_async_fn_resumed{, _panic}",
    "lang:panic_location | core::panic::Location",
    "lang:begin_panic | std::panicking::begin_panic",
    "lang:termination | std::process::Termination",
    "lang:String | alloc::string::String",
    "diagnostic:Vec | alloc::vec::Vec",
)

CHECKS: Final = Table.of(
    "the checks",
    "diagnostic:mem_{drop, forget} | core::mem::{drop, forget}",
    "diagnostic:mem_{size_of, align_of, size_of_val} | core::mem::{size_of, align_of, size_of_val}",
    "diagnostic:{Option, Result} | core::{option::Option, result::Result}",
    "diagnostic:{Rc, Arc} | alloc::{rc::Rc, sync::Arc}",
)

MARKED_ITEMS: Final = (TYPE_SYSTEM, DESUGARINGS, FORMATTING, EVALUATION, CHECKS)
