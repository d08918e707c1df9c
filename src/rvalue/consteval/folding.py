"""What the overflow lints need from the machine: constants, and arithmetic on floats."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Final

from rvalue.checks.known_panics import ELUSIVE, OPERATIONS, Parts
from rvalue.mir import body as mir
from rvalue.names.definitions import DefKind
from rvalue.types import terms
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.consteval.session import Session
    from rvalue.machine.values import View

_FLOAT_SIZES: Final = {"f32": 4, "f64": 8}


class MachineFolder:
    """The machine is started only if a value is asked for."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def constant(self, operand: mir.NamedConst | mir.InlineConst) -> Any:
        """rustc follows only a constant that is one scalar, and does not look at its fields."""
        ty = operand.ty
        is_enum = ty.kind == terms.ADT and ty.head.kind is DefKind.ENUM
        if ty.kind > terms.FLOAT and not is_enum:
            return None
        view = self._view(operand)
        if view is None:
            return ELUSIVE
        if not is_enum:
            return view.scalar
        shape = view.machine.shape(view.ty)
        if shape.layout.tag is None or getattr(shape, "tag", shape).size == shape.size:
            return Parts((), view.variant, is_scalar=True)
        return None

    def _view(self, operand: mir.NamedConst | mir.InlineConst) -> View | None:
        machine = self._session.machine
        if isinstance(operand, mir.NamedConst):
            args = tuple(map(machine.monomorphic, operand.args))
            return machine.constants.outcome(operand.definition, args).view
        owner = operand.body.owner
        args = (terms.erased,) * len(machine.types.generics(owner).params)
        for inner in machine.mir.elaborated(owner).family():
            if inner.kind == "const block" and inner.span is operand.body.span:
                return machine.constants.block(inner, args).view
        return None

    def with_floats(self, value: mir.Rvalue, inputs: list[Any], ty: Ty) -> Any:
        from rvalue.machine import floats

        if ty.kind != terms.FLOAT:
            if type(value) is mir.BinaryOp:
                return int(OPERATIONS[value.operator](*inputs))
            integer = self._session.machine.integer(ty)
            return floats.to_integer(inputs[0], integer.low, integer.high)
        size = _FLOAT_SIZES.get(ty.head)
        if size is None:
            return ELUSIVE
        if type(value) is mir.Const:
            return floats.from_text(str(value.value), size)
        result = inputs[0]
        if type(result) is int:
            return floats.from_integer(result, size)
        if type(value) is mir.BinaryOp:
            operations = {**OPERATIONS, "/": floats.divide, "%": floats.remainder}
            result = operations[value.operator](*inputs)
        elif type(value) is mir.UnaryOp:
            result = -result
        return floats.to_f32(result) if size == 4 else result
