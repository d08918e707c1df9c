"""What an allocation is made of.

Each byte has a *kind* and a *cell*. A scalar is kept whole in the cell of its first byte, whose
kind says what it is; its other bytes have the kind `REST`. So one comparison tells that a read is
in bounds and of the type that was written. Any other read takes scalars apart into bytes.
"""

from __future__ import annotations

from typing import Any, Final, NamedTuple, NoReturn

from rvalue.machine.faults import Fault, UndefinedBehavior

UNINIT: Final = 0
BYTE: Final = 1  # The wider unsigned integers follow, and then the signed ones.
SIGNED: Final = 6
F32: Final = 11
F64: Final = 12
BOOL: Final = 13
CHAR: Final = 14
POINTER: Final = 15
FRAGMENT: Final = 16  # One byte of a pointer: its cell holds the pointer and the byte's number.
REST: Final = 17


def integer_kind(size: int, is_signed: bool = False) -> int:
    return (SIGNED if is_signed else BYTE) + size.bit_length() - 1


def scalar_sizes(pointer_size: int) -> tuple[int, ...]:
    """By kind."""
    return (1, 1, 2, 4, 8, 16, 1, 2, 4, 8, 16, 4, 8, 1, 4, pointer_size, 1, 1)


class Blob(NamedTuple):
    """Bytes copied out of memory as they were: the value of a union. It is never changed."""

    kinds: bytes
    cells: Any  # A sequence.


def uninitialized(size: int) -> Blob:
    return Blob(bytes(size), [None] * size)


def is_blank(value: Any) -> bool:
    """Whether it is a union with nothing in it."""
    return type(value) is Blob and value.kinds.count(UNINIT) == len(value.kinds)


class Poison:
    """Stands for bytes that are no value of their type. It may be copied; any other use fails."""

    __slots__ = ("blob", "fault", "message")

    def __init__(
        self, message: str, blob: Blob | None = None, fault: type[Fault] = UndefinedBehavior
    ) -> None:
        self.message = message
        self.blob = blob  # None if nothing in it is initialised.
        self.fault = fault

    @property
    def has_bits(self) -> bool:
        """Whether its bytes are plain numbers, which only mean nothing at this type."""
        return self.blob is not None and self.blob.kinds.count(BYTE) == len(self.blob.kinds)

    def fail(self, *_: object) -> NoReturn:
        raise self.fault(self.message)


def checked_scalar(kind: int, bits: int, blob: Blob) -> Any:
    """A `bool` or a `char`."""
    if kind == BOOL and bits > 1:
        return Poison(f"interpreting an invalid 8-bit value as a bool: {bits:#04x}", blob)
    if kind == CHAR and (bits > 0x10FFFF or 0xD800 <= bits < 0xE000):
        return Poison(f"interpreting an invalid 32-bit value as a char: {bits:#010x}", blob)
    return bits


_ARITHMETIC = "add sub mul truediv floordiv mod and or xor lshift rshift"
_OTHER_USES = "eq ne lt le gt ge neg abs invert bool index int float getitem iter len hash"
for _name in (*_OTHER_USES.split(), *_ARITHMETIC.split(), *("r" + n for n in _ARITHMETIC.split())):
    setattr(Poison, f"__{_name}__", Poison.fail)
for _name in ("bit_length", "bit_count", "to_bytes"):
    setattr(Poison, _name, Poison.fail)

UNINITIALIZED: Final = Poison("using uninitialized memory where an initialized value is required")
