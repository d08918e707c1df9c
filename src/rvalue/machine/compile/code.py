"""Python expressions without effects, and what is known of their values while compiling."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Final

from msgspec import Struct

from rvalue.machine.shapes import Shape

UNKNOWN: Final[Any] = object()
Range = tuple[int, int]

_LONGEST = 240  # Python's parser gives up on deep nesting.


class Code(Struct, eq=False, gc=False):
    """`text` can stand as an operand. `reads` are the variables in it that may be assigned again.

    A tuple's `parts` can be had without building it. `test` is the comparison that a bool is.
    """

    text: str
    reads: tuple[str, ...] = ()
    is_atom: bool = False
    range: Range | None = None
    value: Any = UNKNOWN
    parts: Sequence[Code] | None = None
    test: tuple[Code, str, Code] | None = None
    pointee: tuple[Code, Shape] | None = None  # Of a reference whose target is not in memory.
    any_nan: Code | None = None  # The same float, but for which NaN it may be.

    @property
    def is_constant(self) -> bool:
        return self.value is not UNKNOWN

    @property
    def is_cheap(self) -> bool:
        """Whether to repeat it costs no more than to name it."""
        if self.pointee is not None:
            return self.pointee[0].is_cheap
        if self.parts is not None and not self.is_atom:
            return len(self.parts) <= 4 and all(part.is_cheap for part in self.parts)
        return self.is_atom

    @property
    def is_long(self) -> bool:
        return len(self.text) > _LONGEST

    @property
    def low(self) -> int:
        assert self.range is not None
        return self.range[0]

    @property
    def high(self) -> int:
        assert self.range is not None
        return self.range[1]


UNIT: Final = Code("()", is_atom=True, value=())


def number(value: int) -> Code:
    value = int(value)
    return Code(str(value) if value >= 0 else f"({value})", (), True, (value, value), value)


def derive(template: str, *operands: Code, range: Range | None = None) -> Code:
    if range is not None and range[0] == range[1]:
        return number(range[0])
    reads = tuple([name for operand in operands for name in operand.reads])
    return Code(template.format(*[operand.text for operand in operands]), reads, False, range)


def within(code: Code, limits: Range) -> Code:
    """The same integer, known to lie in `limits` unless more is known already."""
    if code.range is not None:
        return code
    return Code(code.text, code.reads, code.is_atom, limits)
