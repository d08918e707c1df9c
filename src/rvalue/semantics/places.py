"""Places and values: the context that each expression stands in, and what is done with it there.

A *place expression* names memory: a variable, a static, `*e`, `e.f`, `e[i]`. Any other is a *value
expression* [expr.place-value]. Each operand position wants one or the other, which gives two
conversions:

    f(x)        a place where a value is wanted: copied or moved out      [expr.move]
    &t()        a value where a place is wanted: stored in a temporary    [expr.temporary]

Inference has written out implicit borrows [expr.implicit-borrow], so `t().len()` is `len(&t())`
here, and needs no rule of its own.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final, Literal

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.typed import Expr, Pattern, TypedBody
from rvalue.types import terms
from rvalue.types.environment import Environment
from rvalue.types.terms import Ty

Context = Literal["place", "value"]
Action = Literal["move", "copy", "borrow", "borrow_mut", "assign", "inspect"]

# Most nodes are one of these, and have no operands to visit.
LEAVES: Final = frozenset({typed.Constant, typed.Variable, typed.Function, typed.NamedConstant})

# A pattern does several things to its scrutinee; the first of these that it does names them all.
_STRONGEST_FIRST: Final[Sequence[Action]] = ("move", "borrow_mut", "borrow", "copy")
_WITH_PATTERN: Final = (typed.Arm, typed.Let, typed.LetStatement)


class Use(Struct):
    """`user` has the expression as an operand; None at the root of a body.

    `use` is None for a value that is just passed on, for a place that is only the base of a part
    that is read, and where an unknown hides the answer.
    """

    context: Context
    use: Action | None
    user: Expr | typed.Statement | None


class Uses:
    """The use of every expression of a body, adjustments included, in written order."""

    def __init__(self, body: TypedBody, environment: Environment) -> None:
        self._environment = environment
        self.of: dict[Expr, Use] = {}
        self.temporaries: list[Expr] = []
        self._value(body.value, None)

    def projected(self, expr: Expr) -> Expr:
        """The largest place that lies within `expr`'s own memory: `t().a[0]` for `t()`."""
        while True:
            user = self.of[expr].user
            if not isinstance(user, typed.Field | typed.Index) or user.base is not expr:
                return expr
            if self.of[expr].context != "place":
                return expr
            expr = user

    def is_taken_from(self, temporary: Expr) -> bool:
        """Whether a pattern or a field access moves something out of it."""
        use = self.of[self.projected(temporary)]
        if type(use.user) is typed.ExprStatement or (
            type(use.user) is typed.LetStatement and use.user.is_super
        ):
            return False
        return use.use == "move"

    def binding(self, name: typed.BindingPattern) -> Action | None:
        """What a name in a pattern does to the part that it matches."""
        if name.by_ref:
            return "borrow" if name.by_ref == "ref" else "borrow_mut"
        return self._read(name.ty)

    def _value(self, expr: Expr, user: Expr | typed.Statement | None) -> None:
        """A place that is read is copied if its type is `Copy`, and else moved. [expr.move.copy]"""
        action = self._read(expr.ty) if typed.is_place(expr) else None
        self.of[expr] = Use("value", action, user)
        if type(expr) not in LEAVES:
            self._operands(expr, action)

    def _place(self, expr: Expr, action: Action | None, user: Expr | typed.Statement) -> None:
        self.of[expr] = Use("place", action, user)
        if not typed.is_place(expr):
            self.temporaries.append(expr)
        if type(expr) not in LEAVES:
            self._operands(expr, action)

    def _read(self, ty: Ty) -> Action | None:
        if ty.flags & terms.HAS_UNKNOWN:
            return None
        return "copy" if self._environment.is_copy(ty) else "move"

    def _operands(self, expr: Expr, action: Action | None) -> None:
        """The place contexts [expr.place-value.place-context]; all other operands are values."""
        if type(expr) is typed.Borrow:
            self._place(expr.operand, "borrow_mut" if expr.mutable else "borrow", expr)
        elif type(expr) is typed.Field:
            self._place(expr.base, _of_whole(action), expr)
        elif type(expr) is typed.Index and expr.method is None:
            self._place(expr.base, _of_whole(action), expr)
            self._value(expr.index, expr)
        elif type(expr) is typed.Deref and expr.method is None:
            is_owner = expr.operand.ty.is_box
            self._place(expr.operand, _of_whole(action) if is_owner else "inspect", expr)
        elif type(expr) is typed.Assign or (
            type(expr) is typed.CompoundAssign and expr.method is None
        ):
            self._place(expr.left, "assign", expr)
            self._value(expr.right, expr)
        elif type(expr) is typed.Block:
            self._block(expr)
        elif type(expr) is typed.Let:
            self._place(expr.scrutinee, self._matching([expr.pattern]), expr)
        elif type(expr) is typed.Match:
            self._place(expr.scrutinee, self._matching([arm.pattern for arm in expr.arms]), expr)
            for arm in expr.arms:
                for operand in typed.operands(arm):
                    self._value(operand, expr)
        elif type(expr) is typed.Construct and expr.base is not None:
            for value in expr.values:
                self._value(value, expr)
            self._place(expr.base, self._updating(expr), expr)
        elif type(expr) is typed.InlineAsm:
            for operand in expr.inputs:
                self._value(operand, expr)
            for operand in expr.outputs:
                self._place(operand, "assign", expr)
        elif type(expr) is typed.Unknown:
            for operand in expr.operands:
                self.of[operand] = Use("value", None, expr)
                self._operands(operand, None)
        else:
            for operand in typed.operands(expr):
                self._value(operand, expr)

    def _block(self, block: typed.Block) -> None:
        for statement in block.statements:
            if isinstance(statement, typed.LetStatement):
                self._let(statement)
            else:
                # Nothing takes this value, so it waits in a temporary for the statement's end.
                if statement.expression.ty not in (terms.unit, terms.never, terms.unknown):
                    self.temporaries.append(statement.expression)
                self._value(statement.expression, statement)
        if block.tail is not None:
            self._value(block.tail, block)

    def _let(self, let: typed.LetStatement) -> None:
        """An initializer is a place context, but a plain name takes a value without a temporary.

        let v = t();        no temporary
        let (a, _) = t();   a temporary, which keeps what `_` leaves
        let _ = x;          `x` is neither read nor moved
        """
        if let.initializer is not None:
            action = self._matching([let.pattern])
            if _takes_all(let.pattern) and not typed.is_place(let.initializer):
                self.of[let.initializer] = Use("place", action, let)
                self._operands(let.initializer, None)
            else:
                self._place(let.initializer, action, let)
            if let.is_super:  # To the macro's user, its variable is a temporary.
                self.temporaries.append(let.initializer)
        if let.otherwise is not None:
            self._value(let.otherwise, let)

    def is_matched_mutably(self, scrutinee: Expr) -> bool:
        """Whether any binding borrows it mutably, which a move would hide in its `use`."""
        user = self.of[scrutinee].user
        holders = user.arms if type(user) is typed.Match else [user]
        patterns = [each.pattern for each in holders if isinstance(each, _WITH_PATTERN)]
        return any("borrow_mut" in self._actions(pattern) for pattern in patterns)

    def _matching(self, patterns: list[Pattern]) -> Action | None:
        actions = {action for pattern in patterns for action in self._actions(pattern)}
        if None in actions:
            return None
        return next((action for action in _STRONGEST_FIRST if action in actions), "inspect")

    def _actions(self, pattern: Pattern) -> Iterator[Action | None]:
        """What a pattern does to its place. Behind a `&` is another place, which does not count."""
        if type(pattern) is typed.UnknownPattern:
            yield None
        elif type(pattern) is typed.BindingPattern:
            yield self.binding(pattern)
        if type(pattern) is not typed.DerefPattern:
            for inner in typed.subpatterns(pattern):
                yield from self._actions(inner)

    def _updating(self, literal: typed.Construct) -> Action | None:
        """`S { a, ..base }` reads only the other fields out of `base`."""
        if literal.ty.kind != terms.ADT:
            return None
        fields = self._environment.field_types(literal.ty, literal.variant)
        given = set(literal.indices)
        actions = {self._read(ty) for index, ty in enumerate(fields) if index not in given}
        if None in actions:
            return None
        return "move" if "move" in actions else "copy" if actions else "inspect"


def overlaps(place: Expr, code: Expr) -> bool:
    """Whether `code` names the place, a part of it, or something that it is a part of."""
    path = _path(place)
    pending = [code] if path else []
    while pending:
        expr = pending.pop()
        other = _path(expr)
        if other and all(a == b for a, b in zip(path, other, strict=False)):
            return True
        if not other or type(expr) is not typed.Field:
            pending += typed.operands(expr)
    return False


def _path(place: Expr) -> list[object]:
    """A variable and its fields, as far as the first index. Empty if it is in no variable."""
    steps: list[object] = []
    while isinstance(place, typed.Field | typed.Index | typed.Deref):
        if type(place) is typed.Field:
            steps.append(place.index)
        elif type(place) is typed.Index:
            steps.clear()
        place = typed.operands(place)[0]
    return [place.local, *reversed(steps)] if type(place) is typed.Variable else []


def _of_whole(action: Action | None) -> Action | None:
    """To borrow or assign a part is to do so to the whole; to read a part is not."""
    return None if action in ("move", "copy") else action


def _takes_all(pattern: Pattern) -> bool:
    return type(pattern) is typed.BindingPattern and not pattern.by_ref and not pattern.subpattern
