"""The locks of one crate: those that every crate knows, and those that its manifest declares."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import msgspec
from msgspec import Struct

from rvalue.names.definitions import Def
from rvalue.query.memo import query
from rvalue.source.errors import InputError
from rvalue.workspace.known import calls, locks
from rvalue.workspace.known.locks import Endpoint, LockKind, Mode


def excludes(held: Mode, wanted: Mode) -> bool:
    return "exclusive" in (held, wanted) or held == wanted == "upgradable"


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
    table = "`[[package.metadata.rvalue.locks]]`"
    try:
        entries = msgspec.convert(settings.get("locks", []), list[_Declared])
    except msgspec.ValidationError as error:
        raise InputError(f"bad entry in {table}: {error}") from None
    for entry in entries:
        if not entry.exclusive and not entry.shared:
            raise InputError(f"`{entry.type}` in {table} needs `exclusive` or `shared` methods")
    return Catalog(entries, own_crate, nested_reads)


class Catalog:
    def __init__(self, declared: Sequence[_Declared], own_crate: str, nested_reads: bool) -> None:
        self.reports_nested_reads = nested_reads
        # By crate and name, since re-exports make the modules between moot. "" is any crate.
        self._locks: dict[tuple[str, str], LockKind] = {}
        self._guards: dict[tuple[str, str], LockKind] = {}

        def key(path: str) -> tuple[str, str]:
            crate = path.partition("::")[0] if "::" in path else ""
            return own_crate if crate == "crate" else crate, path.rpartition("::")[2]

        for entry in declared:
            methods = locks.modes(" ".join(entry.exclusive), " ".join(entry.shared))
            kind = self._locks[key(entry.type)] = LockKind(methods, is_async=entry.is_async)
            self._guards.update((key(guard), kind) for guard in entry.guards)

    @query
    def lock(self, adt: Def) -> LockKind | None:
        return _declared(self._locks, adt) or locks.LOCKS.get(adt)

    @query
    def guard(self, adt: Def) -> tuple[LockKind, Mode | None] | None:
        kind = _declared(self._guards, adt)
        return (kind, None) if kind else locks.GUARDS.get(adt)

    @query
    def endpoint(self, adt: Def) -> Endpoint | None:
        return locks.ENDPOINTS.get(adt)

    @query
    def role(self, adt: Def) -> calls.Role:
        if kind := self.lock(adt):
            return "endpoint" if kind.is_handle else "lock"
        if self.guard(adt):
            return "guard"
        return "endpoint" if self.endpoint(adt) else calls.ROLES.get(adt) or "other"


def _declared(kinds: Mapping[tuple[str, str], LockKind], adt: Def) -> LockKind | None:
    return kinds.get((adt.crate.name, adt.name)) or kinds.get(("", adt.name))
