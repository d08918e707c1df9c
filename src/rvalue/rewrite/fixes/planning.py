"""From bodies to a plan: find the spots, and let the trial decide."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from rvalue.names.definitions import Def
from rvalue.rewrite.compare.bodies import Comparison, fault_key
from rvalue.rewrite.compare.timeline import Timeline
from rvalue.rewrite.fixes.code import Code, extent, is_from_macro
from rvalue.rewrite.fixes.layout import Layout
from rvalue.rewrite.fixes.migration import migration_spots
from rvalue.rewrite.fixes.plan import Left, Plan, Spot, Task
from rvalue.rewrite.fixes.repairs import repair_spots
from rvalue.rewrite.fixes.trial import Attempt, Reload, settle
from rvalue.rewrite.sides import Side
from rvalue.source.diagnostics import Diagnostic
from rvalue.source.failures import Failure
from rvalue.source.files import SourceFile


class Planner:
    def __init__(self, attempt: Attempt) -> None:
        self._attempt = attempt
        self._tasks: list[Task] = []
        self._left: list[Left] = []
        self._layouts: dict[SourceFile, Layout] = {}

    def migrate(self, first: Side, second: Side, definition: Def) -> None:
        """Make the body do under the second rules what it does under the first."""

        def find(_: Def) -> None:
            comparison, code = Comparison(first, second, definition), self._code(first, definition)
            spots = migration_spots(comparison, code)
            self._add(code, spots, comparison.timelines[0], (first, second))

        self._try(find, definition)

    def repair(self, side: Side, definition: Def, found: Sequence[Diagnostic]) -> None:
        """Answer those of the body's diagnostics that an edit can."""

        def find(_: Def) -> None:
            code, timeline = self._code(side, definition), Timeline(side, definition)
            spots = repair_spots(code, timeline.temporaries(code.body), found)
            self._add(code, spots, timeline, (side,))

        self._try(find, definition)

    def _try(self, find: Callable[[Def], None], definition: Def) -> None:
        if isinstance(failure := self._attempt(find, definition), Failure):
            self._left.append(Left(definition.span.call_site(), failure.message))

    def plan(self, reload: Reload) -> Plan:
        places = Counter(_place(task) for task in self._tasks)
        for task in self._tasks:
            if places[_place(task)] > 1:
                self._leave(task.spots, "a macro compiles this code more than once")
        plan = settle(
            [task for task in self._tasks if places[_place(task)] == 1], reload, self._attempt
        )
        left = {(each.span.file.path, each.span.start): each for each in (*plan.left, *self._left)}
        plan.left = [left[key] for key in sorted(left)]
        return plan

    def _code(self, side: Side, definition: Def) -> Code:
        file = definition.span.call_site().file
        return Code(side.semantics.body(definition), self._layouts.setdefault(file, Layout(file)))

    def _add(
        self,
        code: Code,
        spots: list[Spot],
        expected: Timeline,
        sides: Sequence[Side],
    ) -> None:
        definition, findings = code.body.typed.definition, code.body.typed.findings
        gaps = [each.reason for each in sides[0].findings(definition).unknowns]
        gaps += [each.message for each in findings.diagnostics if each.level == "error"]
        if gaps:
            self._leave(spots, f"an edit to this body could not be checked: {gaps[0]}")
        elif spots:
            faults = {fault_key(each) for side in sides for each in side.faults(definition)}
            self._tasks.append(Task(code.body.typed, code.layout, spots, expected, faults))

    def _leave(self, spots: Sequence[Spot], reason: str) -> None:
        self._left += [Left(spot.span, reason) for spot in spots]


def _place(task: Task) -> object:
    """Two bodies with the same text would each rewrite it."""
    value = task.definition.body().value.span
    spans = [spot.span for spot in task.spots] if is_from_macro(value) else [value]
    return task.layout, *map(extent, spans)
