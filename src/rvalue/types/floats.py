"""IEEE arithmetic for f32 and f64. An f32 is held in the Python float of the same value.

A NaN keeps its sign and payload; an f32's payload is in the high bits of the double's.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Callable
from typing import Final

from rvalue.types import integers

_pack32, _unpack32 = struct.Struct("<f").pack, struct.Struct("<f").unpack
_pack64, _unpack64 = struct.Struct("<d").pack, struct.Struct("<d").unpack
_PAYLOAD_SHIFT: Final = 52 - 23
_FORMATS: Final = {4: (24, -149, 128), 8: (53, -1074, 1024)}  # Digits; least and limiting exponent.


def from_bits(bits: int, size: int) -> float:
    if size == 4:
        if bits & 0x7FFF_FFFF <= 0x7F80_0000:
            return float(_unpack32(bits.to_bytes(4, "little"))[0])
        bits = bits >> 31 << 63 | 0x7FF << 52 | (bits & 0x7F_FFFF) << _PAYLOAD_SHIFT
    value: float = _unpack64(bits.to_bytes(8, "little"))[0]
    return value


def to_bits(value: float, size: int) -> int:
    if size == 4 and value == value:
        return int.from_bytes(_pack32(value), "little")
    bits = int.from_bytes(_pack64(float(value)), "little")
    if size == 8:
        return bits
    return bits >> 63 << 31 | 0xFF << 23 | bits >> _PAYLOAD_SHIFT & 0x7F_FFFF


NAN: Final = from_bits(0x7FF8 << 48, 8)  # What every operation gives for "not a number".


def to_f32(value: float) -> float:
    try:
        rounded: float = _unpack32(_pack32(value))[0]
    except OverflowError:
        return math.copysign(math.inf, value)
    return rounded if rounded == rounded else NAN


def to_f64(value: float) -> float:
    return value if value == value else NAN


def from_ratio(numerator: int, denominator: int, size: int) -> float:
    """Rounded once, to nearest and ties to even. The denominator is positive."""
    digits, least, limit = _FORMATS[size]
    top, bottom = abs(numerator), denominator
    if top == 0:
        return 0.0
    scale = top.bit_length() - bottom.bit_length()
    scale += top << max(-scale, 0) >= bottom << max(scale, 0)
    exponent = max(scale - digits, least)
    bottom <<= max(exponent, 0)
    mantissa, rest = divmod(top << max(-exponent, 0), bottom)
    mantissa += 2 * rest > bottom or (2 * rest == bottom and mantissa & 1)
    is_finite = mantissa.bit_length() + exponent <= limit
    magnitude = math.ldexp(mantissa, exponent) if is_finite else math.inf
    return -magnitude if numerator < 0 else magnitude


def from_integer(value: int, size: int) -> float:
    if size == 8:
        return float(value)
    return to_f32(float(value)) if abs(value) <= 1 << 53 else from_ratio(value, 1, size)


def from_text(text: str, size: int) -> float:
    text = text.replace("_", "")
    double = float(text)
    if size == 8:
        return double
    nearest = to_f32(math.nextafter(double, 0.0))
    if math.isinf(double) or nearest == to_f32(math.nextafter(double, 2 * double)):
        return to_f32(double)
    from decimal import Decimal  # So near a tie, to round twice might go the wrong way.

    return math.copysign(from_ratio(*Decimal(text).as_integer_ratio(), size), double)


def to_integer(value: float, low: int, high: int) -> int:
    """As `as` does: toward zero, saturating, and NaN is zero."""
    if value >= high:
        return high
    if value <= low:
        return low
    return int(value) if value == value else 0


def divide(left: float, right: float) -> float:
    if right:
        return left / right
    return math.copysign(math.inf, left) * math.copysign(1.0, right) if abs(left) > 0 else NAN


def remainder(left: float, right: float) -> float:
    return math.fmod(left, right) if right and not math.isinf(left) else NAN


OPERATIONS: Final = {**integers.OPERATIONS, "/": divide, "%": remainder}  # Not yet rounded.


def fused_multiply_add(left: float, right: float, addend: float, size: int) -> float:
    if not all(map(math.isfinite, (left, right, addend))):
        is_product_finite = math.isfinite(left) and math.isfinite(right)
        result = addend if is_product_finite else left * right + addend
        return to_f64(result)
    (a, b), (c, d), (e, f) = (each.as_integer_ratio() for each in (left, right, addend))
    numerator = a * c * f + e * b * d
    if numerator == 0:
        return left * right + addend if a * c == 0 else 0.0
    return from_ratio(numerator, b * d * f, size)


def rounding(to_whole: Callable[[float], int]) -> Callable[[float], float]:
    def rounded(value: float) -> float:
        return math.copysign(to_whole(value), value) if math.isfinite(value) else to_f64(value)

    return rounded


def half_away_from_zero(value: float) -> int:
    whole = math.trunc(value)
    return whole + (value - whole >= 0.5) - (value - whole <= -0.5)


def minimum_number(left: float, right: float) -> float:
    if left != left or right != right:
        return to_f64(right if left != left else left)
    return min(left, right)


def maximum_number(left: float, right: float) -> float:
    if left != left or right != right:
        return to_f64(right if left != left else left)
    return max(left, right)
