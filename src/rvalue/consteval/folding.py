"""The constants that the overflow lints follow."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rvalue.checks.known_panics import ELUSIVE, Parts
from rvalue.mir import body as mir
from rvalue.names.definitions import DefKind
from rvalue.types import terms

if TYPE_CHECKING:
    from rvalue.consteval.session import Session
    from rvalue.machine.core import Machine
    from rvalue.machine.values import View


def folded(session: Session, operand: mir.NamedConst | mir.InlineConst) -> Any:
    """rustc follows only a constant that is one scalar, and does not look at its fields."""
    ty = operand.ty
    is_enum = ty.kind == terms.ADT and ty.head.kind is DefKind.ENUM
    if ty.kind > terms.FLOAT and not is_enum:
        return None
    view = _view(session.machine, operand)
    if view is None:
        return ELUSIVE
    if not is_enum:
        return view.scalar
    shape = view.machine.shape(view.ty)
    if shape.layout.tag is None or getattr(shape, "tag", shape).size == shape.size:
        return Parts((), view.variant, is_scalar=True)
    return None


def _view(machine: Machine, operand: mir.NamedConst | mir.InlineConst) -> View | None:
    if isinstance(operand, mir.NamedConst):
        args = tuple(map(machine.monomorphic, operand.args))
        return machine.constants.outcome(operand.definition, args).view
    owner = operand.body.owner
    args = (terms.erased,) * len(machine.types.generics(owner).params)
    for inner in machine.mir.elaborated(owner).family():
        if inner.kind == "const block" and inner.span is operand.body.span:
            return machine.constants.block(inner, args).view
    return None
