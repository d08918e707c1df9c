"""Types. Parentheses leave no node."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.syntax.ast.nodes import Pattern, Type
from rvalue.syntax.ast.paths import (
    AnonConst,
    Bound,
    GenericParam,
    Lifetime,
    MacroCall,
    Path,
)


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
