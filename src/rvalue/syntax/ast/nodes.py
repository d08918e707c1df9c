"""What every node has, and the bases of the kinds of node."""

from __future__ import annotations

from msgspec import Struct

from rvalue.source.spans import Span
from rvalue.syntax.tokens import Token


class Node(Struct, eq=False):
    span: Span


class Attribute(Node):
    """`#[name trees]`, with `name` a path such as "clippy::has_significant_drop"."""

    name: str
    trees: list[Token]
    inner: bool = False


class Type(Node):
    pass


class Pattern(Node):
    pass


class Expr(Node):
    pass


class Statement(Node):
    pass
