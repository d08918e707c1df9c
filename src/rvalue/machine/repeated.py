"""Long runs of one value, as in `static HEAP: [u8; 64 << 20] = [0; _]`, which take no room."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterator, Sequence
from typing import Any, Final

from rvalue.machine.memory import Memory

_LEAST_BYTES: Final = 1 << 20
_ALLOWANCE: Final = 8  # A run may stand for this many times the memory limit.


class Run(Sequence[Any]):
    """It stands for a tuple or a list. To spell it out counts against the memory limit."""

    def __init__(self, memory: Memory, value: Any, length: int, size: int) -> None:
        self.memory = memory
        self.value = value
        self.length = length
        self.size = size

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: Any) -> Any:
        chosen = range(self.length)[index]
        if isinstance(chosen, int):
            return self.value
        return Run(self.memory, self.value, len(chosen), self.size // self.length * len(chosen))

    def __iter__(self) -> Iterator[Any]:
        self.memory.require(self.size)
        return itertools.repeat(self.value, self.length)


def is_uniform(values: Sequence[Any]) -> bool:
    return type(values) is Run or all(map(operator.is_, values, itertools.repeat(values[0])))


def run_of(memory: Memory, value: Any, length: int, size: int) -> Any:
    """`length` copies of a value, which have `size` bytes in all."""
    if size < _LEAST_BYTES or size > _ALLOWANCE * memory.limits.memory:
        memory.require(size)
        return (value,) * length
    return Run(memory, value, length, size)
