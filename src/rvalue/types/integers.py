"""The values that an integer type holds."""

from __future__ import annotations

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
