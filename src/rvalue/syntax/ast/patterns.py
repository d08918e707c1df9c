"""Patterns. Parentheses leave no node."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

from rvalue.syntax.ast.nodes import Attribute, Expr, Node, Pattern
from rvalue.syntax.ast.paths import (
    MacroCall,
    Path,
)
from rvalue.syntax.tokens import Token


class WildPattern(Pattern):
    pass


class RestPattern(Pattern):
    pass


class NamePattern(Pattern):
    """`ref mut name @ subpattern`. A constant's or variant's name becomes a `PathPattern`."""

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
