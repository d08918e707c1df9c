"""The values of constants, statics, const blocks and promoteds, each evaluated once."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Final

from msgspec import Struct
from msgspec.structs import replace

from rvalue.checks.cycles import cycle_error, is_in_signature
from rvalue.checks.levels import level_at
from rvalue.checks.passes import tainted_by_errors
from rvalue.checks.plain_data import table_needs
from rvalue.machine import outcomes
from rvalue.machine.allocations import BARRED, Allocation, marker
from rvalue.machine.compile.functions import compile_function
from rvalue.machine.const_policy import ConstPolicy
from rvalue.machine.faults import Fault, LimitReached, Refused, Restart, Unsupported, as_fault
from rvalue.machine.functions import Function
from rvalue.machine.linker import Linker, budget
from rvalue.machine.outcomes import LONG_RUNNING, ConstantFailed, Outcome, Rejected
from rvalue.machine.tables import TableReader
from rvalue.machine.validity import BadPointer, make_global, validate
from rvalue.mir.body import RESULT, Body
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import Memo, query
from rvalue.source.diagnostics import Diagnostic, Unknown
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.layout.data import LayoutError
from rvalue.types.terms import Args

if TYPE_CHECKING:
    from rvalue.machine.core import Machine

_LINT_STEPS: Final = 2_000_000  # After which rustc's `long_running_const_eval` fires.
_MAX_NESTED: Final = 2000
_Key = tuple[Function, Body | None]


class _Evaluation(Struct, eq=False):
    """One that is under way. `body` is None for that of the item itself."""

    function: Function
    body: Body | None
    warnings: list[Diagnostic] = []
    used_at: Span | None = None  # Where it asked for the constant that is being evaluated now.

    @property
    def span(self) -> Span:
        return self.body.span if self.body else self.function.definition.span

    @property
    def place_in_cycle(self) -> Span:
        is_static = self.function.definition.kind is DefKind.STATIC
        return (self.used_at if is_static else None) or self.span

    @property
    def name(self) -> str:
        if self.body is not None or self.function.definition.kind is DefKind.ANON_CONST:
            return self.function.instance_name.removesuffix("::") + "::{constant}" * bool(self.body)
        return self.function.instance_name


class Constants:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self._outcomes: Memo[_Key, Outcome] = Memo(self._outcome, self._cycle)
        self._open: list[_Evaluation] = []

    def outcome(self, definition: Def, args: Args = (), used_at: Span | None = None) -> Outcome:
        self.machine.types.type_of(definition)  # A length's is decided by a body that needs it.
        try:
            function = self.machine.functions.get(definition, args)
        except Fault as fault:
            return Outcome(unknown=Unknown(used_at or definition.span, fault.message))
        if self._open:
            self._open[-1].used_at = used_at
        return self._outcomes[function, None]

    def block(self, body: Body, args: Args = ()) -> Outcome:
        return self._outcomes[self.machine.functions.intern("item", body.owner, args), body]

    def value(self, outcome: Outcome) -> Any:
        if outcome.view is None:
            raise ConstantFailed(outcome)
        return outcome.value

    def promoted(self, body: Body, args: Args) -> Allocation:
        outcome = self.block(body, args)
        value = outcome.value
        if type(value) is tuple and value and all(map(_is_function_pointer, value)):
            # A build merges equal tables, and `Waker::will_wake` is of use only if it does.
            outcome = self.machine.interned.setdefault(
                ("table", outcome.view and outcome.view.ty, value), outcome
            )
        return self._holder(outcome)

    def integer(self, definition: Def, args: Args) -> int | None:
        view = self.outcome(definition, tuple(map(self.machine.monomorphic, args))).view
        if view is None or view.ty.kind not in (terms.INT, terms.BOOL, terms.CHAR):
            return None
        return int(view.scalar)

    @query
    def static(self, definition: Def) -> Allocation:
        """It has an address at once, so that statics can point at each other, and a value later."""
        machine = self.machine
        layout = machine.layouts.of(machine.monomorphic(machine.types.type_of(definition)))
        allocation = marker("static", layout.align)
        allocation.size, allocation.static = layout.size, definition
        allocation.is_guarded = self._is_mutable(definition)
        allocation.is_frozen = not allocation.is_guarded
        allocation.initialize = lambda: self._initialize(definition)
        return allocation

    def copy_of(self, static: Def) -> Allocation:
        """A new and writable allocation with a static's first value."""
        first = self._holder(self.outcome(static))
        copy = Allocation(bytes(first.kinds), first.align, static.span)
        copy.cells = list(first.cells)
        return copy

    def error_in(self, definition: Def) -> Diagnostic | None:
        """Why a body may not be evaluated. Other crates are taken to build."""
        if definition.crate.is_local:
            return tainted_by_errors(self.machine.mir, definition)
        return None

    def admit(self, definition: Def) -> None:
        if error := self.error_in(definition):
            raise Rejected(error)

    def _is_mutable(self, static: Def) -> bool:
        ty = self.machine.monomorphic(self.machine.types.type_of(static))
        return _is_declared_mutable(static) or not self.machine.types.revealed.is_freeze(ty)

    def _initialize(self, static: Def) -> None:
        memory = self.machine.memory
        if static.is_foreign:
            fault = Refused if memory.is_const else Unsupported
            raise fault(f"cannot access extern static `{static.name}`")
        if memory.is_const and not memory.in_static and self._is_mutable(static):
            raise Refused("constant accesses mutable global memory")
        if self._open and self._open[-1].function.definition is static and not self._open[-1].body:
            raise Refused(f"encountered static `{static.name}` that tried to access itself")
        frames = self.machine.stack() if self._open else ()
        outcome = self.outcome(static, (), frames[0].span if frames else None)
        filled, allocation = self._holder(outcome), self.static(static)
        allocation.kinds, allocation.cells, allocation.initialize = filled.kinds, filled.cells, None
        allocation.readable = allocation.kinds if allocation.is_frozen else BARRED

    def _holder(self, outcome: Outcome) -> Allocation:
        """Values are put into memory only when code looks at them there."""
        if outcome.view is None:
            raise ConstantFailed(outcome)
        if outcome.allocation is None:
            outcome.allocation = self.machine.shape(outcome.view.ty).spill(outcome.value)
            outcome.allocation.freeze()
        return outcome.allocation

    def _outcome(self, key: _Key) -> Outcome:
        evaluation = _Evaluation(*key)
        memory, was_in_static = self.machine.memory, self.machine.memory.in_static
        memory.in_static = evaluation.function.definition.kind is DefKind.STATIC
        self._open.append(evaluation)
        try:
            outcome = self._evaluate(evaluation)
        except (Fault, LayoutError) as error:
            outcome = self._failure(evaluation, as_fault(error))
        finally:
            self._open.pop()
            memory.in_static = was_in_static
        outcome.warnings = evaluation.warnings
        return self._outcomes.get(key, outcome)

    def _cycle(self, key: _Key) -> Outcome:
        """All the members get one error, which does not depend on where the cycle was entered."""
        members = list(itertools.dropwhile(lambda e: (e.function, e.body) != key, self._open))
        start = members.index(min(members, key=_precedence))
        named = [(each.name, each.place_in_cycle) for each in members[start:] + members[:start]]
        outcome = Outcome(diagnostic=cycle_error(named))
        self._outcomes.update({(each.function, each.body): outcome for each in members})
        return outcome

    def _evaluate(self, evaluation: _Evaluation) -> Outcome:
        definition = evaluation.function.definition
        if len(self._open) > _MAX_NESTED:
            raise LimitReached(f"constants depend on each other more than {_MAX_NESTED:,} deep")
        if not definition.has_body and definition.kind is not DefKind.ANON_CONST:
            raise Unsupported(f"`{definition.path}` has no value here")
        if evaluation.body is None:
            self.admit(definition)
        level = "allow"
        if definition.crate.is_local and (
            not evaluation.body or evaluation.body.kind != "promoted"
        ):
            level = level_at(LONG_RUNNING, "deny", evaluation.span, definition)
        switches = frozenset(() if level == "allow" else ("counts_like_rustc",))
        mir = self.machine.mir
        if (
            evaluation.body is None
            and not definition.crate.is_library
            and table_needs(mir, definition) is not None
        ):
            with contextlib.suppress(Fault, LayoutError, Restart):
                return self._read_table(definition, self._linker(switches))
        body = evaluation.body or mir.elaborated(definition)
        while True:
            try:
                return self._run(evaluation, body, self._linker(switches), level)
            except Restart as restart:
                switches |= {restart.switch}
                evaluation.warnings.clear()

    @query
    def _linker(self, switches: frozenset[str]) -> Linker:
        return Linker(self.machine, ConstPolicy(self.machine, switches))

    def _read_table(self, table: Def, linker: Linker) -> Outcome:
        machine, typed = self.machine, self.machine.mir.inference.typed_body(table)
        value = linker.start(
            lambda: self._counted(linker, lambda: TableReader(linker).value(typed.value))
        )
        what = "static" if table.kind is DefKind.STATIC else "constant"
        make_global(value, False, what, machine.target.pointer_size, is_safe=True)
        return Outcome(machine.view(machine.monomorphic(typed.output), value), value=value)

    def _counted(self, linker: Linker, work: Callable[[], Any]) -> Any:
        linker.steps_left = min(_LINT_STEPS, self.machine.limits.steps) - 1
        value = work()
        if linker.steps_left < 0:
            raise Restart("exact_counts")
        return value

    def _run(self, evaluation: _Evaluation, body: Body, linker: Linker, level: str) -> Outcome:
        machine, function = self.machine, evaluation.function
        ticks = None if level == "allow" else self._ticks(evaluation, linker, level == "deny")
        entry = partial(compile_function, linker, function, body)
        value = linker.start(lambda: self._counted(linker, lambda: entry()(1)), ticks)
        ty = machine.monomorphic(body.locals[RESULT].ty, function.args)
        view, is_static = machine.view(ty, value), body.kind == "static"
        is_valid = linker.policy.assumes_safe_code and not machine.shape(ty).holds_pointer
        if not is_valid and (type(value) is not int or ty.kind != terms.INT):
            if body.kind != "promoted":
                linker.start(lambda: validate(view, is_final=True, is_const=not is_static))
            is_mutable = is_static and _is_declared_mutable(function.definition)
            what = "static" if is_static else "constant"
            make_global(
                value,
                is_mutable,
                what,
                machine.target.pointer_size,
                linker.policy.assumes_safe_code,
            )
        return Outcome(view, value=value)

    def _ticks(self, evaluation: _Evaluation, linker: Linker, denies: bool) -> Iterator[object]:
        steps = self.machine.limits.steps
        if steps < _LINT_STEPS:
            return budget(steps, linker.out_of_steps)

        def fire() -> Iterator[object]:
            diagnostic = outcomes.long_running(self.machine.stack()[0].span, evaluation.span)
            if denies:
                raise Rejected(diagnostic)
            diagnostic.level = "warning"
            evaluation.warnings.append(diagnostic)
            yield from ()

        rest = budget(steps - _LINT_STEPS, linker.out_of_steps)
        return itertools.chain(itertools.repeat(None, _LINT_STEPS - 1), fire(), rest)

    def _failure(self, evaluation: _Evaluation, fault: Fault) -> Outcome:
        frames = self.machine.backtrace(fault)
        if isinstance(fault, Unsupported) and fault.constant is not None:
            params = self.machine.types.generics(fault.constant).identity
            needed = self.outcome(fault.constant, tuple(map(terms.erase, params)))
            fault = ConstantFailed(needed) if needed.root.diagnostic else fault
        if isinstance(fault, ConstantFailed):
            return Outcome(cause=fault.outcome, unknown=fault.outcome.root.unknown)
        if isinstance(fault, Rejected):
            return Outcome(diagnostic=fault.diagnostic)
        if isinstance(fault, Unsupported):
            span = fault.span or (frames[0].span if frames else evaluation.span)
            unknown = fault.unknown or Unknown(span, fault.message)
            return Outcome(unknown=replace(unknown, span=span.call_site()))
        code = None if isinstance(fault, (LimitReached, BadPointer)) else "E0080"
        release = self.machine.mir.semantics.rules.release
        diagnostic = outcomes.failure(
            code, fault, frames, evaluation.name, evaluation.span, release
        )
        return Outcome(diagnostic=diagnostic, is_limit=isinstance(fault, LimitReached))


def _precedence(evaluation: _Evaluation) -> tuple[int, str, int, str]:
    """Which member a cycle is reported at. rustc takes these kinds in turn, as they are written."""
    definition = evaluation.function.definition
    rank = 0 if is_in_signature(definition) else 1 if definition.kind is DefKind.ASSOC_CONST else 2
    span = evaluation.span.call_site()
    return rank, span.file.path, span.start, evaluation.name


def _is_function_pointer(value: Any) -> bool:
    return (
        type(value) is tuple and len(value) == 2 and getattr(value[0], "function", None) is not None
    )


def _is_declared_mutable(static: Def) -> bool:
    node = static.written
    return isinstance(node, ast.Static) and node.mutable
