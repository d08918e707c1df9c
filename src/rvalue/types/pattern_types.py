"""The values that a pattern type such as `u32 is 1..` allows."""

from __future__ import annotations

from collections.abc import Callable

from rvalue.names.definitions import Def, DefKind, Primitive
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.integers import integer_limits
from rvalue.types.terms import Ty


def range_limits(
    pattern: ast.Pattern, base: Ty, pointer_width: int, evaluate: Callable[[Def], Ty]
) -> tuple[int, int] | None:
    """The least and the greatest value; None if the pattern is no range of known values."""
    if not isinstance(pattern, ast.RangePattern):
        return None

    def value_of(expr: ast.Expr) -> int | None:
        if isinstance(expr, ast.LiteralExpr) and isinstance(expr.value, int):
            return expr.value
        if isinstance(expr, ast.Unary) and expr.operator == "-":
            operand = value_of(expr.operand)
            return None if operand is None else -operand
        if isinstance(expr, ast.PathExpr):
            target, name = expr.path.target, expr.path.segments[-1].name
            if type(target) is Primitive and name in ("MIN", "MAX"):
                return integer_limits(terms.PRIMITIVES[target.name], pointer_width)[name == "MAX"]
            if type(target) is Def and target.kind is DefKind.CONST:
                value = evaluate(target)
                return int(value.head) if value.kind == terms.CONST else None
        return None

    least, greatest = integer_limits(base, pointer_width)
    low = value_of(pattern.low) if pattern.low else least
    high = value_of(pattern.high) if pattern.high else greatest
    if low is None or high is None:
        return None
    return low, high if pattern.inclusive or not pattern.high else high - 1
