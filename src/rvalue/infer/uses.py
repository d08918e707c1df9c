"""How a closure's body uses the places outside it."""

from __future__ import annotations

from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace

from rvalue.infer import typed
from rvalue.infer.capture_rules import CaptureRules
from rvalue.infer.context import Context
from rvalue.names.definitions import DefKind, Local
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.closures import DEREF, CaptureMode, Step
from rvalue.types.terms import Ty

_TESTS = (typed.ConstantPattern, typed.RangePattern, typed.UnknownPattern)


class Path(Struct, frozen=True):
    """A variable and the steps from it that a closure could capture; `is_cut` if more follow."""

    local: Local
    steps: tuple[Step, ...] = ()
    is_cut: bool = False
    is_behind_pointer: bool = False  # A raw one, so that it is only read.
    is_behind_mut: bool = False  # One of the steps left out goes through a `&mut`.
    is_indexed: bool = False  # As with `Index`, the array is only ever borrowed.


class CapturedUse(Struct):
    path: Path
    mode: CaptureMode
    span: Span
    path_span: Span | None = None  # Another use, if that named a wider place.


class UseCollector:
    """Call it once the body's types are final, and its inner closures have their captures."""

    def __init__(self, cx: Context, depth: int, rules: CaptureRules) -> None:
        self._rules = rules
        self._cx = cx
        self._depth = depth
        self.uses: list[CapturedUse] = []
        self.mentioned: dict[Local, Span] = {}

    def _root(self, local: Local, span: Span) -> Path | None:
        if self._cx.local_depths.get(local, self._depth) >= self._depth:
            return None
        self.mentioned.setdefault(local, span)
        return Path(local)

    def _use(self, path: Path | None, mode: CaptureMode, span: Span) -> None:
        if path is not None:
            if path.is_behind_pointer or (path.is_indexed and mode == "value"):
                mode = "shared"
            elif mode == "mutable" and path.is_behind_mut:
                mode = "unique"
            self.uses.append(CapturedUse(path, mode, span))

    def _take(self, path: Path | None, ty: Ty, span: Span) -> None:
        if path is not None:
            self._use(path, "shared" if self._cx.env.is_copy(ty) else "value", span)

    def _place(self, expr: typed.Expr) -> Path | None:
        """Visits what the place evaluates; None if it is not part of an outer variable."""
        if type(expr) is typed.Variable:
            return self._root(expr.local, expr.span)
        if type(expr) is typed.Field:
            return _field(self._place(expr.base), expr.base.ty, expr.index, expr.ty)
        if type(expr) is typed.Deref and expr.method is None:
            return _deref(self._place(expr.operand), expr.operand.ty, expr.ty)
        if type(expr) is typed.Index and expr.method is None:
            base = self._place(expr.base)
            self.value(expr.index)
            self._use(base, "shared", expr.base.span)
            return base and replace(base, is_cut=True, is_indexed=True)
        self._evaluate(expr)
        return None

    def value(self, expr: typed.Expr) -> None:
        self._take(self._place(expr), expr.ty, expr.span)

    def _evaluate(self, expr: typed.Expr) -> None:
        match expr:
            case typed.Borrow():
                mode: CaptureMode = "mutable" if expr.mutable else "shared"
                self._use(self._place(expr.operand), mode, expr.operand.span)
            case typed.Assign() | typed.CompoundAssign() if getattr(expr, "method", None) is None:
                self._use(self._place(expr.left), "mutable", expr.left.span)
                self.value(expr.right)
            case typed.Block():
                for statement in expr.statements:
                    self._statement(statement)
                if expr.tail is not None:
                    self.value(expr.tail)
            case typed.Let():
                path = self._place(expr.scrutinee)
                # Unlike a `match`, it borrows the whole scrutinee, whatever the pattern needs.
                self._use(path, "shared", expr.scrutinee.span)
                self._pattern(expr.pattern, path, expr.scrutinee.span)
            case typed.Match():
                path = self._place(expr.scrutinee)
                if not expr.arms or self._reads_whole([arm.pattern for arm in expr.arms]):
                    self._use(path, "shared", expr.scrutinee.span)
                for arm in expr.arms:
                    self._pattern(arm.pattern, path, expr.scrutinee.span)
                    for operand in typed.operands(arm):
                        self.value(operand)
            case typed.Closure():
                self._closure(expr)
            case typed.Construct(base=typed.Expr() as base):
                for operand in expr.values:
                    self.value(operand)
                path = self._place(base)
                for index, ty in enumerate(self._cx.env.field_types(expr.ty, expr.variant)):
                    if index not in expr.indices:
                        self._take(_field(path, base.ty, index, ty), ty, base.span)
            case typed.Unknown():
                for operand in expr.operands:
                    self._use(self._place(operand), "shared", operand.span)
            case _:
                for operand in typed.operands(expr):
                    self.value(operand)

    def _statement(self, statement: typed.Statement) -> None:
        if isinstance(statement, typed.ExprStatement):
            self.value(statement.expression)
        elif (initializer := statement.initializer) is not None:
            path = self._place(initializer)
            if statement.otherwise is not None and self._reads_whole([statement.pattern]):
                self._use(path, "shared", initializer.span)
            self._pattern(statement.pattern, path, initializer.span)
            if statement.otherwise is not None:
                self.value(statement.otherwise)

    def _reads_whole(self, patterns: Sequence[typed.Pattern]) -> bool:
        """Before 1.94, a pattern that tested or bound any part borrowed all of its scrutinee."""
        return not self._rules.parts_in_patterns and any(
            self._tests(each)
            or (type(each) is typed.BindingPattern and each.subpattern is None)
            or self._reads_whole(typed.subpatterns(each))
            for each in patterns
        )

    def _tests(self, pattern: typed.Pattern) -> bool:
        """Whether it reads its place to see if it matches."""
        if type(pattern) is typed.SlicePattern:
            has_length = bool(pattern.prefix or pattern.suffix or not pattern.rest)
            is_fixed = pattern.ty.kind != terms.SLICE and self._rules.parts_in_patterns
            return has_length and not is_fixed
        if type(pattern) is not typed.FieldsPattern:
            return type(pattern) in _TESTS
        if pattern.variant is None or pattern.variant.kind is not DefKind.VARIANT:
            return False
        enum = pattern.variant.parent
        assert enum is not None
        is_open = self._rules.reads_non_exhaustive or enum.crate is not self._cx.owner.crate
        return len(enum.children) > 1 or (is_open and enum.attribute("non_exhaustive") is not None)

    def _closure(self, closure: typed.Closure) -> None:
        for capture in closure.definition.captures or ():
            root = self._root(capture.local, capture.span)
            path = Path(root.local, capture.steps) if root else None
            if capture.mode == "value":
                self._take(path, capture.place_type, capture.span)
            else:
                self._use(path, capture.mode, capture.span)

    def _pattern(self, pattern: typed.Pattern, path: Path | None, span: Span) -> None:
        if path is None:
            return
        if self._tests(pattern):
            self._use(path, "shared", span)
        match pattern:
            case typed.WildPattern():
                return
            case typed.BindingPattern(by_ref=""):
                self._take(path, pattern.ty, span)
            case typed.BindingPattern():
                self._use(path, "mutable" if pattern.by_ref == "ref mut" else "shared", span)
            case typed.DerefPattern():
                path = _deref(path, pattern.ty, pattern.pattern.ty)
            case typed.FieldsPattern():
                for index, inner in zip(pattern.indices, pattern.patterns, strict=True):
                    self._pattern(inner, _field(path, pattern.ty, index, inner.ty), span)
                return
            case typed.SlicePattern():
                path = _cut(path)
        for inner in typed.subpatterns(pattern):
            self._pattern(inner, path, span)


def _cut(path: Path | None) -> Path | None:
    return path and replace(path, is_cut=True)


def _field(path: Path | None, base: Ty, index: int, ty: Ty) -> Path | None:
    """A union is captured whole, and so is an enum, unless it has only one variant."""
    adt = base.head if base.kind == terms.ADT else None
    is_whole = adt and adt.kind is not DefKind.STRUCT and len(adt.children) != 1
    if path is None or path.is_cut or is_whole:
        return _cut(path)
    return Path(path.local, (*path.steps, Step(index, ty)))


def _deref(path: Path | None, pointer: Ty, ty: Ty) -> Path | None:
    if path is None:
        return None
    is_raw = pointer.kind == terms.POINTER
    if path.is_cut or is_raw:
        is_mut = path.is_behind_mut or (pointer.kind == terms.REF and pointer.head)
        is_raw = is_raw or path.is_behind_pointer
        return replace(path, is_cut=True, is_behind_pointer=is_raw, is_behind_mut=is_mut)
    return Path(path.local, (*path.steps, Step(DEREF, ty)))
