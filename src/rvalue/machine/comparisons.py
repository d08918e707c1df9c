"""The values that a constant compared just before it panicked. A message cannot format them."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Final

from rvalue.machine.allocations import Pointer
from rvalue.machine.faults import Fault
from rvalue.machine.functions import Function
from rvalue.machine.policy import Probe
from rvalue.machine.values import View
from rvalue.mir import body as mir
from rvalue.source.diagnostics import Label
from rvalue.types import terms

if TYPE_CHECKING:
    from rvalue.machine.core import Machine

_OPERATORS: Final = ("==", "!=", "<", "<=", ">", ">=")
_SCALARS: Final = (terms.INT, terms.BOOL, terms.CHAR, terms.FLOAT)


class Comparisons:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._last: tuple[Function, mir.Assign, list[object]] | None = None

    def probes(
        self, function: Function, body: mir.Body
    ) -> dict[mir.Statement | mir.Terminator, Probe]:
        ends = (block.terminator for block in body.blocks)
        may_panic = any(type(end) is mir.Call and end.target is None for end in ends)
        found: dict[mir.Statement | mir.Terminator, Probe] = {}
        for block in body.blocks if may_panic and not body.owner.crate.is_library else ():
            for statement in block.statements:
                if type(statement) is mir.Assign and (operands := _compared(statement)):
                    places = [o.place for o in operands if isinstance(o, mir.Copy | mir.Move)]
                    note = partial(self._note, function, statement)
                    found[statement] = Probe(before=note, places=tuple(places))
        return found

    def _note(self, function: Function, statement: mir.Assign, *places: Pointer) -> None:
        ty = _compared(statement)[0].ty
        self._last = function, statement, [View(self._machine, ty, place=at).raw for at in places]

    def label(self) -> tuple[Label, ...]:
        """For the last comparison, if it is the condition of the `assert!` or `if` that panics."""
        frames = (f for f in self._machine.stack() if not f.function.definition.crate.is_library)
        frame, last, self._last = next(frames, None), self._last, None
        if frame is None or last is None or last[0] is not frame.function:
            return ()
        function, statement, read = last
        at, call = statement.span, frame.span
        while call.context is not None and (
            call.file is not at.file or call.end < at.end or call.context is not at.context
        ):
            call = call.context.expansion.call_site
        is_next = at.end <= call.start and not at.file.text[at.end : call.start].strip(" \t\n{)")
        if call.file is not at.file or not (is_next or call.start <= at.start <= call.end):
            return ()
        try:
            left, right = [self._shown(function, each, read) for each in _compared(statement)]
        except Fault:
            return ()
        assert type(statement.value) is mir.BinaryOp
        return (Label(at, f"this is `{left} {statement.value.operator} {right}`"),)

    def _shown(self, function: Function, operand: mir.Operand, read: list[object]) -> str:
        machine, ty = self._machine, operand.ty
        value: object
        if isinstance(operand, mir.Copy | mir.Move):
            value = View(machine, ty, read.pop(0)).scalar
        elif type(operand) is mir.Const:
            value = operand.value
        elif type(operand) is mir.ParamConst:
            value = machine.monomorphic(operand.param, function.args).head
        elif type(operand) is mir.NamedConst:
            args = tuple([machine.monomorphic(each, function.args) for each in operand.args])
            view = machine.constants.outcome(operand.definition, args).view
            value = view.scalar if view else "_"
        else:
            value = "_"
        if isinstance(value, int) and ty.kind == terms.BOOL:
            return "true" if value else "false"
        return ascii(chr(value)) if isinstance(value, int) and ty.kind == terms.CHAR else str(value)


def _compared(statement: mir.Assign) -> tuple[mir.Operand, ...]:
    value = statement.value
    if type(value) is mir.BinaryOp and value.operator in _OPERATORS:
        return (value.left, value.right) if value.left.ty.kind in _SCALARS else ()
    return ()
