"""Where a block, a branch or a loop gets its value from."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.typed import Expr, TypedBody
from rvalue.types import terms


class BranchValues:
    def __init__(self, body: TypedBody) -> None:
        self._body = body
        self._breaks: dict[typed.Target, list[typed.Break]] | None = None

    def of(self, expr: Expr) -> list[Expr | None]:
        """Each expression that may give `expr` its value; None for a `()` that is not written.

        if c { 1 } else { 2 }           1, 2
        if c { 1 } else { panic!() }    1
        loop { break }                  None
        """
        if expr.ty is terms.never or (type(expr) is typed.Coerce and expr.kind == "never"):
            return []
        parts: list[Expr | None]
        if type(expr) is typed.Block:
            has_end = expr.tail is not None or expr.ty is terms.unit
            parts = [*([expr.tail] if has_end else []), *self._break_values(expr.target)]
        elif type(expr) is typed.If:
            parts = [expr.then, expr.otherwise]
        elif type(expr) is typed.Match:
            parts = [arm.body for arm in expr.arms]
        elif type(expr) is typed.Loop:
            parts = self._break_values(expr.target)
        elif type(expr) is typed.DropTemporaries:
            parts = [expr.operand]
        elif type(expr) is typed.Assign or (
            type(expr) is typed.CompoundAssign and expr.method is None
        ):
            return [None]
        else:
            return [expr]
        return [result for part in parts for result in (self.of(part) if part else [None])]

    def _break_values(self, target: typed.Target | None) -> list[Expr | None]:
        if target is None:
            return []
        if self._breaks is None:
            self._breaks = {}
            for expr in typed.walk(self._body.value):
                if type(expr) is typed.Break:
                    self._breaks.setdefault(expr.target, []).append(expr)
        return [each.value for each in self._breaks.get(target, ())]
