"""The syntax tree.

Nodes compare by identity. The parser leaves `target`, `local`, `module` and `definition` fields
empty; `names` fills them in place, and replaces each macro call with its expansion.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

from msgspec import Struct

from rvalue.source.spans import Span
from rvalue.syntax.tokens import Group, Token


class Node(Struct, eq=False):
    span: Span


class Attribute(Node):
    """`#[name trees]`, with `name` a path such as "clippy::has_significant_drop"."""

    name: str
    trees: list[Token]
    inner: bool = False


class MacroCall(Node):
    path: Path
    arguments: Group


# Paths


class Segment(Node):
    """`span` is the name's, with its hygiene. `$crate` has the name "$crate"."""

    name: str
    arguments: GenericArguments | None = None


class Path(Node):
    """`a::b::c`, or `<self_type as a::b>::c`, where the first `trait_length` segments are a trait.

    `target` is what the first `resolved` segments name; the rest are relative to that type.
    With a `self_type`, `target` is the trait, or None if there is none.
    """

    segments: list[Segment]
    is_global: bool = False
    self_type: Type | None = None
    trait_length: int = 0
    target: Any = None
    resolved: int = 0


class Lifetime(Node):
    name: str  # With its quote.


class AnonConst(Node):
    """An array length, a const argument or a discriminant."""

    value: Expr
    definition: Any = None


class Constraint(Node):
    """`Item = T` or `Item: Bound` among generic arguments."""

    name: str
    arguments: GenericArguments | None
    equals: Type | AnonConst | None
    bounds: Sequence[Bound] = ()


class GenericArguments(Node):
    """`Fn(A, B) -> C` is stored as `Fn<(A, B), Output = C>`, marked `parenthesized`.

    A lone name is parsed as a type, though it may turn out to be a constant.
    """

    arguments: list[Type | Lifetime | AnonConst]
    constraints: Sequence[Constraint] = ()
    parenthesized: bool = False


# Generics


class TraitBound(Node):
    path: Path
    binder: Sequence[GenericParam] = ()  # for<'a>
    polarity: Literal["", "?", "!"] = ""
    constness: Literal["", "const", "[const]"] = ""
    is_async: bool = False


class UseBound(Node):
    """`use<'a, T>`"""

    captured: list[Lifetime | Path]


Bound = TraitBound | Lifetime | UseBound


class GenericParam(Node):
    kind: Literal["lifetime", "type", "const"]
    name: str
    bounds: Sequence[Bound] = ()
    type: Type | None = None  # Of a const parameter.
    default: Type | AnonConst | None = None
    attributes: Sequence[Attribute] = ()


class WhereClause(Node):
    subject: Type | Lifetime
    bounds: list[Bound]
    binder: Sequence[GenericParam] = ()


class Generics(Struct, eq=False):
    params: Sequence[GenericParam] = ()
    clauses: Sequence[WhereClause] = ()


NO_GENERICS = Generics()


# Types. Parentheses leave no node.


class Type(Node):
    pass


class PathType(Type):
    path: Path


class RefType(Type):
    lifetime: Lifetime | None
    mutable: bool
    pointee: Type


class PointerType(Type):
    mutable: bool
    pointee: Type


class SliceType(Type):
    element: Type


class ArrayType(Type):
    element: Type
    length: AnonConst


class TupleType(Type):
    elements: list[Type]


class FnPointerType(Type):
    inputs: list[Type]
    output: Type | None
    binder: Sequence[GenericParam] = ()
    is_unsafe: bool = False
    abi: str = "Rust"
    variadic: bool = False


class DynType(Type):
    """Also `A + B` without the keyword. A lone trait without it is a `PathType`."""

    bounds: list[Bound]


class ImplType(Type):
    bounds: list[Bound]


class NeverType(Type):
    pass


class InferType(Type):
    pass


class PatternType(Type):
    """`pattern_type!(base is pattern)`; the pattern is None for `!null`."""

    base: Type
    pattern: Pattern | None


class MacroType(Type):
    call: MacroCall


class UnknownType(Type):
    reason: str


# Patterns. Parentheses leave no node.


class Pattern(Node):
    pass


class WildPattern(Pattern):
    pass


class RestPattern(Pattern):
    pass


class NamePattern(Pattern):
    """`ref mut name @ subpattern`. If it names a constant or variant, it becomes a `PathPattern`."""

    name: Token
    mutable: bool = False  # `mut name`
    by_ref: Literal["", "ref", "ref mut"] = ""
    subpattern: Pattern | None = None
    local: Any = None


class LiteralPattern(Pattern):
    value: Expr  # A literal, perhaps negated.


class RangePattern(Pattern):
    low: Expr | None  # A literal, perhaps negated, or a path.
    high: Expr | None
    inclusive: bool


class RefPattern(Pattern):
    mutable: bool
    pattern: Pattern


class PathPattern(Pattern):
    path: Path


class TuplePattern(Pattern):
    elements: list[Pattern]


class TupleStructPattern(Pattern):
    path: Path
    elements: list[Pattern]


class FieldPattern(Node):
    name: str
    pattern: Pattern
    attributes: Sequence[Attribute] = ()


class StructPattern(Pattern):
    path: Path
    fields: list[FieldPattern]
    has_rest: bool


class SlicePattern(Pattern):
    elements: list[Pattern]


class OrPattern(Pattern):
    alternatives: list[Pattern]


class MacroPattern(Pattern):
    call: MacroCall


class UnknownPattern(Pattern):
    reason: str


# Expressions


class Expr(Node):
    pass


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


# Statements. A span includes the `;`.


class Statement(Node):
    pass


class LetStatement(Statement):
    pattern: Pattern
    type: Type | None
    initializer: Expr | None
    otherwise: Block | None = None
    is_super: bool = False
    attributes: Sequence[Attribute] = ()


class ExprStatement(Statement):
    expression: Expr
    has_semicolon: bool
    attributes: Sequence[Attribute] = ()


class ItemStatement(Statement):
    item: Item


class MacroStatement(Statement):
    call: MacroCall
    has_semicolon: bool
    attributes: Sequence[Attribute] = ()


# Items


class Visibility(Node):
    """`pub`, or `pub(in path)`; `pub(crate)` and its kin have a one-segment path."""

    path: Path | None


class Item(Node):
    """`span` starts after the attributes. `attributes` has the inner ones too."""

    attributes: list[Attribute]
    visibility: Visibility | None
    name: str  # Empty for items that have none.
    name_span: Span


class Function(Item):
    generics: Generics
    params: list[Param]
    output: Type | None
    body: Group | None  # Parsed on demand.
    has_self: bool = False
    is_const: bool = False
    is_async: bool = False
    is_unsafe: bool = False  # Also a foreign function that is not marked `safe`.
    is_default: bool = False
    abi: str = "Rust"
    variadic: bool = False


class Const(Item):
    type: Type
    value: list[Token] | None  # Parsed on demand.
    is_default: bool = False


class Static(Item):
    type: Type
    value: list[Token] | None
    mutable: bool = False


class TypeAlias(Item):
    """Also an associated type, and a foreign type."""

    generics: Generics
    bounds: Sequence[Bound]
    type: Type | None
    is_default: bool = False


class FieldDecl(Node):
    name: str  # Digits in a tuple struct, renumbered after `cfg`.
    type: Type
    visibility: Visibility | None
    attributes: Sequence[Attribute] = ()


Shape = Literal["named", "tuple", "unit"]


class StructItem(Item):
    generics: Generics
    shape: Shape
    fields: list[FieldDecl]
    is_union: bool = False


class Variant(Item):
    shape: Shape
    fields: list[FieldDecl]
    discriminant: AnonConst | None


class Enum(Item):
    generics: Generics
    variants: list[Variant]


class Trait(Item):
    generics: Generics
    supertraits: Sequence[Bound]
    items: list[Item]
    is_auto: bool = False
    is_unsafe: bool = False
    is_const: bool = False
    is_alias: bool = False


class Impl(Item):
    generics: Generics
    trait: Path | None
    self_type: Type
    items: list[Item]
    is_negative: bool = False
    is_const: bool = False
    is_default: bool = False


class Module(Item):
    items: list[Item] | None  # None for `mod name;`


class UseTree(Node):
    """`prefix::{children}`, `prefix::*`, or `prefix as rename`."""

    prefix: list[Segment]
    is_global: bool = False
    children: list[UseTree] | None = None
    is_glob: bool = False
    rename: Segment | None = None


class Use(Item):
    tree: UseTree


class ExternCrate(Item):
    crate_name: str  # `name` is what it is bound to.


class ExternBlock(Item):
    abi: str
    items: list[Item]


class MacroDefinition(Item):
    """`macro_rules!`, or a `macro` item; `macro m(a) { b }` is stored as the rule `(a) => { b }`."""

    rules: list[Token]
    is_macro_rules: bool


class MacroItem(Item):
    call: MacroCall


class UnknownItem(Item):
    """An item with a syntax error, which was reported already. It has a name if that was read."""
