"""The locks that the lints know: their types, their guards, and the methods that take them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Final, Literal

import msgspec
from msgspec import Struct

from rvalue.names.definitions import Def
from rvalue.source.errors import InputError

Mode = Literal["shared", "upgradable", "exclusive"]
# What happens to a thread that asks for the lock in a mode that its own guard excludes.
Failure = Literal["deadlocks", "may deadlock", "panics", "succeeds"]


class LockKind(Struct, eq=False):
    """Types are named by crate and by name, since re-exports make the modules between moot."""

    crates: tuple[str, ...]  # Empty for any crate.
    types: Sequence[str]
    guards: Sequence[str]
    methods: Mapping[str, Mode]
    failure: Failure = "deadlocks"
    is_async: bool = False  # Waiting for it suspends a task, so its guards may cross an `.await`.


def excludes(held: Mode, wanted: Mode) -> bool:
    return "exclusive" in (held, wanted) or held == wanted == "upgradable"


def mode_of_guard(name: str) -> Mode | None:
    """For a guard that was made from another one, as by `downgrade`."""
    if "Upgradable" in name:
        return "upgradable"
    return "shared" if "Read" in name else "exclusive" if "Write" in name else None


def words(listed: str) -> frozenset[str]:
    return frozenset(listed.split())


def _modes(exclusive: str, shared: str = "", upgradable: str = "") -> dict[str, Mode]:
    listed: dict[Mode, str] = {"exclusive": exclusive, "shared": shared, "upgradable": upgradable}
    return {name: mode for mode, names in listed.items() for name in names.split()}


def _forms(methods: Mapping[str, Mode]) -> dict[str, Mode]:
    """With the variants that do not wait, that block, that own the lock or that time out."""
    return {
        f"{prefix}{name}{owned}{limit}": mode
        for name, mode in methods.items()
        for prefix in ("", "try_", "blocking_")
        for owned in ("", "_owned", "_arc")
        for limit in ("", "_for", "_until")
    }


def _guards(*names: str) -> list[str]:
    return [prefix + name for name in names for prefix in ("", "Mapped", "Owned", "Arc")]


_LOCK: Final = _forms(_modes("lock"))
_READ_WRITE: Final = _forms(_modes("write", "read read_recursive", "upgradable_read"))
_MUTEX_GUARDS: Final = [*_guards("MutexGuard"), "OwnedMappedMutexGuard"]
_RW_GUARDS: Final = _guards(
    "RwLockReadGuard", "RwLockWriteGuard", "RwLockUpgradableReadGuard", "RwLockMappedWriteGuard"
)
_BLOCKING: Final = ("std", "lock_api")
_ASYNC: Final = ("tokio", "async_lock", "futures_util")

BUILT_IN: Final = (
    LockKind(_BLOCKING, ["Mutex"], _MUTEX_GUARDS, _LOCK),
    LockKind(_BLOCKING, ["RwLock"], _RW_GUARDS, _READ_WRITE),
    LockKind(("lock_api",), ["ReentrantMutex"], _guards("ReentrantMutexGuard"), _LOCK, "succeeds"),
    LockKind(_ASYNC, ["Mutex"], _MUTEX_GUARDS, _LOCK, is_async=True),
    LockKind(_ASYNC, ["RwLock"], _RW_GUARDS, _READ_WRITE, is_async=True),
    LockKind(
        ("core",),
        ["RefCell"],
        ["Ref", "RefMut"],
        _modes(
            "borrow_mut try_borrow_mut replace replace_with swap take",
            "borrow try_borrow clone eq partial_cmp cmp lt le gt ge",
        ),
        "panics",
    ),
    # It locks one shard for each key, so whether two keys collide is a matter of luck.
    LockKind(
        ("dashmap",),
        ["DashMap", "DashSet"],
        [
            *("Ref", "RefMut", "MappedRef", "MappedRefMut", "RefMulti", "RefMutMulti"),
            *("Entry", "OccupiedEntry", "VacantEntry", "Iter", "IterMut"),
        ],
        _modes(
            "insert remove remove_if remove_if_mut iter_mut get_mut try_get_mut shrink_to_fit "
            "retain clear alter alter_all entry try_entry",
            "get try_get iter into_iter len is_empty capacity view contains contains_key clone",
        ),
        "may deadlock",
    ),
)


class _Declared(Struct, forbid_unknown_fields=True, rename={"is_async": "async"}):
    """One of the manifest's `[[package.metadata.rvalue.locks]]`."""

    type: str
    guards: list[str]
    exclusive: list[str] = []
    shared: list[str] = []
    is_async: bool = False


def catalog_of(settings: Mapping[str, object], own_crate: str) -> Catalog:
    """`settings` is the manifest's `[package.metadata.rvalue]`."""
    nested_reads = settings.get("nested-reads", False)
    if not isinstance(nested_reads, bool):
        raise InputError("`nested-reads` in `[package.metadata.rvalue]` must be true or false")
    return Catalog(_declared_locks(settings, own_crate), nested_reads)


def _declared_locks(settings: Mapping[str, object], own_crate: str) -> list[LockKind]:
    table = "`[[package.metadata.rvalue.locks]]`"
    try:
        entries = msgspec.convert(settings.get("locks", []), list[_Declared])
    except msgspec.ValidationError as error:
        raise InputError(f"bad entry in {table}: {error}") from None
    kinds = []
    for entry in entries:
        if not entry.exclusive and not entry.shared:
            raise InputError(f"`{entry.type}` in {table} needs `exclusive` or `shared` methods")
        paths = [path.split("::") for path in (entry.type, *entry.guards)]
        crates = [own_crate if path[0] == "crate" else path[0] for path in paths if len(path) > 1]
        methods = _modes(" ".join(entry.exclusive), " ".join(entry.shared))
        names = [path[-1] for path in paths]
        kinds.append(
            LockKind(tuple(crates), names[:1], names[1:], methods, is_async=entry.is_async)
        )
    return kinds


class Catalog:
    def __init__(self, declared: Sequence[LockKind], reports_nested_reads: bool) -> None:
        self._reports_nested_reads = reports_nested_reads
        self.kinds = (*declared, *BUILT_IN)
        self._locks: dict[str, list[LockKind]] = {}
        self._guards: dict[str, list[LockKind]] = {}
        for kind in self.kinds:
            for name in kind.types:
                self._locks.setdefault(name, []).append(kind)
            for name in kind.guards:
                self._guards.setdefault(name, []).append(kind)

    def minds_second_read(self, kind: LockKind, method: str) -> bool:
        """A fair lock makes a new reader wait behind a writer, which waits for the first reader."""
        is_fair = "RwLock" in kind.types and not method.startswith("try_")
        return self._reports_nested_reads and is_fair and "recursive" not in method

    def lock(self, adt: Def) -> LockKind | None:
        return _matching(self._locks.get(adt.name, ()), adt)

    def guard(self, adt: Def) -> LockKind | None:
        return _matching(self._guards.get(adt.name, ()), adt)


def _matching(kinds: Sequence[LockKind], adt: Def) -> LockKind | None:
    for kind in kinds:
        is_named = not kind.crates or adt.crate.name in kind.crates
        # tokio has private wrappers of blocking locks, under the names of its asynchronous ones.
        if is_named and not (kind.is_async and "loom::" in adt.path):
            return kind
    return None
