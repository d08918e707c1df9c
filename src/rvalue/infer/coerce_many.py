"""One type for several branches, array elements or returns. [coerce.least-upper-bound]"""

from __future__ import annotations

from collections.abc import Callable

from rvalue.infer import typed
from rvalue.infer.coercion import signature_of, try_coerce
from rvalue.infer.context import Context, Expectation
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.terms import Ty, Var, shallow
from rvalue.types.unification import is_open

Store = Callable[[typed.Expr], None]
_FUNCTIONS = (terms.FN_DEF, terms.CLOSURE)


class CoerceMany:
    """A later expression can change the type, so each comes with a way to replace it."""

    def __init__(self, cx: Context, expected: Ty | None) -> None:
        self._cx = cx
        self.expected = expected or Var()
        self._ty = self.expected
        self._is_free = expected is None
        self._values: list[tuple[typed.Expr, Store]] = []
        self._nevers: list[tuple[typed.Expr, Store]] = []
        self._has_value = False

    @classmethod
    def of_branches(cls, cx: Context, expected: Expectation) -> CoerceMany:
        """A variable is no target: the first branch would bind it before the others had a say."""
        ty = cx.only_has_type(expected)
        return cls(cx, None if ty is None or is_open(ty) else ty)

    def add(self, expr: typed.Expr, store: Store) -> None:
        cx = self._cx
        if cx.resolve(expr.ty) is terms.never:
            self._nevers.append((expr, store))
            return
        coerced = self._meet(expr) if self._values else try_coerce(cx, expr, self._ty)
        if coerced is None:
            cx.diagnostics.mismatch(self._ty, expr.ty, _value_of(expr).span)
            coerced = cx.give_up(expr.span, [expr])
        store(coerced)
        self._values.append((coerced, store))
        self._has_value = True

    def add_unit(self, span: Span, code: str = "E0308") -> None:
        """A missing `else`, tail or value."""
        if not self._cx.solver.try_unify(terms.unit, self._ty):
            self._cx.diagnostics.mismatch(self._ty, terms.unit, span, code)
        self._has_value = True

    def _meet(self, expr: typed.Expr) -> typed.Expr | None:
        cx = self._cx
        earlier, ty = shallow(self._ty), shallow(expr.ty)
        if earlier.kind in _FUNCTIONS and ty.kind in _FUNCTIONS:
            if cx.solver.try_unify(earlier, ty):
                return expr
            pointer = signature_of(cx, ty, expr)
            if signature_of(cx, earlier, expr).head.is_unsafe:
                pointer = terms.make(
                    pointer.kind, pointer.head._replace(is_unsafe=True), pointer.args
                )
            return try_coerce(cx, expr, pointer) if self._retarget(pointer) else None
        coerced = try_coerce(cx, expr, earlier)
        return expr if coerced is None and self._retarget(ty) else coerced

    def _retarget(self, ty: Ty) -> bool:
        coerced = [try_coerce(self._cx, expr, ty) for expr, _ in self._values]
        if not all(coerced):
            return False
        for index, expr in enumerate(coerced):
            assert expr is not None
            store = self._values[index][1]
            self._values[index] = (expr, store)
            store(expr)
        self._ty = ty
        return True

    def finish(self) -> Ty:
        """The type of them all: `!` if none gives a value and nothing else is expected."""
        if not self._has_value and (self._is_free or not self._nevers):
            for expr, store in self._nevers:
                store(expr)
            return terms.never
        for expr, store in self._nevers:
            store(try_coerce(self._cx, expr, self._ty) or expr)
        return self._ty


def _value_of(branch: typed.Expr) -> typed.Expr:
    """The part of a branch that gives it its type."""
    while type(branch) is typed.Block and (branch.tail or branch.statements):
        last = branch.tail or branch.statements[-1]
        if not isinstance(last, typed.Expr):
            return last.expression if isinstance(last, typed.ExprStatement) else branch
        branch = last
    return branch


def into(holder: object, name: str) -> Store:
    return lambda expr: setattr(holder, name, expr)


def at(elements: list[typed.Expr], index: int) -> Store:
    return lambda expr: elements.__setitem__(index, expr)
