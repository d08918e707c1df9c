"""Fixed-width integers. A value is the Python int that it means, negative if its type is signed."""

from __future__ import annotations

from msgspec import Struct


class Integer(Struct, frozen=True):
    """An integer type."""

    name: str
    bits: int
    is_signed: bool

    @property
    def mask(self) -> int:
        return (1 << self.bits) - 1

    @property
    def low(self) -> int:
        return -(1 << self.bits - 1) if self.is_signed else 0

    @property
    def high(self) -> int:
        return self.mask >> self.is_signed

    def wrap(self, value: int) -> int:
        return (value - self.low & self.mask) + self.low

    def show(self, value: int) -> str:
        """As rustc writes it in a message."""
        if value == self.high:
            return f"{self.name}::MAX"
        return f"{self.name}::MIN" if value == self.low < 0 else f"{value:d}_{self.name}"


def divide(left: int, right: int) -> int:
    """Toward zero."""
    return left // right if (left < 0) == (right < 0) else -(-left // right)


def remainder(left: int, right: int) -> int:
    return left % right if (left < 0) == (right < 0) else -(-left % right)


def trailing_zeros(value: int, bits: int) -> int:
    return (value & -value).bit_length() - 1 if value else bits


def swap_bytes(value: int, bits: int) -> int:
    return int.from_bytes((value & (1 << bits) - 1).to_bytes(bits // 8, "little"), "big")


def reverse_bits(value: int, bits: int) -> int:
    return int(format(value & (1 << bits) - 1, f"0{bits}b")[::-1], 2)
