"""The values that an integer type holds, and the one set of operations that folds them.

A value is the Python int that it means, negative if its type is signed.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, Final

from msgspec import Struct

from rvalue.types import terms
from rvalue.types.terms import Ty


def integer_range(ty: Ty, pointer_width: int) -> range:
    bits = pointer_width if ty.head.endswith("size") else int(ty.head[1:])
    return range(-(1 << bits - 1), 1 << bits - 1) if ty.head[0] == "i" else range(1 << bits)


def integer_limits(ty: Ty, pointer_width: int) -> tuple[int, int]:
    """The least and the greatest value; also of `char`."""
    if ty.kind != terms.INT:
        return 0, 0x10FFFF
    values = integer_range(ty, pointer_width)
    return values.start, values.stop - 1


class Integer(Struct, frozen=True):
    """An integer type."""

    name: str
    bits: int
    is_signed: bool

    @classmethod
    def of(cls, ty: Ty, pointer_width: int) -> Integer:
        bits = pointer_width if ty.head.endswith("size") else int(ty.head[1:])
        return cls(ty.head, bits, ty.head[0] == "i")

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

    def show(self, value: object) -> str:
        """As rustc writes it in a message."""
        if not isinstance(value, int):
            return "_"
        if value == self.high:
            return f"{self.name}::MAX"
        return f"{self.name}::MIN" if value == self.low < 0 else f"{value:d}_{self.name}"


def divide(left: int, right: int) -> int:
    """Toward zero."""
    return left // right if (left < 0) == (right < 0) else -(-left // right)


def remainder(left: int, right: int) -> int:
    return left % right if (left < 0) == (right < 0) else -(-left % right)


# Exact: to wrap the result, or to refuse it, is the caller's business.
OPERATIONS: Final[dict[str, Callable[[Any, Any], Any]]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
    "%": remainder,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def failed_attempt(name: str, left: str, right: str, divides_by_zero: bool = False) -> str:
    """Why an operator, or "neg" on `right`, panics for the operands shown."""
    if divides_by_zero and name == "/":
        return f"attempt to divide `{left}` by zero"
    if divides_by_zero:
        return f"attempt to calculate the remainder of `{left}` with a divisor of zero"
    if name == "neg":
        attempt = f"negate `{right}`"
    elif name in ("<<", ">>"):
        attempt = f"shift {'left' if name == '<<' else 'right'} by `{right}`"
    else:
        attempt = f"compute `{left} {name} {right}`"
    return f"attempt to {attempt}, which would overflow"


def trailing_zeros(value: int, bits: int) -> int:
    return (value & -value).bit_length() - 1 if value else bits


def swap_bytes(value: int, bits: int) -> int:
    return int.from_bytes((value & (1 << bits) - 1).to_bytes(bits // 8, "little"), "big")


def reverse_bits(value: int, bits: int) -> int:
    return int(format(value & (1 << bits) - 1, f"0{bits}b")[::-1], 2)
