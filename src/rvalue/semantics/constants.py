"""Constant expressions, and the const contexts that demand them. [const-eval]

    2 + LIMIT       constant
    n + 1           not, if `n` is a variable declared outside it
    [0; 2 + LIMIT]  the length is a const context: it is evaluated when compiling

An expression that is constant elsewhere only *may* be evaluated when compiling.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.names.definitions import DefKind
from rvalue.semantics.moved_out import is_emptied
from rvalue.semantics.queries import BodySemantics
from rvalue.semantics.rules import Rule
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.terms import Ty

_CONTEXT: Final = "const-eval.const-context"
ARRAY_LENGTH: Final = Rule(
    "array length", f"{_CONTEXT}.array-length", "The length of an array type is a const context."
)
REPEAT_LENGTH: Final = Rule(
    "repeat length",
    f"{_CONTEXT}.repeat-length",
    "The length in `[value; length]` is a const context.",
)
INITIALIZER: Final = Rule(
    "initializer",
    f"{_CONTEXT}.init",
    "The initializer of a constant or a static is a const context.",
)
DISCRIMINANT: Final = Rule(
    "discriminant", f"{_CONTEXT}.init", "The discriminant of a variant is a const context."
)
ARGUMENT: Final = Rule(
    "const argument", f"{_CONTEXT}.generic", "A const generic argument is a const context."
)
BLOCK: Final = Rule("const block", f"{_CONTEXT}.block", "A `const` block is a const context.")

_NEVER: Final = -1  # No scope is wide enough to make it constant.
_ALWAYS: Final = 1 << 60
_RUN_TIME: Final = (typed.Await, typed.InlineAsm, typed.Unknown, typed.Return)
_OVERLOADABLE: Final = (typed.Deref, typed.Index, typed.Unary, typed.Binary, typed.CompoundAssign)
_ADDRESSES: Final = (terms.POINTER, terms.FN_PTR, terms.FN_DEF)


def constant_expressions(body: BodySemantics, is_const_call: Callable[[Ty], bool]) -> set[Expr]:
    """Those that could stand in a const context just as they are, and those that do."""
    tree, found = body.scopes, set()
    targets = {
        expr.target: tree.of[expr].number
        for expr in body.uses.of
        if isinstance(expr, typed.Loop | typed.Block) and expr.target
    }
    dropped = {expr for expr in body.uses.temporaries if _runs_destructor(expr, body)}

    def visit(expr: Expr, is_in_context: bool) -> int:
        """The number of the outermost scope that it needs: for a variable, or to jump to."""
        is_closure, is_block = type(expr) is typed.Closure, type(expr) is typed.ConstBlock
        inside = (is_in_context or is_block) and not is_closure
        operands = typed.operands(expr)
        needs = min((visit(each, inside) for each in operands), default=_ALWAYS)
        if type(expr) is typed.Closure:
            is_plain = expr.ty.kind == terms.CLOSURE and not expr.definition.captures
            needs = _ALWAYS if is_plain else _NEVER
        elif type(expr) is typed.Variable:
            home = tree.variables.get(expr.local)
            needs = home.number if home else _NEVER
        elif isinstance(expr, typed.Break | typed.Continue):
            needs = min(needs, targets.get(expr.target, _NEVER))
        elif is_block:
            needs = _ALWAYS
        elif _needs_run_time(expr, is_const_call) or not dropped.isdisjoint(operands):
            needs = _NEVER
        if is_in_context or needs >= tree.of[expr].number:
            found.add(expr)
        return needs

    is_function = body.typed.definition.kind in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION)
    visit(body.typed.value, not is_function)
    return found


def _runs_destructor(temporary: Expr, body: BodySemantics) -> bool:
    environment, use = body.environment, body.uses.of[temporary]
    if temporary.ty.flags & terms.HAS_UNKNOWN or not environment.needs_drop(temporary.ty):
        return False
    is_kept = body.lifetime(temporary)[0] is None or body.extension(temporary) is not None
    return not is_kept and not is_emptied(temporary, use, body.semantics.types, environment)


def _needs_run_time(expr: Expr, is_const_call: Callable[[Ty], bool]) -> bool:
    if type(expr) is typed.Call:
        return not is_const_call(expr.callee.ty)
    if type(expr) is typed.Static:
        item = expr.definition.written
        return expr.definition.is_foreign or (isinstance(item, ast.Static) and item.mutable)
    if type(expr) is typed.Cast:
        return expr.operand.ty.kind in _ADDRESSES and expr.ty.kind == terms.INT
    if type(expr) is typed.Binary and expr.left.ty.kind in _ADDRESSES:
        return True
    return expr.method is not None if isinstance(expr, _OVERLOADABLE) else type(expr) in _RUN_TIME
