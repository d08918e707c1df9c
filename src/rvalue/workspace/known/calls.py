"""What the lints assume of other crates' functions, beyond what a signature says.

A *model* names what a call does; `lints.flow.library` has one function for each. Most go by the
*role* of the type that a method belongs to, and by the method's name.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Final, Literal

from rvalue.workspace.known.table import Table

_WHO: Final = "the lints on locks and pointers"

Role = Literal[
    "box",
    "shared",  # A counted pointer.
    "weak",
    "pin",  # It is taken to be its only field.
    "wrapper",  # An enum that does no more than hold a value. Its methods are followed as written.
    "collection",
    "text",
    "flag",  # A `Cell` or an atomic.
    "thread-local",
    "thread",  # A handle that can be joined or awaited.
    "reference",
    "lock",
    "guard",
    "endpoint",
    "scalar",
    "other",
]

ROLES: Final[Table[Role]] = Table(
    _WHO,
    {
        "lang:owned_box": "box",
        "std::sync::Arc": "shared",
        "std::rc::Rc": "shared",
        "std::{sync, rc}::Weak": "weak",
        "lang:pin": "pin",
        "std::panic::AssertUnwindSafe": "pin",
        "std::option::Option": "wrapper",
        "std::result::Result": "wrapper",
        "std::ops::ControlFlow": "wrapper",
        "std::vec::Vec": "collection",
        "std::collections::{VecDeque, LinkedList, BinaryHeap}": "collection",
        "std::collections::{HashMap, BTreeMap, HashSet, BTreeSet}": "collection",
        "{hashbrown, ahash}::{HashMap, HashSet, AHashMap}": "collection",
        "indexmap::{IndexMap, IndexSet}": "collection",
        "slab::Slab": "collection",
        "smallvec::SmallVec": "collection",
        "arrayvec::ArrayVec": "collection",
        "std::string::String": "text",
        "std::cell::Cell": "flag",
        "std::sync::atomic::{Atomic, AtomicBool, AtomicU8, AtomicU32, AtomicUsize}?": "flag",
        "std::thread::LocalKey": "thread-local",
        "std::thread::{JoinHandle, ScopedJoinHandle}": "thread",
        "{tokio, async_std}::JoinHandle": "thread",
        "tokio::JoinSet": "thread",
        "async_task::Task": "thread",
        "crossbeam_utils::ScopedJoinHandle": "thread",
    },
)


def _models(**names: str) -> dict[str, str]:
    return {name: model for model, listed in names.items() for name in listed.split()}


_POINTING: Final = "deref deref_mut as_ref as_mut borrow borrow_mut"
METHODS: Final[Mapping[Role, Mapping[str, str]]] = {
    "box": _models(allocate="new from pin default", inner=_POINTING, same="leak into_pin"),
    "shared": _models(
        allocate="new from pin default",
        inner=f"{_POINTING} as_ptr",
        share="clone to_owned",
        copy="downgrade",
        same_pointer="ptr_eq",
    ),
    "weak": _models(copy="clone", upgrade="upgrade", inner="as_ptr", same_pointer="ptr_eq"),
    "wrapper": _models(unwrap="unwrap expect", opaque="fmt from_iter into_iter hash sum product"),
    "collection": _models(
        buffer=f"{_POINTING} as_slice as_mut_slice",
        element="index index_mut get get_mut get_unchecked get_unchecked_mut first last front back",
        iterate="iter iter_mut into_iter values values_mut into_values drain",
        duplicate="clone to_vec",
        add="push push_back push_front insert",
        remove="pop pop_front pop_back remove swap_remove",
        discard="clear truncate retain retain_mut",
    ),
    "text": _models(inner="deref as_str", copy="clone"),
    "flag": _models(read_flag="get load", write_flag="set replace store swap"),
    "thread-local": _models(
        thread_local="with try_with with_borrow with_borrow_mut set take replace"
    ),
    "thread": _models(join="join"),
    "reference": _models(copy="clone", inner="deref deref_mut"),
    "lock": _models(new_lock="new", inner="get get_mut wait"),
    "guard": _models(
        inner="deref deref_mut value value_mut",
        clone_guard="clone",
        split_guard="map_split",
        unlocked="unlocked unlocked_fair",
    ),
    "endpoint": _models(copy="clone subscribe"),
    "scalar": _models(copy="clone"),
}
FORWARDED: Final = ("fmt", "eq", "ne")  # From a pointer or a guard to what it points to.

FUNCTIONS: Final = Table(
    _WHO,
    {
        "std::mem::drop": "drop",
        "std::mem::forget": "forget",
        "std::mem::{replace, take}": "replace",
        "std::mem::swap": "swap",
        "std::{convert::identity, hint::black_box}": "same",
        "std::ptr::{eq, addr_eq}": "same_address",
        "std::intrinsics::discriminant_value": "discriminant",
        "std::boxed::box_assume_init_into_vec_unsafe?": "vector",
        "std::slice::[T]::into_vec?": "same",
        "std::convert::{From::from, Into::into}": "convert",
        "std::iter::IntoIterator::into_iter": "convert",
        "std::future::IntoFuture::into_future": "convert",
        "std::cmp::PartialEq::{eq, ne}": "equals",
        "std::cmp::PartialOrd::{lt, le, gt, ge, partial_cmp}": "order",
        "std::cmp::Ord::cmp": "order",
        "std::iter::Iterator::next": "next",
        "std::iter::DoubleEndedIterator::next_back": "next",
        "std::iter::Iterator::{cloned, copied, rev, enumerate, peekable, collect}": "all_items",
        "std::iter::Iterator::{filter, skip, take, skip_while, take_while, step_by}": "some_items",
        "std::fmt::rt::Argument::new_display": "display",
        "std::string::ToString::to_string": "display",
        "std::fmt::rt::Argument::new_debug": "debug",
        "std::thread::scope": "scope",
        "{crossbeam_utils::thread, rayon_core}::scope": "scope",
        "std::thread::{Scope::spawn, Builder::spawn_scoped}": "spawn_scoped",
        "{crossbeam_utils, rayon_core}::Scope::spawn": "spawn_scoped",
        "tokio::task::{spawn_local, LocalSet::spawn_local}": "spawn_local",
        "rayon_core::join": "fork",
        "std::sync::mpsc::{channel, sync_channel}": "channel",
        "{crossbeam_channel, async_channel, flume}::{bounded, unbounded}": "channel",
        "{tokio::sync, futures_channel}::{channel, unbounded_channel, unbounded}": "channel",
    },
)

# Another crate's type is taken to own its arguments, but for these. What goes into one is lost
# from sight: it may be dropped by anyone, or never.
OWNS_NOTHING: Final = Table.of(
    _WHO,
    "lang:{phantom_data, manually_drop, maybe_uninit, unsafe_cell}",
    "std::ptr::NonNull",
    "std::cell::Cell",
    "std::{sync, rc}::Weak",
)
# A function that takes one of these, and does not return it, runs the closures inside it.
CONSUMED: Final = Table.of(_WHO, "std::iter::{Iterator, DoubleEndedIterator, IntoIterator}")
AWAITED: Final = Table.of(_WHO, "lang:future_trait")
# Their results differ from call to call, or they change what others see.
STATEFUL: Final = Table.of(
    _WHO,
    "std::{cell, ptr, intrinsics, sync, thread, time, env, io, fs, net, process}::*",
    "std::hash::RandomState::new",
)
# They may wait, or talk to the system.
WORKING: Final = Table.of(_WHO, "std::{io, fs, net, process, thread, os, sync::mpsc}::*")
IDLE: Final = Table.of(_WHO, "std::io::{Error, ErrorKind}::*", "std::io::{stdin, stdout, stderr}")

# For `dangling_temporary`. What these lend out dies with them, while a guard, an `Rc` or an
# iterator lends what lives elsewhere.
OWNERS: Final = Table.of(
    _WHO,
    "lang:{owned_box, unsafe_cell, maybe_uninit}",
    "std::{vec::Vec, collections::VecDeque, string::String, option::Option, result::Result}",
    "std::ffi::{CString, CStr, OsString, OsStr}",
    "std::path::{PathBuf, Path}",
    "std::cell::{Cell, RefCell}",
    "std::sync::atomic::Atomic?",
)
RAW_POINTERS: Final = Table.of(_WHO, "std::ptr::NonNull")
# For `lost_write`: they give a copy of what their receiver is or holds.
COPYING: Final = Table.of(
    _WHO, "std::clone::Clone::clone", "std::borrow::ToOwned::to_owned", "std::cell::Cell::get"
)
READING_FLAGS: Final = ("get", "load", "as_ptr", "clone", "fmt")  # All other methods write.
# Of the standard library's functions, by what they do with a reference or a pointer.
POINTER_USES: Final = _models(
    point="as_ptr as_mut_ptr as_ptr_range as_mut_ptr_range as_non_null get",
    convert="from from_ref from_mut into",
    store="push push_back push_front insert set store replace extend",
    read="read read_unaligned read_volatile copy copy_to copy_from copy_nonoverlapping "
    "copy_to_nonoverlapping copy_from_nonoverlapping",
    unwrap="unwrap expect branch",
    map="map map_or map_or_else and_then",
)
