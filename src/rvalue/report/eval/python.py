"""Constants as a Python module that needs nothing but the standard library."""

from __future__ import annotations

import keyword
import math
import unicodedata
from collections.abc import Iterator, Sequence

from rvalue.api.values import Opaque, Variant, to_python
from rvalue.consteval.values import Constant
from rvalue.report.eval.naming import Names, comment, segments

_MAX_CLASS_DEPTH = 20
_MAX_VALUE_DEPTH = 40  # Python's parser has limits on both.
_VARIANT = '''
class Variant(_typing.NamedTuple):
    """A value of a Rust enum."""

    name: str
    fields: _typing.Any
    discriminant: int
'''
_RESERVED = ("Variant", "_typing", "float")  # The module's own code needs these.


class _Unwritable(Exception):
    pass


class _Namespace:
    """The module, or a class that stands for a Rust module, type or function."""

    def __init__(self) -> None:
        self.names = Names(lambda name: keyword.iskeyword(name) or name in _RESERVED)
        self.entries: list[str] = []
        self._inner: dict[str, _Namespace] = {}

    def inner(self, segment: str) -> _Namespace:
        if segment not in self._inner:
            self._inner[segment] = _Namespace()
        return self._inner[segment]

    def lines(self) -> Iterator[str]:
        """Classes come last, so that a constant keeps its name where both want it."""
        yield from self.entries
        for segment, inner in self._inner.items():
            yield from ("", f"class {self.names.claim(_identifier(segment))}:")
            body = list(inner.lines())
            body = body[1:] if body[0] == "" else body
            body += ["pass"] if all(line.startswith("#") for line in body) else []
            yield from (f"    {line}" if line else "" for line in body)


def as_python(constants: Sequence[Constant], crate: str, target: str, as_hex: bool = False) -> str:
    module, writer = _Namespace(), _Writer(as_hex)
    for constant in constants:
        *outer, name = segments(constant)
        namespace = module
        for segment in outer[:_MAX_CLASS_DEPTH]:
            namespace = namespace.inner(segment)
        try:
            if constant.value is None:
                raise _Unwritable(constant.complaint)
            text = writer.literal(to_python(constant.value), 0)
            name = namespace.names.claim(_identifier(name))
            namespace.entries.append(f"{name} = {text}  # {comment(constant.type)}")
        except _Unwritable as reason:
            namespace.entries.append("# " + comment(f"{name} is left out: {reason}"))
    lines = ["# " + comment(f"The constants of `{crate}` for {target}, written by rvalue."), ""]
    lines += ["import typing as _typing", "", _VARIANT, ""] if writer.has_variants else []
    return "\n".join([*lines, *module.lines()])


def _identifier(name: str) -> str:
    """Python reads a name in its NFKC form, and mangles or acts on one that starts with `__`."""
    name = unicodedata.normalize("NFKC", name)
    name = "".join([each if f"_{each}".isidentifier() else "_" for each in name])
    return name if name.isidentifier() and not name.startswith("__") else f"r{name}"


class _Writer:
    def __init__(self, as_hex: bool) -> None:
        self._as_hex = as_hex
        self.has_variants = False

    def literal(self, value: object, depth: int) -> str:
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
