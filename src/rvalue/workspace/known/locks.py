"""Locks and channels: their types, their guards, and what each of their methods does."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Final, Literal

from msgspec import Struct
from msgspec.structs import replace

from rvalue.workspace.known.table import Table

_WHO: Final = "the lints on locks"

Mode = Literal["shared", "upgradable", "exclusive"]
# What happens to a thread that asks for the lock in a mode that its own guard excludes.
Failure = Literal["deadlocks", "may deadlock", "panics", "succeeds"]


class LockKind(Struct, eq=False):
    """A method whose name starts with `try_` does not wait.

    One that returns no guard holds the lock for the length of the call.
    """

    methods: Mapping[str, Mode]
    failure: Failure = "deadlocks"
    trait_methods: Mapping[str, Mode] = {}
    is_async: bool = False  # Waiting for it suspends a task, so its guards may cross an `.await`.
    is_fair: bool = False  # A new reader waits behind a writer that is waiting.
    is_once: bool = False  # It is held while its value is first made.
    is_lazy: bool = False  # Its constructor is given the code that makes that value.
    is_handle: bool = False  # A value of the type points to the lock, and so do its clones.
    stream: str = ""  # All values of the type mean one lock, that of this standard stream.


def modes(exclusive: str, shared: str = "", upgradable: str = "") -> dict[str, Mode]:
    listed: dict[Mode, str] = {"exclusive": exclusive, "shared": shared, "upgradable": upgradable}
    return {name: mode for mode, names in listed.items() for name in names.split()}


def _forms(methods: Mapping[str, Mode]) -> dict[str, Mode]:
    """With the variants that do not wait, that block, that own the lock or that time out."""
    return {
        f"{prefix}{name}{owned}{limit}": mode
        for name, mode in methods.items()
        for prefix in ("", "try_", "blocking_")
        for owned in ("", "_owned", "_arc")
        for limit in ("", "_for", "_until", "_blocking")
    }


_READ_WRITE: Final = modes("write", "read read_recursive", "upgradable_read upgradeable_read")
_MUTEX: Final = LockKind(_forms(modes("lock")))
_RW_LOCK: Final = LockKind(_forms(_READ_WRITE), is_fair=True)
_SPIN_RW_LOCK: Final = replace(_RW_LOCK, is_fair=False)
_REENTRANT: Final = replace(_MUTEX, failure="succeeds")
_ASYNC_MUTEX: Final = replace(_MUTEX, is_async=True)
_ASYNC_RW_LOCK: Final = replace(_RW_LOCK, is_async=True)
REF_CELL: Final = LockKind(
    modes("borrow_mut try_borrow_mut replace replace_with swap take", "borrow try_borrow"),
    "panics",
    modes("", "clone eq partial_cmp cmp lt le gt ge"),
)
# It locks one shard for each key, so whether two keys collide is a matter of luck.
_DASH_MAP: Final = LockKind(
    modes(
        "insert remove remove_if remove_if_mut iter_mut get_mut try_get_mut shrink_to_fit "
        "retain clear alter alter_all entry try_entry",
        "get try_get iter len is_empty capacity view contains contains_key",
    ),
    "may deadlock",
    modes("", "into_iter clone"),
)
_WATCH: Final = LockKind(
    modes("send send_replace send_modify send_if_modified", "borrow borrow_and_update"),
    is_handle=True,
)
_ONCE: Final = LockKind(
    modes("call_once call_once_force try_call_once get_or_init get_or_try_init set"), is_once=True
)
_ASYNC_ONCE: Final = LockKind(modes("get_or_init get_or_try_init"), is_once=True, is_async=True)
_ONCE_CELL: Final = LockKind(modes("get_or_init get_or_try_init"), "panics", is_once=True)
_LAZY: Final = LockKind(modes("force"), trait_methods=modes("deref"), is_once=True, is_lazy=True)
_LAZY_CELL: Final = replace(_LAZY, failure="panics")
_WRITING: Final = modes("write write_all write_fmt write_vectored flush")
_STDIN: Final = LockKind(
    modes("lock read_line lines"),
    trait_methods=modes("read read_exact read_to_end read_to_string read_vectored"),
    stream="standard input",
)
_STDOUT: Final = LockKind(modes("lock"), "succeeds", _WRITING, stream="standard output")
_STDERR: Final = replace(_STDOUT, stream="standard error")

LOCKS: Final = Table(
    _WHO,
    {
        "std::sync::Mutex": _MUTEX,
        "std::sync::RwLock": _RW_LOCK,
        "std::sync::ReentrantLock?": _REENTRANT,
        "std::cell::RefCell": REF_CELL,
        "std::sync::{Once, OnceLock}": _ONCE,
        "std::cell::OnceCell": _ONCE_CELL,
        "std::sync::LazyLock": _LAZY,
        "std::cell::LazyCell": _LAZY_CELL,
        "std::io::Stdin": _STDIN,
        "std::io::Stdout": _STDOUT,
        "std::io::Stderr": _STDERR,
        "{lock_api, parking_lot, spin}::Mutex": _MUTEX,
        "spin::{SpinMutex, TicketMutex, FairMutex}": _MUTEX,
        "{lock_api, parking_lot}::RwLock": _RW_LOCK,
        "crossbeam_utils::ShardedLock": _RW_LOCK,
        "spin::RwLock": _SPIN_RW_LOCK,
        "{lock_api, parking_lot}::ReentrantMutex": _REENTRANT,
        "{tokio::sync, async_lock, async_mutex, async_std::sync, futures_util::lock}::Mutex": (
            _ASYNC_MUTEX
        ),
        "{tokio::sync, async_lock, async_rwlock, async_std::sync}::RwLock": _ASYNC_RW_LOCK,
        "dashmap::{DashMap, DashSet}": _DASH_MAP,
        "tokio::sync::watch::{Sender, Receiver}": _WATCH,
        "{parking_lot, spin}::Once": _ONCE,
        "once_cell::sync::OnceCell": _ONCE,
        "once_cell::unsync::OnceCell": _ONCE_CELL,
        "{tokio::sync, async_lock}::OnceCell": _ASYNC_ONCE,
        "{once_cell::sync, spin}::Lazy": _LAZY,
        "once_cell::unsync::Lazy": _LAZY_CELL,
        "lazy_static::Lazy": LockKind(modes("get"), is_once=True),
    },
)

_BLOCKING: Final = "{lock_api, parking_lot, spin}::{, Mapped, Arc}"
_ASYNC: Final = (
    "{tokio::sync, async_lock, async_mutex, async_rwlock, async_std::sync, futures_util::lock}::"
    "{, Mapped, Owned, OwnedMapped}"
)
# The mode is for a guard that is made from another, as by `downgrade`.
GUARDS: Final[Table[tuple[LockKind, Mode | None]]] = Table(
    _WHO,
    {
        "std::sync::MutexGuard": (_MUTEX, None),
        "std::sync::MappedMutexGuard?": (_MUTEX, None),
        "std::sync::RwLockReadGuard": (_RW_LOCK, "shared"),
        "std::sync::MappedRwLockReadGuard?": (_RW_LOCK, "shared"),
        "std::sync::RwLockWriteGuard": (_RW_LOCK, "exclusive"),
        "std::sync::MappedRwLockWriteGuard?": (_RW_LOCK, "exclusive"),
        "std::sync::ReentrantLockGuard?": (_REENTRANT, None),
        "std::cell::{Ref, RefMut}": (REF_CELL, None),
        "std::io::StdinLock": (_STDIN, None),
        "std::io::StdoutLock": (_STDOUT, None),
        "std::io::StderrLock": (_STDERR, None),
        f"{_BLOCKING}MutexGuard": (_MUTEX, None),
        "spin::{Spin, Ticket, Fair}MutexGuard": (_MUTEX, None),
        f"{_BLOCKING}RwLockReadGuard": (_RW_LOCK, "shared"),
        f"{_BLOCKING}RwLockWriteGuard": (_RW_LOCK, "exclusive"),
        f"{_BLOCKING}RwLock{{UpgradableRead, Upgradable, Upgradeable}}Guard": (
            _RW_LOCK,
            "upgradable",
        ),
        "crossbeam_utils::ShardedLock{Read, Write}Guard": (_RW_LOCK, None),
        f"{_BLOCKING}ReentrantMutexGuard": (_REENTRANT, None),
        f"{_ASYNC}MutexGuard{{, Arc}}": (_ASYNC_MUTEX, None),
        f"{_ASYNC}RwLockReadGuard{{, Arc}}": (_ASYNC_RW_LOCK, "shared"),
        f"{_ASYNC}RwLock{{, Mapped}}WriteGuard{{, Arc}}": (_ASYNC_RW_LOCK, "exclusive"),
        "async_lock::RwLockUpgradableReadGuard{, Arc}": (_ASYNC_RW_LOCK, "upgradable"),
        "dashmap::{, Mapped}Ref{, Mut}": (_DASH_MAP, None),
        "dashmap::{RefMulti, RefMutMulti, Iter, IterMut}": (_DASH_MAP, None),
        "dashmap::{, Occupied, Vacant}Entry": (_DASH_MAP, None),
        "tokio::sync::watch::Ref": (_WATCH, None),
    },
)

# What `print!` and its like call.
PRINTING: Final = Table(_WHO, {"std::io::_print": _STDOUT, "std::io::_eprint": _STDERR})

# A "send" waits while a bounded channel is full; a "post" never waits, nor does a "poll".
ChannelUse = Literal["receive", "poll", "send", "post", "iterate", "meet"]


class Endpoint(Struct, eq=False):
    """One end of a channel, or something that is waited on like one."""

    family: str  # Ends of different families never belong together.
    methods: Mapping[str, ChannelUse]
    is_handle: bool = True  # Otherwise the value is the channel, and does not point to it.
    is_async: bool = False  # What its waiting methods return has to be awaited.
    is_future: bool = False  # Awaiting it receives.
    may_be_unbounded: bool = False  # Its type does not tell whether a `send` can wait.


_RECEIVING: Final[Mapping[str, ChannelUse]] = {
    **dict.fromkeys(("recv", "recv_many", "blocking_recv", "recv_blocking", "next"), "receive"),
    **dict.fromkeys(("try_recv", "recv_timeout", "recv_deadline"), "poll"),
    **dict.fromkeys(("iter", "into_iter"), "iterate"),
}
_SENDING: Final[Mapping[str, ChannelUse]] = {
    **dict.fromkeys(("send", "blocking_send", "send_blocking", "reserve"), "send"),
    **dict.fromkeys(("try_send", "send_timeout"), "post"),
}
_POSTING: Final[Mapping[str, ChannelUse]] = {"send": "post", "unbounded_send": "post"}
_NOTIFYING: Final[Mapping[str, ChannelUse]] = {
    **dict.fromkeys(("wait", "wait_while", "notified"), "receive"),
    **dict.fromkeys(("notify_one", "notify_all", "notify_waiters"), "post"),
}

ENDPOINTS: Final = Table(
    _WHO,
    {
        "std::sync::mpsc::Receiver": Endpoint("std", _RECEIVING),
        "std::sync::mpsc::SyncSender": Endpoint("std", _SENDING),
        "std::sync::mpsc::Sender": Endpoint("std", _POSTING),
        "std::sync::Condvar": Endpoint("condvar", _NOTIFYING, is_handle=False),
        "std::sync::Barrier": Endpoint("barrier", {"wait": "meet"}, is_handle=False),
        "parking_lot::Condvar": Endpoint("condvar", _NOTIFYING, is_handle=False),
        "{crossbeam_channel, flume}::Receiver": Endpoint("mpmc", _RECEIVING),
        "{crossbeam_channel, flume}::Sender": Endpoint("mpmc", _SENDING, may_be_unbounded=True),
        "async_channel::Receiver": Endpoint("async", _RECEIVING, is_async=True),
        "async_channel::Sender": Endpoint("async", _SENDING, is_async=True, may_be_unbounded=True),
        "{tokio::sync, futures_channel}::mpsc::{, Unbounded}Receiver": (
            Endpoint("mpsc", _RECEIVING, is_async=True)
        ),
        "{tokio::sync, futures_channel}::mpsc::Sender": Endpoint("mpsc", _SENDING, is_async=True),
        "{tokio::sync, futures_channel}::mpsc::UnboundedSender": Endpoint("mpsc", _POSTING),
        "{tokio::sync, futures_channel}::oneshot::Receiver": (
            Endpoint("oneshot", _RECEIVING, is_future=True)
        ),
        "{tokio::sync, futures_channel}::oneshot::Sender": Endpoint("oneshot", _POSTING),
        "tokio::sync::broadcast::Receiver": Endpoint("broadcast", _RECEIVING, is_async=True),
        "tokio::sync::broadcast::Sender": Endpoint("broadcast", _POSTING),
        "tokio::sync::Notify": Endpoint("notify", _NOTIFYING, is_handle=False, is_async=True),
        "tokio::sync::Barrier": (
            Endpoint("barrier", {"wait": "meet"}, is_handle=False, is_async=True)
        ),
    },
)
