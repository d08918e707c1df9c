"""The typed tree: a body with every type known and every implicit operation written out.

* Types are normalized and their free lifetimes erased. `unknown` may appear in any of them, but
  only if the body has findings.
* An *adjustment* is a node that inference wrapped around an expression: an implicit `Borrow` or
  `Deref`, or a `Coerce`. It has its operand's span.
* Parentheses leave no node; their span goes to the expression inside.
* `for`, `while`, `?`, ranges, `async fn` and destructuring assignment are desugared. Nodes that the
  user did not write have a span whose `is_desugaring` holds.
* A `method` is the FN_DEF type of the trait method behind an overloaded operator. Operands that it
  takes by reference are already wrapped in a `Borrow`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter
from typing import Any, Literal

from msgspec import Struct

from rvalue.names.definitions import Def, Local
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Span
from rvalue.syntax.ast import LiteralKind
from rvalue.types.closures import ClosureDef
from rvalue.types.terms import Args, OpaqueDef, Ty

# Why a borrow or a dereference happens that the user did not write; "" if they did.
Implicit = Literal[
    "",
    "receiver",
    "field",
    "call",
    "index",
    "deref",
    "comparison",
    "compound assignment",
    "format argument",  # Written by the macro, so it is a real `&` and not an adjustment.
    "coercion",  # `&String` to `&str`, `&mut T` to `&T` or to a raw pointer.
    "reborrow",  # `&mut *r` for `r`, with no change of type.
]


class Expr(Struct, eq=False):
    span: Span
    ty: Ty


class Pattern(Struct, eq=False):
    """`ty` is the type of the place that it is matched against."""

    span: Span
    ty: Ty


# Places


class Variable(Expr):
    """Inside a closure, a captured variable is still named as it is outside."""

    local: Local


class Static(Expr):
    definition: Def


class Field(Expr):
    base: Expr
    index: int
    name: str


class Deref(Expr):
    """Built in for references, raw pointers and `Box`; otherwise `*method(operand)`."""

    operand: Expr
    method: Ty | None = None
    implicit: Implicit = ""


class Index(Expr):
    """Built in for an array or slice and a `usize`; otherwise `*method(base, index)`."""

    base: Expr
    index: Expr
    method: Ty | None = None


# Values


class Constant(Expr):
    """A literal, as `ast.LiteralExpr` has it. A minus sign is a `Unary` around it."""

    kind: LiteralKind
    value: int | str | bytes


class NamedConstant(Expr):
    """`written`, here and below, has the lifetimes that the user wrote; None if they wrote none."""

    definition: Def
    args: Args
    written: Args | None = None


class ConstParam(Expr):
    param: Ty


class Function(Expr):
    """A function, or a constructor used as one; `ty` is an FN_DEF, with no impl chosen."""

    written: Args | None = None


class Borrow(Expr):
    mutable: bool
    operand: Expr
    raw: bool = False
    implicit: Implicit = ""
    two_phase: bool = False


CoercionKind = Literal[
    "never",
    "unsize",
    "function to pointer",
    "closure to pointer",
    "unsafe function",
    "mut to const",
    "pattern to base",
]


class Coerce(Expr):
    kind: CoercionKind
    operand: Expr


class Cast(Expr):
    """If a coercion does the whole job, the operand has the cast's type already."""

    operand: Expr
    written: Ty | None = None


class Unary(Expr):
    operator: str
    operand: Expr
    method: Ty | None = None


class Binary(Expr):
    operator: str
    left: Expr
    right: Expr
    method: Ty | None = None


class Logical(Expr):
    operator: str
    left: Expr
    right: Expr


class Assign(Expr):
    left: Expr
    right: Expr
    operator_span: Span


class CompoundAssign(Expr):
    operator: str
    left: Expr
    right: Expr
    operator_span: Span
    method: Ty | None = None


class Call(Expr):
    """The callee has an FN_DEF or FN_PTR type.

    For "method" syntax the receiver is the first argument, and the callee's span is the name's.
    For "overloaded" syntax, `f(a, b)` has become `Fn::call(&f, (a, b))` or its like.
    """

    callee: Expr
    arguments: list[Expr]
    syntax: Literal["function", "method", "overloaded"] = "function"


class Construct(Expr):
    """A struct, union or variant. `values`, in written order, go to the fields at `indices`.

    A "relative call" names a variant through a type: `Self::V(..)`, `Alias::V(..)`.
    """

    variant: Def
    indices: list[int]
    values: list[Expr]
    base: Expr | None = None
    syntax: Literal["braces", "call", "relative call", "unit", "range"] = "braces"
    written: Args | None = None


class Tuple(Expr):
    elements: list[Expr]


class Array(Expr):
    elements: list[Expr]


class Repeat(Expr):
    """The length is in `ty`."""

    element: Expr


class Param(Struct, eq=False):
    pattern: Pattern
    written: Ty | None = None  # Only in a closure; a function's are in its signature.


class Closure(Expr):
    """A closure, or an async block if `ty` is a COROUTINE."""

    definition: ClosureDef
    params: list[Param]
    body: Expr
    is_move: bool
    written_output: Ty | None = None


class ConstBlock(Expr):
    """A body of its own, with its parent's generic parameters."""

    number: int  # Its index in the typed body's `const_blocks`.
    body: Expr


class OffsetOf(Expr):
    """Within an enum, a variant's index comes before that of its field."""

    container: Ty
    indices: list[int]


class InlineAsm(Expr):
    inputs: list[Expr]
    outputs: list[Expr]


class Unknown(Expr):
    """Nothing is known of what it does with `operands`, though their insides may be known."""

    operands: list[Expr]


# Control flow


class Target(Struct, eq=False):
    """The identity of a loop or a labelled block, for `break` and `continue`."""

    label: str | None


class LetStatement(Struct, eq=False):
    span: Span
    pattern: Pattern
    initializer: Expr | None
    otherwise: Expr | None = None
    is_super: bool = False
    written: Ty | None = None


class ExprStatement(Struct, eq=False):
    span: Span
    expression: Expr
    has_semicolon: bool = True


Statement = LetStatement | ExprStatement


class Block(Expr):
    statements: list[Statement]
    tail: Expr | None
    target: Target | None = None
    is_unsafe: bool = False


class Let(Expr):
    pattern: Pattern
    scrutinee: Expr


class If(Expr):
    """`while c { b }` is `loop { if c { b } else { break } }`."""

    condition: Expr
    then: Expr
    otherwise: Expr | None
    source: Literal["if", "while"] = "if"


class Arm(Struct, eq=False):
    span: Span
    pattern: Pattern
    guard: Expr | None
    body: Expr


class Match(Expr):
    """Besides `match`, these two, the first inside a `DropTemporaries`:

    match into_iter(e) { mut it => loop { match next(&mut it) { None => break, Some(p) => b } } }
    match branch(e) { Continue(value) => value, Break(residual) => return from_residual(residual) }
    """

    scrutinee: Expr
    arms: list[Arm]
    source: Literal["match", "for", "for next", "try"] = "match"


class Loop(Expr):
    body: Block
    target: Target
    source: Literal["loop", "while", "for"] = "loop"


class DropTemporaries(Expr):
    """Ends its operand's temporaries.

    `async fn f(p: T) { b }` is `fn f(a: T) { async move { let mut a = a; let p = a; b } }`, with
    one of these around `b`. A parameter that is a plain name is just moved in: `let p = p`.
    """

    operand: Expr
    source: Literal["for", "async fn"]


class Break(Expr):
    target: Target
    value: Expr | None


class Continue(Expr):
    target: Target


class Return(Expr):
    value: Expr | None


class Await(Expr):
    """`future` is the call of `into_future`. Its value is polled and dropped within this node."""

    future: Expr
    keyword_span: Span


# Patterns. Default binding modes are written out, as implicit derefs and `ref` bindings.


class WildPattern(Pattern):
    pass


class BindingPattern(Pattern):
    local: Local
    by_ref: Literal["", "ref", "ref mut"]
    subpattern: Pattern | None = None
    is_default_mode: bool = False  # `by_ref` was not written.


class DerefPattern(Pattern):
    pattern: Pattern
    implicit: bool = False


class FieldsPattern(Pattern):
    """A tuple (no `variant`), struct, union or variant; `patterns` go to fields by `indices`."""

    variant: Def | None
    indices: list[int]
    patterns: list[Pattern]
    written: Ty | None = None  # With the lifetimes in its path, as in `Token::<'static> { .. }`.


class ConstantPattern(Pattern):
    """A literal, perhaps negated, or a named constant. A byte string may be typed as a slice."""

    value: Expr


class RangePattern(Pattern):
    low: Expr | None
    high: Expr | None
    inclusive: bool


class SlicePattern(Pattern):
    prefix: list[Pattern]
    rest: Pattern | None
    suffix: list[Pattern]


class OrPattern(Pattern):
    alternatives: list[Pattern]


class UnknownPattern(Pattern):
    patterns: list[Pattern]


class TypedBody(Struct, eq=False):
    """The body of a function, constant, static or anonymous constant.

    `findings` has those of name resolution too.
    """

    definition: Def
    params: list[Param]
    value: Expr
    output: Ty
    local_types: dict[Local, Ty]
    closures: list[Closure]
    const_blocks: list[ConstBlock]
    hidden_types: dict[OpaqueDef, Ty]
    findings: Findings
    constants: dict[Def, Ty] = {}  # Its lengths and const arguments, with their types.
    # What was written and leaves no trace in MIR: the type of a `let` without an initializer, and
    # that the type in a path equals its impl's.
    annotations: list[tuple[Ty, Span]] = []
    deferred: list[tuple[Ty, Span]] = []  # Goals that inference assumed, and a later check judges.


def is_adjustment(expr: Expr) -> bool:
    if type(expr) is Borrow or type(expr) is Deref:
        return expr.implicit not in ("", "format argument")
    return type(expr) is Coerce


def unadjusted(expr: Expr) -> Expr:
    """The expression as written, without the adjustments around it."""
    while is_adjustment(expr):
        assert isinstance(expr, Borrow | Deref | Coerce)
        expr = expr.operand
    return expr


def is_place(expr: Expr) -> bool:
    """Whether it is a place expression; its root may still be a temporary."""
    return type(expr) in (Variable, Static, Field, Deref, Index)


def _present(*operands: Expr | None) -> list[Expr]:
    return [operand for operand in operands if operand is not None]


def _of_block(block: Block) -> list[Expr]:
    found: list[Expr] = []
    for statement in block.statements:
        found += _OPERANDS[type(statement)](statement)
    if block.tail is not None:
        found.append(block.tail)
    return found


def _of_match(node: Match) -> list[Expr]:
    found = [node.scrutinee]
    for arm in node.arms:
        found += (arm.body,) if arm.guard is None else (arm.guard, arm.body)
    return found


_OPERANDS: dict[type, Callable[[Any], Sequence[Expr]]] = {
    **dict.fromkeys((Deref, Borrow, Coerce, Cast, Unary, DropTemporaries), lambda n: (n.operand,)),
    **dict.fromkeys((Binary, Logical, Assign, CompoundAssign), attrgetter("left", "right")),
    **dict.fromkeys((Tuple, Array), attrgetter("elements")),
    **dict.fromkeys((Closure, ConstBlock, Loop), lambda n: (n.body,)),
    **dict.fromkeys((Break, Return), lambda n: _present(n.value)),
    Field: lambda n: (n.base,),
    Index: attrgetter("base", "index"),
    Call: lambda n: (n.callee, *n.arguments),
    Construct: lambda n: n.values if n.base is None else (*n.values, n.base),
    Repeat: lambda n: (n.element,),
    InlineAsm: lambda n: (*n.inputs, *n.outputs),
    Unknown: attrgetter("operands"),
    Block: _of_block,
    LetStatement: lambda n: _present(n.initializer, n.otherwise),
    ExprStatement: lambda n: (n.expression,),
    Let: lambda n: (n.scrutinee,),
    If: lambda n: _present(n.condition, n.then, n.otherwise),
    Match: _of_match,
    Arm: lambda n: _present(n.guard, n.body),
    Await: lambda n: (n.future,),
}


def operands(node: Expr | Statement | Arm) -> Sequence[Expr]:
    """The expressions directly inside `node`, in written order, through statements and arms."""
    find = _OPERANDS.get(type(node))
    return () if find is None else find(node)


def walk(expr: Expr) -> Iterator[Expr]:
    """`expr` and every expression inside it, closures and const blocks included."""
    stack = [expr]
    while stack:
        expr = stack.pop()
        yield expr
        if (find := _OPERANDS.get(type(expr))) is not None:
            stack += find(expr)[::-1]


def subpatterns(pattern: Pattern) -> Sequence[Pattern]:
    if type(pattern) is BindingPattern:
        return (pattern.subpattern,) if pattern.subpattern else ()
    if type(pattern) is FieldsPattern or type(pattern) is UnknownPattern:
        return pattern.patterns
    if type(pattern) is DerefPattern:
        return (pattern.pattern,)
    if type(pattern) is SlicePattern:
        return (*pattern.prefix, *([pattern.rest] if pattern.rest else []), *pattern.suffix)
    if type(pattern) is OrPattern:
        return pattern.alternatives
    return ()


def bindings(pattern: Pattern) -> Iterator[BindingPattern]:
    """Every binding in written order; an or-pattern's once for each alternative."""
    if type(pattern) is BindingPattern:
        yield pattern
    for inner in subpatterns(pattern):
        yield from bindings(inner)
