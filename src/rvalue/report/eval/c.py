"""Constants as a header for C99 and C++.

A scalar is a macro, so that it can size an array or label a `case`. An array or a struct is a
`static const` object. It is of a named type with Rust's layout where it has one, and otherwise has
only the values of its Rust twin. A static that can change is declared, and not defined.
"""

from __future__ import annotations

import math
import re

from msgspec import Struct

from rvalue.consteval import values
from rvalue.consteval.values import Constant, Value, content_of
from rvalue.driver.eval.c_types import Array, CType, Named, Pointer, Scalar
from rvalue.driver.eval.constants import Evaluation
from rvalue.driver.eval.exports import Export
from rvalue.report.eval.c_types import MACROS, PREAMBLE, WIDE, TypeWriter, member_name
from rvalue.report.eval.naming import Names, c_comment, c_identifier, comment, segments

_KEYWORDS = frozenset(
    """alignas alignof and and_eq asm auto bitand bitor bool break case catch char class co_await
    co_return co_yield compl concept const const_cast consteval constexpr constinit continue
    decltype default defined delete do double dynamic_cast else enum explicit export extern false
    float for friend goto i386 if inline int linux long main mutable namespace new noexcept not
    not_eq nullptr operator or or_eq private protected public register reinterpret_cast requires
    restrict return short signed sizeof static static_assert static_cast std struct switch template
    this thread_local throw true try typedef typeid typename typeof typeof_unqual union unix
    unsigned using virtual void volatile while xor xor_eq NULL offsetof""".split()  # noqa: SIM905
)
_OF_STDINT = re.compile(r"\w+_t|(U?INT\w*|PTRDIFF|SIZE|SIG_ATOMIC|WCHAR|WINT)_(MIN|MAX|WIDTH|C)")
_INFINITY = "(1e300 * 1e300)"  # <math.h> would bring names that constants are likely to have.
_MAX_DEPTH = 40
_PER_LINE = 8


class _Unwritable(Exception):
    pass


class _Misfit(Exception):
    """C could not hold the value in its type's layout, as where a pointer stands for its target."""


class _Data(Struct):
    """A declaration is `base NAME suffix = initializer`."""

    base: str
    initializer: str
    suffix: str = ""

    @property
    def is_scalar(self) -> bool:
        return not self.initializer.startswith("{")


def as_c(
    report: Evaluation, crate: str, target: str, as_hex: bool = False, prefix: str = ""
) -> str:
    names = Names(_is_reserved)
    guard = names.claim(c_identifier(f"RVALUE_{prefix.upper()}{crate.upper()}_H"))
    entries = list(zip(report.constants, report.exports, strict=True))
    names.taken |= {export.symbol for _, export in entries if export.changes and export.symbol}
    named = [
        "" if export.changes else names.claim(c_identifier(prefix + "_".join(segments(constant))))
        for constant, export in entries
    ]
    writer = _Writer(as_hex, set(names.taken))
    types = TypeWriter(report.c_types, names, prefix, _is_reserved)
    lines = [f"/* {comment(f'The constants of `{crate}` for {target}, written by rvalue.')} */"]
    lines += [f"#ifndef {guard}", f"#define {guard}", ""]
    lines += ["#include <stdbool.h>", "#include <stdint.h>"]
    lines += [PREAMBLE if report.c_types or any(each.changes for _, each in entries) else ""]
    lines += types.lines() if report.c_types else []
    for name, (constant, export) in zip(named, entries, strict=True):
        try:
            if export.changes:
                written = _declaration(export, types)
            else:
                written = _definition(name, constant, export.c_type, writer, types)
            lines += [*c_comment(export.doc), *written]
        except _Unwritable as reason:
            lines.append(f"/* {comment(f'{constant.name} is left out: {reason}')} */")
    return "\n".join([*lines, "", "#endif"])


def _declaration(export: Export, types: TypeWriter) -> list[str]:
    symbol, ty = export.symbol, export.c_type
    if symbol is None:
        raise _Unwritable("its value can change, and it has no `#[no_mangle]` symbol to declare")
    if _is_reserved(symbol) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", symbol):
        raise _Unwritable(f"C cannot name its symbol, `{symbol}`")
    if ty is None:
        raise _Unwritable("it takes no room, or its layout is not known")
    element = ty
    while isinstance(element, Array):
        element = element.element
    declared = types.declared(ty, symbol)
    if isinstance(element, Scalar) and element.is_atomic:
        before, after = types.spelled(ty)
        declared = f"RVALUE_ATOMIC({before}) {symbol}{after}"
    linkage = ["#ifdef __cplusplus", 'extern "C" {', "#endif"]
    is_wide = types.is_wide(ty)
    line = _if_wide(f"{'__extension__ ' * is_wide}extern {declared};", is_wide)
    return [*linkage, *line, "#ifdef __cplusplus", "}", "#endif"]


def _definition(
    name: str, constant: Constant, ty: CType | None, writer: _Writer, types: TypeWriter
) -> list[str]:
    if constant.value is None:
        raise _Unwritable(constant.complaint)
    data, remark = None, ""
    if ty is not None:
        try:
            data = writer.laid_out(_content(constant.value), ty, types)
        except _Misfit:
            remark = " /* Not in Rust's layout. */"
    if data is None or data.is_scalar:
        data, ty = writer.data(constant.value, 0), None
    is_wide = types.is_wide(ty) if ty else WIDE in data.base
    if data.is_scalar:
        return _if_wide(f"#define {name} {data.initializer}", is_wide)
    line = f"static {data.base} const {name}{data.suffix} = {data.initializer};{remark}"
    return _if_wide("__extension__ " * is_wide + line, is_wide)


def _if_wide(line: str, is_wide: bool) -> list[str]:
    return ["#ifdef __SIZEOF_INT128__", line, "#endif"] if is_wide else [line]


def _is_reserved(name: str) -> bool:
    return name in _KEYWORDS or name in MACROS or _OF_STDINT.fullmatch(name) is not None


def _content(value: Value) -> Value:
    while isinstance(value, values.Reference | values.Wrapper):
        if isinstance(value, values.Reference) and value.changes:
            raise _Unwritable("it refers to a static whose value can change")
        value = value.target if isinstance(value, values.Reference) else value.content
    return value


class _Writer:
    def __init__(self, as_hex: bool, macros: set[str]) -> None:
        self._as_hex = as_hex
        self._macros = macros

    def data(self, value: Value, depth: int) -> _Data:
        if depth > _MAX_DEPTH:
            raise _Unwritable("it is nested too deeply")
        match value := _content(value):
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

    def laid_out(self, value: Value, ty: CType, types: TypeWriter) -> _Data:
        """The value as one of this type. Raises `_Misfit`."""
        while isinstance(value, values.Wrapper):
            value = value.content
        base, suffix = types.spelled(ty)
        declaration = types.declarations[ty.number] if isinstance(ty, Named) else None
        if isinstance(value, values.Record) and value.variant is None:
            pairs = zip(value.labels, value.fields, strict=True)
            fields = {label: field for label, field in pairs if not _takes_no_room(field)}
            if len(fields) == 1 and value.shape == "tuple":  # A newtype is its field.
                if declaration is not None and declaration.kind != "alias":
                    raise _Misfit
                inner = declaration.members[0].type if declaration else ty
                return _Data(
                    base,
                    self.laid_out(next(iter(fields.values())), inner, types).initializer,
                    suffix,
                )
            if declaration is not None and declaration.kind == "struct":
                if list(fields) != [member.name for member in declaration.members]:
                    raise _Misfit
                items = [self.laid_out(fields[m.name], m.type, types) for m in declaration.members]
                return _Data(base, f"{{{', '.join(item.initializer for item in items)}}}")
        if declaration is not None and declaration.kind == "alias":
            return _Data(base, self.laid_out(value, declaration.members[0].type, types).initializer)
        if isinstance(ty, Array) and isinstance(value, values.Elements):
            return _array([self.laid_out(item, ty.element, types) for item in value.items])
        if isinstance(ty, Array) and isinstance(value, values.Repeated):
            item = self.laid_out(value.item, ty.element, types)
            is_zero = item.initializer == "0"
            return (
                _Data(item.base, "{0}", f"[{value.count}]")
                if is_zero
                else _array([item] * value.count)
            )
        if isinstance(ty, Pointer) and value == values.Address(0, 8 * ty.size):
            return _Data(base, "0", suffix)
        is_plain = isinstance(value, bool | values.Integer | values.Float | values.Character)
        is_plain |= isinstance(value, values.Record) and value.is_plain_enum
        if isinstance(ty, Scalar if is_plain else Array) and (
            is_plain or isinstance(value, values.Integers)
        ):
            return _Data(base, self.data(value, 1).initializer, suffix)
        raise _Misfit

    def _integer(self, number: int, bits: int, is_signed: bool, is_bare: bool = False) -> _Data:
        """A bare number initializes a member, and so need not have the type itself."""
        if bits == 128:
            base = WIDE if is_signed else f"unsigned {WIDE}"
            high, low = divmod(number % (1 << 128), 1 << 64)
            halves = f"(unsigned {WIDE})UINT64_C({high:#x}) << 64 | UINT64_C({low:#x})"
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
            name = names.claim(member_name(label))
            members.append(f"{data.base} {name}{data.suffix};")
            items.append(data.initializer)
        return _Data(f"struct {{ {' '.join(members)} }}", f"{{{', '.join(items)}}}")


def _takes_no_room(value: Value) -> bool:
    if isinstance(value, values.Wrapper):
        return _takes_no_room(value.content)
    if isinstance(value, values.Record):
        return not value.variant and all(map(_takes_no_room, value.fields))
    return value == values.Elements(()) or (
        isinstance(value, values.Integers) and not value.numbers
    )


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
