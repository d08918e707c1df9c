"""The value of a table (see `checks.plain_data`), straight from its typed tree."""

from __future__ import annotations

from typing import Any

from rvalue.infer import typed
from rvalue.machine.linker import Linker
from rvalue.machine.shapes import Bytes, Shape
from rvalue.query.memo import Memo
from rvalue.types.terms import Ty


class TableReader:
    """It keeps no position, so after a fault the table has to be evaluated as any constant is."""

    def __init__(self, linker: Linker) -> None:
        self._linker = linker
        self._machine = machine = linker.machine
        self._types: Memo[Ty, Ty] = Memo(machine.monomorphic)
        self._shapes: Memo[Ty, Shape] = Memo(lambda ty: machine.shape(self._types[ty]))

    def value(self, expr: Any) -> Any:
        machine, kind = self._machine, type(expr)
        if kind is typed.Constant:
            return machine.literal(expr.value, self._types[expr.ty])
        if kind is typed.Construct:
            fields = [None] * len(expr.values)
            for index, each in zip(expr.indices, expr.values, strict=True):
                fields[index] = self.value(each)
            return self._shapes[expr.ty].build(fields, machine.types.variant_index(expr.variant))
        if kind is typed.Tuple or kind is typed.Array:
            shape, parts = self._shapes[expr.ty], [self.value(each) for each in expr.elements]
            return shape.joined(parts) if type(shape) is Bytes else shape.build(parts)
        if kind is typed.Call:
            function = machine.functions.of_type(self._types[expr.callee.ty])
            self._linker.steps_left -= 1
            return self._linker.entries[function](2, *[self.value(each) for each in expr.arguments])
        if kind is typed.NamedConstant:
            return machine.constants.value(
                machine.constants.outcome(expr.definition, (), expr.span)
            )
        if kind is typed.Borrow and type(expr.operand) is typed.Deref:
            return self.value(expr.operand.operand)
        operand = self.value(expr.operand)
        if kind is typed.Borrow:
            allocation = self._shapes[expr.operand.ty].spill(operand)
            allocation.is_forever = True
            return allocation, 0
        if kind is typed.Coerce:
            length = machine.dynamic.metadata_for(
                self._types[expr.operand.ty], self._types[expr.ty]
            )
            return operand if length is None else (*operand, length)
        if kind is typed.Unary and type(operand) is float:
            return -operand
        return machine.integer(self._types[expr.ty]).wrap(
            -operand if kind is typed.Unary else operand
        )
