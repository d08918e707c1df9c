"""An intrinsic is defined as a function from the code of its arguments to that of its result."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from rvalue.machine.compile.code import Code
from rvalue.machine.compile.places import Address
from rvalue.machine.faults import UndefinedBehavior
from rvalue.machine.functions import Function
from rvalue.machine.shapes import Shape
from rvalue.types import terms
from rvalue.types.integers import Integer

if TYPE_CHECKING:
    from rvalue.machine.compile.calls import Calls
    from rvalue.machine.core import Machine

Expansion = Callable[..., Code]
E = TypeVar("E", bound=Expansion)

_BLIND_TO_LAYOUT = (
    "needs_drop",
    "type_name",
    "type_id",
    "forget",
    "black_box",
    "const_eval_select",
)
EXPANSIONS: dict[str, Expansion] = {}


def intrinsic(*names: str) -> Callable[[E], E]:
    """The names of those for floats are given without their `f32` or `f64`."""

    def enter(expansion: E) -> E:
        EXPANSIONS.update(dict.fromkeys(names, expansion))
        return expansion

    return enter


class IntrinsicCall:
    """One call of an intrinsic. `types` are its generic arguments, but for lifetimes."""

    def __init__(self, calls: Calls, function: Function, name: str) -> None:
        self.calls = calls
        self.unit = calls.unit
        self.machine: Machine = calls.machine
        self.memory = self.machine.memory
        self.is_const = calls.linker.policy.is_const
        self.function = function
        self.name = name
        self.types = [arg for arg in function.args if not arg.is_region]

    def require_exact_layouts(self) -> None:
        """Any intrinsic may let a constant see the size of its types, or of what they point to."""
        if not self.machine.runs_program and self.name not in _BLIND_TO_LAYOUT:
            for ty in self.types:
                self.machine.require_exact_layout(
                    ty.pointee if self.name == "offset" and ty.kind == terms.POINTER else ty
                )

    @property
    def shape(self) -> Shape:
        return self.machine.shape(self.types[0])

    @property
    def integer(self) -> Integer:
        return self.machine.integer(self.types[0])

    @property
    def result(self) -> Shape:
        output = self.machine.types.signature(self.function.definition).output
        return self.machine.shape(self.machine.monomorphic(output, self.function.args))

    def address(self, pointer: Code) -> Address:
        """Of a value of the first type, where the pointer must be aligned."""
        allocation, offset = self.unit.unpack(pointer, 2)
        address = Address(allocation, offset)
        if self.calls.linker.policy.enforce_alignment and "unaligned" not in self.name:
            address.claim = offset, self.shape.align
        return self.calls.owner.places.checked(address, self.shape)

    def undefined(self, message: str) -> str:
        """A statement that raises the fault."""
        return f"raise {self.unit.name(UndefinedBehavior)}({self.unit.name(message)})"

    def call(self, function: Callable[..., Any], *arguments: Code | int) -> Code:
        codes = [each if isinstance(each, Code) else self.unit.constant(each) for each in arguments]
        return self.unit.call(function, *codes)
