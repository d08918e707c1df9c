"""In words: why an expression needs a temporary, and what that temporary outlives on its way."""

from __future__ import annotations

from typing import Final

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.semantics.places import Uses
from rvalue.semantics.tree import Scope, ScopeTree
from rvalue.semantics.wording import callee_name, describe, macro_name
from rvalue.source.spans import Span

_SCRUTINEE: Final = (
    "A `match` keeps the temporaries of its scrutinee through whichever arm runs, and passes them "
    "outward."
)
_OLD_IF_LET: Final = (
    "Before edition 2024, an `if let` keeps the temporaries of its condition through both "
    "branches, and passes them outward."
)
_OLD_TAIL: Final = (
    "Before edition 2024, the temporaries of a block's last expression outlive the block and its "
    "variables."
)

# By scope, the remarks from there outward and the scope that drops: a chain's links share them.
Climbed = dict[Scope, tuple[tuple[str, ...], Scope]]


def cause_of_temporary(temporary: Expr, uses: Uses) -> str:
    """A clause that completes "it is a temporary because"."""
    user = uses.of[temporary].user
    if type(user) is typed.ExprStatement:
        return "its statement discards it"
    if type(user) is typed.LetStatement and user.is_super:
        return f"{macro_name(user.span) or '`super let`'} stores it"

    place = uses.projected(temporary)
    what = "it" if place is temporary else "a part of it"
    through: list[str] = []
    borrow: typed.Borrow | None = None
    user = uses.of[place].user
    while isinstance(user, Expr) and (typed.is_adjustment(user) or _is_part(user, place, borrow)):
        if type(user) is typed.Borrow:
            borrow = borrow or user
        elif type(user) is typed.Deref and user.method is not None:
            through.append(user.method.head.parent.name)
        elif type(user) is typed.Deref and borrow is None:
            what = "what it points to"
        place, user = user, uses.of[user].user

    if type(user) is typed.Deref and user.method is not None:
        through.append(user.method.head.parent.name)
    if borrow is None:
        return _unborrowed(place, user, what)
    how = "implicit &mut" if borrow.mutable else "implicit &"
    if through:
        how += f", through {' and '.join(dict.fromkeys(through))}"
    return f"{_borrower(user)} borrows {what} ({how})"


def consumer(adjusted: Expr, uses: Uses) -> str:
    """What takes an expression once its implicit steps are done: "`len`", "indexing"."""
    user = uses.of[adjusted].user
    if type(adjusted) is typed.Borrow and adjusted.implicit == "format argument":
        return macro_name(adjusted.span) or "`format_args!`"
    return _borrower(user)


def _is_part(user: Expr, base: Expr, borrow: typed.Borrow | None) -> bool:
    """Whether `user` just selects within a place that is reached through a pointer."""
    if borrow is not None:
        return False
    if type(user) is typed.Field or (type(user) is typed.Index and user.method is None):
        return user.base is base
    return type(user) is typed.Deref and user.method is None


def _borrower(user: Expr | typed.Statement | None) -> str:
    if type(user) is typed.Call:
        return "the call" if user.syntax == "overloaded" else callee_name(user)
    if type(user) is typed.Field:
        return f"`.{user.name}`"
    if type(user) is typed.Deref:
        return "`*`"
    if type(user) is typed.Index:
        return "indexing"
    if type(user) is typed.Binary or type(user) is typed.CompoundAssign:
        is_bare = type(user) is typed.CompoundAssign and not user.operator.endswith("=")
        return f"`{user.operator}{'=' * is_bare}`"
    return "a coercion"


def _unborrowed(place: Expr, user: Expr | typed.Statement | None, what: str) -> str:
    if type(user) is typed.Borrow:
        if user.implicit == "format argument":
            return f"{macro_name(user.span) or '`format_args!`'} borrows {what} (implicit &)"
        if name := macro_name(user.span):
            return f"{name} borrows {what}"
        return f"`&{'raw' if user.raw else 'mut' if user.mutable else ''}` borrows {what}"
    if type(user) is typed.Match and user.scrutinee is place:
        matcher = macro_name(user.span) or describe(user)
        return f"{matcher} looks at {what} in place, as its scrutinee"
    if type(user) is typed.Let or (type(user) is typed.LetStatement and what == "it"):
        return f"the pattern of a `let` is matched against {what} in place"
    if type(user) is typed.Construct and user.base is place:
        return f"a struct literal takes its other fields from {what}"
    if isinstance(user, typed.Assign | typed.CompoundAssign) and user.left is place:
        return f"{what} is assigned to"
    return f"only {what} is used"


def scopes_outlived(temporary: Expr, tree: ScopeTree, climbed: Climbed) -> list[str]:
    """A sentence for each construct that looks as if it would drop the temporary, but does not.

    The last may say that a macro hides the scope that does.
    """
    path = []
    inner = tree.of[temporary]
    while inner not in climbed and inner.rule is None and (outer := inner.parent) is not None:
        path.append((inner, _passage(inner, outer)))
        inner = outer
    remarks, end = climbed.get(inner, ((), inner))
    for scope, remark in reversed(path):
        if remark:
            remarks = (remark, *(each for each in remarks if each != remark))
        climbed[scope] = remarks, end
    if name := _hiding_macro(end.span, temporary.span):
        return [*remarks, f"The scope that ends it is in the code that {name} expands to."]
    return list(remarks)


def _hiding_macro(scope: Span, temporary: Span) -> str | None:
    return None if macro_name(scope) == macro_name(temporary) else macro_name(scope)


def _passage(inner: Scope, outer: Scope) -> str | None:
    node = typed.unadjusted(outer.node) if isinstance(outer.node, Expr) else None
    if inner.kind == "then":
        return _OLD_IF_LET if type(node) is typed.If and node.source == "if" else None
    if outer.kind != "expression" or outer.span.context is not None:
        return None
    if type(node) is typed.Match and node.source == "match":
        return _SCRUTINEE
    return _OLD_TAIL if type(node) is typed.Block and outer.rule is None else None
