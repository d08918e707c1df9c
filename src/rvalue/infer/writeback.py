"""The last step of inference: every variable in the tree gives way to its value."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.context import Context
from rvalue.infer.operators import prefer_built_in
from rvalue.infer.places import prefer_built_in_index
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.terms import HAS_BOUND, HAS_UNKNOWN, HAS_VAR, Args, Ty, Var, make, unknown
from rvalue.types.unification import variables

_UNFINISHED = HAS_VAR | HAS_BOUND | HAS_UNKNOWN | terms.HAS_FREE_REGION
_LEAVES = (typed.Variable, typed.Constant)


class Writeback:
    def __init__(self, cx: Context) -> None:
        self._cx = cx
        self._done: dict[Ty, Ty] = {}
        self.annotations = [(self.resolved(ty), span) for ty, span in cx.annotations]
        self.first_unknown: Span | None = None

    def resolved(self, ty: Ty) -> Ty:
        """With its lifetimes as they are."""
        if not ty.flags & HAS_VAR:
            return ty
        known = self._done.get(ty)
        if known is None:
            if type(ty) is Var:
                known = unknown if ty.value is None else self.resolved(terms.shallow(ty))
            else:
                known = make(ty.kind, ty.head, tuple([self.resolved(arg) for arg in ty.args]))
            self._done[ty] = known
        return known

    def type(self, ty: Ty, span: Span) -> Ty:
        if ty.flags & _UNFINISHED:
            before, ty = ty, terms.erase_unbound(self.resolved(ty))
            if ty.flags & HAS_UNKNOWN and self.first_unknown is None:
                self.first_unknown = span
                if not terms.resolve(before).flags & HAS_UNKNOWN:
                    self._cx.report_ambiguity(next(variables(before)), span, is_final=True)
        return ty

    def _written(self, ty: Ty | None) -> Ty | None:
        return ty and self.resolved(ty)

    def _written_arguments(self, args: Args | None) -> Args | None:
        return args and tuple(map(self.resolved, args))

    def expression(self, root: typed.Expr) -> None:
        pending = [root]
        while pending:
            expr = pending.pop()
            if expr.ty.flags & _UNFINISHED:
                expr.ty = self.type(expr.ty, expr.span)
            if type(expr) not in _LEAVES:
                self._details(expr)
                pending += typed.operands(expr)[::-1]

    def _details(self, expr: typed.Expr) -> None:
        span = expr.span
        match expr:
            case typed.Call() | typed.Borrow() | typed.Field():
                pass
            case typed.Function() | typed.Construct():
                expr.written = self._written_arguments(expr.written)
            case typed.Deref() | typed.Unary():
                expr.method = expr.method and self.type(expr.method, span)
            case typed.Block():
                for statement in expr.statements:
                    if type(statement) is typed.LetStatement:
                        statement.written = self._written(statement.written)
                        self.pattern(statement.pattern)
                        if statement.written and statement.initializer is None:
                            self.annotations.append((statement.written, statement.pattern.span))
            case typed.Binary() | typed.CompoundAssign():
                expr.method = expr.method and self.type(expr.method, span)
                prefer_built_in(expr)
            case typed.Match():
                for arm in expr.arms:
                    self.pattern(arm.pattern)
            case typed.Index():
                expr.method = expr.method and self.type(expr.method, span)
                prefer_built_in_index(expr)
            case typed.Let():
                self.pattern(expr.pattern)
            case typed.NamedConstant():
                expr.args = tuple([self.type(arg, span) for arg in expr.args])
                expr.written = self._written_arguments(expr.written)
            case typed.Cast():
                expr.written = self._written(expr.written)
            case typed.OffsetOf():
                expr.container = self.type(expr.container, span)
            case typed.Closure():
                expr.definition.signature = self.type(expr.definition.signature, span)
                expr.written_output = self._written(expr.written_output)
                self.params(expr.params)

    def params(self, params: list[typed.Param]) -> None:
        for param in params:
            param.written = self._written(param.written)
            self.pattern(param.pattern)

    def pattern(self, pattern: typed.Pattern) -> None:
        pattern.ty = self.type(pattern.ty, pattern.span)
        if type(pattern) is typed.ConstantPattern:
            self.expression(pattern.value)
        elif type(pattern) is typed.FieldsPattern:
            pattern.written = self._written(pattern.written)
        elif type(pattern) is typed.RangePattern:
            for end in filter(None, (pattern.low, pattern.high)):
                self.expression(end)
        for inner in typed.subpatterns(pattern):
            self.pattern(inner)
