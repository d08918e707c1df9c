"""Expressions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

from rvalue.source.spans import Span
from rvalue.syntax.ast.nodes import Attribute, Expr, Node, Pattern, Statement, Type
from rvalue.syntax.ast.paths import (
    AnonConst,
    GenericParam,
    MacroCall,
    Path,
    Segment,
)


class Attributed(Expr):
    """An expression with outer attributes. `names` applies any `cfg` and unwraps it."""

    attributes: list[Attribute]
    operand: Expr


LiteralKind = Literal["int", "float", "bool", "char", "byte", "str", "bytes", "cstr"]


class LiteralExpr(Expr):
    """A float's value is its decimal text, a char's its code point; a C string lacks its NUL."""

    kind: LiteralKind
    value: int | str | bytes
    suffix: str = ""


class InvalidLiteral(Expr):
    """A sound token that has no value, such as `1px`. It is an error only if `cfg` keeps it."""

    reason: str


class PathExpr(Expr):
    path: Path


class LangItemExpr(Expr):
    """Written by desugarings: a lang item, or the associated function `member` of one."""

    name: str
    member: str | None = None


class Paren(Expr):
    operand: Expr


class Unary(Expr):
    operator: Literal["-", "!", "*"]
    operand: Expr


class Borrow(Expr):
    mutable: bool
    operand: Expr
    raw: bool = False
    of_format_argument: bool = False


class Binary(Expr):
    operator: str  # `&&` and `||` too.
    left: Expr
    right: Expr
    operator_span: Span


class Assign(Expr):
    left: Expr
    right: Expr
    operator_span: Span


class CompoundAssign(Expr):
    operator: str  # Without the `=`.
    left: Expr
    right: Expr
    operator_span: Span


class Cast(Expr):
    operand: Expr
    type: Type


class Call(Expr):
    callee: Expr
    arguments: list[Expr]


class MethodCall(Expr):
    receiver: Expr
    method: Segment
    arguments: list[Expr]


class Field(Expr):
    base: Expr
    name: str  # Digits for a tuple's field.
    name_span: Span


class Index(Expr):
    base: Expr
    index: Expr


class Range(Expr):
    low: Expr | None
    high: Expr | None
    inclusive: bool


class Tuple(Expr):
    elements: list[Expr]


class Array(Expr):
    elements: list[Expr]


class Repeat(Expr):
    element: Expr
    length: AnonConst


class FieldValue(Node):
    name: str
    value: Expr  # A path for the shorthand.
    attributes: Sequence[Attribute] = ()


class StructExpr(Expr):
    path: Path
    fields: list[FieldValue]
    base: Expr | None = None
    has_rest: bool = False  # A bare `..`, in a destructuring assignment.


class Underscore(Expr):
    pass


class Label(Node):
    name: str


class Block(Expr):
    """`span` includes any label or keyword. `module` is set if the block declares items."""

    statements: list[Statement]
    tail: Expr | None
    label: Label | None = None
    is_unsafe: bool = False
    module: Any = None


class ConstBlock(Expr):
    block: Block


class AsyncBlock(Expr):
    block: Block
    is_move: bool


class TryBlock(Expr):
    block: Block


class Let(Expr):
    """`let` in a condition or a guard."""

    pattern: Pattern
    scrutinee: Expr


class If(Expr):
    condition: Expr
    then: Block
    otherwise: Expr | None


class Arm(Node):
    """`span` ends with the body, before any comma."""

    pattern: Pattern
    guard: Expr | None
    body: Expr
    attributes: Sequence[Attribute] = ()


class Match(Expr):
    scrutinee: Expr
    arms: list[Arm]


class Loop(Expr):
    body: Block
    label: Label | None = None


class While(Expr):
    condition: Expr
    body: Block
    label: Label | None = None


class For(Expr):
    pattern: Pattern
    iterable: Expr
    body: Block
    label: Label | None = None


class Break(Expr):
    """`target` is the `Label` node that `label` names; None if there is no label, or no such."""

    label: Label | None
    value: Expr | None
    target: Label | None = None


class Continue(Expr):
    label: Label | None
    target: Label | None = None


class Return(Expr):
    value: Expr | None


class Try(Expr):
    operand: Expr


class Await(Expr):
    operand: Expr
    keyword_span: Span


class Param(Node):
    """`&mut self` is stored as `self: &mut Self`, and so on. A nameless one has a wildcard."""

    pattern: Pattern
    type: Type | None  # None only in a closure.
    attributes: Sequence[Attribute] = ()


class Closure(Expr):
    params: list[Param]
    output: Type | None
    body: Expr
    header_span: Span
    is_move: bool = False
    is_async: bool = False
    binder: Sequence[GenericParam] = ()


class OffsetOf(Expr):
    container: Type
    fields: list[str]


class Ascription(Expr):
    """`builtin # type_ascribe(operand, type)`"""

    operand: Expr
    type: Type


class AsmOperand(Node):
    direction: Literal["in", "out", "inout"]
    value: Expr


class InlineAsm(Expr):
    operands: list[AsmOperand]
    diverges: bool


class MacroExpr(Expr):
    call: MacroCall


class UnknownExpr(Expr):
    """A syntax error, an unexpandable macro or an unsupported form, which was reported already."""

    reason: str
