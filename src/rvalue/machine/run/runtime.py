"""One run of a program, and the policy that the machine follows in it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Final, Literal

from rvalue.machine.allocations import Pointer
from rvalue.machine.core import Machine
from rvalue.machine.faults import Abort, Unsupported, Unwind
from rvalue.machine.functions import Function
from rvalue.machine.linker import Linker
from rvalue.machine.policy import Native, Policy, Probe
from rvalue.machine.run import heap, panics, streams, system
from rvalue.machine.run.console import Console
from rvalue.machine.run.contents import Contents
from rvalue.machine.run.foreign import foreign_function
from rvalue.machine.run.guards import Guards
from rvalue.machine.run.refusals import refusal
from rvalue.machine.run.shims import maker_of
from rvalue.machine.run.steps import Node, probes_for, steps_of
from rvalue.machine.run.tracing import Tracer
from rvalue.machine.sites import innermost_outside_library
from rvalue.mir.body import Body
from rvalue.names.definitions import Def, DefKind
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.terms import Ty

Tracing = Literal["none", "destructors", "all"]

PANICKED: Final = 101
_CUT_POINTS: Final = (heap, panics, streams, system)  # Each enters its own into the table.
# The library takes these from the `libc` crate, which is not read.
_EXIT_CODES: Final = {"std::process::ExitCode::SUCCESS": 0, "std::process::ExitCode::FAILURE": 1}


class Runtime(Policy):
    """The machine must be a fresh one, since a program changes its statics."""

    def __init__(
        self, machine: Machine, console: Console, tracing: Tracing, items: Sequence[Def]
    ) -> None:
        """`items` are the crate's definitions, among which some are found by an attribute."""
        self.machine = machine
        self.console = console
        self.linker = Linker(machine, self)
        self.contents = Contents(machine)
        self.guards = Guards(self)
        self.thread_locals: list[tuple[Pointer, Pointer]] = []  # Each with its destructor.
        self.slept = 0  # In nanoseconds.
        self.exports = {
            each.name: each
            for each in items
            if each.kind is DefKind.FUNCTION and each.has_body and each.attribute("no_mangle")
        }
        statics = (each for each in items if each.kind is DefKind.STATIC)
        self.global_allocator = next((s for s in statics if s.attribute("global_allocator")), None)
        self._tracer = None if tracing == "none" else Tracer(self, tracing == "destructors")
        self._items: dict[str, Def] = {}

    def run(self, main: Def) -> int:
        """The exit status. Raises a `Fault` if the program cannot go on."""
        status: int = self.linker.start(lambda: self._run(main))
        return status

    def _run(self, main: Def) -> int:
        try:
            status = self._call_main(self.machine.functions.get(main))
        except Unwind as panic:
            panics.discard(self, panic)
            status = PANICKED
        except system.Exit as stop:
            status = stop.status
        try:
            while self.thread_locals:
                value, destructor = self.thread_locals.pop()
                self.linker.behind(destructor)(1, value)
        except Unwind:
            raise Abort("thread local panicked on drop") from None
        except system.Exit as stop:
            status = stop.status
        return status & 0xFF

    def _call_main(self, main: Function) -> int:
        result, ty = self.linker.call(main), self.output_of(main)
        if ty is terms.unit:
            return 0
        return int(self.linker.call(self.function("std::process::Termination::report", ty), result))

    # The policy

    def replace(self, function: Function) -> Native | Function | None:
        definition = function.definition
        if definition.crate.is_library and function.kind in ("item", "intrinsic"):
            if maker := maker_of(definition):
                return maker(self, function)
            if refuse := refusal(definition):
                return refuse
        if definition.is_foreign:
            return foreign_function(self, function)
        return None if definition.crate.is_library else panics.without_unwinding(self, function)

    def constant(self, definition: Def) -> Any:
        is_candidate = definition.name in ("SUCCESS", "FAILURE") and definition.crate.is_library
        return _EXIT_CODES.get(definition.path) if is_candidate else None

    def probes(self, function: Function, body: Body) -> Mapping[Node, Probe]:
        definition = function.definition
        if definition.crate.is_library:
            is_borrow = definition.name in ("borrow", "borrow_mut")
            return probes_for(self.guards.cell_watchers(function, body)) if is_borrow else {}
        steps = list(steps_of(body))
        watched = list(self.guards.watchers(function, body, steps))
        if self._tracer is not None and self.is_users(function):
            watched += self._tracer.watchers(function, body, steps)
        return probes_for(watched)

    # For cut points

    def is_users(self, function: Function) -> bool:
        """Whether it is written in the crate, or in another member of its workspace."""
        definition = function.definition
        crate, package = definition.crate, definition.crate.spec.package
        is_own = crate.is_local or (package is not None and package.workspace is not None)
        return is_own and not definition.is_derived

    def user_span(self) -> Span | None:
        """The innermost position outside the library."""
        site = innermost_outside_library()
        return site.span if site else None

    def item(self, path: str) -> Def:
        """An item of the library, by the modules in which it is declared."""
        found = self._items.get(path)
        if found is None:
            parent, _, name = path.rpartition("::")
            crates = self.machine.types.program.crates
            roots = [crate.root for crate in crates if crate.is_library and crate.name == name]
            members = self.item(parent).members(name) if parent else roots
            found = next((each for each in members if each.kind is not DefKind.MACRO), None)
            if found is None:
                raise Unsupported(f"this needs `{path}`, which the program's library lacks")
            self._items[path] = found
        return found

    def function(self, path: str, *args: Ty) -> Function:
        return self.machine.functions.get(self.item(path), args)

    def method(self, path: str, name: str) -> Function:
        """An inherent one, of a type without parameters."""
        return self.machine.functions.get(
            self.machine.types.inherent_items(self.item(path), name)[0]
        )

    def output_of(self, function: Function) -> Ty:
        signature = self.machine.types.signature(function.definition)
        return self.machine.monomorphic(signature.output, function.args)
