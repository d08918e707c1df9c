"""Integer and float operations. Ranges decide which masks and overflow checks are needed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from rvalue.machine.compile.code import Code, Range, derive, number
from rvalue.machine.compile.unit import Unit
from rvalue.types import floats
from rvalue.types.integers import OPERATIONS, Integer

_SMALL: Final = (1 << 30) - 1  # CPython compares integers up to here much faster.
NEGATED: Final = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
_MIRRORED: Final = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


def add(left: Code, right: Code) -> Code:
    """Of offsets, which need no range."""
    if left.is_constant and right.is_constant and type(left.value) is type(right.value) is int:
        return number(left.value + right.value)
    if left.text == "0" or right.text == "0":
        return right if left.text == "0" else left
    return derive("({} + {})", left, right)


def scale(count: Code, size: int) -> Code:
    return count if size == 1 else exact("*", count, number(size))


def exact(name: str, left: Code, right: Code) -> Code:
    """`+ - * << >>` without any limit on the result. A shift's amount is in range."""
    if right.text == "0" and name != "*":
        return left
    if left.range is None or right.range is None:
        return derive(f"({{}} {name} {{}})", left, right)
    corners = [OPERATIONS[name](a, b) for a in left.range for b in right.range]
    return derive(f"({{}} {name} {{}})", left, right, range=(min(corners), max(corners)))


def fits(code: Code, integer: Integer) -> bool:
    return integer.low <= code.low and code.high <= integer.high


def wrap(code: Code, integer: Integer) -> Code:
    if fits(code, integer):
        return code
    if code.low == code.high:
        return number(integer.wrap(code.low))
    half, mask, limits = -integer.low, integer.mask, (integer.low, integer.high)
    template = f"(({{}} + {half} & {mask}) - {half})" if half else f"({{}} & {mask})"
    return derive(template, code, range=limits)


def unsigned(code: Code, integer: Integer) -> Code:
    return wrap(code, Integer("", integer.bits, False))


def bitwise(name: str, left: Code, right: Code, integer: Integer) -> Code:
    if left.low == left.high and right.low == right.high:
        return number(OPERATIONS[name](left.low, right.low))
    limits = (integer.low, integer.high)
    highs = [each.high for each in (left, right) if each.low >= 0]
    if name == "&" and highs:
        limits = (0, min(highs))
    elif len(highs) == 2:
        limits = (0, (1 << max(highs).bit_length()) - 1)
    return derive(f"({{}} {name} {{}})", left, right, range=limits)


def invert(code: Code, integer: Integer) -> Code:
    if integer.bits == 1:
        negated = derive(
            "(not {})", code, range=(0, 1) if code.low < code.high else (not code.low,) * 2
        )
        if code.test is not None:
            negated.test = code.test[0], NEGATED[code.test[1]], code.test[2]
        return negated
    return exact("-", number(-1 if integer.is_signed else integer.mask), code)


def shift(name: str, left: Code, amount: Code, integer: Integer) -> Code:
    """The amount counts modulo the width."""
    if amount.low < 0 or amount.high >= integer.bits:
        amount = bitwise("&", amount, number(integer.bits - 1), integer)
    return wrap(exact(name, left, amount), integer)


def quotient(name: str, left: Code, right: Code, integer: Integer) -> Code:
    """`/` or `%`, where neither fails."""
    if left.low >= 0 and right.low >= 0:
        least, most = max(right.low, 1), max(right.high, 1)
        if name == "/":
            return derive("({} // {})", left, right, range=(left.low // most, left.high // least))
        if left.low == left.high and least == most:
            return number(left.low % most)
        return derive("({} % {})", left, right, range=(0, min(left.high, most - 1)))
    template = "divide({0}, {1})" if name == "/" else "remainder({0}, {1})"
    if left.is_atom and right.is_atom:
        plain = "{0} // {1}" if name == "/" else "{0} % {1}"
        template = f"({plain} if {{0}} >= 0{' < {1}' * (right.low < 0)} else {template})"
    limits = (integer.low, integer.high)
    if name == "%" and right.low >= 0:
        limits = (min(0, 1 - right.high) if left.low < 0 else 0, max(0, right.high - 1))
    return derive(template, left, right, range=limits)


def compare(left: Code, name: str, right: Code) -> Code:
    if left.range is None or right.range is None:
        return derive(f"({{}} {name} {{}})", left, right, range=(0, 1))
    if _narrow(left.range, name, right.range) is None:
        return number(0)
    if _narrow(left.range, NEGATED[name], right.range) is None:
        return number(1)
    code = derive(f"({{}} {name} {{}})", left, right, range=(0, 1))
    code.test = left, name, right
    return code


def assume(ranges: dict[str, Range], condition: Code, holds: bool) -> None:
    """Notes what follows for the variables that a comparison has as operands."""
    if condition.test is not None:
        left, name, right = condition.test
        name = name if holds else NEGATED[name]
        for subject, relation, other in ((left, name, right), (right, _MIRRORED[name], left)):
            if subject.is_atom and not subject.is_constant and subject.range and other.range:
                ranges[subject.text] = (
                    _narrow(subject.range, relation, other.range) or subject.range
                )


def _narrow(subject: Range, name: str, other: Range) -> Range | None:
    """The part of `subject` for which the comparison can hold."""
    low, high = subject
    if name == "!=":
        if other[0] == other[1]:
            low, high = low + (low == other[0]), high - (high == other[0])
    else:
        if name[0] != ">":
            high = min(high, other[1] - (name == "<"))
        if name[0] != "<":
            low = max(low, other[0] + (name == ">"))
    return (low, high) if low <= high else None


def require(unit: Unit, condition: Code, failure: str) -> None:
    """`failure` is a statement that does not come back."""
    if condition.text != "1":
        unit.emit(f"if not {condition.text}: {failure}", changes_nothing=True)
        assume(unit.ranges, condition, True)


def confine(unit: Unit, code: Code, limits: Range, failure: str) -> Code:
    """The same integer, once it is known to lie within `limits`."""
    low, high = max(code.low, limits[0]), min(code.high, limits[1])
    if (low, high) == code.range:
        return code
    code = unit.refined(unit.atom(code))
    tests = []
    if code.low < low:
        tests.append(f"{code.text} < -{_SMALL} and " * (low < -_SMALL) + f"{code.text} < {low}")
    if code.high > high:
        tests.append(f"{code.text} > {_SMALL} and " * (high > _SMALL) + f"{code.text} > {high}")
    if tests:
        unit.emit(f"if {' or '.join(tests)}: {failure}", changes_nothing=True)
    if low > high:
        return number(limits[0])
    unit.ranges[code.text] = low, high
    return number(low) if low == high else Code(code.text, code.reads, True, (low, high))


def checked(
    unit: Unit,
    name: str,
    operands: tuple[Code, Code],
    integer: Integer,
    fail: Callable[[bool], str],
    wraps: bool = False,
) -> Code:
    """`+ - * / % << >>`. `fail` gives the statement for an overflow or, if told so, a zero divisor.

    With `wraps`, only division can fail.
    """
    left, right = operands
    if name in ("<<", ">>"):
        if not wraps:
            right = confine(unit, right, (0, integer.bits - 1), fail(False))
        return shift(name, left, right, integer)
    if name in ("/", "%"):
        if left.low < 0 or right.low < 0:
            left, right = unit.atom(left), unit.atom(right)
        if right.low <= 0 <= right.high:
            right = unit.atom(right)
            unit.emit(f"if not {right.text}: {fail(True)}")
            if right.text == "0":
                return number(0)
        if left.low == integer.low < 0 and right.low <= -1 <= right.high:
            unit.emit(f"if {right.text} == -1 and {left.text} == {integer.low}: {fail(False)}")
        return quotient(name, left, right, integer)
    result = exact(name, left, right)
    if wraps or fits(result, integer):
        return wrap(result, integer)
    return confine(unit, result, (integer.low, integer.high), fail(False))


def float_operation(unit: Unit, name: str, left: Code, right: Code, size: int) -> Code:
    left, right = left.any_nan or left, right.any_nan or right
    if name == "/" and type(right.value) is not float:
        right = unit.atom(right)
        template = f"({{0}} / {{1}} if {{1}} else {unit.name(floats.divide)}({{0}}, {{1}}))"
    elif name == "%" or (name == "/" and not right.value):
        template = unit.name(floats.divide if name == "/" else floats.remainder) + "({}, {})"
    else:
        template = f"({{}} {name} {{}})"
    text, result = derive(template, left, right).text, unit.fresh("t")
    # To store it as a C float rounds it.
    step = f"single[0] = {text}; {result} = single[0]" if size == 4 else f"{result} = {text}"
    unit.emit(step, changes_nothing=True)
    return with_one_nan(Code(result, is_atom=True))


def with_one_nan(value: Code) -> Code:
    """Every operation gives the same NaN. That is put off until a result leaves arithmetic."""
    code = derive("({0} if {0} == {0} else NAN)", value)
    code.any_nan = value
    return code
