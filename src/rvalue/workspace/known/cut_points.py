"""Where a running program leaves the library's own code, and what else `run` needs of it."""

from __future__ import annotations

from typing import Final

from rvalue.workspace.known.table import Table

_RUN: Final = "`run`"
_THREADS: Final = "threads in `run`"
_WRITERS: Final = "std::io::<{StdoutLock, StderrLock} as Write>"
_HEAP: Final = "{alloc, alloc_zeroed, dealloc, realloc}"
_READS: Final = "{read_buf, read_vectored, read_exact, read_buf_exact, read_to_end, read_to_string}"

# A function, and the name of the shim that stands in for it.
CUT_POINTS: Final = Table(
    _RUN,
    {
        f"alloc::alloc::__rust_{_HEAP}": "global allocator",
        f"std::sys::<System as GlobalAlloc>::{_HEAP}?": "system allocator",
        "alloc::alloc::__rust_alloc_error_handler": "out of memory",
        "alloc::alloc::__rust_no_alloc_shim_is_unstable_v2?": "nothing",
        # Panics
        "core::panicking::{panic_fmt, panic_nounwind_fmt::runtime}::panic_impl?": "panic handler",
        "std::panicking::default_hook": "default hook",
        "std::panicking::__rust_start_panic": "start unwinding",
        "std::panicking::__rust_panic_cleanup": "take payload",
        "core::intrinsics::catch_unwind": "catch",
        "std::process::abort": "abort",
        "std::process::exit": "exit",
        # Standard streams
        "std::io::{_print, _eprint}": "print",
        f"{_WRITERS}::{{write, write_all}}": "write",
        f"{_WRITERS}::flush": "flush",
        f"{_WRITERS}::{{write_vectored, write_all_vectored}}": "provided method",
        "std::io::<StdinRaw as Read>::read": "read",
        f"std::io::<StdinRaw as Read>::{_READS}?": "provided method",
        "std::sys::<Stderr as Write>::write": "last words",
        "std::sys::is_terminal?": "false",
        # The process
        "std::sys::args::args | std::sys::pal::args": "arguments",
        "std::sys::env::env | std::sys::pal::env": "variables",
        "std::sys::getenv": "get variable",
        "std::sys::setenv": "set variable",
        "std::sys::unsetenv": "remove variable",
        "std::sys::error_string": "error text",
        "std::sys::errno?": "false",
        "std::process::id": "process id",
        "std::sys::hashmap_random_keys": "hash keys",
        "std::time::Instant::now": "instant",
        "std::sys::frequency?": "clock frequency",
        "std::time::SystemTime::now": "time of day",
        # Threads
        "std::sys::Thread::new": "spawn",
        "std::sys::Thread::join": "join",
        "std::sys::<{Thread, Mutex, Parker} as Drop>::drop?": "nothing",
        "std::os::<OwnedHandle as Drop>::drop?": "nothing",
        "std::sys::set_name | std::sys::Thread::set_name": "name thread",
        "std::sys::current_os_id?": "none",
        "std::thread::ThreadId::new": "new thread id",
        "std::thread::current::id::get": "thread id",
        "std::thread::main_thread::get?": "main thread id",
        "std::thread::Thread::new_unnamed?": "unnamed thread",
        "std::thread::available_parallelism": "parallelism",
        "std::thread::sleep": "sleep",
        "std::thread::sleep_until?": "sleep until",
        "std::thread::yield_now": "yield",
        "core::hint::spin_loop": "yield",
        "std::sys::thread_local::destructors::register": "register destructor",
        "std::sys::thread_local::guard::enable": "enable clean-up",
        # Locks
        "std::sys::sync::Mutex::lock": "lock",
        "std::sys::sync::Mutex::try_lock": "try to lock",
        "std::sys::sync::Mutex::unlock": "unlock",
        "std::sys::sync::RwLock::{read, write}": "lock",
        "std::sys::sync::RwLock::{try_read, try_write}": "try to lock",
        "std::sys::sync::RwLock::{read_unlock, write_unlock}": "unlock",
        "std::sys::sync::RwLock::downgrade": "downgrade",
        "std::sys::sync::Condvar::{wait, wait_timeout}": "wait for notice",
        "std::sys::sync::Condvar::{notify_one, notify_all}": "notify",
        "std::sys::sync::Once::call": "once",
        "std::sys::sync::Parker::new_in_place": "new parker",
        "std::sys::sync::Parker::{park, park_timeout}": "park",
        "std::sys::sync::Parker::unpark": "unpark",
        "std::sys::futex_wait?": "futex wait",
        "std::sys::futex_wake_all?": "futex wake",
    },
)

_FILES: Final = "touch files"
_NETWORK: Final = "use the network"
_PROCESSES: Final = "start or inspect processes"
# What a program may not do, as it ends the sentence "a program that rvalue runs cannot ...".
FORBIDDEN: Final = Table(
    _RUN,
    {
        "std::{fs, sys::fs, os::unix::fs, os::windows::fs, io::pipe}::*?": _FILES,
        "std::env::{current_dir, set_current_dir, current_exe, home_dir}": _FILES,
        "std::{net::tcp, net::udp, sys::net, os::unix::net}::*?": _NETWORK,
        "std::process::{Command, Stdio}::*": _PROCESSES,
    },
)

# Those of the library's items that shims call or build, by the names that the shims use.
ITEMS: Final = {
    "panic_handler": "std::panicking::panic_handler | std::panicking::begin_panic_handler",
    "payload_as_str": "std::panicking::payload_as_str",
    "decrease_panic_count": "std::panicking::panic_count::decrease",
    "take_box": "core::panic::PanicPayload::take_box",
    "report": "std::process::Termination::report",
    "write": "std::io::Write::write",
    "write_fmt": "std::io::Write::write_fmt",
    "StdoutLock": "std::io::StdoutLock",
    "StderrLock": "std::io::StderrLock",
    "GlobalAlloc": "core::alloc::GlobalAlloc",
    "make_layout": "core::alloc::Layout::from_size_align_unchecked",
    "to_os_string": "std::ffi::OsStr::to_os_string",
    "to_string": "alloc::borrow::ToOwned::to_owned",
    "new_vector": "alloc::vec::Vec::new",
    "push": "alloc::vec::Vec::push",
    "into_iter": "core::iter::IntoIterator::into_iter",
    "add": "core::ops::Add::add",
    "Duration": "core::time::Duration",
    "UNIX_EPOCH": "std::time::UNIX_EPOCH",
    "thread_cleanup": "std::rt::thread_cleanup",
    "call_once": "core::ops::FnOnce::call_once",
    "new_main_thread": "std::thread::Thread::new_main?",
    "init_thread": "std::thread::ThreadInit::init?",
}
NEEDED_ITEMS: Final = Table.of(_RUN, *ITEMS.values())

# What a thread waits for while it is inside one of these, as it ends "the thread waits for ...".
WAITS: Final = Table(
    _THREADS,
    {
        "std::sync::Mutex::lock": "a `Mutex`",
        "std::sync::RwLock::read": "a `RwLock`, to read",
        "std::sync::RwLock::write": "a `RwLock`, to write",
        "std::sync::Barrier::wait": "other threads at a `Barrier`",
        "std::sync::Condvar::*": "a `Condvar` to be notified",
        "std::sync::Once::*": "a `Once`",
        "std::sync::OnceLock::*": "a `OnceLock`",
        "std::sync::LazyLock::force": "a `LazyLock`",
        "std::sync::mpsc::Receiver::recv": "a message on a channel",
        "std::sync::mpsc::SyncSender::send": "room in a channel",
        "std::io::Stdin::lock": "standard input",
        "std::io::Stdout::lock": "standard output",
        "std::io::Stderr::lock": "standard error",
        "std::thread::park": "`unpark`",
        "std::thread::scope": "the threads of its scope",
    },
)

# The types that keep a lock or a `RefCell`, with the field that leads towards it.
GUARDS: Final = Table(
    _RUN,
    {
        "std::sync::{MutexGuard, RwLockWriteGuard, ReentrantLockGuard}": "lock",
        "std::sync::{RwLockReadGuard, MappedRwLockReadGuard, MappedRwLockWriteGuard}": "inner_lock",
        "std::sync::MappedMutexGuard": "inner",
        "std::io::{StdinLock, StdoutLock, StderrLock}": "inner",
        "core::cell::{Ref, RefMut, BorrowRef, BorrowRefMut}": "borrow",
    },
)
# And those that such a field refers to, with the field that is the lock itself.
LOCKS: Final = Table(
    _RUN,
    {
        "std::sync::{Mutex, RwLock}": "inner",
        "std::sync::ReentrantLock": "mutex",
        "core::cell::RefCell": "borrow",
    },
)
CELL_BORROWS: Final = Table.of(_RUN, "core::cell::RefCell::{borrow, borrow_mut}")
CELL_PANICS: Final = Table.of(
    _RUN, "core::cell::{panic_already_borrowed, panic_already_mutably_borrowed}"
)
LENDING_CALLS: Final = Table.of(_RUN, "std::thread::LocalKey::{with_borrow, with_borrow_mut}")
MEASURES: Final = Table.of(
    _RUN, "core::mem::{size_of, align_of, size_of_val, align_of_val}", "core::alloc::Layout::new"
)
