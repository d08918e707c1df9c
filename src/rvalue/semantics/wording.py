"""Short names for expressions, for use inside a sentence."""

from __future__ import annotations

from typing import Final

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.source.spans import Span
from rvalue.types import terms

_KINDS: Final[dict[type, str]] = {
    typed.Array: "an array",
    typed.Assign: "an assignment",
    typed.Await: "`.await`",
    typed.Block: "a block",
    typed.Borrow: "a borrow",
    typed.Break: "`break`",
    typed.Cast: "a cast",
    typed.Closure: "a closure",
    typed.ConstBlock: "a `const` block",
    typed.Deref: "a dereference",
    typed.DropTemporaries: "a `for` loop",
    typed.Field: "a field access",
    typed.If: "an `if`",
    typed.Index: "an index expression",
    typed.Let: "a `let` condition",
    typed.Loop: "a loop",
    typed.Repeat: "an array of the form `[value; length]`",
    typed.Return: "`return`",
    typed.Tuple: "a tuple",
}


def macro_name(span: Span) -> str | None:
    """The outermost macro that wrote the code at `span`."""
    names = [each.name for each in span.expansions() if each.kind in ("macro", "builtin")]
    return f"`{names[-1]}!`" if names else None


def callee_name(call: typed.Call) -> str:
    if call.syntax == "overloaded":
        return "a closure"
    callee = call.callee.ty
    return f"`{callee.head.name}`" if callee.kind == terms.FN_DEF else "a function pointer"


def describe(expr: Expr) -> str:
    if type(expr) is typed.Call:
        return f"the call to {callee_name(expr)}"
    if type(expr) is typed.Construct:
        return f"the constructor `{expr.variant.name}`"
    if type(expr) is typed.Match:
        return {"match": "a `match`", "try": "`?`"}.get(expr.source, "a `for` loop")
    if isinstance(expr, typed.Unary | typed.Binary | typed.Logical | typed.CompoundAssign):
        return f"the operator `{expr.operator}`"
    if type(expr) is typed.Block and (name := macro_name(expr.span)):
        return name
    return _KINDS.get(type(expr), "this expression")
