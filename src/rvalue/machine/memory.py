"""Reading and writing allocations with every check. Compiled code inlines only the easy case."""

from __future__ import annotations

from bisect import bisect_right
from typing import Any

from rvalue.machine.allocations import NOWHERE, Allocation, Pointer
from rvalue.machine.cells import (
    BOOL,
    BYTE,
    CHAR,
    F32,
    F64,
    FRAGMENT,
    POINTER,
    REST,
    SIGNED,
    UNINIT,
    UNINITIALIZED,
    Blob,
    Poison,
    checked_scalar,
    scalar_sizes,
    uninitialized,
)
from rvalue.machine.faults import LimitReached, Limits, Refused, UndefinedBehavior
from rvalue.source.diagnostics import Label
from rvalue.source.spans import Span
from rvalue.types import floats
from rvalue.workspace.targets import Target

__all__ = ["NOWHERE", "Allocation", "Memory"]

_POINTER_AS_INTEGER = "unable to turn pointer into integer"


class _Counted(Allocation):
    """It counts against the memory limit until it is released or forgotten."""

    memory: Memory | None = None

    def __del__(self) -> None:
        if self.memory is not None:
            self.memory.used -= self.size
            self.memory = None


class Memory:
    def __init__(self, target: Target, limits: Limits) -> None:
        self.endian = target.endian
        self.pointer_size = target.pointer_size
        self.address_mask = (1 << target.pointer_width) - 1
        self.sizes = scalar_sizes(target.pointer_size)
        self.patterns = [bytes([kind] + [REST] * (n - 1)) for kind, n in enumerate(self.sizes)]
        self._rooms = (*self.sizes[:REST], 0)  # What a scalar may be replaced in.
        self.limits = limits
        self.used = 0
        self.is_const = True  # Addresses are then unknown, and mutable statics out of reach.
        self.in_static = False  # The initializer of a static may read the others.
        self._texts: dict[bytes, Allocation] = {}
        self._bases: list[int] = []
        self._placed: list[Allocation] = []
        self._first_base = self._next_base = 1 << target.pointer_width * 5 // 8
        self._gap = 1 << max(0, target.pointer_width - 28) // 2  # Between allocations.
        self._changed: list[tuple[Allocation, bytes, list[Any]]] = []  # Each as it was at first.

    def reset(self) -> None:
        """Undoes a run: mutable statics have their first values, and nothing has an address."""
        for allocation, kinds, cells in self._changed:
            allocation.kinds[:], allocation.cells[:] = kinds, cells
            allocation.guard()
        for allocation in self._placed:
            allocation.base = None
        self._changed, self._bases, self._placed, self._next_base = [], [], [], self._first_base

    # Allocating

    def require(self, size: int) -> None:
        if self.used + size > self.limits.memory:
            raise LimitReached(
                f"{size:,} more bytes of memory are needed, which is past the limit of "
                f"{self.limits.memory:,}; `--max-memory` raises it"
            )

    def allocate(
        self, size: int, align: int, origin: str = "heap", span: Span | None = None
    ) -> Allocation:
        self.require(size)
        allocation = _Counted(bytes(size), align, span)
        allocation.origin, allocation.memory = origin, self
        self.used += size
        return allocation

    def release(self, allocation: Allocation, span: Span | None = None) -> None:
        allocation.end(span)
        if type(allocation) is _Counted:
            allocation.__del__()
            allocation.kinds, allocation.cells = bytearray(), []

    def constant_bytes(self, data: bytes) -> Allocation:
        allocation = self._texts.get(data)
        if allocation is None:
            allocation = self._texts[data] = Allocation(bytes([BYTE]) * len(data), 1)
            allocation.origin, allocation.cells = "constant", list(data)
            allocation.freeze()
        return allocation

    # Addresses

    def address(self, pointer: Pointer) -> int:
        allocation, offset = pointer[0], pointer[1]
        base = allocation.base
        if base is None:
            if self.is_const:
                raise Refused(_POINTER_AS_INTEGER)
            align = max(allocation.align, 16 if allocation.origin == "heap" else 1)
            base = allocation.base = self._next_base + align & -align
            self._next_base = base + allocation.size + 2 * self._gap
            self._bases.append(base)
            self._placed.append(allocation)
        return int(base + offset & self.address_mask)

    def from_address(self, address: int) -> Pointer:
        """It gets the provenance of the allocation there, if anyone has seen its address.

        An address just outside one, as for indexing from 1, is taken to belong to it.
        """
        if self._bases and not self.is_const:
            index = bisect_right(self._bases, address + self._gap) - 1
            if index >= 0 and address - self._bases[index] <= self._placed[index].size + self._gap:
                return self._placed[index], address - self._bases[index] & self.address_mask
        return NOWHERE, address

    def same_address(self, left: Pointer, right: Pointer) -> bool:
        """Of pointers into different allocations. Only known addresses can have been made equal."""
        if left[0].base is None or right[0].base is None:
            return False
        return self.address(left) == self.address(right) and left[2:] == right[2:]

    # Checks

    def check_bounds(self, allocation: Allocation, offset: int, size: int, doing: str) -> None:
        if allocation is NOWHERE:
            what = f"{offset:#x} has no provenance: it dangles" if offset else "is null"
            raise UndefinedBehavior(f"{doing} failed: the pointer {what}")
        if not allocation.is_live:
            raise _dangling(allocation, doing)
        if offset < 0 or offset + size > allocation.size:
            signed = offset - (self.address_mask + 1) * (offset > self.address_mask >> 1)
            raise UndefinedBehavior(
                f"{doing} failed: {_bytes(size)} at offset {signed} would be out of bounds of an "
                f"allocation of {_bytes(allocation.size)}"
            )

    def check_alignment(self, allocation: Allocation, offset: int, align: int) -> None:
        if allocation.base is not None and not self.is_const:
            # A program that has seen the address may have aligned a pointer by it.
            offset += allocation.base
            allocation = NOWHERE
        if offset % align or allocation.align < align:
            found = min(allocation.align, offset & -offset or allocation.align)
            raise UndefinedBehavior(
                f"accessing memory with alignment {found}, but alignment {align} is required"
            )

    def check_place(self, allocation: Allocation, offset: int, size: int, align: int) -> None:
        if size and (offset + size > allocation.size or not allocation.is_live):
            self.check_bounds(allocation, offset, size, "memory access")
        if offset % align or allocation.align < align:
            self.check_alignment(allocation, offset, align)

    def check_offset(self, allocation: Allocation, start: int, end: int) -> None:
        if start != end:
            doing = "in-bounds pointer arithmetic"
            self.check_bounds(allocation, min(start, end), abs(end - start), doing)

    def open(self, allocation: Allocation, offset: int, size: int, writes: bool) -> None:
        """Raises unless these bytes may be accessed."""
        allowed = allocation.writable if writes else allocation.readable
        if allowed is allocation.kinds and offset + size <= allocation.size:
            return
        if allocation.initialize is not None and not (writes and self.is_const):
            allocation.initialize()
        self.check_bounds(allocation, offset, size, "memory access")
        if writes and self.is_const and allocation.static is not None and not allocation.is_frozen:
            raise Refused("modifying a static's initial value from another static's initializer")
        if writes and (allocation.is_frozen or (self.is_const and allocation.is_guarded)):
            raise UndefinedBehavior("writing to memory that is read-only")
        if allocation.is_guarded:
            if not self.is_const:
                self._changed.append((allocation, bytes(allocation.kinds), list(allocation.cells)))
                allocation.readable = allocation.writable = allocation.kinds
            elif not self.in_static:
                raise Refused("constant accesses mutable global memory")

    # Scalars

    def load(self, allocation: Allocation, offset: int, kind: int) -> Any:
        size = self.sizes[kind]
        self.open(allocation, offset, size, False)
        if allocation.kinds[offset] == kind:
            return allocation.cells[offset]
        kinds, cells = blob = self._bytes_of(allocation, offset, size)
        if UNINIT in kinds:
            return Poison(UNINITIALIZED.message, blob) if any(kinds) else UNINITIALIZED
        if FRAGMENT in kinds:
            whole = cells[0][0] if kinds[0] == FRAGMENT else None
            if kind == POINTER and cells == [(whole, index) for index in range(size)]:
                return whole
            if self.is_const:
                return Poison(_POINTER_AS_INTEGER, blob, Refused)
            cells = [self._byte(*each) for each in zip(kinds, cells, strict=True)]
        bits = int.from_bytes(bytes(cells), self.endian, signed=SIGNED <= kind < F32)
        if kind == POINTER:
            return self.from_address(bits)
        if kind in (BOOL, CHAR):
            return checked_scalar(kind, bits, blob)
        return floats.from_bits(bits, size) if kind >= F32 else bits

    def fetch(self, allocation: Allocation, offset: int, kind: int) -> Any:
        """As in rustc, even to copy a lone scalar needs all its bits."""
        value = self.load(allocation, offset, kind)
        return value.fail() if type(value) is Poison and not value.has_bits else value

    def store(self, allocation: Allocation, offset: int, kind: int, value: Any) -> None:
        size, kinds = self.sizes[kind], allocation.writable
        if (
            offset < allocation.size
            and kinds is allocation.kinds
            and self._rooms[kinds[offset]] == size
        ):
            kinds[offset] = kind  # As when an enum changes its variant.
        else:
            self._clear(allocation, offset, size)
            allocation.kinds[offset : offset + size] = self.patterns[kind]
        allocation.cells[offset] = value

    def _byte(self, kind: int, cell: Any) -> int:
        if kind == BYTE:
            return int(cell)
        pointer, index = cell
        return self.address(pointer).to_bytes(self.pointer_size, self.endian)[int(index)]

    def _apart(self, kind: int, value: Any) -> Blob:
        """A scalar as single bytes."""
        size = self.sizes[kind]
        if type(value) is Poison:
            blob = value.blob  # A cast that changes no value may have changed its size.
            return blob if blob and len(blob.kinds) == size else uninitialized(size)
        if kind in (UNINIT, FRAGMENT):
            return Blob(bytes([kind]), [value])
        if kind == POINTER:
            if value[0] is not NOWHERE:
                return Blob(bytes([FRAGMENT]) * size, [(value, index) for index in range(size)])
            value = value[1]
        elif kind in (F32, F64):
            value = floats.to_bits(value, size)
        data = value.to_bytes(size, self.endian, signed=value < 0)
        return Blob(bytes([BYTE]) * size, list(data))

    def _bytes_of(self, allocation: Allocation, offset: int, size: int) -> Blob:
        at = offset
        while allocation.kinds[at] == REST:
            at -= 1
        skipped = offset - at
        kinds, cells = bytearray(), []
        while at < offset + size:
            part = self._apart(allocation.kinds[at], allocation.cells[at])
            kinds += part.kinds
            cells += part.cells
            at += len(part.kinds)
        return Blob(bytes(kinds[skipped : skipped + size]), cells[skipped : skipped + size])

    def _cut(self, allocation: Allocation, offset: int) -> None:
        """Takes apart the scalar that lies across this boundary."""
        kinds = allocation.kinds
        while kinds[offset] == REST:
            offset -= 1
        part = self._apart(kinds[offset], allocation.cells[offset])
        end = offset + len(part.kinds)
        kinds[offset:end], allocation.cells[offset:end] = part

    def _isolate(self, allocation: Allocation, offset: int, end: int) -> None:
        kinds = allocation.kinds
        if kinds[offset] == REST:
            self._cut(allocation, offset)
        if end < allocation.size and kinds[end] == REST:
            self._cut(allocation, end)

    def _clear(self, allocation: Allocation, offset: int, size: int) -> None:
        if allocation.writable is not allocation.kinds or offset + size > allocation.size:
            self.open(allocation, offset, size, True)
        self._isolate(allocation, offset, offset + size)

    # Ranges of bytes

    def read(self, allocation: Allocation, offset: int, size: int) -> Blob:
        if not size:
            return Blob(b"", [])
        end = offset + size
        if allocation.readable is not allocation.kinds or end > allocation.size:
            self.open(allocation, offset, size, False)
        self._isolate(allocation, offset, end)
        return Blob(bytes(allocation.kinds[offset:end]), allocation.cells[offset:end])

    def write(self, allocation: Allocation, offset: int, blob: tuple[bytes, list[Any]]) -> None:
        if size := len(blob[0]):
            self._clear(allocation, offset, size)
            end = offset + size
            allocation.kinds[offset:end], allocation.cells[offset:end] = blob

    def copy(self, source: Pointer, target: Pointer, size: int) -> None:
        self.move(source[0], source[1], target[0], target[1], size)

    def move(self, source: Allocation, start: int, target: Allocation, at: int, size: int) -> None:
        old, new, stop, end = source.readable, target.writable, start + size, at + size
        if (
            old is source.kinds
            and new is target.kinds
            and start < stop <= source.size
            and end <= target.size
            and old[start] != REST != new[at]
            and (stop == source.size or old[stop] != REST)
            and (end == target.size or new[end] != REST)
        ):
            new[at:end] = old[start:stop]
            target.cells[at:end] = source.cells[start:stop]
        else:
            self.write(target, at, self.read(source, start, size))

    def fill(self, pointer: Pointer, byte: int, size: int) -> None:
        if size:
            self.open(pointer[0], pointer[1], size, True)
            self.write(pointer[0], pointer[1], (bytes([BYTE]) * size, [byte] * size))

    def read_bytes(self, pointer: Pointer, size: int) -> bytes:
        if not size:
            return b""
        allocation, offset = pointer[0], pointer[1]
        self.open(allocation, offset, size, False)
        if allocation.kinds.count(BYTE, offset, offset + size) == size:
            return bytes(allocation.cells[offset : offset + size])
        kinds, cells = self._bytes_of(allocation, offset, size)
        if UNINIT in kinds:
            UNINITIALIZED.fail()
        return bytes(map(self._byte, kinds, cells))

    def text(self, pointer: Pointer) -> str:
        return self.read_bytes(pointer, pointer[2]).decode(errors="replace")


def _bytes(count: int) -> str:
    return "1 byte" if count == 1 else f"{count} bytes"


def _dangling(allocation: Allocation, doing: str) -> UndefinedBehavior:
    is_heap = allocation.origin == "heap"
    marks = (
        (allocation.born, "allocated here" if is_heap else "it points to this"),
        (allocation.died, "freed here" if is_heap else "its scope ended here"),
    )
    what = "memory that has been freed" if is_heap else "a value whose scope has ended"
    labels = tuple(Label(span, text) for span, text in marks if span is not None)
    return UndefinedBehavior(f"{doing} failed: the pointer dangles, as it points to {what}", labels)
