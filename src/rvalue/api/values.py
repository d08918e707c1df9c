"""Rust's values as Python's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from rvalue.consteval import values
from rvalue.consteval.values import Value, content_of


class Fields(dict[str, Any]):
    """The named fields of a struct or a variant: `point["x"]`, or `point.x`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Variant(NamedTuple):
    """A value of an enum."""

    name: str
    fields: tuple[Any, ...] | Fields
    discriminant: int


class Opaque(NamedTuple):
    """A value that can only be described: `kind` is function, pointer, cycle or uninit."""

    kind: str
    text: str


def to_python(value: Value, member: Callable[[values.Record], object] | None = None) -> Any:
    """`member` may give what is to stand for the variant of a plain enum."""
    match value := content_of(value):
        case values.Integer() | values.Float() | values.Address():
            return value.number
        case values.Character():
            return value.text
        case values.CString():
            return value.data
        case values.Integers():
            return bytes(value.numbers) if value.is_bytes else value.numbers
        case values.Elements():
            return tuple([to_python(item, member) for item in value.items])
        case values.Repeated():
            item = value.item
            is_byte = isinstance(item, values.Integer) and (item.bits, item.is_signed) == (8, False)
            return (bytes if is_byte else tuple)([to_python(item, member)]) * value.count
        case values.Record():
            return (member(value) if member and value.is_plain_enum else None) or _record(
                value, member
            )
        case values.Symbolic():
            return Opaque(value.kind, value.text)
    return value


def _record(record: values.Record, member: Callable[[values.Record], object] | None) -> Any:
    items = tuple([to_python(field, member) for field in record.fields])
    # `Some(None)` stays a `Variant`, or it could not be told from `None`.
    if record.is_option and items != (None,):
        return items[0] if items else None
    is_named = record.shape == "named"
    fields = Fields(zip(record.labels, items, strict=True)) if is_named else items
    if record.variant is None or record.discriminant is None:
        return fields
    return Variant(record.variant, fields, record.discriminant.number)
