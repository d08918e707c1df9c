"""Intrinsics for integers and floats."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Final

from rvalue.machine.compile import arithmetic
from rvalue.machine.compile.code import Code, derive, number
from rvalue.machine.intrinsics.table import IntrinsicCall, intrinsic
from rvalue.types import floats, integers

_SYMBOLS: Final = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "div": "/",
    "rem": "%",
    "shl": "<<",
    "shr": ">>",
}


def _each(template: str, names: str = "add sub mul") -> list[str]:
    return [template.format(name) for name in names.split()]


def _symbol(use: IntrinsicCall) -> str:
    words = use.name.removeprefix("f").split("_")
    return next(_SYMBOLS[word] for word in words if word in _SYMBOLS)


@intrinsic(*_each("wrapping_{}"))
def _wrapping(use: IntrinsicCall, left: Code, right: Code) -> Code:
    return arithmetic.wrap(arithmetic.exact(_symbol(use), left, right), use.integer)


@intrinsic(*_each("{}_with_overflow"))
def _with_overflow(use: IntrinsicCall, left: Code, right: Code) -> Code:
    exact = use.unit.atom(arithmetic.exact(_symbol(use), left, right))
    wrapped = use.unit.atom(arithmetic.wrap(exact, use.integer))
    overflowed = number(0) if wrapped is exact else derive("({} != {})", wrapped, exact)
    return use.unit.tuple_of([wrapped, overflowed])


@intrinsic(*_each("saturating_{}", "add sub"))
def _saturating(use: IntrinsicCall, left: Code, right: Code) -> Code:
    low, high = limits = use.integer.low, use.integer.high
    exact = use.unit.atom(arithmetic.exact(_symbol(use), left, right))
    return derive(
        f"({high} if {{0}} > {high} else {low} if {{0}} < {low} else {{0}})", exact, range=limits
    )


@intrinsic(*_each("unchecked_{}", " ".join(_SYMBOLS)), "exact_div")
def _unchecked(use: IntrinsicCall, left: Code, right: Code) -> Code:
    def fail(is_zero: bool) -> str:
        return use.undefined(
            "dividing by zero" if is_zero else f"arithmetic overflow in `{use.name}`"
        )

    result = arithmetic.checked(use.unit, _symbol(use), (left, right), use.integer, fail)
    if use.name == "exact_div":
        failure = use.undefined("`exact_div` of numbers that leave a remainder")
        use.unit.emit(f"if {left.text} % {right.text}: {failure}")
    return result


@intrinsic("carrying_mul_add")
def _carrying_mul_add(
    use: IntrinsicCall, left: Code, right: Code, addend: Code, carry: Code
) -> Code:
    exact, integer = arithmetic.exact, use.integer
    total = use.unit.atom(exact("+", exact("+", exact("*", left, right), addend), carry))
    high = exact(">>", total, number(integer.bits))
    return use.unit.tuple_of([arithmetic.unsigned(total, integer), high])


@intrinsic("disjoint_bitor")
def _disjoint_bitor(use: IntrinsicCall, left: Code, right: Code) -> Code:
    return arithmetic.bitwise("|", left, right, use.integer)


@intrinsic("rotate_left", "rotate_right")
def _rotate(use: IntrinsicCall, value: Code, amount: Code) -> Code:
    unit, integer = use.unit, use.integer
    if use.name == "rotate_right":
        amount = arithmetic.exact("-", number(0), amount)
    left = unit.atom(arithmetic.bitwise("&", amount, number(integer.bits - 1), integer))
    right = arithmetic.exact("-", number(integer.bits), left)
    bits = unit.atom(arithmetic.unsigned(value, integer))
    template = f"({{0}} << {{1}} & {integer.mask} | {{0}} >> {{2}})"
    return arithmetic.wrap(derive(template, bits, left, right, range=(0, integer.mask)), integer)


@intrinsic("ctpop", "ctlz", "cttz", "ctlz_nonzero", "cttz_nonzero")
def _count_bits(use: IntrinsicCall, value: Code) -> Code:
    width = use.integer.bits
    bits = use.unit.atom(arithmetic.unsigned(value, use.integer))
    if use.name.endswith("nonzero"):
        use.unit.emit(f"if not {bits.text}: {use.undefined(f'`{use.name}` called on 0')}")
    template = {
        "ctpo": "({}).bit_count()",
        "ctlz": f"({width} - ({{}}).bit_length())",
        "cttz": f"{use.unit.name(integers.trailing_zeros)}({{}}, {width})",
    }[use.name[:4]]
    return derive(template, bits, range=(0, width))


@intrinsic("bswap", "bitreverse")
def _reverse(use: IntrinsicCall, value: Code) -> Code:
    integer = use.integer
    function = use.unit.name(integers.swap_bytes if use.name == "bswap" else integers.reverse_bits)
    bits = derive(f"{function}({{}}, {integer.bits})", value, range=(0, integer.mask))
    return arithmetic.wrap(bits, integer)


@intrinsic("three_way_compare")
def _three_way_compare(use: IntrinsicCall, left: Code, right: Code) -> Code:
    """The index of a variant of `Ordering`."""
    left, right = use.unit.atom(left), use.unit.atom(right)
    return derive("(0 if {0} < {1} else 2 if {0} > {1} else 1)", left, right)


@intrinsic(
    *_each("f{}_fast", "add sub mul div rem"), *_each("f{}_algebraic", "add sub mul div rem")
)
def _float_operation(use: IntrinsicCall, left: Code, right: Code) -> Code:
    return arithmetic.float_operation(use.unit, _symbol(use), left, right, use.shape.size)


@intrinsic("float_to_int_unchecked")
def _float_to_integer(use: IntrinsicCall, value: Code) -> Code:
    integer, value = use.machine.integer(use.types[1]), use.unit.atom(value)
    failure = use.undefined("`float_to_int_unchecked` of a value that does not fit")
    use.unit.emit(f"if not {integer.low - 1} < {value.text} < {integer.high + 1}: {failure}")
    return derive("int({})", value)


@intrinsic("fabs")
def _absolute(use: IntrinsicCall, value: Code) -> Code:
    return derive("abs({})", value)


@intrinsic("copysign")
def _copy_sign(use: IntrinsicCall, value: Code, sign: Code) -> Code:
    return use.call(math.copysign, value, sign)


@intrinsic("fma", "fmuladd")
def _fused_multiply_add(use: IntrinsicCall, left: Code, right: Code, addend: Code) -> Code:
    return use.call(floats.fused_multiply_add, left, right, addend, use.result.size)


@intrinsic("powi")
def _integer_power(use: IntrinsicCall, base: Code, exponent: Code) -> Code:
    """By repeated squaring, rounding at each step, as the compiler's runtime does."""
    rounded = floats.to_f32 if use.result.size == 4 else floats.to_f64

    def power(base: float, exponent: int) -> float:
        result = 1.0
        for bit in reversed(f"{abs(exponent):b}"):
            result = rounded(result * base) if bit == "1" else result
            base = rounded(base * base)
        return rounded(floats.divide(1.0, result)) if exponent < 0 else result

    return use.call(power, base, exponent)


def _logarithm(function: Callable[[float], float]) -> Callable[[float], float]:
    return lambda value: function(value) if value else -math.inf


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (OverflowError, ValueError) as error:
        if base and isinstance(error, ValueError):
            return floats.NAN
        return math.copysign(math.inf, base) if exponent % 2 == 1 else math.inf


_FUNCTIONS: Final[dict[str, Callable[..., float]]] = {
    "floor": floats.rounding(math.floor),
    "ceil": floats.rounding(math.ceil),
    "trunc": floats.rounding(math.trunc),
    "round": floats.rounding(floats.half_away_from_zero),
    "round_ties_even": floats.rounding(round),
    "minnum": floats.minimum_number,
    "maxnum": floats.maximum_number,
    "minimum_number_nsz": floats.minimum_number,
    "maximum_number_nsz": floats.maximum_number,
    "sqrt": math.sqrt,
    "sin": math.sin,
    "cos": math.cos,
    "pow": _power,
    "exp": math.exp,
    "exp2": math.exp2,
    "log": _logarithm(math.log),
    "log2": _logarithm(math.log2),
    "log10": _logarithm(math.log10),
}


@intrinsic(*_FUNCTIONS)
def _float_function(use: IntrinsicCall, *operands: Code) -> Code:
    function = _FUNCTIONS[use.name]
    rounded = floats.to_f32 if use.result.size == 4 else floats.to_f64

    def total(*values: float) -> float:
        try:
            return rounded(function(*values))
        except OverflowError:
            return math.inf
        except ValueError:
            return floats.NAN

    return use.call(total, *operands)
