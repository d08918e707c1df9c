"""What differs between evaluating a constant and running a program."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Final

from msgspec import Struct

from rvalue.machine.allocations import Allocation, Pointer
from rvalue.machine.faults import Refused
from rvalue.machine.functions import Function
from rvalue.mir.body import Body, Place, Statement, Terminator
from rvalue.names.definitions import Def
from rvalue.types.integers import Integer

if TYPE_CHECKING:
    from rvalue.machine.linker import Linker

Native = Callable[..., Any]
# The operator or "neg", the types of the two operands, and whether the divisor was zero.
Operation = tuple[str, Integer, Integer, bool]

_PANICS: Final = {
    "+": "add",
    "-": "sub",
    "*": "mul",
    "/": "div",
    "%": "rem",
    "<<": "shl",
    ">>": "shr",
    "neg": "neg",
}


class Probe(Struct):
    """Called around a statement or a terminator, with a pointer to each of `places`."""

    before: Native | None = None
    after: Native | None = None
    places: tuple[Place, ...] = ()


class Policy:
    """The defaults are those of a running program."""

    is_const = False
    unwinds = True
    counts_like_rustc = False  # Each call and backward jump is a step, as for its lint.
    enforce_alignment = False  # Of what references lead to. Raw pointers are always checked.
    enforce_validity = False  # An invalid value fails at the operation that first uses it.
    exact_counts = False  # No call is inlined, and each step is taken where it happens.
    assumes_safe_code = False  # So no address is seen, and no pointer outlives its target.

    def replace(self, function: Function) -> Native | Function | None:
        """What to run instead of a function. A callable takes the values of its arguments."""
        return None

    def probes(self, function: Function, body: Body) -> Mapping[Statement | Terminator, Probe]:
        return {}

    def foreign_static(self, definition: Def) -> Allocation | None:
        return None

    def thread_local(self, static: Def) -> Pointer:
        """The running thread's own copy of a `#[thread_local]` static."""
        raise Refused("thread-local statics cannot be accessed at compile-time")

    def before_atomic(self) -> None:
        """Another thread may run here."""

    def overflow(self, linker: Linker, operation: Operation, left: int, right: int) -> None:
        name = f"panic_const_{_PANICS[operation[0]]}_{'by_zero' if operation[3] else 'overflow'}"
        linker.call(linker.machine.functions.lang(name))

    def out_of_bounds(self, linker: Linker, index: int, length: int) -> None:
        linker.call(linker.machine.functions.lang("panic_bounds_check"), index, length)
