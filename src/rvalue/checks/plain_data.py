"""Constants that are plain data, in which no check and no evaluation could find a fault.

Tables and bindings are mostly such constants, and their types alone show them to be right.

A *table* is a long constant of literals, named constants, constructors and calls of `const fn`s.
It has no variable and each borrow in it is `'static`, so only evaluation can find a fault in it.
Neither kind is ever lowered to MIR, unless that evaluation fails.
"""

from __future__ import annotations

from rvalue.checks.consts.calls import has_const_bounds, is_stably_const
from rvalue.infer import typed
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.types import terms
from rvalue.types.integers import integer_range
from rvalue.types.terms import Ty

_ITEMS = (DefKind.CONST, DefKind.STATIC)
_CONSTRUCTIBLE = (DefKind.STRUCT, DefKind.VARIANT)
_EXTENDING = ("braces", "call", "unit")  # A borrow inside these lives as long as the constant.
_SMALLEST_TABLE = 200  # In expressions.
_FINITE_IN_F32 = 1e38


def is_plain_data(mir: Mir, definition: Def) -> bool:
    return definition.kind in _ITEMS and mir.client(_PlainData).holds(definition)


def table_needs(mir: Mir, definition: Def) -> list[Def] | None:
    """The constants and functions that a table names. None if it is no table."""
    return mir.client(_PlainData).needs(definition) if definition.kind in _ITEMS else None


class _PlainData:
    def __init__(self, mir: Mir) -> None:
        self._inference = mir.inference
        self._pointer_width = mir.types.program.target.pointer_width
        self._types = mir.types

    @query(on_cycle=lambda self, constant: False)  # It has to be evaluated, and reported.
    def holds(self, constant: Def) -> bool:
        value = self._value(constant)
        return value is not None and self._is_plain(value)

    def _value(self, constant: Def) -> typed.Expr | None:
        if not constant.has_body or constant.is_under_attribute_macro:
            return None
        body = self._inference.typed_body(constant)
        return (
            None if body.findings or self._inference.has_failed_constants(constant) else body.value
        )

    @query
    def needs(self, constant: Def) -> list[Def] | None:
        value = self._value(constant)
        needed: dict[Def, None] = {}
        pending, count = [(value, "extended")] if value else [], 0
        while pending:
            (expr, context), count = pending.pop(), count + 1
            kind = type(expr)
            if type(expr) is typed.Constant:
                if not self._fits(expr):
                    return None
                continue
            if type(expr) is typed.Unary and expr.operator == "-" and self._is_plain(expr):
                continue
            parts = typed.operands(expr)
            if type(expr) is typed.NamedConstant:
                if (
                    context == "promoted"
                    or expr.written
                    or expr.definition.kind is not DefKind.CONST
                ):
                    return None
                needed[expr.definition] = None
            elif type(expr) is typed.Call:
                callee = expr.callee
                if (
                    context == "promoted"
                    or type(callee) is not typed.Function
                    or callee.written
                    or not self._is_callable(callee.ty)
                ):
                    return None
                needed[callee.ty.head], parts, context = None, expr.arguments, "argument"
            elif kind in (typed.Unary, typed.Binary) or not self._cannot_fail(expr):
                return None
            elif type(expr) is typed.Borrow and type(expr.operand) is typed.Deref:
                if not self._cannot_fail(expr.operand) or expr.operand.operand.ty.kind != terms.REF:
                    return None
                parts = [expr.operand.operand]
            elif type(expr) is typed.Borrow:
                context = context if context == "extended" else "promoted"
                if not self._may_be_static(expr.operand.ty, context == "promoted"):
                    return None
            elif kind is typed.Deref:
                return None
            pending += [(each, context) for each in parts]
        return list(needed) if count >= _SMALLEST_TABLE else None

    @query
    def _may_be_static(self, ty: Ty, is_promoted: bool) -> bool:
        revealed = self._types.revealed
        return revealed.is_freeze(ty) and not (is_promoted and revealed.needs_drop(ty))

    @query
    def _is_callable(self, callee: Ty) -> bool:
        function = callee.head
        if function.crate.is_library and (function.lang or function.diagnostic_item):
            return False  # The checks know some of these.
        is_function = function.kind in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION)
        is_safe = is_function and not self._types.signature(function).head.is_unsafe
        return (
            is_safe
            and function.has_body
            and is_stably_const(callee)
            and not has_const_bounds(function)
        )

    def _is_plain(self, expr: typed.Expr) -> bool:
        if type(expr) is typed.Constant:
            return self._fits(expr)
        if type(expr) is typed.NamedConstant:
            named = expr.definition
            return named.kind is DefKind.CONST and named.crate.is_local and self.holds(named)
        if type(expr) is typed.Unary and expr.operator == "-":
            return type(expr.operand) is typed.Constant and self._fits(expr.operand)
        return self._cannot_fail(expr) and all(map(self._is_plain, typed.operands(expr)))

    def _fits(self, literal: typed.Constant) -> bool:
        ty = literal.ty
        if ty.kind == terms.INT:
            return literal.value in integer_range(ty, self._pointer_width)
        return ty.kind != terms.FLOAT or float(literal.value) < _FINITE_IN_F32

    def _cannot_fail(self, expr: typed.Expr) -> bool:
        match expr:
            case typed.Tuple() | typed.Array() | typed.Borrow(mutable=False, raw=False):
                return True
            case typed.Coerce(kind="unsize"):
                return expr.ty.kind == terms.REF and expr.ty.pointee.kind == terms.SLICE
            case typed.Deref(method=None, implicit="coercion" | "reborrow"):
                return True
            case typed.Construct(base=None, written=None):
                return expr.variant.kind in _CONSTRUCTIBLE and expr.syntax in _EXTENDING
            case typed.Cast():
                return expr.ty.kind == terms.INT == expr.operand.ty.kind
            case typed.Unary(method=None) | typed.Binary(operator="|" | "&" | "^", method=None):
                return True
            case typed.Binary(operator="<<" | ">>", right=typed.Constant(value=int(bits))):
                if expr.method is None:
                    valid = integer_range(expr.ty, self._pointer_width)
                    return bits < (valid.stop - valid.start).bit_length() - 1
        return False
