"""How the values of each type are held in Python, and how they go into memory and come out.

Values are immutable. Anything zero-sized is `()`. A record is the tuple of its fields, unless only
one of them takes room: then it is that field. An enum is its variant's index if it has no data, and
otherwise the index followed by the fields. An array is a tuple, and a union is a `Blob`.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from rvalue.machine.allocations import NOWHERE, Allocation
from rvalue.machine.cells import (
    POINTER,
    Blob,
    Poison,
    integer_kind,
    is_blank,
    uninitialized,
)
from rvalue.machine.memory import Memory
from rvalue.machine.repeated import run_of
from rvalue.types.integers import Integer
from rvalue.types.layout.data import DirectTag, Layout, NicheTag


class Shape:
    """This base class is the shape of whatever takes no room."""

    def __init__(self, memory: Memory, layout: Layout) -> None:
        self.memory = memory
        self.layout = layout
        self.size = layout.size
        self.align = layout.align

    @property
    def bare(self) -> Shape:
        """The shape under any records that are held as their one field."""
        return self

    @cached_property
    def kinds(self) -> bytes:
        """The kinds that its bytes will have, as far as that can be foreseen."""
        return bytes(self.size)

    @cached_property
    def has_padding(self) -> bool:
        """Of a struct or an enum. What lies within an array is not looked at."""
        if isinstance(self, Enum):
            return self.has_data
        if not isinstance(self, RecordShape):
            return False
        return sum(each.size for each in self.fields) < self.size or any(
            each.has_padding for each in self.fields
        )

    @property
    def parts(self) -> list[Shape]:
        if isinstance(self, Enum):
            return [field for each in self.variants for field in each]
        return [self.element] if isinstance(self, Array) else list(getattr(self, "fields", ()))

    @cached_property
    def holds_union(self) -> bool:
        return type(self) is Bytes or any(each.holds_union for each in self.parts)

    @cached_property
    def holds_pointer(self) -> bool:
        """Or may, in a union."""
        is_own = type(self) in (Bytes, Wide) or (type(self) is Scalar and self.kind == POINTER)
        return is_own or any(each.holds_pointer for each in self.parts)

    def load(self, allocation: Allocation, offset: int) -> Any:
        return ()

    def store(self, allocation: Allocation, offset: int, value: Any) -> None:
        pass

    def build(self, fields: Sequence[Any], variant: int = 0) -> Any:
        return ()

    def split(self, value: Any) -> tuple[int, Sequence[Any]]:
        return 0, ()

    def spill(self, value: Any) -> Allocation:
        """A new allocation that holds the value."""
        if self.size > self.memory.limits.memory:
            self.memory.require(self.size)
        allocation = Allocation(self.kinds, self.align)
        self.store(allocation, 0, value)
        return allocation


class Scalar(Shape):
    def __init__(
        self, memory: Memory, layout: Layout, kind: int, integer: Integer | None = None
    ) -> None:
        super().__init__(memory, layout)
        self.kind = kind
        self.integer = integer
        self.kinds = memory.patterns[kind]

    def load(self, allocation: Allocation, offset: int) -> Any:
        if offset < allocation.size and allocation.readable[offset] == self.kind:
            return allocation.cells[offset]
        return self.memory.load(allocation, offset, self.kind)

    def fetch(self, allocation: Allocation, offset: int) -> Any:
        if offset < allocation.size and allocation.readable[offset] == self.kind:
            return allocation.cells[offset]
        return self.memory.fetch(allocation, offset, self.kind)

    def store(self, allocation: Allocation, offset: int, value: Any) -> None:
        if offset < allocation.size and allocation.writable[offset] == self.kind:
            allocation.cells[offset] = value
        else:
            self.memory.store(allocation, offset, self.kind, value)


class Wide(Shape):
    """A pointer with a length or a vtable."""

    def __init__(self, memory: Memory, layout: Layout, thin: Scalar, metadata: Scalar) -> None:
        super().__init__(memory, layout)
        self.thin = thin
        self.metadata = metadata
        self.kinds = thin.kinds + metadata.kinds

    def load(self, allocation: Allocation, offset: int) -> Any:
        pointer = self.thin.load(allocation, offset)
        if type(pointer) is Poison:
            return Poison(pointer.message, self.memory.read(allocation, offset, self.size))
        return *pointer, self.metadata.load(allocation, offset + self.thin.size)

    def store(self, allocation: Allocation, offset: int, value: Any) -> None:
        if type(value) is Poison:
            self.memory.write(allocation, offset, value.blob or uninitialized(self.size))
        else:
            self.thin.store(allocation, offset, value[:2])
            self.metadata.store(allocation, offset + self.thin.size, value[2])


class RecordShape(Shape):
    """`only` is the field that it is held as, if any."""

    def __init__(self, memory: Memory, layout: Layout, fields: Sequence[Shape]) -> None:
        super().__init__(memory, layout)
        self.fields = fields
        self.placed = list(zip(fields, layout.offsets, strict=True))
        roomy = [index for index, field in enumerate(fields) if field.size]
        self.only = roomy[0] if len(roomy) == 1 else None
        scalars = [(bare, at) for field, at in self.placed if type(bare := field.bare) is Scalar]
        self._pair = scalars if len(scalars) == len(fields) == 2 else None

    @cached_property
    def bare(self) -> Shape:
        if self.only is None or self.layout.offsets[self.only]:
            return self
        return self.fields[self.only].bare

    @cached_property
    def kinds(self) -> bytes:
        kinds = bytearray(self.size)
        for field, at in self.placed:
            kinds[at : at + field.size] = field.kinds
        return bytes(kinds)

    def load(self, allocation: Allocation, offset: int) -> Any:
        if self.only is not None:
            field, at = self.placed[self.only]
            return field.load(allocation, offset + at)
        if self._pair is not None:
            (first, near), (second, far) = self._pair
            return first.fetch(allocation, offset + near), second.fetch(allocation, offset + far)
        if not self.size:
            return ()
        return tuple([field.load(allocation, offset + at) for field, at in self.placed])

    def store(self, allocation: Allocation, offset: int, value: Any) -> None:
        if self.only is not None:
            field, at = self.placed[self.only]
            field.store(allocation, offset + at, value)
        elif self.size:
            for (field, at), part in zip(self.placed, value, strict=True):
                field.store(allocation, offset + at, part)

    def build(self, fields: Sequence[Any], variant: int = 0) -> Any:
        if self.only is not None:
            return fields[self.only]
        return tuple(fields) if self.size else ()

    def split(self, value: Any) -> tuple[int, Sequence[Any]]:
        if self.size and self.only is None:
            return 0, value
        return 0, [value if index == self.only else () for index in range(len(self.fields))]


class Enum(Shape):
    """`sole` is the variant of an enum that needs no tag."""

    def __init__(
        self,
        memory: Memory,
        layout: Layout,
        variants: Sequence[Sequence[Shape]],
        discriminants: Sequence[int],
    ) -> None:
        super().__init__(memory, layout)
        self.variants = variants
        self.discriminants = discriminants
        self.placed = [
            list(zip(fields, each.offsets, strict=True))
            for fields, each in zip(variants, layout.variants, strict=True)
        ]
        self.has_data = any(field.size for fields in variants for field in fields)
        possible = [i for i, each in enumerate(layout.variants) if not each.is_uninhabited]
        self.sole = possible[0] if possible else 0
        tag = layout.tag
        self.tags: dict[int, int] = {}  # By variant; the untagged one has none.
        self.tag_offset = tag.offset if type(tag) is NicheTag else 0
        if tag is not None:
            if isinstance(tag, DirectTag):
                numbers = dict(enumerate(discriminants))
            else:
                niche = range(tag.first, tag.last + 1)
                numbers = {i: tag.start + i - tag.first for i in niche if i != tag.untagged}
            self.tags = {i: number % (1 << 8 * tag.size) for i, number in numbers.items()}
            self.tag = Scalar(memory, Layout(tag.size, 1), integer_kind(tag.size))
        self.by_tag = {self.tags[index]: index for index in possible if index in self.tags}

    @cached_property
    def kinds(self) -> bytes:
        """Those of its largest variant."""
        kinds = bytearray(self.size)
        for field, at in max(
            self.placed, key=lambda each: sum(f.size for f, _ in each), default=()
        ):
            kinds[at : at + field.size] = field.kinds
        if type(self.layout.tag) is DirectTag:
            kinds[: self.tag.size] = self.tag.kinds
        return bytes(kinds[: self.size])

    def variant_at(self, allocation: Allocation, offset: int) -> Any:
        """The index of the variant, or Poison."""
        tag = self.layout.tag
        if tag is None:
            return self.sole
        at = offset + self.tag_offset
        if at < allocation.size and allocation.readable[at] == POINTER:
            pointer = allocation.cells[at]
            if type(tag) is NicheTag and type(pointer) is tuple and pointer[0] is not NOWHERE:
                return tag.untagged
        bits = self.tag.load(allocation, at)
        if type(bits) is Poison:
            is_pointer = bits.blob is not None and all(bits.blob.kinds)
            return tag.untagged if is_pointer and type(tag) is NicheTag else bits
        index = self.by_tag.get(bits)
        if index is not None:
            return index
        if type(tag) is NicheTag and bits not in self.tags.values():
            return tag.untagged
        return Poison(f"enum value has invalid tag: {bits:#0{2 + 2 * tag.size}x}")

    def load(self, allocation: Allocation, offset: int) -> Any:
        if not self.size:
            return ()
        index = self.variant_at(allocation, offset)
        if type(index) is Poison:
            return Poison(index.message, self.memory.read(allocation, offset, self.size))
        if not self.has_data:
            return index
        return index, *[field.load(allocation, offset + at) for field, at in self.placed[index]]

    def store(self, allocation: Allocation, offset: int, value: Any) -> None:
        if type(value) is Poison:
            self.memory.write(allocation, offset, value.blob or uninitialized(self.size))
        elif self.size:
            index = value[0] if self.has_data else value
            if self.has_data:
                for position, (field, at) in enumerate(self.placed[index], 1):
                    field.store(allocation, offset + at, value[position])
            if index in self.tags:
                self.tag.store(allocation, offset + self.tag_offset, self.tags[index])

    def build(self, fields: Sequence[Any], variant: int = 0) -> Any:
        if not self.size:
            return ()
        return (variant, *fields) if self.has_data else variant

    def split(self, value: Any) -> tuple[int, Sequence[Any]]:
        if self.size and self.has_data:
            return value[0], value[1:]
        index = int(value) if self.size else self.sole
        return index, [()] * len(self.variants[index])


class Array(Shape):
    def __init__(self, memory: Memory, layout: Layout, element: Shape, length: int) -> None:
        super().__init__(memory, layout)
        self.element = element
        self.length = length

    @cached_property
    def kinds(self) -> bytes:
        self.memory.require(self.size)
        return self.element.kinds * self.length

    def load(self, allocation: Allocation, offset: int) -> Any:
        return load_elements(self.element, allocation, offset, self.length)

    def store(self, allocation: Allocation, offset: int, value: Any) -> None:
        element = self.element
        if type(element.bare) is Scalar:
            cells = [None] * self.size
            cells[:: element.size] = value
            self.memory.write(allocation, offset, (self.kinds, cells))
        else:
            for at, part in zip(range(0, self.size, element.size), value, strict=True):
                element.store(allocation, offset + at, part)

    def build(self, fields: Sequence[Any], variant: int = 0) -> Any:
        return tuple(fields)

    def split(self, value: Any) -> tuple[int, Sequence[Any]]:
        return 0, value


class Bytes(Shape):
    """A union, or an array of them. Its values keep whatever their bytes held."""

    def load(self, allocation: Allocation, offset: int) -> Any:
        return self.memory.read(allocation, offset, self.size)

    def store(self, allocation: Allocation, offset: int, value: Any) -> None:
        self.memory.write(allocation, offset, value)

    @cached_property
    def blank(self) -> Blob:
        cells = run_of(self.memory, None, self.size, self.size)
        return Blob(bytes(self.size), cells)

    def holding(self, field: Shape, value: Any) -> Blob:
        """A union with this value in one of its fields."""
        if not field.size:
            return self.blank
        self.memory.require(self.size)
        allocation = Allocation(field.kinds.ljust(self.size, b"\0"), self.align)
        field.store(allocation, 0, value)
        return Blob(bytes(allocation.kinds), allocation.cells)

    def joined(self, elements: Sequence[Blob]) -> Blob:
        cells = [cell for each in elements for cell in each.cells]
        return Blob(b"".join([each.kinds for each in elements]), cells)


def load_elements(element: Shape, allocation: Allocation, offset: int, count: int) -> Any:
    if not count:
        return ()
    end = offset + count * element.size
    element.memory.open(allocation, offset, end - offset, False)
    if type(element.bare) is Scalar and allocation.kinds[offset:end] == element.kinds * count:
        return tuple(allocation.cells[offset : end : element.size])
    return tuple([element.load(allocation, at) for at in range(offset, end, element.size)])


def repeat(array: Shape, element: Shape, value: Any) -> Any:
    """`[value; N]`"""
    if not array.size:
        return ()
    count = array.size // element.size
    if not isinstance(array, Bytes):
        return run_of(array.memory, value, count, array.size)
    if is_blank(value):
        return array.blank
    array.memory.require(array.size)
    return Blob(value.kinds * count, value.cells * count)


def store_repeated(
    array: Shape, element: Shape, allocation: Allocation, offset: int, value: Any
) -> None:
    count = array.size // element.size
    first = element.spill(value)
    array.memory.write(allocation, offset, (bytes(first.kinds) * count, first.cells * count))


class Padded(tuple[Any, ...]):
    """A value that was read from other bytes, with those: rustc keeps what lies in its padding."""

    blob: Blob


class _PaddedNumber(int):
    blob: Blob


def load_exactly(shape: Shape, allocation: Allocation, offset: int) -> Any:
    value = shape.load(allocation, offset)
    if type(value) in (tuple, int) and shape.has_padding:
        value = Padded(value) if type(value) is tuple else _PaddedNumber(value)
        value.blob = shape.memory.read(allocation, offset, shape.size)
    return value


def store_exactly(shape: Shape, allocation: Allocation, offset: int, value: Any) -> None:
    if type(value) in (Padded, _PaddedNumber) and len(value.blob.kinds) == shape.size:
        shape.memory.write(allocation, offset, value.blob)
    else:
        shape.store(allocation, offset, value)


def transmute(source: Shape, target: Shape, value: Any) -> Any:
    if not source.memory.is_const:
        return target.load(source.spill(value), 0)
    bytes_ = Allocation(source.kinds, source.align)
    store_exactly(source, bytes_, 0, value)
    return load_exactly(target, bytes_, 0)
