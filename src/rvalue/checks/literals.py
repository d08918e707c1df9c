"""`overflowing_literals`: a literal that silently becomes another value."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from rvalue.mir import body as mir
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Diagnostic
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.integers import integer_range

# The least numbers that round to infinity.
_TOO_LARGE = {"f32": 2.0**128 - 2.0**103, "f64": float("inf")}


def overflowing_literals(body: mir.Body, pointer_width: int) -> Iterator[Diagnostic]:
    """In a built body, and in the bodies inside it."""
    for operand in constant_operands(body):
        if type(operand) is not mir.Const:
            continue
        ty, value, label = operand.ty, operand.value, None
        if ty.kind == terms.INT and isinstance(value, int):
            valid = integer_range(ty, pointer_width)
            if value not in valid:
                label = f"`{ty.head}` holds `{valid.start}..={valid.stop - 1}`"
        elif ty.kind == terms.FLOAT and isinstance(value, str) and ty.head in _TOO_LARGE:
            label = "it becomes infinity" if _is_too_large(value, ty.head) else None
        if label and _is_written_here(operand.span):
            message = f"literal out of range for `{ty.head}`"
            yield Diagnostic("error", "overflowing_literals", message, operand.span, label)


def _is_too_large(text: str, name: str) -> bool:
    magnitude, limit = abs(float(text)), _TOO_LARGE[name]
    if magnitude != limit or name == "f64":
        return magnitude >= limit
    from decimal import Decimal  # As a double it may have been rounded up to the limit.

    return Decimal(text).copy_abs() >= Decimal(limit)


def _is_written_here(span: Span) -> bool:
    macros = (expansion.macro for expansion in span.expansions())
    return not any(isinstance(macro, Def) and not macro.crate.is_local for macro in macros)


def constant_operands(body: mir.Body) -> Iterator[mir.Operand]:
    """Those of a body and of all the bodies in it."""
    return constants_in(body.family())


def constants_in(bodies: Iterable[mir.Body]) -> Iterator[mir.Operand]:
    for inner in bodies:
        for block in inner.blocks:
            nodes: list[mir.Rvalue | mir.Terminator] = [
                each.value for each in block.statements if type(each) is mir.Assign
            ]
            for node in (*nodes, block.terminator):
                for operand in mir.operands(node):
                    if type(operand) is not mir.Copy and type(operand) is not mir.Move:
                        yield operand
