"""Foreign functions: the program's own `#[no_mangle]` ones, and a pure part of the C library."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Final

from rvalue.machine.allocations import NULL, Pointer
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native
from rvalue.machine.run import heap, panics, system
from rvalue.names.attributes import string_value
from rvalue.types import floats, terms
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime

_MALLOC_ALIGN: Final = 16
_MATH_NAMES: Final = (
    "acos acosh asin asinh atan atanh cos cosh erf erfc exp expm1 fabs log log1p sin sinh "
    "sqrt tan tanh atan2 hypot exp2 log2 log10"
)


def _cube_root(value: float) -> float:
    """Correctly rounded, as Rust's is and C's need not be."""
    from fractions import Fraction

    root = math.cbrt(value)
    if not root or not math.isfinite(root):
        return root
    exact = Fraction(root)
    return float((2 * exact + Fraction(value) / exact**2) / 3)


_MATH: Final[dict[str, Callable[..., float]]] = {
    **{name: getattr(math, name) for name in _MATH_NAMES.split()},
    "cbrt": _cube_root,
    "fdim": lambda left, right: 0.0 if left <= right else left - right,
    "tgamma": math.gamma,
}
_POLES: Final = {
    "log": (0,),
    "log2": (0,),
    "log10": (0,),
    "log1p": (-1,),
    "atanh": (-1, 1),
    "tgamma": (0,),
}


def foreign_function(runtime: Runtime, function: Function) -> Native | Function | None:
    """None also where the declaration has other types than C's function."""
    definition = function.definition
    name = string_value(definition.attribute("link_name")) or definition.name
    if not definition.crate.is_library and (exported := runtime.symbols.definition_of(definition)):
        machine, target = runtime.machine, runtime.machine.functions.get(exported)
        own, assumed = (
            machine.monomorphic(machine.types.signature(each)) for each in (exported, definition)
        )
        if own.args == assumed.args:
            return target
        linker = runtime.linker
        return lambda *values: linker.adapted(target, own, assumed)(linker.depth, *values)
    signature = runtime.machine.types.signature(function.definition)
    kinds = "".join(_letter(runtime.machine.monomorphic(ty)) for ty in signature.args)
    base = name if name in _MATH else name.removesuffix("f")
    if base in _MATH and kinds == "f" * (3 if base in ("atan2", "hypot", "fdim") else 2):
        rounded = floats.to_f32 if signature.output.head == "f32" else floats.to_f64
        return lambda *values: rounded(_total(base, *values))
    native = _OTHERS.get((name, kinds))
    return partial(native, runtime) if native else None


def _letter(ty: Ty) -> str:
    if ty is terms.unit:
        return "v"
    return {terms.INT: "i", terms.FLOAT: "f", terms.POINTER: "p"}.get(ty.kind, "?")


def _total(name: str, *values: float) -> float:
    """Where Python raises, C answers."""
    try:
        return _MATH[name](*values)
    except OverflowError:
        return math.copysign(math.inf, values[0]) if name == "sinh" else math.inf
    except ValueError:
        if values[0] not in _POLES.get(name, ()):
            return floats.NAN
        return -math.inf if name in ("log", "log2", "log10") else math.copysign(math.inf, values[0])


def _strlen(runtime: Runtime, text: Pointer) -> int:
    length = 0
    while runtime.machine.memory.read_bytes((text[0], text[1] + length), 1) != b"\0":
        length += 1
    return length


def _memcmp(runtime: Runtime, left: Pointer, right: Pointer, size: int) -> int:
    first, second = (runtime.machine.memory.read_bytes(each, size) for each in (left, right))
    return (first > second) - (first < second)


def _free(runtime: Runtime, pointer: Pointer) -> tuple[()]:
    return () if pointer == NULL else heap.free(runtime, pointer, pointer[0].size, _MALLOC_ALIGN)


def _realloc(runtime: Runtime, pointer: Pointer, size: int) -> Pointer:
    if pointer == NULL:
        return heap.allocate(runtime, size, _MALLOC_ALIGN)
    return heap.reallocate(runtime, pointer, pointer[0].size, _MALLOC_ALIGN, size)


def _memmove(runtime: Runtime, target: Pointer, source: Pointer, size: int) -> Pointer:
    runtime.machine.memory.copy(source, target, size)
    return target


def _memset(runtime: Runtime, target: Pointer, byte: int, size: int) -> Pointer:
    runtime.machine.memory.fill(target, byte & 0xFF, size)
    return target


def _memchr(runtime: Runtime, start: Pointer, byte: int, size: int) -> Pointer:
    index = runtime.machine.memory.read_bytes(start, size).find(byte & 0xFF)
    return NULL if index < 0 else (start[0], start[1] + index)


def _strcmp(runtime: Runtime, left: Pointer, right: Pointer) -> int:
    return _memcmp(runtime, left, right, min(_strlen(runtime, each) for each in (left, right)) + 1)


def _ldexp(_: Runtime, value: float, exponent: int) -> float:
    try:
        return math.ldexp(value, exponent)
    except OverflowError:
        return math.copysign(math.inf, value)


# By name, and by the letters of the inputs and the output.
_OTHERS: Final[dict[tuple[str, str], Callable[..., Any]]] = {
    ("abs", "ii"): lambda _, value: abs(value),
    ("abort", "?"): panics.abort,
    ("calloc", "iip"): lambda runtime, n, size: heap.allocate_zeroed(
        runtime, n * size, _MALLOC_ALIGN
    ),
    ("exit", "i?"): system.exit_process,
    ("free", "pv"): _free,
    ("ldexp", "fif"): _ldexp,
    ("memchr", "piip"): _memchr,
    ("memcpy", "ppip"): _memmove,
    ("memmove", "ppip"): _memmove,
    ("memset", "piip"): _memset,
    ("realloc", "pip"): _realloc,
    ("strcmp", "ppi"): _strcmp,
    ("malloc", "ip"): lambda runtime, size: heap.allocate(runtime, size, _MALLOC_ALIGN),
    ("memcmp", "ppii"): _memcmp,
    ("strlen", "pi"): _strlen,
}
