"""What a layout says. Sizes, offsets and alignments are in bytes."""

from __future__ import annotations

from msgspec import Struct

from rvalue.names.definitions import Def


class LayoutError(Exception):
    """The type has no layout, or none that can be known. The message says why."""


class UnevaluatedError(LayoutError):
    """A length or a discriminant has no value. Evaluating `constant` tells why."""

    def __init__(self, message: str, constant: Def | None = None) -> None:
        super().__init__(message)
        self.constant = constant


class TooBigError(LayoutError):
    """The type does not fit the target's address space."""


class Niche(Struct, frozen=True):
    """A scalar whose bits, read unsigned, lie in `start..=end`. The range may wrap around."""

    offset: int
    size: int
    start: int
    end: int

    @property
    def mask(self) -> int:
        return (1 << 8 * self.size) - 1

    @property
    def available(self) -> int:
        """How many bit patterns are left for an enum to use."""
        return (self.start - self.end - 1) & self.mask

    def allows(self, bits: int) -> bool:
        return (bits - self.start) & self.mask <= (self.end - self.start) & self.mask

    def moved(self, distance: int) -> Niche:
        return Niche(self.offset + distance, self.size, self.start, self.end)

    def reserve(self, count: int) -> tuple[int, Niche]:
        """The first of `count` unused values, as near zero as may be, and what then remains."""
        if self.start > self.end:
            goes_below = False
        elif self.start <= self.mask - self.end:
            goes_below = count <= self.start
        else:
            goes_below = 1 <= (self.end + count) & self.mask <= self.start
        if goes_below:
            first = (self.start - count) & self.mask
            return first, Niche(self.offset, self.size, first, self.end)
        last = (self.end + count) & self.mask
        return (self.end + 1) & self.mask, Niche(self.offset, self.size, self.start, last)


class DirectTag(Struct, frozen=True):
    """An enum that begins with its discriminant, cut or extended to `size`."""

    size: int
    is_signed: bool


class NicheTag(Struct, frozen=True):
    """Variants `first..=last` are the values from `start` on in a scalar of the `untagged` one."""

    offset: int
    size: int
    untagged: int
    first: int
    last: int
    start: int


class Layout(Struct, eq=False):
    """An unsized type has the size and alignment that it would have with an empty tail.

    `offsets` are in the order of declaration. An enum has them in its `variants` instead, and has
    no `tag` if at most one variant can exist.
    """

    size: int
    align: int
    offsets: tuple[int, ...] = ()
    niche: Niche | None = None
    is_uninhabited: bool = False
    is_sized: bool = True
    variants: tuple[Layout, ...] = ()
    tag: DirectTag | NicheTag | None = None

    @property
    def is_trivial(self) -> bool:
        """Whether it takes no room and moves no other field."""
        return self.size == 0 and self.align == 1 and self.is_sized

    @property
    def available(self) -> int:
        return self.niche.available if self.niche else 0


class Rules(Struct, frozen=True):
    """What `repr` and the target ask of one aggregate."""

    least_align: int = 1
    keeps_order: bool = False
    packed: int | None = None

    def field_align(self, field: Layout) -> int:
        return min(field.align, self.packed) if self.packed else field.align


def align_up(offset: int, align: int) -> int:
    return (offset + align - 1) & -align
