"""What constant evaluation does where a running program would panic."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NoReturn

from rvalue.machine.allocations import Pointer
from rvalue.machine.comparisons import Comparisons
from rvalue.machine.faults import Refused, Restart
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native, Operation, Policy, Probe
from rvalue.mir.body import Body, Statement, Terminator
from rvalue.types import terms
from rvalue.types.integers import failed_attempt

if TYPE_CHECKING:
    from rvalue.machine.core import Machine
    from rvalue.machine.linker import Linker


class ConstPolicy(Policy):
    """Safe code can make no invalid value and no misaligned reference, and few constants come near
    the limits on frames and steps. So an evaluation begins with what is quickest, and is begun
    again (see `Restart`) with the switch for a check on, as soon as that check could matter.
    """

    is_const = True
    unwinds = False

    def __init__(self, machine: Machine, switches: frozenset[str]) -> None:
        self.machine = machine
        self.counts_like_rustc = "counts_like_rustc" in switches
        self.enforce_alignment = self.enforce_validity = "enforce_validity" in switches
        self.assumes_safe_code = not self.enforce_validity
        self.exact_counts = "exact_counts" in switches
        self._comparisons = Comparisons(machine) if "records_comparisons" in switches else None

    def probes(self, function: Function, body: Body) -> Mapping[Statement | Terminator, Probe]:
        return self._comparisons.probes(function, body) if self._comparisons else {}

    def replace(self, function: Function) -> Native | Function | None:
        name = function.definition.lang
        if name == "panic_fmt":
            return self.machine.functions.lang("const_panic_fmt")
        if name == "panic_display":
            return self._panic_with_reference
        return self._panic if name in ("panic", "begin_panic") else None

    def _panic(self, message: Pointer) -> NoReturn:
        if self._comparisons is None:
            raise Restart("records_comparisons")
        text = self.machine.memory.text(message)
        raise Refused(f"evaluation panicked: {text}", self._comparisons.label())

    def _panic_with_reference(self, reference: Any) -> NoReturn:
        self._panic(self.machine.shape(terms.ref(terms.str_)).load(*reference))

    def overflow(self, linker: Linker, operation: Operation, left: int, right: int) -> NoReturn:
        name, integer, other, is_zero = operation
        raise Refused(failed_attempt(name, integer.show(left), other.show(right), is_zero))

    def out_of_bounds(self, linker: Linker, index: int, length: int) -> NoReturn:
        raise Refused(f"index out of bounds: the length is {length} but the index is {index}")
