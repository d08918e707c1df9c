"""Running a crate's `main`."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Final, Literal

from msgspec import Struct
from msgspec.structs import replace

from rvalue.driver.analysis import Analysis
from rvalue.driver.check import check_crate
from rvalue.driver.messages import Message, message_of
from rvalue.machine.faults import Abort, Fault, LimitReached, Limits, Unsupported
from rvalue.machine.run.console import Console, Event, Stream
from rvalue.names.definitions import Def, DefKind
from rvalue.names.scopes import VALUES
from rvalue.source.diagnostics import Diagnostic
from rvalue.source.errors import InputError
from rvalue.types import terms

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Tracing
    from rvalue.workspace.crates import CrateSpec
    from rvalue.workspace.project import Project

Ending = Literal[
    "exit", "abort", "compile error", "deadlock", "undefined behaviour", "limit", "unsupported"
]
_STATUSES: Final[dict[Ending, int]] = {"abort": 134, "limit": 2, "unsupported": 3}
_DEFAULT_LIMITS: Final = Limits(depth=100_000)  # About what a debug build's stack holds.


class Run(Struct, frozen=True):
    """How a program ended. `status` is what a shell would see from `rvalue run`.

    `messages` list what could not be checked, explain its panics, and last say why it did not
    exit by itself.
    """

    ending: Ending
    status: int
    messages: Sequence[Message] = ()
    stdout: str = ""
    stderr: str = ""
    trace: Sequence[Event] = ()


class _Recorder:
    """A console that keeps all that it is told."""

    def __init__(self, stdin: bytes, notes: list[Message]) -> None:
        self._stdin = io.BytesIO(stdin)
        self._written = {"stdout": bytearray(), "stderr": bytearray()}
        self._events: list[Event] = []
        self._notes = notes

    def write(self, stream: Stream, data: bytes) -> None:
        self._written[stream] += data

    def read(self, limit: int) -> bytes:
        return self._stdin.read(limit)

    def event(self, event: Event) -> None:
        self._events.append(event)

    def explain(self, note: Diagnostic) -> None:
        self._notes.append(message_of(note))

    def complete(self, run: Run) -> Run:
        texts = {name: data.decode(errors="replace") for name, data in self._written.items()}
        return replace(run, messages=[*self._notes, *run.messages], trace=self._events, **texts)


def limits_of(steps: int | None, memory: int | None, depth: int | None = None) -> Limits:
    return _DEFAULT_LIMITS.but(steps=steps, memory=memory, depth=depth)


def program_crate(project: Project, name: str | None, kind: str = "bin") -> CrateSpec:
    """The binary or example that is meant; failing any, the only crate."""
    programs = [spec for spec in project.roots if spec.kind in (kind, "file")]
    names = ", ".join(spec.name for spec in programs)
    if name is not None:
        programs = [spec for spec in programs if spec.name == name.replace("-", "_")]
        if not programs:
            known = f"; there is {names}" if names else ""
            raise InputError(f"no {'binary' if kind == 'bin' else kind} is named `{name}`{known}")
    programs = programs or project.roots
    if len(programs) > 1:
        names = ", ".join(spec.name for spec in programs)
        raise InputError(f"there are several programs; choose one with `--bin`: {names}")
    return programs[0]


def check_first(analysis: Analysis) -> tuple[list[Message], list[Message]]:
    """The errors, which forbid a run, and the unknowns, which stop it only if it reaches one."""
    messages = check_crate(analysis)
    return [m for m in messages if m.is_error], [m for m in messages if m.is_unknown]


def record_run(
    analysis: Analysis, stdin: bytes, item: str | None, tracing: Tracing, limits: Limits
) -> Run:
    errors, unknowns = check_first(analysis)
    if errors:
        return Run("compile error", 1, errors)
    recorder = _Recorder(stdin, unknowns)
    return recorder.complete(run_program(analysis, recorder, item, tracing, limits))


def run_program(
    analysis: Analysis,
    console: Console,
    item: str | None = None,
    tracing: Tracing = "none",
    limits: Limits = _DEFAULT_LIMITS,
) -> Run:
    """For a crate that has passed `check_first`. `item` is a function to run instead of `main`."""
    from rvalue.machine.core import Machine
    from rvalue.machine.outcomes import ConstantFailed
    from rvalue.machine.run.guards import Deadlock
    from rvalue.machine.run.reports import report
    from rvalue.machine.run.runtime import Runtime

    items = list(analysis.definitions())
    main = _entry(analysis, items, item)
    machine = Machine(analysis.mir, limits)
    try:
        return Run("exit", Runtime(machine, console, tracing, items).run(main))
    except Fault as caught:
        fault, frames = caught, machine.backtrace(caught)
    if isinstance(fault, ConstantFailed):
        root = fault.outcome.root
        if root.diagnostic is not None:
            return Run("compile error", 1, [message_of(root.diagnostic)])
        fault = Unsupported(root.unknown.reason if root.unknown else fault.message)
    endings: dict[type[Fault], Ending] = {
        Abort: "abort",
        Deadlock: "deadlock",
        LimitReached: "limit",
        Unsupported: "unsupported",
        Fault: "undefined behaviour",
    }
    ending = next(ending for kind, ending in endings.items() if isinstance(fault, kind))
    return Run(ending, _STATUSES.get(ending, 1), [message_of(report(fault, frames, main))])


def _entry(analysis: Analysis, items: Sequence[Def], item: str | None) -> Def:
    program, types = analysis.program, analysis.types
    found: Sequence[object]
    if item is None:
        found = [program.lookup.member(program.local.root, "main", VALUES, program.local.root)]
    else:
        path = item.removeprefix("crate::")
        found = [each for each in items if each.path == path]
        found = found or [each for each in items if each.path.endswith(f"::{path}")]
    functions = [
        each
        for each in found
        if isinstance(each, Def) and each.kind in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION)
    ]
    if not functions:
        hint = "; `--item` names another function" if item is None else ""
        raise InputError(f"`{analysis.spec.name}` has no function `{item or 'main'}` to run{hint}")
    if len(functions) > 1:
        raise InputError(f"`{item}` could be any of {', '.join(each.path for each in functions)}")
    function = functions[0]
    signature = types.signature(function)
    if signature.inputs or types.generics(function).identity:
        raise InputError(f"`{function.path}` cannot be run, since it has parameters")
    if signature.output is not terms.unit:
        termination = program.lang("termination")
        output = terms.erase_all(signature.output)
        if not termination or not types.revealed.holds(terms.implements(termination, output)):
            raise InputError(f"`{function.path}` cannot be run: `main` could not return its type")
    return function
