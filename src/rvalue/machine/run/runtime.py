"""A program on the machine, and the policy that the machine follows in it."""

from __future__ import annotations

import itertools
import os
import time
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Final, Literal

from rvalue.machine.allocations import Allocation, Pointer
from rvalue.machine.compile.functions import compile_function
from rvalue.machine.core import Machine
from rvalue.machine.faults import Unsupported, Unwind
from rvalue.machine.functions import Function
from rvalue.machine.linker import Linker
from rvalue.machine.policy import Native, Policy, Probe
from rvalue.machine.run import heap, locks, panics, streams, system, threads
from rvalue.machine.run.console import Console
from rvalue.machine.run.contents import Contents
from rvalue.machine.run.deadlocks import Deadlock, partial_deadlock, total_deadlock
from rvalue.machine.run.foreign import foreign_function
from rvalue.machine.run.guards import Guards
from rvalue.machine.run.scheduler import Holding, Scheduler
from rvalue.machine.run.shims import shim_for
from rvalue.machine.run.steps import Node, probes_for, steps_of
from rvalue.machine.run.symbols import Symbols, is_users_crate
from rvalue.machine.run.tracing import Tracer
from rvalue.machine.sites import innermost_outside_library
from rvalue.mir.body import Body
from rvalue.names.definitions import Def
from rvalue.query.memo import query
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.terms import Ty
from rvalue.workspace.known.cut_points import CELL_BORROWS, ITEMS
from rvalue.workspace.known.search import find_item

# "values" is "all", and follows what changes through a reference. "copies" adds those to that.
Tracing = Literal["none", "destructors", "all", "copies", "values"]

PANICKED: Final = 101
_SHIMS: Final = (heap, locks, panics, streams, system, threads)  # Each enters its own.


class Runtime(Policy):
    """It needs a machine of its own. Its runs share compiled code, and nothing else."""

    console: Console
    scheduler: Scheduler

    def __init__(
        self,
        machine: Machine,
        items: Sequence[Def],
        tracing: Tracing,
        arguments: Sequence[str],
        environment: Mapping[str, str],
    ) -> None:
        """`items` are the crate's definitions, among which some are found by an attribute."""
        self.machine = machine
        self.linker = Linker(machine, self)
        self.contents = Contents(machine)
        self.guards = Guards(self)
        self.symbols = Symbols(machine.types.program, items)
        self.arguments = arguments
        self.began = time.time_ns()
        self._environment = environment
        self._tracer = None if tracing == "none" else Tracer(self, tracing)

    def run(self, main: Def, console: Console, seed: int) -> int:
        """The exit status. Raises a `Fault` if the program cannot go on."""
        self.machine.memory.reset()
        self.guards.reset()
        self.console = console
        self.scheduler = Scheduler(self.linker, seed, lambda: total_deadlock(self))
        self.locks: dict[Pointer, locks.Lock] = {}
        self.initializers: dict[Pointer, Holding] = {}  # By `Once`.
        self.thread_ids = itertools.count(threads.MAIN_ID + 1)
        self.variables = {os.fsencode(k): os.fsencode(v) for k, v in self._environment.items()}
        self.left_in_deadlock: Deadlock | None = None  # Some threads, when the program ended.

        def work() -> int:
            try:
                return self._run(main)
            except system.Exit as stop:
                return stop.status
            finally:
                self.left_in_deadlock = partial_deadlock(self)

        return int(self.scheduler.run(work)) & 0xFF

    def _run(self, main: Def) -> int:
        for constructor in self.symbols.constructors:
            self._construct(constructor)
        try:
            status, panic = self._call_main(self.machine.functions.get(main)), None
        except Unwind as caught:
            status, panic = PANICKED, caught
        if main.attribute("should_panic"):
            status = 0 if panics.is_as_expected(self, main, panic) else PANICKED
        elif status and main.attribute("test"):
            status = PANICKED
        if panic is not None:
            panics.discard(self, panic)
        threads.end_thread(self)
        return status

    def _construct(self, static: Def) -> None:
        view = self.machine.view_at(
            self.machine.monomorphic(self.machine.types.type_of(static)),
            (self.machine.constants.static(static), 0),
        )
        for each in view.elements() if view.ty.kind == terms.ARRAY else [view]:
            if each.ty.kind != terms.FN_PTR or each.ty.inputs:
                raise Unsupported(f"`{static.path}` would run before `main`, with arguments")
            self.linker.call(each.function)

    def _call_main(self, main: Function) -> int:
        result, ty = self.linker.call(main), self.output_of(main)
        return 0 if ty is terms.unit else int(self.linker.call(self.function("report", ty), result))

    # The policy

    def replace(self, function: Function) -> Native | Function | None:
        definition = function.definition
        may_be_cut = definition.crate.is_library and function.kind in ("item", "intrinsic")
        if may_be_cut and (found := shim_for(self, function)):
            return found
        if definition.is_foreign:
            return foreign_function(self, function)
        return None if definition.crate.is_library else panics.without_unwinding(self, function)

    def foreign_static(self, definition: Def) -> Allocation | None:
        exported = self.symbols.definition_of(definition)
        return self.machine.constants.static(exported) if exported else None

    def thread_local(self, static: Def) -> Pointer:
        statics = self.scheduler.current.statics
        if static not in statics:
            statics[static] = self.machine.constants.copy_of(static)
        return statics[static], 0

    def before_atomic(self) -> None:
        self.scheduler.preempt()

    def probes(self, function: Function, body: Body) -> Mapping[Node, Probe]:
        definition = function.definition
        if definition.crate.is_library:
            is_borrow = definition in CELL_BORROWS
            return probes_for(self.guards.cell_watchers(function, body)) if is_borrow else {}
        steps = list(steps_of(body))
        watched = list(self.guards.watchers(function, body, steps))
        if self._tracer is not None and self.is_users(function):
            watched += self._tracer.watchers(function, body)
        return probes_for(watched)

    # For shims

    def is_users(self, function: Function) -> bool:
        return is_users_crate(function.definition.crate) and not function.definition.is_derived

    def user_span(self) -> Span | None:
        """The innermost position outside the library."""
        site = innermost_outside_library()
        return site.span if site else None

    @query
    def item(self, name: str) -> Def:
        """One of `ITEMS`."""
        found: Def | None = find_item(self.machine.types.program, ITEMS[name])
        if found is None:
            path = ITEMS[name].partition(" ")[0].removesuffix("?")
            raise Unsupported(f"this needs `{path}`, which the program's library lacks")
        return found

    def function(self, name: str, *args: Ty) -> Function:
        return self.machine.functions.get(self.item(name), args)

    def original(self, function: Function) -> Native:
        """The function's own body, for a shim that only wraps it."""
        linker, functions = self.linker, self.machine.functions
        entry = cache(lambda: compile_function(linker, function, functions.body(function)))
        return lambda *arguments: entry()(linker.depth, *arguments)

    def output_of(self, function: Function) -> Ty:
        signature = self.machine.types.signature(function.definition)
        return self.machine.monomorphic(signature.output, function.args)
