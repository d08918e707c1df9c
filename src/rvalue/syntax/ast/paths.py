"""Paths, generic arguments and parameters, and bounds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

from msgspec import Struct

from rvalue.syntax.ast.nodes import Attribute, Expr, Node, Type
from rvalue.syntax.tokens import Group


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


class MacroCall(Node):
    path: Path
    arguments: Group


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
