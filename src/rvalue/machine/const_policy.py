"""What constant evaluation does where a running program would panic."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NoReturn

from rvalue.machine.allocations import Pointer
from rvalue.machine.faults import Refused
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native, Operation, Policy
from rvalue.types import terms

if TYPE_CHECKING:
    from rvalue.machine.core import Machine
    from rvalue.machine.linker import Linker


class ConstPolicy(Policy):
    is_const = True
    unwinds = False

    def __init__(self, machine: Machine, counts_calls: bool) -> None:
        self.machine = machine
        self.counts_calls = counts_calls

    def replace(self, function: Function) -> Native | Function | None:
        name = function.definition.lang
        if name == "panic_fmt":
            return self.machine.functions.lang("const_panic_fmt")
        if name == "panic_display":
            return self._panic_with_reference
        return self._panic if name in ("panic", "begin_panic") else None

    def _panic(self, message: Pointer) -> NoReturn:
        raise Refused(f"evaluation panicked: {self.machine.memory.text(message)}")

    def _panic_with_reference(self, reference: Any) -> NoReturn:
        self._panic(self.machine.shape(terms.ref(terms.str_)).load(*reference))

    def overflow(self, linker: Linker, operation: Operation, left: int, right: int) -> NoReturn:
        name, integer, other, is_zero = operation
        first, second = integer.show(left), other.show(right)
        if is_zero and name == "/":
            raise Refused(f"attempt to divide `{first}` by zero")
        if is_zero:
            raise Refused(f"attempt to calculate the remainder of `{first}` with a divisor of zero")
        if name == "neg":
            attempt = f"negate `{second}`"
        elif name in ("<<", ">>"):
            attempt = f"shift {'left' if name == '<<' else 'right'} by `{second}`"
        else:
            attempt = f"compute `{first} {name} {second}`"
        raise Refused(f"attempt to {attempt}, which would overflow")

    def out_of_bounds(self, linker: Linker, index: int, length: int) -> NoReturn:
        raise Refused(f"index out of bounds: the length is {length} but the index is {index}")
