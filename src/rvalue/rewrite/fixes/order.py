"""How far an expression can be moved ahead without changing the order of evaluation."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.names.definitions import Local
from rvalue.rewrite.fixes.code import Code, evaluates_right_first, is_from_macro
from rvalue.semantics.tree import Node
from rvalue.types import terms

# Every operand of these is evaluated once, in written order.
_STRICT = (
    *(typed.Call, typed.Construct, typed.Tuple, typed.Array, typed.Repeat, typed.Binary),
    *(typed.Unary, typed.Cast, typed.Coerce, typed.Borrow, typed.Deref, typed.Field, typed.Index),
    *(typed.CompoundAssign, typed.Await, typed.Return, typed.Break),
)
# Of these, only the first operand is sure to be.
_BRANCHING = (
    *(typed.If, typed.Let, typed.Match, typed.Logical, typed.DropTemporaries),
    *(typed.LetStatement, typed.ExprStatement),
)
_CODELESS = (
    *(typed.Constant, typed.Function, typed.NamedConstant, typed.Field, typed.Deref, typed.Borrow),
    *(typed.Coerce, typed.Cast, typed.Tuple, typed.Array, typed.Construct),
)


def begun_by(code: Code, expr: Expr, hoisted: Collection[Expr] = ()) -> Iterator[Node]:
    """The nodes, from the inside out, in which nothing happens before `expr` is evaluated.

    The expressions in `hoisted` have become variables.
    """
    child: Node = expr
    for parent in code.ancestors(expr):
        is_adjustment = isinstance(parent, Expr) and typed.is_adjustment(parent)
        if is_from_macro(parent.span) and not is_adjustment:
            return
        if not _comes_first(code, child, parent, hoisted):
            return
        yield parent
        child = parent


def _comes_first(code: Code, child: Node, parent: Node, hoisted: Collection[Expr]) -> bool:
    if type(parent) is typed.Block:
        is_plain = not (parent.statements or parent.is_unsafe or parent.target)
        return is_plain and not parent.span.is_desugaring and _stands_alone(code, child)
    operands = list(typed.operands(parent))
    if evaluates_right_first(parent):
        operands.reverse()
    elif not isinstance(parent, _STRICT):
        return isinstance(parent, _BRANCHING) and operands[0] is child
    earlier = operands[: next(n for n, each in enumerate(operands) if each is child)]
    return all(_is_inert(code, each, hoisted) for each in earlier)


def _stands_alone(code: Code, tail: Node) -> bool:
    """A block without statements may still declare items, or hold code that a `cfg` removed."""
    return next(code.layout.before(tail.span.call_site().start), None) is None


def _is_inert(code: Code, expr: Expr, hoisted: Collection[Expr]) -> bool:
    """Whether evaluating it does nothing, and gives the same at any time."""
    if code.uses.of[expr].context == "place" and typed.is_place(expr):
        return _is_fixed_place(code, expr, hoisted)
    if expr in hoisted:
        return True
    if code.body.environment.needs_drop(expr.ty):
        return False
    if type(expr) is typed.Variable:
        return not expr.local.mutable
    if isinstance(expr, typed.Borrow | typed.Coerce | typed.Cast | typed.Tuple | typed.Array):
        return all(_is_inert(code, each, hoisted) for each in typed.operands(expr))
    return isinstance(expr, typed.Constant | typed.Function | typed.NamedConstant)


def _is_fixed_place(code: Code, place: Expr, hoisted: Collection[Expr]) -> bool:
    if type(place) is typed.Field:
        return _is_inert(code, place.base, hoisted)
    if type(place) is typed.Deref and place.method is None:
        pointer = place.operand
        if type(pointer) is typed.Variable:
            return not pointer.local.mutable
        return not typed.is_place(pointer) and _is_inert(code, pointer, hoisted)
    return isinstance(place, typed.Variable | typed.Static)


def operands_to_spill(
    code: Code, expr: Expr, statement: Node, hoisted: Collection[Expr]
) -> list[Expr] | None:
    """What else must get a variable for `expr` to be evaluated just ahead of the statement.

    This goes further than `begun_by`: out of `unsafe` blocks and macros, and past operands that
    read only other variables. None if `expr` is not sure to be evaluated.
    """
    spilled: list[Expr] = []
    mentioned = _variables(expr)
    child: Node = expr
    while child is not statement:
        parent = code.parent.get(child)
        earlier = None if parent is None else _evaluated_before(code, child, parent)
        if parent is None or earlier is None:
            return None
        for operand in earlier:
            # One that makes a value with a destructor would drop it if `expr` panicked.
            is_made = isinstance(operand, typed.Construct | typed.Tuple | typed.Array)
            can_wait = not (is_made and code.body.environment.needs_drop(operand.ty))
            if _is_inert(code, operand, hoisted) or (
                can_wait and _reads_others(operand, mentioned, hoisted)
            ):
                continue
            value = typed.unadjusted(operand)
            is_read = not typed.is_place(value) or code.uses.of[value].context == "value"
            if not is_read or not code.is_written(value):
                return None
            spilled.append(value)
            mentioned |= _variables(value)
        child = parent
    return spilled


def _evaluated_before(code: Code, child: Node, parent: Node) -> Sequence[Expr] | None:
    if type(parent) is typed.Block:
        first = parent.statements[0] if parent.statements else parent.tail
        is_alone = parent.span.context is not None or _stands_alone(code, child)
        return () if first is child and is_alone and not parent.target else None
    operands = list(typed.operands(parent))
    if evaluates_right_first(parent):
        operands.reverse()
    elif not isinstance(parent, _STRICT):
        return () if isinstance(parent, _BRANCHING) and operands[0] is child else None
    return operands[: next(n for n, each in enumerate(operands) if each is child)]


def _variables(expr: Expr) -> set[Local]:
    return {each.local for each in typed.walk(expr) if type(each) is typed.Variable}


def _reads_others(expr: Expr, mentioned: set[Local], hoisted: Collection[Expr]) -> bool:
    """Whether it runs no code, and reads nothing that code with these variables could change."""
    if expr in hoisted:
        return True
    if type(expr) is typed.Variable:
        return expr.local not in mentioned
    if type(expr) is typed.Closure:
        return mentioned.isdisjoint(_variables(expr))
    if type(expr) is typed.Call:  # The allocation with which `vec!` begins.
        return expr.ty.is_box and not expr.arguments and is_from_macro(expr.span)
    if type(expr) is typed.Deref and (expr.method or expr.operand.ty.kind == terms.POINTER):
        return False
    return isinstance(expr, _CODELESS) and all(
        _reads_others(each, mentioned, hoisted) for each in typed.operands(expr)
    )


def statements_begun_by(code: Code, expr: Expr, hoisted: Collection[Expr] = ()) -> list[Node]:
    """The statements and tails among `begun_by`: `expr` could be evaluated just before each."""
    return [n for n in (expr, *begun_by(code, expr, hoisted)) if code.is_in_written_block(n)]
