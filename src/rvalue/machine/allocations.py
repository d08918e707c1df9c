"""Allocations, and pointers into them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Final

from rvalue.machine.cells import UNINIT, UNINITIALIZED
from rvalue.source.spans import Span

if TYPE_CHECKING:
    from rvalue.machine.functions import Function
    from rvalue.names.definitions import Def
    from rvalue.types.terms import Ty

Pointer = tuple[Any, ...]  # An allocation, an offset into it, and any metadata.


class _NoKinds:
    """Matches no read or write, so that each takes the slow path and is judged there."""

    def __getitem__(self, _: object) -> int:
        return UNINIT

    def startswith(self, *_: object) -> bool:
        return False


BARRED: Final[Any] = _NoKinds()


class Allocation:
    """`readable` and `writable` are `kinds` while access needs no further check, else BARRED.

    The class attributes are the usual values of what few allocations set.
    """

    origin = "variable"
    is_live = True
    is_frozen = False
    is_forever = False  # A temporary that a constant or a static extends.
    is_global = False  # Part of the finished value of a constant or a static.
    is_guarded = False  # Mutable and global: what a constant may do with it is restricted.
    died: Span | None = None
    base: int | None = None
    static: Def | None = None
    initialize: Callable[[], None] | None = None  # Gives a static its bytes.
    function: Function | None = None
    ty: Ty | None = None  # Of a vtable or a function, or behind a `TypeId`.
    native: Any = None

    def __init__(self, kinds: bytes, align: int, born: Span | None = None) -> None:
        """`kinds` foresees what will be written, so that even the first write is a fast one."""
        self.size = size = len(kinds)
        self.kinds = self.readable = self.writable = bytearray(kinds)
        self.cells: list[Any] = [UNINITIALIZED] * size
        self.align = align
        self.born = born

    def end(self, span: Span | None) -> None:
        if self.is_live and self is not NOWHERE:
            self.readable = self.writable = BARRED
            self.is_live = False
            self.died = span

    def guard(self) -> None:
        self.readable = self.writable = BARRED
        self.is_guarded = self.is_global = True

    def seal(self) -> None:
        """For a variable to which there will only be shared references."""
        self.writable = BARRED
        self.is_frozen = True

    def freeze(self) -> None:
        self.writable = BARRED
        self.is_frozen = self.is_global = True


def marker(origin: str, align: int = 1) -> Allocation:
    """An allocation without bytes, which only gives something an address."""
    allocation = Allocation(b"", align)
    allocation.origin = origin
    allocation.readable = BARRED
    allocation.freeze()
    return allocation


NOWHERE: Final = marker("nowhere", 1 << 64)  # The offset of a pointer into it is a bare address.
NOWHERE.base = 0
NULL: Final[Pointer] = (NOWHERE, 0)
