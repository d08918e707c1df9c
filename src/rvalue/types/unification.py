"""Making two terms equal by binding inference variables, in a way that can be undone.

Lifetimes are ignored. `unknown` equals anything, and so does a constant that has no value.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator

from rvalue.source.limits import MAX_TYPE_SIZE
from rvalue.types.terms import (
    BINDERS,
    CONST_EXPR,
    FLOAT,
    FLOATING,
    GENERAL,
    HAS_BOUND,
    HAS_VAR,
    INT,
    INTEGER,
    REGION_PARAM,
    UNKNOWN,
    VAR,
    Ty,
    Var,
    erase_unbound,
    too_large,
)


class Unifier:
    def __init__(self) -> None:
        self.trail: list[Var | Hashable] = []  # Variables bound and keys remembered, in order.
        self.memo: dict[Hashable, Ty] = {}
        self.tainted: list[Ty] = []  # These met `unknown`, so their variables get no default.

    def mark(self) -> int:
        return len(self.trail)

    def rollback(self, mark: int) -> None:
        trail = self.trail
        while len(trail) > mark:
            entry = trail.pop()
            if type(entry) is Var:
                entry.value = None
            else:
                self.memo.pop(entry, None)

    def remember(self, key: Hashable, value: Ty) -> None:
        self.memo[key] = value
        self.trail.append(key)

    def taint(self, term: Ty) -> None:
        if term.flags & HAS_VAR:
            self.tainted.append(term)

    def try_unify(self, left: Ty, right: Ty) -> bool:
        """Binds nothing if it fails."""
        mark = len(self.trail)
        if self.unify(left, right):
            return True
        self.rollback(mark)
        return False

    def can_unify(self, left: Ty, right: Ty) -> bool:
        mark = len(self.trail)
        result = self.unify(left, right)
        self.rollback(mark)
        return result

    def unify(self, left: Ty, right: Ty) -> bool:
        while type(left) is Var and left.value is not None:
            left = left.value
        while type(right) is Var and right.value is not None:
            right = right.value
        if left is right:
            return True
        if type(left) is Var:
            return self._bind(left, right)
        if type(right) is Var:
            return self._bind(right, left)
        kind = left.kind
        if kind >= REGION_PARAM:
            return True
        if kind != right.kind:
            if kind == UNKNOWN or right.kind == UNKNOWN:
                self.taint(right if kind == UNKNOWN else left)
                return True
            return kind == CONST_EXPR or right.kind == CONST_EXPR
        if left.head != right.head and not heads_agree(left, right):
            return False
        if len(left.args) != len(right.args):
            return False
        for one, other in zip(left.args, right.args):  # noqa: B905 (`strict` is slow)
            if one is not other and not self.unify(one, other):
                return False
        return True

    def _bind(self, variable: Var, value: Ty) -> bool:
        sort = variable.head
        if type(value) is Var:
            if sort != GENERAL and value.head != sort:
                if value.head != GENERAL:
                    return False
                variable, value = value, variable
            elif sort != GENERAL:  # Short chains, or `1 + 2 + ...` would take quadratic time.
                if variable.rank > value.rank:
                    variable, value = value, variable
                value.rank = max(value.rank, variable.rank + 1)
        elif sort != GENERAL:
            if value.kind == UNKNOWN:
                self.taint(variable)
                return True
            if value.kind != (INT if sort == INTEGER else FLOAT):
                return False
        elif value.flags & HAS_VAR and _occurs(variable, value):
            return False
        variable.value = erase_unbound(value) if value.flags & HAS_BOUND else value
        self.trail.append(variable)
        return True


def heads_agree(left: Ty, right: Ty) -> bool:
    """Whether two terms of one kind may be equal although their heads differ."""
    return left.kind == CONST_EXPR or (left.kind in BINDERS and left.head[:3] == right.head[:3])


def _occurs(variable: Var, term: Ty) -> bool:
    pending = [term]
    for part in pending:
        for arg in part.args:
            if arg.flags & HAS_VAR:
                while type(arg) is Var and arg.value is not None:
                    arg = arg.value
                if arg is variable:
                    return True
                pending.append(arg)
        if len(pending) > MAX_TYPE_SIZE:  # Variables hide a term's size from `make`.
            raise too_large()
    return False


def variables(term: Ty) -> Iterator[Var]:
    """The variables in a term that are not bound yet."""
    stack = [term]
    while stack:
        part = stack.pop()
        if part.flags & HAS_VAR:
            if type(part) is not Var:
                stack += part.args
            elif part.value is None:
                yield part
            else:
                stack.append(part.value)


def key_of(term: Ty) -> Hashable:
    """Equal for resolved terms that are the same, variables included."""
    if not term.flags & HAS_VAR or term.kind == VAR:
        return term
    return (term.kind, term.head, *[key_of(arg) for arg in term.args])


def shape_of(term: Ty) -> Hashable:
    """Equal for resolved terms that differ at most in which variables they have."""
    if not term.flags & HAS_VAR:
        return term
    return (term.kind, term.head, *[shape_of(arg) for arg in term.args])


def is_integral(ty: Ty) -> bool:
    return ty.kind == INT or (ty.kind == VAR and ty.head == INTEGER)


def is_floating(ty: Ty) -> bool:
    return ty.kind == FLOAT or (ty.kind == VAR and ty.head == FLOATING)


def is_open(ty: Ty) -> bool:
    """Whether nothing at all is known yet of a shallowly resolved type."""
    return ty.kind == VAR and ty.head == GENERAL
