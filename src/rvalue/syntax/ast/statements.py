"""Statements. A span includes the `;`."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.syntax.ast.expressions import (
    Block,
)
from rvalue.syntax.ast.items import (
    Item,
)
from rvalue.syntax.ast.nodes import Attribute, Expr, Pattern, Statement, Type
from rvalue.syntax.ast.paths import (
    MacroCall,
)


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
