"""What `eval` finds: values that no longer refer to the machine's memory or to types."""

from __future__ import annotations

import math
import struct
from typing import Literal

from msgspec import Struct

from rvalue.source.diagnostics import Diagnostic, Unknown
from rvalue.source.spans import Span


class Integer(Struct, frozen=True, gc=False):
    number: int
    bits: int
    is_signed: bool


class Float(Struct, frozen=True, gc=False):
    number: float
    bits: int

    @property
    def text(self) -> str:
        """The fewest digits that read back as this value, or `NaN`, `inf` or `-inf`."""
        if math.isnan(self.number):
            return "NaN"
        if self.bits == 64 or math.isinf(self.number):
            return repr(self.number)
        form = "f" if self.bits == 32 else "e"
        exact = struct.pack(form, self.number)
        for digits in range(1, 9):
            short = float(f"{self.number:.{digits}g}")
            try:
                if struct.pack(form, short) == exact:
                    return repr(short)
            except OverflowError:  # Rounding the largest value up leaves the type.
                continue
        return repr(float(f"{self.number:.9g}"))


class Character(Struct, frozen=True, gc=False):
    text: str


class CString(Struct, frozen=True, gc=False):
    data: bytes  # Without its NUL.


class Integers(Struct, frozen=True):
    """An array or slice of integers, which is often too long to keep an object for each."""

    numbers: tuple[int, ...]
    bits: int
    is_signed: bool

    @property
    def is_bytes(self) -> bool:
        return self.bits == 8 and not self.is_signed


class Elements(Struct, frozen=True):
    """Any other array or slice."""

    items: tuple[Value, ...]


class Repeated(Struct, frozen=True):
    """A long array or slice whose elements are all the same, as a buffer's are."""

    item: Value
    count: int


class Record(Struct, frozen=True):
    """A tuple (with no `name`), a struct, an enum's variant, or a union's readable fields."""

    name: str
    shape: Literal["named", "tuple", "unit"]
    labels: tuple[str, ...]
    fields: tuple[Value, ...]
    variant: str | None = None
    discriminant: Integer | None = None
    is_option: bool = False
    is_plain_enum: bool = False  # None of its enum's variants has a field.
    enum: str | None = None  # If it is plain: which it is, as in `Constant.enum`.


class Reference(Struct, frozen=True):
    target: Value
    is_mutable: bool = False
    changes: bool = False  # It leads into a static that the program can change.


class Wrapper(Struct, frozen=True):
    """A library type that is just its private content, as `NonZero` and `Cell` are."""

    name: str
    content: Value


class Address(Struct, frozen=True, gc=False):
    """A raw pointer that was made from a number."""

    number: int
    bits: int


class Symbolic(Struct, frozen=True, gc=False):
    """What has no value before the program is linked, or none at all: it can only be described."""

    kind: Literal["function", "pointer", "cycle", "uninit"]
    text: str


Value = (
    bool
    | str
    | Integer
    | Float
    | Character
    | CString
    | Integers
    | Elements
    | Repeated
    | Record
    | Reference
    | Wrapper
    | Address
    | Symbolic
)
ConstantKind = Literal["const", "static", "static mut", "discriminant", "expression"]


class Constant(Struct):
    """It has a `value`, or else a `problem`: an error in the code, or something unknown."""

    path: str  # For an expression, its text.
    kind: ConstantKind
    span: Span
    type: str
    value: Value | None = None
    problem: Diagnostic | Unknown | None = None
    enum: str | None = None  # For the discriminant of a plain enum: a key of that enum.

    @property
    def name(self) -> str:
        """The path within its crate."""
        return self.path if self.kind == "expression" else self.path.removeprefix("crate::")

    @property
    def complaint(self) -> str:
        """Why it has no value, in one sentence."""
        if isinstance(self.problem, Diagnostic):
            return self.problem.message
        return f"not evaluated: {self.problem.reason}" if self.problem else ""


def content_of(value: Value) -> Value:
    """The value behind any references and wrappers."""
    while isinstance(value, (Reference, Wrapper)):
        value = value.target if isinstance(value, Reference) else value.content
    return value
