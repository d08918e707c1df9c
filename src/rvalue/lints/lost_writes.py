"""`lost_write`: a write to a temporary copy of a place or a constant, which nothing reads back.

    raise(&mut unsafe { (*dial).level });       the block copies the field
    *VISITS.lock().unwrap() += 1;               each use of a `const` is a new value
    self.origin().x = 0;                        the getter returns a copy

It starts at the copy and goes outward through the expressions that lend a part of it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final

from rvalue.checks.origins import is_foreign
from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.lints.call_graph import ACTS, CALLS_BACK, HAS_STATE, LOCKS, PRINTS, Callees
from rvalue.lints.contents import is_mutable_reference, may_borrow, peeled
from rvalue.mir import body as mir
from rvalue.mir.body import Body
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Diagnostic, Label, Note
from rvalue.types import terms
from rvalue.types.terms import Ty
from rvalue.workspace.known.calls import COPYING, READING_FLAGS

_MAY_COPY: Final = (typed.NamedConstant, typed.Block, typed.If, typed.Match, typed.Cast, typed.Call)
_LENDERS: Final = ("lock", "guard", "collection", "box", "wrapper")


def find_lost_writes(
    callees: Callees, definition: Def, bodies: Sequence[Body]
) -> tuple[list[Diagnostic], bool]:
    """The findings, and whether any other body was read."""
    copies = [copy for body in bodies for copy in _written_temporaries(body)]
    if not copies:
        return [], False
    search = _Search(callees, definition)
    return list(filter(None, map(search.lost_write, copies))), search.reads_others


def _written_temporaries(body: Body) -> Iterator[Expr]:
    """A constant that is a temporary at all was not promoted, so it may have a cell inside."""
    candidates = {
        number: local.expression
        for number, local in enumerate(body.locals)
        if local.expression is not None
        and type(local.expression) in _MAY_COPY
        and not may_borrow(local.ty)
    }
    written = {n for n, each in candidates.items() if type(each) is typed.NamedConstant}
    for block in body.blocks if candidates else ():
        for statement in block.statements:
            if type(statement) is mir.Assign:
                value = statement.value
                if statement.place.projections:
                    written.add(statement.place.local)
                if type(value) is mir.Ref and value.kind in ("mutable", "two-phase"):
                    written.add(value.place.local)
        if type(end := block.terminator) is mir.Checked and end.destination.projections:
            written.add(end.destination.local)
    return (each for number, each in candidates.items() if number in written)


class _Search:
    def __init__(self, callees: Callees, definition: Def) -> None:
        self._callees, self._contents = callees, callees.contents
        self._env = callees.types.env(definition)
        self._root = callees.mir.inference.typed_body(definition).value
        self._parents: dict[Expr, Expr] = {}
        self.reads_others = False

    def _parent(self, expr: Expr) -> Expr | None:
        if not self._parents:
            self._parents = {
                inner: outer for outer in typed.walk(self._root) for inner in typed.operands(outer)
            }
        return self._parents.get(expr)

    def lost_write(self, copy: Expr) -> Diagnostic | None:
        if is_foreign(copy.span) or not self._is_self_contained(copy.ty, set()):
            return None
        write = self._write_to(copy)
        if write is None or not self._is_copy(copy, True):
            return None
        if type(copy) is typed.NamedConstant:
            name = copy.definition.name
            label, advice = (
                f"each use of `{name}` makes a new value",
                f"make `{name}` a `static`, or bind it to a variable",
            )
        elif type(copy) is typed.Call:
            label, advice = (
                "this returns a copy",
                "write through a `&mut` to the original, or store the copy back",
            )
        else:
            label, advice = (
                "this value is a copy of the place inside it",
                "borrow or assign the place itself",
            )
        message = "this write goes to a temporary copy, and is lost"
        labels = (Label(write.span.call_site(), "nothing reads this back"),)
        return Diagnostic(
            "warning",
            "lost_write",
            message,
            copy.span.call_site(),
            label,
            labels,
            (Note("help", advice),),
        )

    def _is_self_contained(self, ty: Ty, seen: set[Ty]) -> bool:
        """Whether a write into it stays there: it shares nothing, and no destructor looks at it."""
        contents, role = self._contents, self._contents.role(ty)
        if (
            ty.kind <= terms.NEVER
            or ty.kind == terms.CONST
            or ty.is_region
            or ty in seen
            or role == "flag"
        ):
            return True
        if ty.kind == terms.REF:
            return not ty.head and self._env.is_freeze(ty.pointee) and ty.pointee.kind != terms.ADT
        seen.add(ty)
        if ty.kind == terms.ADT and contents.is_own(ty.head.crate) and role == "other":
            parts = contents.owned(ty) if not contents.own_destructor(ty) else [terms.unknown]
            return (
                bool(parts)
                and len(seen) < 64
                and all(self._is_self_contained(each, seen) for each in parts)
            )
        if ty.kind == terms.TUPLE or role == "text" or role in _LENDERS:
            held = (arg for arg in ty.args if not contents.is_mechanism(arg, ty))
            return all(self._is_self_contained(each, seen) for each in held)
        return False

    def _is_copy(self, expr: Expr, is_outermost: bool = False) -> bool:
        if type(expr) is typed.NamedConstant:
            return True
        if type(expr) is typed.Block:
            return expr.tail is not None and not expr.statements and self._is_copy(expr.tail)
        if type(expr) is typed.If:
            return (
                expr.otherwise is not None
                and self._is_copy(expr.then)
                and self._is_copy(expr.otherwise)
            )
        if type(expr) is typed.Match:
            return expr.source == "match" and all(self._is_copy(arm.body) for arm in expr.arms)
        if type(expr) is typed.Cast:
            return self._is_copy(expr.operand)
        if type(expr) is typed.Call and expr.callee.ty.kind == terms.FN_DEF:
            if expr.callee.ty.head in COPYING:
                return True
            callee = self._callees.of(expr.callee.ty, self._env)
            if (
                is_outermost
                and callee.kind == "body"
                and self._contents.is_own(callee.function.crate)
            ):
                self.reads_others = True
                return self._is_copy(self._callees.mir.inference.typed_body(callee.function).value)
        return typed.is_place(expr) and self._env.is_copy(expr.ty)

    def _write_to(self, expr: Expr) -> Expr | None:
        """The assignment or the call that changes it, and has no other result."""
        is_lent = False  # Whether `expr` is a reference or a guard for a part of the copy.
        while (outer := self._parent(expr)) is not None:
            if type(outer) is typed.Assign or type(outer) is typed.CompoundAssign:
                return outer if outer.left is expr else None
            if type(outer) is typed.Call:
                if not is_lent:
                    return None
                if not self._lends(outer, expr):
                    return outer if self._only_writes(outer, expr) else None
            elif type(outer) is typed.Borrow and not outer.raw:
                is_lent = True
            elif type(outer) is typed.Deref or (type(outer) is typed.Index and outer.base is expr):
                if (
                    outer.method is not None
                    and self._contents.role(peeled(expr.ty)) not in _LENDERS
                ):
                    return None
                if type(outer) is typed.Deref and not is_lent and not expr.ty.is_box:
                    return None
                is_lent = False
            elif type(outer) not in (typed.Field, typed.Coerce):
                return None
            expr = outer
        return None

    def _lends(self, call: typed.Call, receiver: Expr) -> bool:
        is_lender = self._contents.role(peeled(receiver.ty)) in _LENDERS
        return (
            call.arguments[0] is receiver
            and is_lender
            and may_borrow(call.ty)
            and not self._is_discarded(call)
        )

    def _is_discarded(self, expr: Expr) -> bool:
        block = self._parent(expr)
        statements = block.statements if type(block) is typed.Block else ()
        return any(
            type(each) is typed.ExprStatement and each.expression is expr for each in statements
        )

    def _only_writes(self, call: typed.Call, lent: Expr) -> bool:
        if call.callee.ty.kind != terms.FN_DEF:
            return False
        callee = self._callees.of(call.callee.ty, self._env)
        function, role = callee.function, self._contents.role(peeled(lent.ty))
        if role == "flag" and call.arguments[0] is lent and function.crate.is_library:
            return function.name not in READING_FLAGS
        others = (each.ty for each in call.arguments if each is not lent)
        has_outputs = any(
            is_mutable_reference(ty) or self._contents.is_telling(ty) or ty.kind == terms.POINTER
            for ty in others
        )
        if has_outputs or not (call.ty is terms.unit or self._is_discarded(call)):
            return False
        if callee.lock is not None:
            return (
                callee.lock[1] == "exclusive"
                and not callee.lock[0].is_once
                and not self._contents.guard(call.ty)
            )
        if function.crate.is_library:
            return is_mutable_reference(lent.ty) and callee.kind not in (
                "generic",
                "virtual",
                "closure",
            )
        if (
            callee.kind != "body"
            or not self._contents.is_own(function.crate)
            or call.ty is not terms.unit
        ):
            return False
        self.reads_others = True
        if is_mutable_reference(lent.ty):
            return not self._callees.may(function, ACTS | HAS_STATE)
        is_changed = not self._env.is_freeze(peeled(lent.ty)) and self._callees.may(
            function, LOCKS | HAS_STATE
        )
        return is_changed and not self._callees.may(function, PRINTS | CALLS_BACK)
