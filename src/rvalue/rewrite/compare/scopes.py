"""The temporaries that two rule sets put in different scopes. No control flow is looked at."""

from __future__ import annotations

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.semantics.moved_out import is_emptied
from rvalue.semantics.queries import BodySemantics, Semantics
from rvalue.semantics.rules import Rule
from rvalue.semantics.tree import Scope
from rvalue.types import terms
from rvalue.types.terms import Ty
from rvalue.workspace.known.effects import RAW_POINTERS

_MAY_HIDE_BORROW = terms.HAS_REGION | terms.HAS_CLOSURE | terms.HAS_OPAQUE
_Held = dict[Scope | None, list[Ty]]  # The variables and extended temporaries of each scope.


class Rescoped(Struct, eq=False):
    """Both scopes belong to the first rule set's tree; None is for ever."""

    temporary: Expr
    before: Scope | None
    after: Scope | None
    rule_before: Rule
    rule_after: Rule
    has_destructor: bool
    passes_code: bool  # Whether code or a destructor may run between the two ends.
    may_change_errors: bool
    may_dangle: bool  # A raw pointer, perhaps into it, leaves the shorter scope.

    @property
    def is_shortened(self) -> bool:
        return self.after is not None and (self.before is None or self.before.contains(self.after))


def may_borrow(ty: Ty) -> bool:
    return bool(ty.flags & _MAY_HIDE_BORROW)


def has_raw_pointer(ty: Ty) -> bool:
    return any(
        part.kind == terms.POINTER or (part.kind == terms.ADT and part.head in RAW_POINTERS)
        for part in terms.parts(ty)
    )


def is_borrowed(temporary: Expr, body: BodySemantics) -> bool:
    """A pattern that moves one part may borrow another."""
    use = body.uses.of[temporary]
    return use.context == "place" and use.use in ("borrow", "borrow_mut", "move")


def rescoped(body: BodySemantics, theirs: Semantics) -> list[Rescoped]:
    """In written order; without those whose two scopes end with nothing between them."""
    env = body.environment
    candidates = [
        each
        for each in dict.fromkeys(body.uses.temporaries)
        if not each.ty.flags & terms.HAS_UNKNOWN
        and (is_borrowed(each, body) or env.needs_drop(each.ty))
    ]
    if not candidates:
        return []
    other = theirs.of(body.typed.definition, body.semantics.inference)
    other.uses = body.uses  # No rule set changes these.
    if other.rules.promotes_as(body.rules):
        other.promotion = body.promotion
    held = _held_types(body)
    found = (_compare(each, body, other, held) for each in candidates)
    return [each for each in found if each is not None]


def only_seem_to_move(body: BodySemantics, theirs: Semantics) -> list[Expr]:
    """Awaited futures, and temporaries of a `while let`, that stand in a scope which is new."""
    awaited = [each.future for each in body.uses.of if type(each) is typed.Await]
    of_loops = [
        each.condition.scrutinee
        for each in body.uses.of
        if type(each) is typed.If and each.source == "while" and type(each.condition) is typed.Let
    ]
    if not awaited and not of_loops:
        return []
    other = theirs.of(body.typed.definition, body.semantics.inference)
    temporaries = set(body.uses.temporaries)
    inside = [each for whole in of_loops for each in typed.walk(whole) if each in temporaries]
    return [
        each
        for each in (*awaited, *inside)
        if body.scopes.of[each].destruction.number != other.scopes.of[each].destruction.number
    ]


def _compare(
    temporary: Expr, body: BodySemantics, other: BodySemantics, held: _Held
) -> Rescoped | None:
    (before, rule_before), (theirs, rule_after) = (
        body.lifetime(temporary),
        other.lifetime(temporary),
    )
    after = theirs and body.scopes.scopes[theirs.number]
    if before is after:
        return None
    env = body.environment
    has_destructor = env.needs_drop(temporary.ty) and not is_emptied(
        temporary, body.uses.of[temporary], body.semantics.types, env
    )
    ends = (temporary, before, after, rule_before, rule_after, has_destructor)
    if before is None or after is None:
        return Rescoped(*ends, passes_code=True, may_change_errors=True, may_dangle=False)
    inner, outer = (after, before) if before.contains(after) else (before, after)
    passed = _variables_between(inner, outer, held)
    if passed == []:
        return None
    holds_borrow = env.needs_drop(temporary.ty) and may_borrow(temporary.ty)
    is_lent = is_borrowed(temporary, body)
    if passed is not None:
        dropped = [ty for ty in passed if env.needs_drop(ty)]
        may_fail = holds_borrow or (is_lent and any(map(may_borrow, dropped)))
        return Rescoped(*ends, bool(dropped), may_fail, may_dangle=False)
    node = inner.node
    may_fail = holds_borrow or (is_lent and (not isinstance(node, Expr) or may_lend_out(node)))
    may_dangle = is_lent and isinstance(node, Expr) and has_raw_pointer(node.ty)
    return Rescoped(*ends, True, may_fail, may_dangle and temporary.ty.kind != terms.REF)


def may_lend_out(expr: Expr) -> bool:
    """Whether a borrow can leave it: in its value, or in a variable that it changes."""
    return may_borrow(expr.ty) or any(
        may_borrow(each.left.ty)
        if type(each) is typed.Assign
        else type(each) is typed.Borrow and each.mutable and may_borrow(each.operand.ty)
        for each in typed.walk(expr)
    )


def _held_types(body: BodySemantics) -> _Held:
    held: _Held = {}
    for name, home in body.scopes.variables.items():
        held.setdefault(home, []).append(body.typed.local_types[name])
    for expr, how in body.scopes.extensions.items():
        held.setdefault(how.scope, []).append(expr.ty)
    return held


def _variables_between(inner: Scope, outer: Scope, held: _Held) -> list[Ty] | None:
    """The types of all that dies between the ends of two scopes; None if code may run there."""
    passed: list[Ty] = []
    while inner is not outer:
        parent = inner.parent
        if parent is None or inner.kind == "statement" or not _ends_with(parent, inner):
            return None
        if parent.kind == "remainder":
            passed += held.get(parent, ())
        inner = parent
    return passed


def _ends_with(scope: Scope, child: Scope) -> bool:
    node = scope.node
    if scope.kind == "remainder" or type(node) is typed.ExprStatement:
        return True
    if type(node) is typed.LetStatement:
        return type(node.pattern) is typed.BindingPattern and not node.pattern.by_ref
    if isinstance(node, typed.Arm):
        return child.node is node.body
    while type(node) is typed.Coerce:
        node = node.operand
    if type(node) is typed.If and child.kind == "then":
        has_else = node.otherwise is not None and node.source == "if"
        return not has_else and type(node.condition) is typed.Let
    return type(node) is typed.Block
