"""Constants as a Python module that needs nothing but the standard library."""

from __future__ import annotations

import keyword
import math
import unicodedata
from collections.abc import Iterator

from msgspec import Struct

from rvalue.api.values import Opaque, Variant, to_python
from rvalue.consteval.values import Constant, Record
from rvalue.driver.eval.constants import Evaluation
from rvalue.driver.eval.exports import Export
from rvalue.report.eval.naming import Names, comment, doc_lines, segments

_MAX_CLASS_DEPTH = 20
_MAX_VALUE_DEPTH = 40  # Python's parser has limits on both.
_VARIANT = '''
class Variant(_typing.NamedTuple):
    """A value of a Rust enum."""

    name: str
    fields: _typing.Any
    discriminant: int
'''
_ENUM = '''
class _Enum(_enum.IntEnum):
    """A Rust enum without fields. A member also serves as a `Variant`."""

    @property
    def discriminant(self):
        return int(self)

    @property
    def fields(self):
        return ()

    def __iter__(self):
        return iter((self.name, (), int(self)))

    def __getitem__(self, index):
        return tuple(self)[index]

    def __eq__(self, other):
        return (tuple(self) if isinstance(other, tuple) else int(self)) == other

    def __ne__(self, other):
        return not self == other

    __hash__ = int.__hash__
'''
_RESERVED = ("Variant", "_typing", "_enum", "_Enum", "float")  # The module's own code needs these.
_NO_MEMBERS = ("name", "value", "fields", "discriminant", "mro")


class _Unwritable(Exception):
    pass


class _Code(Struct):
    text: str


class _Entry(Struct):
    name: str
    constant: Constant
    export: Export


class _Namespace:
    """The module, or a class that stands for a Rust module, type or function."""

    def __init__(self) -> None:
        self.names = Names(lambda name: keyword.iskeyword(name) or name in _RESERVED)
        self.entries: list[_Entry] = []
        self.inner: dict[str, _Namespace] = {}
        self.name = ""
        self.enum_class: str | None = None  # Its name at the top of the module, if it is an enum.

    def walk(self) -> Iterator[_Namespace]:
        """Names each class on the way. A constant keeps its name where both want it."""
        for segment, inner in self.inner.items():
            inner.name = inner.name or self.names.claim(_identifier(segment))
            yield inner
            yield from inner.walk()

    @property
    def members(self) -> list[_Entry]:
        """The variants, if it can be an `IntEnum`."""
        found = [each for each in self.entries if each.constant.kind == "discriminant"]
        keys = {each.constant.enum if each.constant.value else None for each in found}
        names = [each.name for each in self.entries] + [each.name for each in self.inner.values()]
        is_possible = len(keys) == 1 and None not in keys
        return (
            found if is_possible and not any(n in _NO_MEMBERS or n[0] == "_" for n in names) else []
        )


def as_python(report: Evaluation, crate: str, target: str, as_hex: bool = False) -> str:
    module, writer = _Namespace(), _Writer(as_hex)
    for constant, export in zip(report.constants, report.exports, strict=True):
        *outer, name = segments(constant)
        namespace = module
        for segment in outer[:_MAX_CLASS_DEPTH]:
            namespace = namespace.inner.setdefault(segment, _Namespace())
        name = namespace.names.claim(_identifier(name)) if writer.can_write(constant) else name
        namespace.entries.append(_Entry(name, constant, export))
    classes = list(module.walk())
    inner_names = {name for each in classes for name in each.names.taken}
    enums: list[str] = []
    for each in (each for each in classes if each.members):
        # Enums come first, for the constants to refer to from within any class.
        is_free = each in module.inner.values() and each.name not in inner_names
        each.enum_class = each.name if is_free else module.names.claim(f"_Enum_{each.name}")
        enums += ["", *writer.enum(each), ""]
    body = list(writer.body(module))
    lines = ["# " + comment(f"The constants of `{crate}` for {target}, written by rvalue."), ""]
    imports = ["import enum as _enum"] * bool(enums) + [
        "import typing as _typing"
    ] * writer.has_variants
    lines += [*imports, ""] if imports else []
    lines += [_VARIANT] * writer.has_variants + ([_ENUM, *enums] if enums else [])
    return "\n".join([*lines, *[""] * bool(imports), *body])


def _identifier(name: str) -> str:
    """Python reads a name in its NFKC form, and mangles or acts on one that starts with `__`."""
    name = unicodedata.normalize("NFKC", name)
    name = "".join([each if f"_{each}".isidentifier() else "_" for each in name])
    return name if name.isidentifier() and not name.startswith("__") else f"r{name}"


class _Writer:
    def __init__(self, as_hex: bool) -> None:
        self._as_hex = as_hex
        self.has_variants = False
        self._members: dict[tuple[str | None, str], str] = {}  # By enum and variant.

    def can_write(self, constant: Constant) -> bool:
        try:
            return bool(self._value(constant))
        except _Unwritable:
            return False

    def enum(self, namespace: _Namespace) -> Iterator[str]:
        yield f"class {namespace.enum_class}(_Enum):"
        for entry in namespace.members:
            name, number = segments(entry.constant)[-1], self._value(entry.constant)
            self._members.setdefault(
                (entry.constant.enum, name), f"{namespace.enum_class}.{entry.name}"
            )
            yield from (f"    #: {line}".rstrip() for line in doc_lines(entry.export.doc))
            if keyword.iskeyword(
                name
            ):  # The member has Rust's name, and an alias that Python takes.
                yield f"    vars()[{name!a}] = {number}"
            yield f"    {entry.name} = {number}"

    def body(self, namespace: _Namespace, owner: str = "") -> Iterator[str]:
        """An enum's class takes all its attributes for members, so its others get an `owner`."""
        for entry in namespace.entries:
            constant = entry.constant
            if owner and constant.kind == "discriminant":
                continue
            try:
                remark = comment(constant.type) + ", at the start" * entry.export.changes
                line = f"{owner}{entry.name} = {self._value(constant)}  # {remark}"
                yield from (f"#: {text}".rstrip() for text in doc_lines(entry.export.doc))
                yield line
            except _Unwritable as reason:
                yield "# " + comment(f"{entry.name} is left out: {reason}")
        for inner in namespace.inner.values():
            if inner.enum_class is not None:
                is_same = inner.enum_class == inner.name
                yield from [] if is_same else [f"{owner}{inner.name} = {inner.enum_class}"]
                yield from self.body(inner, f"{inner.enum_class}.")
                continue
            name = f"_Class_{inner.name}" if owner else inner.name
            lines = list(self.body(inner))
            lines = lines[1:] if lines[:1] == [""] else lines
            lines += ["pass"] if all(line.startswith("#") for line in lines) else []
            yield from ("", f"class {name}:", *(f"    {line}" if line else "" for line in lines))
            yield from [f"{owner}{inner.name} = {name}"] if owner else []

    def _value(self, constant: Constant) -> str:
        if constant.value is None:
            raise _Unwritable(constant.complaint)
        return self.literal(to_python(constant.value, self._member), 0)

    def _member(self, record: Record) -> _Code | None:
        self.has_variants = True
        name = self._members.get((record.enum, record.variant or ""))
        return _Code(name) if name else None

    def literal(self, value: object, depth: int) -> str:
        if isinstance(value, _Code):
            return value.text
        if type(value) is int:
            return hex(value) if self._as_hex else str(value)
        if depth > _MAX_VALUE_DEPTH:
            raise _Unwritable("it is nested too deeply")
        if isinstance(value, Opaque):
            raise _Unwritable(f"it holds <{value.text}>")
        if isinstance(value, dict):
            pairs = [f"{key!a}: {self.literal(item, depth + 1)}" for key, item in value.items()]
            return "{" + ", ".join(pairs) + "}"
        if isinstance(value, tuple):
            items = ", ".join([self.literal(item, depth + 1) for item in value])
            self.has_variants |= isinstance(value, Variant)
            return f"{'Variant' * isinstance(value, Variant)}({items}{',' * (len(value) == 1)})"
        if isinstance(value, float) and not math.isfinite(value):
            return f"float('{value}')"
        return repr(value)
