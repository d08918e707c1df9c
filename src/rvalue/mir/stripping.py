"""A copy of a built body without what is there only for the checks."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from typing import Any, TypeVar

from msgspec.structs import replace

from rvalue.mir.body import (
    Ascribe,
    Assign,
    Block,
    Body,
    FakeRead,
    FalseEdge,
    Goto,
    InlineConst,
    Promoted,
    Ref,
    Rvalue,
    Statement,
    Terminator,
    operands,
)
from rvalue.mir.graph import tidy

_Node = TypeVar("_Node", bound=Rvalue | Terminator)
_WITH_BODY = (InlineConst, Promoted)


def stripped(built: Body, change: Callable[[Body], Body]) -> Body:
    """Each body inside it is replaced with its `change`."""
    blocks = []
    for block in built.blocks:
        statements = [each for each in block.statements if not _is_for_analysis(each)]
        terminator = block.terminator
        if type(terminator) is FalseEdge:
            terminator = Goto(terminator.span, terminator.target)
        for position, statement in enumerate(statements):
            if type(statement) is Assign:
                value = _relinked(statement.value, change)
                if value is not statement.value:
                    statements[position] = replace(statement, value=value)
        blocks.append(Block(statements, copy(_relinked(terminator, change)), block.is_cleanup))
    return replace(
        built,
        locals=[
            replace(each, expression=None) if each.expression else each for each in built.locals
        ],
        blocks=tidy(blocks, to_run=True),
        children=[change(child) for child in built.children],
    )


def _is_for_analysis(statement: Statement) -> bool:
    if type(statement) is Assign:
        return type(statement.value) is Ref and statement.value.kind == "fake"
    return type(statement) is FakeRead or type(statement) is Ascribe


def _relinked(node: _Node, change: Callable[[Body], Body]) -> _Node:
    if not any(type(operand) in _WITH_BODY for operand in operands(node)):
        return node

    def relink(value: Any) -> Any:
        if type(value) is list:
            return list(map(relink, value))
        return replace(value, body=change(value.body)) if type(value) in _WITH_BODY else value

    if type(node) in _WITH_BODY:
        relinked: _Node = relink(node)
        return relinked
    return replace(node, **{name: relink(getattr(node, name)) for name in node.__struct_fields__})
