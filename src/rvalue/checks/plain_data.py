"""Constants that are plain data, in which no check and no evaluation could find a fault.

Tables and bindings are mostly such constants, and their types alone show them to be right.
"""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, DefKind
from rvalue.types import terms
from rvalue.types.integers import integer_range

_ITEMS = (DefKind.CONST, DefKind.STATIC)
_CONSTRUCTIBLE = (DefKind.STRUCT, DefKind.VARIANT)
_EXTENDING = ("braces", "call", "unit")  # A borrow inside these lives as long as the constant.
_FINITE_IN_F32 = 1e38


def is_plain_data(mir: Mir, definition: Def) -> bool:
    return definition.kind in _ITEMS and mir.client(_PlainData).holds(definition)


class _PlainData:
    def __init__(self, mir: Mir) -> None:
        self._inference = mir.inference
        self._pointer_width = mir.types.program.target.pointer_width
        self._known: dict[Def, bool] = {}

    def holds(self, constant: Def) -> bool:
        if constant not in self._known:
            self._known[constant] = False  # One that leads back to itself has to be evaluated.
            if constant.has_body and not constant.is_under_attribute_macro:
                body = self._inference.typed_body(constant)
                self._known[constant] = not body.findings and self._is_plain(body.value)
        return self._known[constant]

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
