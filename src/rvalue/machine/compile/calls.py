"""Calls: to intrinsics, to small bodies that are inlined, and to everything else."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rvalue.machine.compile.code import Code
from rvalue.machine.compile.places import build, field_of, typed
from rvalue.machine.compile.structure import Node
from rvalue.machine.faults import UndefinedBehavior
from rvalue.machine.functions import Function
from rvalue.machine.intrinsics import expand_intrinsic
from rvalue.machine.shapes import RecordShape
from rvalue.mir import body as mir
from rvalue.types import terms
from rvalue.types.terms import Ty
from rvalue.workspace.known.cut_points import MEASURES

if TYPE_CHECKING:
    from rvalue.machine.compile.bodies import BodyCompiler
    from rvalue.machine.core import Machine

# Sizes are in statements, but for that of the source, which spares lowering a large function.
_MAX_SOURCE = 1500
_MAX_SIZE = 60
_MAX_DEPTH = 8
_MAX_UNIT_LINES = 1500


class Diverges(Exception):
    """An inlined body has no path that returns."""


class Calls:
    def __init__(self, owner: BodyCompiler) -> None:
        self.owner = owner
        self.unit = owner.unit
        self.linker = owner.unit.linker
        self.machine: Machine = owner.variables.machine
        self._is_worth_inlining = False

    def call(self, call: mir.Call) -> bool:
        """Whether the code after it can be reached."""
        owner, unit = self.owner, self.unit
        ty = owner.variables.type(call.callee.ty)
        callee = owner.rvalues.operand(call.callee) if ty.kind == terms.FN_PTR else None
        arguments = [owner.rvalues.operand(argument) for argument in call.arguments]
        if callee is None and not owner.is_trusted:
            self._refuse_to_guess(ty)
        self._is_worth_inlining = call.target is not None and unit.is_hot
        try:
            if callee is None:
                result = self.direct(self.machine.functions.of_type(ty), arguments)
            else:
                result = self._emit(f"linker.behind({callee.text}, {unit.name(ty)})", arguments)
        except Diverges:
            return False
        if call.target is None:
            raise UndefinedBehavior("a function that must not return did so")
        shape = owner.variables.shape(call.destination.ty)
        owner.places.write(call.destination, typed(unit, result, shape))
        return True

    def direct(self, function: Function, arguments: Sequence[Code]) -> Code:
        replacement = self.linker.replacement(function)
        if isinstance(replacement, Function):
            return self.direct(replacement, arguments)
        if replacement is not None:
            self.unit.call_count += 1
            return self.unit.call(replacement, *arguments)
        if function.kind == "constructor":
            ty, variant = self.machine.functions.constructed(function)
            return build(self.unit, self.machine.shape(ty), arguments, variant)
        if function.kind == "intrinsic":
            result = expand_intrinsic(self, function, arguments)
            if result is not None:
                return result
        elif function.kind == "builtin" and (closure := self._closure_called(function)):
            return self.direct(
                closure, [arguments[0], *self.spread(arguments[1], function.args[1])]
            )
        elif function.kind == "glue" and self.machine.functions.glue(function.args[0]) is None:
            return self.unit.constant(())
        body = self._inlinable(function) if self._is_worth_inlining else None
        return self._inline(function, body, arguments) if body else self.invoke(function, arguments)

    def invoke(self, function: Function, arguments: Sequence[Code]) -> Code:
        name = f"f{function.number}"
        if self._is_worth_inlining and self.linker.policy.is_const:
            self.linker.hot.add(function)
        if name not in self.unit.namespace:
            self.linker.link(function, self.unit.namespace, name)
        return self._emit(name, arguments)

    def spread(self, arguments: Code, ty: Ty) -> list[Code]:
        shape = self.machine.shape(ty)
        assert isinstance(shape, RecordShape)
        if arguments.parts is None:
            arguments = self.unit.atom(arguments)
        return [
            typed(self.unit, field_of(self.unit, arguments, shape, index), field)
            for index, field in enumerate(shape.fields)
        ]

    def _refuse_to_guess(self, callee: Ty) -> None:
        """A program runs with any layout, but may not be told a size that is not rustc's."""
        if callee.kind == terms.FN_DEF and callee.head in MEASURES:
            for ty in callee.args:
                self.machine.require_exact_layout(ty)

    def _emit(self, callee: str, arguments: Sequence[Code]) -> Code:
        self.unit.call_count += 1
        self._take_step()
        texts = [f"d + {self.unit.site.depth + 1}", *[argument.text for argument in arguments]]
        return self.unit.compute(f"{callee}({', '.join(texts)})")

    def _take_step(self) -> None:
        if self.linker.policy.counts_like_rustc:
            self.unit.take_step()

    def _closure_called(self, function: Function) -> Function | None:
        """The closure's own body, if the method takes the closure in the way that it does."""
        ty, name = function.args[0], function.definition.name
        if ty.kind != terms.CLOSURE or "call" not in name:
            return None
        if name.endswith("once") != (ty.head.kind == "FnOnce"):
            return None
        return self.machine.functions.closure(ty)

    def _inlinable(self, function: Function) -> mir.Body | None:
        functions, policy = self.machine.functions, self.linker.policy
        if policy.exact_counts or self.unit.line_count > _MAX_UNIT_LINES:
            return None
        if function.kind not in ("item", "closure", "intrinsic") or not function.is_small(
            _MAX_SOURCE
        ):
            return None
        site, depth = self.unit.site, 0
        while site.caller is not None and site.function is not function:
            site, depth = site.caller, depth + 1
        if site.function is function or depth >= _MAX_DEPTH:
            return None
        if not function.has_code:
            return None
        if policy.is_const and self.machine.constants.error_in(function.definition):
            return None
        body = functions.body(function)
        if body.has_unknowns or self.linker.probes(function, body):
            return None
        usage = functions.usage(body)
        if usage.size > _MAX_SIZE or usage.loops or (policy.unwinds and body.blocks[-1].is_cleanup):
            return None
        # To evaluate a constant for a call that is never made might close a cycle.
        return None if usage.constants and not body.owner.crate.is_library else body

    def _inline(self, function: Function, body: mir.Body, arguments: Sequence[Code]) -> Code:
        unit, site = self.unit, self.unit.site
        self._take_step()
        unit.deepest = max(unit.deepest, site.depth + 1)
        callee = type(self.owner)(unit, function, body, site)
        ranges = dict(unit.ranges)
        callee.compile(arguments)
        unit.site = site
        if not callee.returns:
            raise Diverges
        if len(callee.returns) == 1:
            unit.node, result, unit.ranges = callee.returns[0]
            return result
        name, after = unit.fresh("t"), Node()
        for unit.node, value, _ in callee.returns:
            unit.emit(f"{name} = {value.text}")
            unit.node.otherwise = after
        unit.node, unit.ranges = after, ranges
        return Code(name, is_atom=True)
