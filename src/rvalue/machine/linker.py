"""The compiled functions of one policy. Each is compiled when it is first called."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

from rvalue.machine.allocations import NOWHERE, Allocation, Pointer
from rvalue.machine.compile.functions import compile_function
from rvalue.machine.faults import (
    LimitReached,
    Refused,
    Restart,
    UndefinedBehavior,
    Unwind,
    as_fault,
)
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native, Operation, Policy, Probe
from rvalue.machine.shapes import Shape, transmute
from rvalue.machine.sites import SOURCE
from rvalue.mir.body import Body, Statement, Terminator
from rvalue.query.memo import Memo, query
from rvalue.types import floats, integers
from rvalue.types.display import show
from rvalue.types.layout.data import LayoutError
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.machine.core import Machine


_SLOT_STRIDE = 1 << 18  # More than calls can be nested.


def budget(steps: int, exhausted: Callable[[], object]) -> Iterator[object]:
    """A loop takes a step by drawing from this, which costs less than counting in Python."""
    return itertools.chain(itertools.repeat(None, min(steps, 1 << 62)), iter(exhausted, None))


class Frames(dict[int, Allocation]):
    """Safe code's variables, each made once for each depth of its function's calls."""

    def __init__(self, slots: list[tuple[bytes, int]]) -> None:
        self._slots = slots

    def __missing__(self, key: int) -> Allocation:
        allocation = self[key] = Allocation(*self._slots[key // _SLOT_STRIDE])
        return allocation


class Linker:
    """An entry takes the depth of its call, and then the values of its arguments."""

    def __init__(self, machine: Machine, policy: Policy) -> None:
        self.machine = machine
        self.policy = policy
        self.entries = Memo(self._make_entry)
        self.hot: set[Function] = set()  # Called from a loop, and so worth more effort.
        self.ticks: Iterator[object] = iter(())
        self.steps_left = 0  # Unless counts are exact, rustc's steps are counted here, in batches.
        self._slots: list[tuple[bytes, int]] = []
        self.frames = Frames(self._slots)
        self.depth = 1  # At which the calls that Python makes begin.
        local = machine.types.program.local
        self.max_depth = local.recursion_limit if policy.is_const else machine.limits.depth
        # In those of the library's functions that take after their caller.
        self.checks_overflow = policy.is_const or local.spec.cfg.has("overflow_checks")
        memory = machine.memory
        self.helpers: dict[str, Any] = {
            "linker": self,
            "Allocation": Allocation,
            "NOWHERE": NOWHERE,
            "NAN": floats.NAN,
            "Unwind": Unwind,
            "Restart": Restart,
            "allocate": memory.allocate,
            "check_place": memory.check_place,
            "check_offset": memory.check_offset,
            "load": memory.fetch,
            "store": memory.store,
            "divide": integers.divide,
            "remainder": integers.remainder,
            "single": memoryview(bytearray(4)).cast("f"),
        }

    def run(self, function: Function, *values: Any) -> Any:
        return self.start(lambda: self.call(function, *values))

    def start(self, work: Callable[[], Any], ticks: Iterator[object] | None = None) -> Any:
        """Does the work under this policy, with a fresh budget of steps."""
        memory = self.machine.memory
        before = self.ticks, self.steps_left, self.frames, memory.is_const
        self.frames = Frames(self._slots)
        self.ticks = ticks or budget(self.machine.limits.steps, self.out_of_steps)
        memory.is_const = self.policy.is_const
        try:
            return work()
        except LayoutError as error:
            raise as_fault(error).with_traceback(error.__traceback__) from None
        except RecursionError as error:
            raise self._depth_fault().with_traceback(error.__traceback__) from None
        except IndexError as error:
            try:
                for allocation, offset in _accesses_at(error):
                    memory.check_bounds(allocation, offset, 1, "memory access")
            except UndefinedBehavior as fault:
                raise fault.with_traceback(error.__traceback__) from None
            raise
        finally:
            self.ticks, self.steps_left, self.frames, memory.is_const = before

    def call(self, function: Function, *values: Any) -> Any:
        return self.entries[function](self.depth, *values)

    def drop(self, ty: Ty, pointer: Pointer) -> None:
        if glue := self.machine.functions.glue(ty):
            self.call(glue, pointer)

    @query
    def replacement(self, function: Function) -> Native | Function | None:
        return self.policy.replace(function) if function.closure is None else None

    @query
    def probes(self, function: Function, body: Body) -> Mapping[Statement | Terminator, Probe]:
        return self.policy.probes(function, body)

    def slot(self, shape: Shape) -> int:
        """With the depth added, a key of `frames`."""
        self._slots.append((shape.kinds, shape.align))
        return (len(self._slots) - 1) * _SLOT_STRIDE

    def link(self, function: Function, namespace: dict[str, Any], name: str) -> None:
        def first_call(*arguments: Any) -> Any:
            entry = namespace[name] = self.entries[function]
            return entry(*arguments)

        namespace[name] = self.entries.get(function, first_call)

    def _make_entry(self, function: Function) -> Native:
        replacement = self.replacement(function)
        if isinstance(replacement, Function):
            return self.entries[replacement]
        if replacement is not None:
            return lambda _, *values: replacement(*values)
        if function.kind in ("item", "closure", "intrinsic"):
            if self.policy.is_const:
                self.machine.constants.admit(function.definition)
            return compile_function(self, function, self.machine.functions.body(function))
        from rvalue.machine.shims import make_shim

        return make_shim(self, function)

    # What compiled code calls

    def behind(self, pointer: Pointer, ty: Ty | None = None) -> Native:
        """`ty` is the type of the pointer, which may not be the one that it was made with."""
        function = pointer[0].function
        if function is None or pointer[1]:
            raise UndefinedBehavior("calling a pointer that does not point to a function")
        if ty is None or ty is pointer[0].ty:
            return self.entries[function]
        return self.adapted(function, pointer[0].ty, ty)

    @query
    def adapted(self, function: Function, own: Ty, assumed: Ty) -> Native:
        """For a caller that assumes another signature. The ABI passes on the same bytes."""
        entries = self.entries
        pairs = [
            (self.machine.shape(first), self.machine.shape(second))
            for first, second in zip(assumed.args, own.args, strict=False)
        ]
        if len(own.args) != len(assumed.args) or any(a.size != b.size for a, b in pairs):
            raise UndefinedBehavior(
                f"calling a function of type `{show(own)}` as a `{show(assumed)}`"
            )
        *inputs, (wanted, given) = pairs

        def convert(source: Shape, target: Shape, value: Any) -> Any:
            return value if source.bare is target.bare else transmute(source, target, value)

        def call(depth: int, *values: Any) -> Any:
            values = tuple(
                [convert(*pair, value) for pair, value in zip(inputs, values, strict=True)]
            )
            return convert(given, wanted, entries[function](depth, *values))

        return call

    def overflow(self, operation: Operation, left: int, right: int) -> None:
        self.policy.overflow(self, operation, left, right)

    def out_of_bounds(self, index: int, length: int) -> None:
        self.policy.out_of_bounds(self, index, length)

    def too_deep(self) -> NoReturn:
        if self.policy.is_const and not self.policy.exact_counts:
            raise Restart("exact_counts")
        raise self._depth_fault()

    def out_of_steps(self) -> NoReturn:
        steps = self.machine.limits.steps
        raise LimitReached(f"it has not finished after {steps:,} steps; `--max-steps` allows more")

    def _depth_fault(self) -> Exception:
        if self.policy.is_const:
            return Refused("reached the configured maximum number of stack frames")
        return LimitReached(f"calls are nested more than {self.max_depth:,} deep")


def _accesses_at(error: Exception) -> list[tuple[Allocation, int]]:
    """The places in memory that the line which raised it reads or writes.

    Compiled code leaves it to Python to notice an offset beyond an allocation's last byte. If
    none of these is one, the error is a bug of ours.
    """
    entry = error.__traceback__
    while entry is not None and entry.tb_next is not None:
        entry = entry.tb_next
    if entry is None:
        return []
    frame = entry.tb_frame
    source = frame.f_globals.get(frame.f_code.co_filename + SOURCE)
    line = source.split("\n")[entry.tb_lineno - 1] if source else ""
    found = re.findall(r"(\w+)\.(?:readable|writable)\[([\w +]+)\]", line)
    return [eval(f"{a}, {o}", frame.f_globals, dict(frame.f_locals)) for a, o in found]
