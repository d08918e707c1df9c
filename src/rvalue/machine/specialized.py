"""Loads and stores that are generated for one shape, once it has been moved often enough.

Each handles the case in which memory holds what the shape foresees. On anything else, a `Poison`
or an offset out of bounds too, it leaves the whole to the shape's own method.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Final

from rvalue.machine.allocations import NOWHERE
from rvalue.machine.cells import BOOL, CHAR, POINTER
from rvalue.machine.faults import Fault
from rvalue.machine.shapes import Array, Enum, RecordShape, Scalar, Shape, Wide
from rvalue.types.layout.data import NicheTag

_HOT: Final = 40
_MAX_ELEMENTS: Final = 8
_MAX_SCALARS: Final = 64


def specialize_when_hot(shape: Shape) -> Shape:
    """An attribute of the instance hides each method: first to count its calls, then for good."""

    def count(method: str, calls: Iterator[int], *arguments: Any) -> Any:
        general = getattr(type(shape), method).__get__(shape)
        if next(calls) == _HOT:
            setattr(shape, method, _specialize(shape, method) or general)
        return general(*arguments)

    if shape.size and type(shape) in (Wide, RecordShape, Enum, Array):
        for method in ("load", "store", *["variant_at"] * (type(shape) is Enum)):
            setattr(shape, method, partial(count, method, itertools.count()))
    return shape


def _specialize(shape: Shape, method: str) -> Callable[..., Any] | None:
    """None if it would be too long. `method` is "load", "store" or "variant_at"."""
    if type(shape) is Array and _fields(shape) is None:
        return None
    writer = _Writer(shape)
    lines = list(getattr(writer, method)())
    if writer.scalars > _MAX_SCALARS:
        return None
    parameters = "a, o, v" if method == "store" else "a, o"
    writer.names["slowly"] = getattr(type(shape), method).__get__(shape)
    source = [
        f"def function({parameters}):",
        " try:",
        f"  k, c = a.{'writable' if method == 'store' else 'readable'}, a.cells",
        *[f"  {line}" for line in lines],
        " except (Fault, LookupError): pass",
        f" return slowly({parameters})",
    ]
    exec("\n".join(source), writer.names)
    function: Callable[..., Any] = writer.names["function"]
    return function


def _at(offset: int) -> str:
    return f"o + {offset}" if offset else "o"


def _fields(shape: Shape) -> Sequence[tuple[Shape, int]] | None:
    if type(shape) is RecordShape:
        return shape.placed
    if type(shape) is Array and shape.length <= _MAX_ELEMENTS:
        return [(shape.element, index * shape.element.size) for index in range(shape.length)]
    return None


class _Writer:
    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.names: dict[str, Any] = {
            "Fault": Fault,
            "NOWHERE": NOWHERE,
            "store": shape.memory.store,
        }
        self.scalars = 0

    def _name(self, value: object) -> str:
        name = f"n{len(self.names)}"
        self.names[name] = value
        return name

    def load(self) -> Iterator[str]:
        shape = self.shape
        if type(shape) is not Enum:
            tests: list[str] = []
            value = self._read(shape, 0, tests)
            yield f"if {' and '.join(tests) or 'True'}: return {value}"
            return
        yield from self._variant(shape)
        for index, placed in enumerate(shape.placed):
            if any(field.size for field, _ in placed):
                tests = [f"i == {index}"]
                parts = [self._read(field, at, tests) for field, at in placed]
                yield f"if {' and '.join(tests)}: return ({index}, {', '.join(parts)})"
        empty = {
            index: shape.build([()] * len(fields), index)
            for index, fields in enumerate(shape.variants)
            if not any(field.size for field in fields)
        }
        yield f"return {self._name(empty)}[i]"

    def variant_at(self) -> Iterator[str]:
        assert type(self.shape) is Enum
        yield from self._variant(self.shape)
        yield "return i"

    def _variant(self, shape: Enum) -> Iterator[str]:
        tag = shape.layout.tag
        if tag is None:
            yield f"i = {shape.sole}"
            return
        at, by_tag = _at(shape.tag_offset), self._name(shape.by_tag)
        if type(tag) is not NicheTag or len(shape.by_tag) < len(shape.tags):
            yield f"if k[{at}] == {shape.tag.kind}: i = {by_tag}[c[{at}]]"
        else:
            sizes = shape.memory.sizes
            kinds = [shape.tag.kind, *(kind for kind in (BOOL, CHAR) if sizes[kind] == tag.size)]
            yield f"if k[{at}] in {tuple(kinds)}: i = {by_tag}.get(c[{at}], {tag.untagged})"
            yield f"elif k[{at}] == {POINTER} and c[{at}][0] is not NOWHERE: i = {tag.untagged}"
        yield f"else: i = {self._name(Enum.variant_at.__get__(shape))}(a, o) + 0"

    def _read(self, shape: Shape, offset: int, tests: list[str]) -> str:
        if not shape.size:
            return "()"
        if type(shape) is Scalar:
            self.scalars += 1
            tests.append(f"k[{_at(offset)}] == {shape.kind}")
            return f"c[{_at(offset)}]"
        if type(shape) is Wide:
            thin = self._read(shape.thin, offset, tests)
            return f"(*{thin}, {self._read(shape.metadata, offset + shape.thin.size, tests)})"
        fields = _fields(shape)
        if fields is None or self.scalars > _MAX_SCALARS:
            return f"{self._name(shape)}.load(a, {_at(offset)})"
        parts = [self._read(field, offset + at, tests) for field, at in fields]
        only = shape.only if type(shape) is RecordShape else None
        return f"({', '.join(parts)},)" if only is None else parts[only]

    def store(self) -> Iterator[str]:
        shape = self.shape
        if type(shape) is not Enum:
            yield from self._write(shape, 0, "v")
            yield "return"
            return
        yield f"i = v{'[0]' * shape.has_data}"
        for index, placed in enumerate(shape.placed):
            if any(field.size for field, _ in placed):
                yield f"if i == {index}:"
                for position, (field, at) in enumerate(placed, 1):
                    yield from (f" {line}" for line in self._write(field, at, f"v[{position}]"))
                if index not in shape.tags:
                    yield " return"
        if shape.tags:
            yield from self._write(shape.tag, shape.tag_offset, f"{self._name(shape.tags)}[i]")
        yield "return"

    def _write(self, shape: Shape, offset: int, value: str) -> Iterator[str]:
        at, fields = _at(offset), _fields(shape)
        if not shape.size:
            return
        if type(shape) is Scalar:
            self.scalars += 1
            yield f"if k[{at}] == {shape.kind}: c[{at}] = {value}"
            yield f"else: store(a, {at}, {shape.kind}, {value})"
        elif type(shape) is Wide:
            yield from self._write(shape.thin, offset, f"{value}[:2]")
            yield from self._write(shape.metadata, offset + shape.thin.size, f"{value}[2]")
        elif fields is None or self.scalars > _MAX_SCALARS:
            yield f"{self._name(shape)}.store(a, {at}, {value})"
        else:
            is_bare = type(shape) is RecordShape and shape.only is not None
            for index, (field, distance) in enumerate(fields):
                yield from self._write(
                    field, offset + distance, value if is_bare else f"{value}[{index}]"
                )
