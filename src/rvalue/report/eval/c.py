"""Constants as a header for C99 and C++.

A scalar is a macro, so that it can size an array or label a `case`. An array or a struct is a
`static const` object, which has the values of its Rust twin and not its layout.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from msgspec import Struct

from rvalue.consteval import values
from rvalue.consteval.values import Constant, Value, content_of
from rvalue.report.eval.naming import Names, comment, segments

_KEYWORDS = frozenset(
    """alignas alignof and and_eq asm auto bitand bitor bool break case catch char class co_await
    co_return co_yield compl concept const const_cast consteval constexpr constinit continue
    decltype default defined delete do double dynamic_cast else enum explicit export extern false
    float for friend goto i386 if inline int linux long main mutable namespace new noexcept not
    not_eq nullptr operator or or_eq private protected public register reinterpret_cast requires
    restrict return short signed sizeof static static_assert static_cast std struct switch template
    this thread_local throw true try typedef typeid typename typeof typeof_unqual union unix
    unsigned using virtual void volatile while xor xor_eq NULL""".split()  # noqa: SIM905
)
_OF_STDINT = re.compile(r"\w+_t|(U?INT\w*|PTRDIFF|SIZE|SIG_ATOMIC|WCHAR|WINT)_(MIN|MAX|WIDTH|C)")
_WIDE = "__int128"
_INFINITY = "(1e300 * 1e300)"  # <math.h> would bring names that constants are likely to have.
_MAX_DEPTH = 40
_PER_LINE = 8


class _Unwritable(Exception):
    pass


class _Data(Struct):
    """A declaration is `base NAME suffix = initializer`."""

    base: str
    initializer: str
    suffix: str = ""

    @property
    def is_scalar(self) -> bool:
        return not self.initializer.startswith("{")


def as_c(constants: Sequence[Constant], crate: str, target: str, as_hex: bool = False) -> str:
    names = Names(_is_reserved)
    guard = names.claim(_identifier(f"RVALUE_{crate.upper()}_H"))
    named = [(names.claim(_identifier("_".join(segments(each)))), each) for each in constants]
    writer = _Writer(as_hex, names.taken)
    lines = [f"/* {comment(f'The constants of `{crate}` for {target}, written by rvalue.')} */"]
    lines += [f"#ifndef {guard}", f"#define {guard}", ""]
    lines += ["#include <stdbool.h>", "#include <stdint.h>", ""]
    for name, constant in named:
        try:
            if constant.value is None:
                raise _Unwritable(constant.complaint)
            lines += _definition(name, writer.data(constant.value, 0))
        except _Unwritable as reason:
            lines.append(f"/* {comment(f'{constant.name} is left out: {reason}')} */")
    return "\n".join([*lines, "", "#endif"])


def _definition(name: str, data: _Data) -> list[str]:
    if data.is_scalar:
        line = f"#define {name} {data.initializer}"
    else:
        line = f"static {data.base} const {name}{data.suffix} = {data.initializer};"
    if _WIDE not in data.base:
        return [line]
    return ["#ifdef __SIZEOF_INT128__", "__extension__ " * (not data.is_scalar) + line, "#endif"]


def _is_reserved(name: str) -> bool:
    return name in _KEYWORDS or _OF_STDINT.fullmatch(name) is not None


def _identifier(name: str) -> str:
    """In ASCII, and outside the names that belong to the compiler."""
    name = re.sub(r"[^A-Za-z0-9_]", lambda found: f"u{ord(found[0]):04x}", name)
    return f"r{name}" if re.match(r"_[_A-Z]|\d", name) else name


class _Writer:
    def __init__(self, as_hex: bool, macros: set[str]) -> None:
        self._as_hex = as_hex
        self._macros = macros

    def data(self, value: Value, depth: int) -> _Data:
        if depth > _MAX_DEPTH:
            raise _Unwritable("it is nested too deeply")
        match value := content_of(value):
            case bool():
                return _Data("bool", "true" if value else "false")
            case str():
                return _Data("const char *", _string(value.encode()))
            case values.CString():
                return _Data("const char *", _string(value.data))
            case values.Integer():
                return self._integer(value.number, value.bits, value.is_signed, depth > 0)
            case values.Address():
                return _Writer(True, self._macros)._integer(value.number, value.bits, False)
            case values.Character():
                return self._integer(ord(value.text), 32, False)
            case values.Float():
                return _float(value)
            case values.Integers():
                kind = value.bits, value.is_signed, True
                return _array([self._integer(each, *kind) for each in value.numbers])
            case values.Elements():
                return _array([self.data(item, depth + 1) for item in value.items])
            case values.Repeated():
                item = self.data(value.item, depth + 1)
                if item.initializer == "0":  # C fills in the rest.
                    return _Data(item.base, "{0}", f"[{value.count}]")
                return _array([item] * value.count)
            case values.Record():
                return self._record(value, depth)
        assert isinstance(value, values.Symbolic)
        raise _Unwritable(f"it holds <{value.text}>")

    def _integer(self, number: int, bits: int, is_signed: bool, is_bare: bool = False) -> _Data:
        """A bare number initializes a member, and so need not have the type itself."""
        if bits == 128:
            base = _WIDE if is_signed else f"unsigned {_WIDE}"
            high, low = divmod(number % (1 << 128), 1 << 64)
            halves = f"(unsigned {_WIDE})UINT64_C({high:#x}) << 64 | UINT64_C({low:#x})"
            return _Data(base, f"(__extension__ ({base})({halves}))")
        name = f"{'' if is_signed else 'U'}INT{bits}"
        digits = hex(abs(number)) if self._as_hex else str(abs(number))
        is_bare = (is_bare or bits < 32) and abs(number) < 1 << (31 if is_bare else 15)
        text = digits if is_bare else f"{name}_C({digits})"
        if number == -(1 << bits - 1):  # Its magnitude is no literal of the type.
            text = f"{name}_MIN"
        elif number < 0:
            text = f"(-{text})"
        return _Data(f"{name.lower()}_t", text)

    def _record(self, record: values.Record, depth: int) -> _Data:
        if record.discriminant is not None:
            if record.is_plain_enum:
                return self.data(record.discriminant, 0)
            raise _Unwritable(f"C has no counterpart of `{record.name}`")
        pairs = zip(record.labels, record.fields, strict=True)
        fields = [(label, field) for label, field in pairs if not _is_empty(field)]
        if not fields:
            raise _Unwritable("it is empty")
        if len(fields) == 1 and record.shape == "tuple":  # A newtype, such as a set of flags.
            return self.data(fields[0][1], depth)
        names = Names(lambda name: name in self._macros or _is_reserved(name))
        members, items = [], []
        for label, field in fields:
            data = self.data(field, depth + 1)
            name = names.claim(f"_{label}" if label.isdigit() else _identifier(label))
            members.append(f"{data.base} {name}{data.suffix};")
            items.append(data.initializer)
        return _Data(f"struct {{ {' '.join(members)} }}", f"{{{', '.join(items)}}}")


def _is_empty(value: Value) -> bool:
    value = content_of(value)
    return isinstance(value, values.Record) and not value.variant and not value.fields


def _array(items: list[_Data]) -> _Data:
    if not items:
        raise _Unwritable("C has no empty arrays")
    first = items[0]
    if any((item.base, item.suffix) != (first.base, first.suffix) for item in items):
        raise _Unwritable("its elements differ in length")
    count = _PER_LINE if first.is_scalar else 1
    texts = [item.initializer.replace("\n", "\n    ") for item in items]
    lines = [", ".join(texts[start : start + count]) for start in range(0, len(texts), count)]
    body = lines[0] if len(lines) == 1 else "".join(f"\n    {line}," for line in lines) + "\n"
    return _Data(first.base, f"{{{body}}}", f"[{len(items)}]{first.suffix}")


def _float(value: values.Float) -> _Data:
    base = "double" if value.bits == 64 else "float"
    if math.isfinite(value.number):
        text = value.text if value.bits == 64 else f"{value.text}f"
        return _Data(base, f"({text})" if text.startswith("-") else text)
    factor = " * 0.0" if math.isnan(value.number) else ""
    return _Data(base, f"(({base})({'-' * (value.number < 0)}{_INFINITY}{factor}))")


def _string(data: bytes) -> str:
    """Octal escapes end after three digits, as hexadecimal ones do not. `??` starts a trigraph."""
    named = {10: "\\n", 9: "\\t", 13: "\\r", 34: '\\"', 63: "\\?", 92: "\\\\"}
    parts = [named.get(byte, chr(byte) if 32 <= byte < 127 else f"\\{byte:03o}") for byte in data]
    return f'"{"".join(parts)}"'
