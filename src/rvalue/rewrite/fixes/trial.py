"""Trying candidates on a copy of the crate, until all that are left hold up.

Each round applies the present candidate of every spot, loads the edited crate once, and compares
each body with what is expected of it. A spot that is blamed goes on to its next candidate.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Final

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.typed import TypedBody
from rvalue.names.definitions import Def
from rvalue.rewrite.compare.effects import Weight
from rvalue.rewrite.compare.timeline import Key, Position, Timeline, crossings, position, settled
from rvalue.rewrite.fixes.code import covers, extent
from rvalue.rewrite.fixes.layout import Layout
from rvalue.rewrite.fixes.plan import Fix, Left, Plan, Spot, Task
from rvalue.rewrite.fixes.text import NOWHERE, Rewrite, Rewritten
from rvalue.rewrite.sides import Side
from rvalue.source.failures import Failure
from rvalue.source.spans import Span

_MAX_ROUNDS: Final = 24


class Edited(Struct):
    """The crate with new text: its bodies that pass a test, and the rules that it must suit."""

    bodies: Callable[[Callable[[Span], bool]], Sequence[Def]]
    sides: Sequence[Side]


Reload = Callable[[Mapping[str, str]], Edited]
Attempt = Callable[[Callable[[Def], object], Def], object]  # Its result, or a `Failure`.


class _Problem(Struct):
    reason: str
    offset: int = NOWHERE
    values: tuple[Key, ...] = ()


def settle(tasks: Sequence[Task], reload: Reload, attempt: Attempt) -> Plan:
    def is_settled(task: Task, step: Callable[[Task], bool]) -> bool:
        result = attempt(lambda _: step(task), task.definition)
        if isinstance(result, Failure):
            _give_up(task, result.message)
        return result is not False

    pending = [task for task in tasks if not is_settled(task, _begin)]
    for _ in range(_MAX_ROUNDS):
        pending = [task for task in pending if any(spot.rewrites for spot in task.spots)]
        if not pending:
            break
        holds = _Round(pending, reload).holds
        pending = [task for task in pending if not is_settled(task, holds)]
    for task in pending:
        _give_up(task, "no edit held up beside the others in this body")
    return _plan(tasks)


def _begin(task: Task) -> bool:
    for spot in task.spots:
        spot.advance()
    return not any(spot.rewrites for spot in task.spots)


def _give_up(task: Task, reason: str) -> None:
    for spot in task.spots:
        spot.rewrites, spot.reason = [], spot.reason or reason


def _by_file(tasks: Sequence[Task]) -> list[Rewritten]:
    rewrites: dict[Layout, list[Rewrite]] = {}
    for task in tasks:
        rewrites.setdefault(task.layout, []).extend(r for s in task.spots for r in s.rewrites)
    return [Rewritten(layout, each) for layout, each in rewrites.items()]


def _plan(tasks: Sequence[Task]) -> Plan:
    plan = Plan(edits=[edit for file in _by_file(tasks) for edit in file.edits()])
    for task in tasks:
        for spot in sorted(task.spots, key=lambda each: extent(each.span)):
            if spot.rewrites:
                edits = tuple(Rewritten(task.layout, spot.rewrites).edits())
                plan.fixes.append(Fix(spot.title, spot.span, edits, spot.answers, spot.warning))
            else:
                plan.left.append(Left(spot.span, spot.reason))
    return plan


class _Round:
    def __init__(self, tasks: Sequence[Task], reload: Reload) -> None:
        self._files = {each.layout.file.path: each for each in _by_file(tasks)}
        edited = reload({path: each.text for path, each in self._files.items()})
        self._sides = edited.sides
        ranges = [(task.layout.file.path, extent(task.definition.span)) for task in tasks]

        def holds_a_task(span: Span) -> bool:
            path, start, end = self._old_extent(span)
            return any(path == file and covers((start, end), each) for file, each in ranges)

        self._twins = {
            (each.path, self._locate(each.span)): each for each in edited.bodies(holds_a_task)
        }

    def _old_extent(self, span: Span) -> tuple[str, int, int]:
        span = span.call_site()
        file = self._files.get(span.file.path)
        if file is None:
            return span.file.path, span.start, span.end
        return span.file.path, file.origin(span.start), file.origin(span.end - 1) + 1

    def _locate(self, span: Span) -> Position:
        path, _, end = self._old_extent(span)
        if path not in self._files:
            return position(span)
        return path, settled(self._files[path].layout.text, end - 1)

    def holds(self, task: Task) -> bool:
        """If not, the spots that are to blame have moved on."""
        live = [spot for spot in task.spots if spot.rewrites]
        twin = self._twins.get((task.definition.path, position(task.definition.span)))
        problems = [_Problem("the edited code would not parse")]
        for side in self._sides if twin else ():
            assert twin is not None
            problems = list(self._faults(task, side, twin)) or list(self._moves(task, side, twin))
            if problems:
                break
        blamed: dict[Spot, str] = {}
        for problem in problems:
            if culprit := _culprit(problem, live):
                blamed.setdefault(culprit, problem.reason)
        if problems and not blamed:
            nearest = min(live, key=lambda spot: abs(spot.within[0] - problems[0].offset))
            blamed = {nearest: problems[0].reason}
        for spot, reason in blamed.items():
            spot.advance(reason)
        if twin is not None and not problems:
            self._warn_of_quotes(task, self._sides[0].semantics.body(twin).typed, live)
        return not problems

    def _warn_of_quotes(self, task: Task, edited: TypedBody, live: Sequence[Spot]) -> None:
        known = {each.value for each in _quotes(task.typed)}
        for quote in _quotes(edited):
            _, start, end = self._old_extent(quote.span)
            for spot in live:
                if quote.value not in known and covers((start, end), extent(spot.span)):
                    spot.warning = spot.warning or "a macro quotes this code, so its text changes"

    def _faults(self, task: Task, side: Side, twin: Def) -> Iterator[_Problem]:
        cured = {key for spot in task.spots if spot.rewrites for key in spot.cures}
        findings, faults = side.findings(twin), side.faults(twin)
        for each in findings.diagnostics:
            key = each.code, self._locate(each.span)
            if key in cured or (each in faults and key not in task.faults):
                name = f"`{each.code}`" if each.code else "an error"
                yield _Problem(f"the edited code would have {name}: {each.message}", key[1][1])
        for unknown in findings.unknowns:
            reason = f"the edited code could not be checked: {unknown.reason}"
            yield _Problem(reason, self._locate(unknown.span)[1])

    def _moves(self, task: Task, side: Side, twin: Def) -> Iterator[_Problem]:
        expected, actual = task.expected, Timeline(side, twin, self._locate)
        free = {k for s in task.spots if s.moves_drops or not s.rewrites for k in s.values}
        for key in {**expected.events, **actual.events}:
            old, new = expected.events.get(key), actual.events.get(key)
            event = old or new
            assert event is not None
            if event.dropped is None and (old is None or new is None or old.follows != new.follows):
                yield _Problem(
                    f"{event.description} would change, or run at another time", key[0][1]
                )
        for key in sorted(expected.values.keys() ^ actual.values.keys()):
            value = expected.values.get(key) or actual.values[key]
            if key not in free and value.weight > Weight.COUNT:
                yield _Problem(f"{value.description} would be dropped elsewhere", key[0][1], (key,))
        for each in crossings(expected, actual):
            values = tuple(v.key for v in (each.value, each.event.dropped) if v is not None)
            if free.isdisjoint(values):
                when = "before" if each.is_earlier else "after"
                reason = (
                    f"{each.value.description} would be dropped {when} {each.event.description}"
                )
                yield _Problem(reason, each.value.key[0][1], values)


def _quotes(body: TypedBody) -> list[typed.Constant]:
    """The strings that macros have made, as `stringify!` does."""
    constants = (each for each in typed.walk(body.value) if type(each) is typed.Constant)
    return [each for each in constants if each.span.context and not isinstance(each.value, int)]


def _culprit(problem: _Problem, spots: Sequence[Spot]) -> Spot | None:
    """The spot that is about one of the values; or else the smallest around the problem."""
    owners = [each for each in spots if not each.values.isdisjoint(problem.values)]
    curers = [each for each in spots if any(at[1] == problem.offset for _, at in each.cures)]
    offsets = [problem.offset, *(key[0][1] for key in problem.values)]
    around = [s for s in spots if any(s.within[0] <= at < s.within[1] for at in offsets)]
    return min(owners or curers or around, key=lambda s: s.within[1] - s.within[0], default=None)
