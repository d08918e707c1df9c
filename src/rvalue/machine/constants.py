"""The values of constants, statics, const blocks and promoteds, each evaluated once."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Final

from msgspec import Struct

from rvalue.checks.cycles import is_in_signature
from rvalue.checks.levels import level_at
from rvalue.machine import outcomes
from rvalue.machine.allocations import BARRED, Allocation, marker
from rvalue.machine.compile.functions import compile_function
from rvalue.machine.const_policy import ConstPolicy
from rvalue.machine.faults import Fault, LimitReached, Refused, Unsupported, as_fault
from rvalue.machine.functions import Function
from rvalue.machine.linker import Linker, budget
from rvalue.machine.outcomes import LONG_RUNNING, ConstantFailed, Outcome, Rejected
from rvalue.machine.validity import BadPointer, make_global, validate
from rvalue.mir.body import RESULT, Body
from rvalue.names.definitions import Def, DefKind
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


class _Evaluation(Struct, eq=False):
    """One that is under way. `body` is None for that of the item itself."""

    function: Function
    body: Body | None
    outcome: Outcome
    cycle: Diagnostic | None = None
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
            return self.function.name.removesuffix("::") + "::{constant}" * bool(self.body)
        return self.function.name


class Constants:
    """`gate` may object to a body of the local crate before it runs."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.gate: Callable[[Def], Diagnostic | Unknown | str | None] | None = None
        self._policies = {counts: ConstPolicy(machine, counts) for counts in (False, True)}
        self._outcomes: dict[tuple[Function, Body | None], Outcome] = {}
        self._open: list[_Evaluation] = []
        self._statics: dict[Def, Allocation] = {}
        self._objections: dict[Def, Diagnostic | Unknown | str | None] = {}

    def outcome(self, definition: Def, args: Args = (), used_at: Span | None = None) -> Outcome:
        try:
            function = self.machine.functions.get(definition, args)
        except Fault as fault:
            return Outcome(unknown=Unknown(used_at or definition.span, fault.message))
        if self._open:
            self._open[-1].used_at = used_at
        return self._outcome(function, None)

    def block(self, body: Body, args: Args = ()) -> Outcome:
        return self._outcome(self.machine.functions.intern("item", body.owner, args), body)

    def value(self, outcome: Outcome) -> Any:
        if outcome.view is None:
            raise ConstantFailed(outcome)
        return outcome.value

    def promoted(self, body: Body, args: Args) -> Allocation:
        return self._holder(self.block(body, args))

    def integer(self, definition: Def, args: Args) -> int | None:
        view = self.outcome(definition, tuple(map(self.machine.monomorphic, args))).view
        if view is None or view.ty.kind not in (terms.INT, terms.BOOL, terms.CHAR):
            return None
        return int(view.scalar)

    def static(self, definition: Def) -> Allocation:
        """It has an address at once, so that statics can point at each other, and a value later."""
        allocation = self._statics.get(definition)
        if allocation is None:
            machine = self.machine
            layout = machine.layouts.of(machine.monomorphic(machine.types.type_of(definition)))
            allocation = marker("static", layout.align)
            allocation.size, allocation.static = layout.size, definition
            allocation.is_guarded = self._is_mutable(definition)
            allocation.is_frozen = not allocation.is_guarded
            allocation.initialize = lambda: self._initialize(definition)
            self._statics[definition] = allocation
        return allocation

    def objection(self, definition: Def) -> Diagnostic | Unknown | str | None:
        if self.gate is None or not definition.crate.is_local:
            return None
        if definition not in self._objections:
            self._objections[definition] = None
            self._objections[definition] = self.gate(definition)
        return self._objections[definition]

    def admit(self, definition: Def) -> None:
        objection = self.objection(definition)
        if isinstance(objection, Diagnostic):
            raise Rejected(objection)
        if isinstance(objection, Unknown):
            raise Unsupported(objection.reason, span=objection.span)
        if objection is not None:
            raise Unsupported(objection)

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
        filled, allocation = self._holder(outcome), self._statics[static]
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

    def _outcome(self, function: Function, body: Body | None) -> Outcome:
        outcome = self._outcomes.get((function, body))
        if outcome is not None:
            self._check_cycle(outcome)
            return outcome
        outcome = self._outcomes[function, body] = Outcome()
        evaluation = _Evaluation(function, body, outcome)
        memory, was_in_static = self.machine.memory, self.machine.memory.in_static
        memory.in_static = function.definition.kind is DefKind.STATIC
        self._open.append(evaluation)
        try:
            self._evaluate(evaluation)
        except (Fault, LayoutError) as error:
            self._record(evaluation, as_fault(error))
        except BaseException:
            del self._outcomes[function, body]
            raise
        finally:
            self._open.pop()
            memory.in_static = was_in_static
        if evaluation.cycle is not None:
            outcome.view = outcome.unknown = outcome.cause = None
            outcome.diagnostic = evaluation.cycle
        return outcome

    def _check_cycle(self, outcome: Outcome) -> None:
        if outcome.view is None:
            members = list(itertools.dropwhile(lambda e: e.outcome is not outcome, self._open))
            if members and members[0].cycle is None:
                start = members.index(min(members, key=_precedence))
                turned = members[start:] + members[:start]
                named = [(each.name, each.place_in_cycle) for each in turned]
                members[0].cycle = outcomes.cycle(named)

    def _evaluate(self, evaluation: _Evaluation) -> None:
        machine, function, outcome = self.machine, evaluation.function, evaluation.outcome
        definition = function.definition
        if len(self._open) > _MAX_NESTED:
            raise LimitReached(f"constants depend on each other more than {_MAX_NESTED:,} deep")
        if not definition.has_body and definition.kind is not DefKind.ANON_CONST:
            raise Unsupported(f"`{definition.path}` has no value here")
        if evaluation.body is None:
            self.admit(definition)
        body = evaluation.body or machine.mir.elaborated(definition)
        level = "allow"
        if definition.crate.is_local and body.kind != "promoted":
            level = level_at(LONG_RUNNING, "deny", evaluation.span, definition)
        linker = machine.linker(self._policies[level != "allow"])
        ticks = None if level == "allow" else self._ticks(evaluation, linker, level == "deny")
        value = linker.start(lambda: compile_function(linker, function, body)(1), ticks)
        ty = machine.monomorphic(body.locals[RESULT].ty, function.args)
        view, is_static = machine.view(ty, value), body.kind == "static"
        if type(value) is not int or ty.kind != terms.INT:
            if body.kind != "promoted":
                linker.start(lambda: validate(view, is_final=True, is_const=not is_static))
            is_mutable = is_static and _is_declared_mutable(definition)
            what = "static" if is_static else "constant"
            make_global(value, is_mutable, what, machine.target.pointer_size)
        outcome.value, outcome.view = value, view

    def _ticks(self, evaluation: _Evaluation, linker: Linker, denies: bool) -> Iterator[object]:
        steps = self.machine.limits.steps
        if steps < _LINT_STEPS:
            return budget(steps, linker.out_of_steps)

        def fire() -> Iterator[object]:
            diagnostic = outcomes.long_running(self.machine.stack()[0].span, evaluation.span)
            if denies:
                raise Rejected(diagnostic)
            diagnostic.level = "warning"
            evaluation.outcome.warnings.append(diagnostic)
            yield from ()

        rest = budget(steps - _LINT_STEPS, linker.out_of_steps)
        return itertools.chain(itertools.repeat(None, _LINT_STEPS - 1), fire(), rest)

    def _record(self, evaluation: _Evaluation, fault: Fault) -> None:
        outcome, frames = evaluation.outcome, self.machine.backtrace(fault)
        if isinstance(fault, Unsupported) and fault.constant is not None:
            params = self.machine.types.generics(fault.constant).identity
            needed = self.outcome(fault.constant, tuple(map(terms.erase, params)))
            fault = ConstantFailed(needed) if needed.root.diagnostic else fault
        if isinstance(fault, ConstantFailed):
            root = fault.outcome.root
            if root is not outcome:  # Otherwise it is part of a cycle, which is reported.
                outcome.cause, outcome.unknown = fault.outcome, root.unknown
        elif isinstance(fault, Rejected):
            outcome.diagnostic = fault.diagnostic
        elif isinstance(fault, Unsupported):
            span = fault.span or (frames[0].span if frames else evaluation.span)
            outcome.unknown = Unknown(span.call_site(), fault.message)
        else:
            outcome.is_limit = isinstance(fault, LimitReached)
            code = None if isinstance(fault, (LimitReached, BadPointer)) else "E0080"
            name, span = evaluation.name, evaluation.span
            outcome.diagnostic = outcomes.failure(code, fault, frames, name, span)


def _precedence(evaluation: _Evaluation) -> tuple[int, int]:
    """Which member rustc reports a cycle at; among equals, the one that was reached first."""
    definition = evaluation.function.definition
    if is_in_signature(definition):
        return 0, 0
    return (1, definition.span.start) if definition.kind is DefKind.ASSOC_CONST else (2, 0)


def _is_declared_mutable(static: Def) -> bool:
    node = static.written
    return isinstance(node, ast.Static) and node.mutable
