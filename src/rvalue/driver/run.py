"""Running a crate's `main`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Final, Literal

from msgspec import Struct
from msgspec.structs import replace

from rvalue.driver.analysis import Analysis
from rvalue.driver.check import check_crate
from rvalue.driver.messages import Message, message_of
from rvalue.machine.faults import Abort, Fault, LimitReached, Limits, Unsupported
from rvalue.machine.run.console import Console
from rvalue.machine.run.console import Event as Event
from rvalue.machine.run.console import Stream as Stream
from rvalue.machine.run.steps import written_by_user
from rvalue.machine.sites import innermost_outside_library
from rvalue.names.definitions import Def, DefKind
from rvalue.names.scopes import VALUES
from rvalue.source.diagnostics import Diagnostic, Note
from rvalue.source.errors import InputError
from rvalue.source.notebook import picture
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.workspace.project import Project, discover

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime
    from rvalue.machine.run.runtime import Tracing as Tracing
    from rvalue.workspace.crates import CrateSpec

Ending = Literal[
    "exit", "abort", "compile error", "deadlock", "undefined behaviour", "limit", "unsupported"
]
_STATUSES: Final[dict[Ending, int]] = {"abort": 134, "limit": 2, "unsupported": 3}
_DEFAULT_LIMITS: Final = Limits(depth=100_000)  # About what a debug build's stack holds.


class Output(Struct, frozen=True):
    """What the user's code at `span` wrote."""

    stream: Stream
    text: str
    span: Span | None


class Run(Struct, frozen=True):
    """How a program ended. `status` is what a shell would see from `rvalue run`.

    `messages` list what could not be checked, explain its panics, and last say why it did not
    exit by itself. `seed` repeats the order in which its threads ran, and `schedules` is the
    number of orders that were tried.
    """

    ending: Ending
    status: int
    messages: Sequence[Message] = ()
    stdout: str = ""
    stderr: str = ""
    trace: Sequence[Event] = ()
    seed: int = 0
    schedules: int = 1
    steps: Sequence[Event | Output] = ()  # The trace with the output in it, if it was traced.

    def _repr_html_(self) -> str | None:
        return picture(self)


class Invocation(Struct, frozen=True):
    """`item` is run instead of `main`. `schedules` seeds are tried, from `seed` on."""

    item: str | None = None
    tracing: Tracing = "none"
    limits: Limits = _DEFAULT_LIMITS
    arguments: Sequence[str] = ()
    environment: Mapping[str, str] = {}
    seed: int = 0
    schedules: int = 1


class _Recorder:
    """A console that keeps all that it is told."""

    def __init__(self, read: Callable[[int], bytes], earlier: bytearray) -> None:
        """`earlier` is the input that other runs have read already."""
        self._read = read
        self._input, self._position = earlier, 0
        self.log: list[tuple[Stream, bytes] | Event | Diagnostic] = []
        self._writers: dict[int, Span | None] = {}  # By their places in the log.

    def write(self, stream: Stream, data: bytes) -> None:
        site = innermost_outside_library()
        self._writers[len(self.log)] = written_by_user(site.span) if site else None
        self.log.append((stream, data))

    def read(self, limit: int) -> bytes:
        if self._position == len(self._input):
            self._input += self._read(limit)
        data = bytes(self._input[self._position : self._position + limit])
        self._position += len(data)
        return data

    def event(self, event: Event) -> None:
        self.log.append(event)

    def explain(self, note: Diagnostic) -> None:
        self.log.append(note)

    def replay(self, console: Console) -> None:
        for entry in self.log:
            if isinstance(entry, tuple):
                console.write(*entry)
            elif isinstance(entry, Event):
                console.event(entry)
            else:
                console.explain(entry)

    def steps(self) -> list[Event | Output]:
        """What one position writes in a row is one step."""
        found: list[Event | Output] = []

        def writer(entry: tuple[int, object]) -> object:
            span = self._writers.get(entry[0])
            return (entry[1][0], span and span.start) if isinstance(entry[1], tuple) else entry[0]

        for _, group in groupby(enumerate(self.log), writer):
            (index, first), *rest = group
            if isinstance(first, tuple):
                data = first[1] + b"".join(each[1] for _, each in rest if isinstance(each, tuple))
                found.append(Output(first[0], data.decode(errors="replace"), self._writers[index]))
            elif isinstance(first, Event):
                found.append(first)
        return found

    def text(self, stream: Stream) -> str:
        written = (each[1] for each in self.log if isinstance(each, tuple) and each[0] == stream)
        return b"".join(written).decode(errors="replace")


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
    elif len(programs) > 1:
        programs = [each for each in programs if _is_default(each)] or programs
    programs = programs or project.roots
    if len(programs) > 1:
        names = ", ".join(spec.name for spec in programs)
        raise InputError(f"there are several programs; choose one with `--bin`: {names}")
    return programs[0]


def examples_to_run(
    project: Project, item: str | None, analyse: Callable[[Project, CrateSpec], Analysis]
) -> list[CrateSpec]:
    """Of a Markdown file's blocks, those that have something to run and do not say `no_run`."""
    from rvalue.syntax.excerpts import code_blocks

    file = project.roots[0].source()
    blocks = code_blocks(file.path, file.text)
    found = [
        spec
        for spec in project.roots
        if "no_run" not in blocks[spec.block or 0].tags
        and _named(analyse(project, spec), item or "main")
    ]
    if not found:
        raise InputError(f"no block of {file.path} has a `{item or 'main'}` or statements to run")
    return found


def _is_default(spec: CrateSpec) -> bool:
    default = spec.package.default_run if spec.package else None
    return default is not None and spec.name == default.replace("-", "_")


def analyses_to_run(
    project: Project,
    spec: CrateSpec,
    item: str | None,
    analyse: Callable[[Project, CrateSpec], Analysis],
) -> list[Analysis]:
    """The crate, after the members of its workspace that it uses: all have to pass `check_first`.

    If it lacks `item`, that may be a `#[test]`, which is there only when it is built for testing.
    """
    analysis = analyse(project, spec)
    if item is not None and not _named(analysis, item):
        path = project.file or (spec.package.directory if spec.package else spec.root)
        options = replace(project.options, target_kinds=("tests",))
        if spec.package is None:
            options = replace(project.options, cfg=(*project.options.cfg, "test"))
        for_tests = discover(path, options, project.cache)
        candidates = sorted(for_tests.roots, key=lambda each: each.root != spec.root)
        analyses = (analyse(for_tests, each) for each in candidates)
        analysis = next((each for each in analyses if _named(each, item)), analysis)
    used = [each for each in analysis.spec.closure() if each is not analysis.spec]
    members = [
        each for each in used if each.package and each.package.workspace and not each.is_proc_macro
    ]
    return [*(analyse(analysis.project, each) for each in members), analysis]


def check_first(analysis: Analysis) -> tuple[list[Message], list[Message]]:
    """The errors, which forbid a run, and the unknowns, which stop it only if it reaches one."""
    messages = check_crate(analysis)
    return [m for m in messages if m.is_error], [m for m in messages if m.is_unknown]


def record_run(analysis: Analysis, read: Callable[[int], bytes], invocation: Invocation) -> Run:
    """Checks the crate, runs it, and keeps what it writes. `read` gives its standard input."""

    def analyse(project: Project, spec: CrateSpec) -> Analysis:
        return analysis if spec is analysis.spec else Analysis(project, spec, rules=analysis.rules)

    project, spec = analysis.project, analysis.spec
    if invocation.item is None and spec.kind == "lib":
        spec = program_crate(project, None)
    analyses, notes = analyses_to_run(project, spec, invocation.item, analyse), []
    for each in analyses:
        errors, unknowns = check_first(each)
        if errors:
            return Run("compile error", 1, errors)
        notes += unknowns
    run = keep_run(analyses[-1], read, invocation)
    return replace(run, messages=[*notes, *run.messages])


def keep_run(analysis: Analysis, read: Callable[[int], bytes], invocation: Invocation) -> Run:
    """As `run_program`, with all that the program writes in the result."""
    recorder = _Recorder(read, bytearray())
    run = run_program(analysis, recorder, invocation)
    notes = [message_of(each) for each in recorder.log if isinstance(each, Diagnostic)]
    return replace(
        run,
        messages=[*notes, *run.messages],
        stdout=recorder.text("stdout"),
        stderr=recorder.text("stderr"),
        trace=[each for each in recorder.log if isinstance(each, Event)],
        steps=recorder.steps() if invocation.tracing != "none" else (),
    )


def run_program(analysis: Analysis, console: Console, invocation: Invocation) -> Run:
    """For a crate that has passed `check_first`.

    Of several schedules, the console gets the first that does not end in an exit; failing that,
    the first with a status other than 0; or else the first of all.
    """
    from rvalue.machine.core import Machine
    from rvalue.machine.run.runtime import Runtime
    from rvalue.mir.queries import Mir

    items = list(analysis.definitions())
    main = _entry(analysis, invocation.item)
    bodies = analysis.mir
    if invocation.tracing != "none":  # A drop is then shown at the exit that causes it.
        bodies = Mir(analysis.semantics, analysis.project.cache, keeps_exits_apart=True)
    machine = Machine(bodies, invocation.limits, runs_program=True)
    arguments = [analysis.spec.name, *invocation.arguments]
    runtime = Runtime(machine, items, invocation.tracing, arguments, invocation.environment)
    if invocation.schedules == 1:
        return _run_once(runtime, main, console, invocation.seed, is_search=False)
    chosen, earlier = None, bytearray()
    for tried in range(1, invocation.schedules + 1):
        recorder = _Recorder(console.read, earlier)
        run = _run_once(runtime, main, recorder, invocation.seed + tried - 1, is_search=True)
        if chosen is None or run.ending != "exit" or (run.status and not chosen[0].status):
            chosen = run, recorder
        if run.ending != "exit" or len(runtime.scheduler.threads) == 1:
            break
    assert chosen is not None
    run, recorder = chosen
    recorder.replay(console)
    if run.ending == "exit":
        summary = f"no deadlock in {tried:,} schedules; this was the one of `--seed {run.seed}`"
        if len(runtime.scheduler.threads) == 1:
            summary = "no deadlock; the program starts no thread, so it has only one schedule"
        run = replace(run, messages=[*run.messages, Message("note", None, summary)])
    return replace(run, schedules=tried)


def _run_once(runtime: Runtime, main: Def, console: Console, seed: int, is_search: bool) -> Run:
    from rvalue.machine.outcomes import ConstantFailed
    from rvalue.machine.run.deadlocks import Deadlock
    from rvalue.machine.run.reports import report

    fault: Fault
    status: int | None
    try:
        status = runtime.run(main, console, seed)
        if runtime.left_in_deadlock is None:
            return Run("exit", status, seed=seed)
        fault = runtime.left_in_deadlock
    except Fault as caught:
        cause = runtime.left_in_deadlock if isinstance(caught, LimitReached) else None
        fault, status = cause or caught, None
    frames = runtime.machine.backtrace(fault)
    if isinstance(fault, ConstantFailed):
        root = fault.outcome.root
        if root.diagnostic is not None:
            return Run("compile error", 1, [message_of(root.diagnostic)], seed=seed)
        fault = Unsupported(root.unknown.reason if root.unknown else fault.message)
    diagnostic = report(fault, frames, main)
    if len(runtime.scheduler.threads) > 1:
        diagnostic.notes += (Note("note", f"`--seed {seed}` repeats this schedule"),)
    if status is not None and not is_search:  # As a real process does, it leaves them behind.
        diagnostic.level = "warning"
        return Run("exit", status, [message_of(diagnostic)], seed=seed)
    endings: dict[type[Fault], Ending] = {
        Abort: "abort",
        Deadlock: "deadlock",
        LimitReached: "limit",
        Unsupported: "unsupported",
        Fault: "undefined behaviour",
    }
    ending = next(ending for kind, ending in endings.items() if isinstance(fault, kind))
    return Run(ending, _STATUSES.get(ending, 1), [message_of(diagnostic)], seed=seed)


def _named(analysis: Analysis, item: str) -> list[Def]:
    path, items = item.removeprefix("crate::"), list(analysis.definitions())
    exact = [each for each in items if each.path == path]
    return exact or [each for each in items if each.path.endswith(f"::{path}")]


def _entry(analysis: Analysis, item: str | None) -> Def:
    program, types = analysis.program, analysis.types
    found: Sequence[object]
    if item is None:
        found = [program.lookup.member(program.local.root, "main", VALUES, program.local.root)]
    else:
        found = _named(analysis, item)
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
