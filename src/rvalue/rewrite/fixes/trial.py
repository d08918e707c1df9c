"""Trying candidates on copies of the crate, until all that are left hold up.

Each round applies the present candidate of every spot, loads each build once with the new text,
and has `judging` compare each body with what it was. A spot that is blamed goes on to its next
candidate.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial
from typing import Final

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.typed import TypedBody
from rvalue.names.definitions import Def
from rvalue.query.memo import Memo
from rvalue.rewrite.compare.timeline import Position, position, settled
from rvalue.rewrite.fixes.builds import Build
from rvalue.rewrite.fixes.code import covers, extent
from rvalue.rewrite.fixes.judging import Baseline, Intent, Problem, note_intent
from rvalue.rewrite.fixes.layout import Layout
from rvalue.rewrite.fixes.plan import Fix, Left, Plan, Spot
from rvalue.rewrite.fixes.text import Rewrite, Rewritten
from rvalue.source.failures import Failure
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span

_MAX_ROUNDS: Final = 32
_MAX_ROUNDS_TO_SUGGEST: Final = 3

Attempt = Callable[[Callable[[Def], object], Def], object]  # Its result, or a `Failure`.


class Task(Struct, eq=False):
    """Spots whose edits are to the file at the real `path`, and the bodies that they change."""

    path: str
    layout: Layout
    spots: list[Spot]
    baselines: list[Baseline]  # The first is the body in which they were found.
    unfixed: list[Spot]  # That body's other spots, whose drops are not this task's to keep.

    @property
    def live(self) -> list[Spot]:
        return [spot for spot in self.spots if spot.rewrites]


def settle(tasks: Sequence[Task], attempt: Attempt) -> Plan:
    def is_settled(task: Task, step: Callable[[Task], bool]) -> bool:
        result = attempt(lambda _: step(task), task.baselines[0].definition)
        if isinstance(result, Failure):
            _give_up(task, result.message)
        return result is not False

    pending = [task for task in tasks if not is_settled(task, _begin)]
    is_thorough = any(task.baselines[0].build.is_thorough for task in tasks)
    for _ in range(_MAX_ROUNDS if is_thorough else _MAX_ROUNDS_TO_SUGGEST):
        pending = [task for task in pending if task.live]
        if not pending:
            break
        holds = _Round(pending).holds
        pending = [task for task in pending if not is_settled(task, holds)]
    for task in pending:
        _give_up(task, "no edit held up beside the others in this body")
    return _plan(tasks)


def _begin(task: Task) -> bool:
    for spot in task.spots:
        spot.advance()
    return not task.live


def _give_up(task: Task, reason: str) -> None:
    for spot in task.spots:
        spot.rewrites, spot.reason = [], spot.reason or reason


def _by_file(tasks: Sequence[Task]) -> dict[str, Rewritten]:
    layouts = {task.path: task.layout for task in reversed(tasks)}
    rewrites: dict[str, list[Rewrite]] = {}
    for task in tasks:
        rewrites.setdefault(task.path, []).extend(r for s in task.spots for r in s.rewrites)
    return {path: Rewritten(layouts[path], each) for path, each in rewrites.items()}


def _plan(tasks: Sequence[Task]) -> Plan:
    plan = Plan(edits=[edit for file in _by_file(tasks).values() for edit in file.edits()])
    for task in tasks:
        for spot in sorted(task.spots, key=lambda each: extent(each.span)):
            if spot.rewrites:
                edits = tuple(Rewritten(task.layout, spot.rewrites).edits())
                title = spot.candidate.title
                plan.fixes.append(Fix(title, spot.span, edits, spot.answers, spot.warning))
            else:
                (plan.waived if spot.is_waived else plan.left).append(Left(spot.span, spot.reason))
    return plan


class EditedBuild:
    """A build with rewritten files, which finds the twins of its old bodies."""

    def __init__(self, build: Build, files: dict[str, Rewritten], old: Sequence[Def]) -> None:
        self._files: Memo[SourceFile, Rewritten | None] = Memo(
            lambda file: files.get(build.real_path(file.path))
        )
        self.version = build.edited({path: each.text for path, each in files.items()})
        starts = sorted((each.span.call_site().file.path, *extent(each.span)) for each in old)

        def holds_one(span: Span) -> bool:
            path, start, end = self.old_extent(span)
            at = bisect_left(starts, (path, start, 0))
            return at < len(starts) and starts[at][0] == path and starts[at][1] < end

        bodies = self.version.bodies(holds_one)
        self._twins = {(each.path, self.locate(each.span)): each for each in bodies}

    def twin(self, definition: Def) -> Def | None:
        return self._twins.get((definition.path, position(definition.span)))

    def old_extent(self, span: Span) -> tuple[str, int, int]:
        span = span.call_site()
        file = self._files[span.file]
        if file is None:
            return span.file.path, span.start, span.end
        return span.file.path, file.origin(span.start), file.origin(span.end - 1) + 1

    def locate(self, span: Span) -> Position:
        file = self._files[span.call_site().file]
        if file is None:
            return position(span)
        path, _, end = self.old_extent(span)
        return path, settled(file.layout.text, end - 1)


class _Round:
    def __init__(self, tasks: Sequence[Task]) -> None:
        files = _by_file(tasks)
        bodies: dict[Build, list[Def]] = {}
        self._intents: dict[str, Intent] = {}
        for task in tasks:
            for baseline in task.baselines:
                bodies.setdefault(baseline.build, []).append(baseline.definition)
            intents = partial(self._intent, task.baselines[0].build)
            for spot in task.spots:
                note_intent(spot, intents, is_made=bool(spot.rewrites))
            for spot in task.unfixed:
                note_intent(spot, intents, is_made=False)
        self._builds: Memo[Build, EditedBuild] = Memo(
            lambda build: EditedBuild(build, files, bodies[build])
        )

    def _intent(self, build: Build, path: str) -> Intent:
        return self._intents.setdefault(build.real_path(path), Intent())

    def holds(self, task: Task) -> bool:
        """If not, the spots that are to blame have moved on."""
        for baseline in task.baselines:
            if blamed := self._blamed(baseline):
                where = "" if baseline.is_own else baseline.build.where
                for spot, reason in blamed.items():
                    spot.advance(f"{where}, {reason}" if where else reason)
                return False
        self._warn_of_quotes(task)
        return True

    def _blamed(self, baseline: Baseline) -> dict[Spot, str]:
        live = [spot for spot in baseline.spots if spot.rewrites]
        if not live:
            return {}
        if baseline.gap is not None:
            unsure = [spot for spot in live if not spot.candidate.is_exact]
            return dict.fromkeys(unsure, f"an edit could not be checked: {baseline.gap}")
        edited = self._builds[baseline.build]
        problems = [Problem("the edited code would not parse")]
        if twin := edited.twin(baseline.definition):
            intent = self._intent(baseline.build, position(baseline.definition.span)[0])
            problems = baseline.problems(edited.version, twin, edited.locate, intent)
        blamed: dict[Spot, str] = {}
        for problem in problems:
            if culprit := _culprit(problem, live):
                blamed.setdefault(culprit, problem.reason)
        if problems and not blamed:
            nearest = min(live, key=lambda spot: abs(spot.within[0] - problems[0].offset))
            return {nearest: problems[0].reason}
        return blamed

    def _warn_of_quotes(self, task: Task) -> None:
        baseline = task.baselines[0]
        edited = self._builds[baseline.build]
        twin = edited.twin(baseline.definition)
        if twin is None:
            return
        old = baseline.build.original.after.semantics.body(baseline.definition).typed
        known = {each.value for each in _quotes(old)}
        for quote in _quotes(edited.version.after.semantics.body(twin).typed):
            if quote.value not in known:
                _, start, end = edited.old_extent(quote.span)
                for spot in (n for n in task.live if covers((start, end), extent(n.span))):
                    spot.warning = spot.warning or "a macro quotes this code, so its text changes"


def _quotes(body: TypedBody) -> list[typed.Constant]:
    """The strings that macros have made, as `stringify!` does."""
    constants = (each for each in typed.walk(body.value) if type(each) is typed.Constant)
    return [each for each in constants if each.span.context and not isinstance(each.value, int)]


def _culprit(problem: Problem, spots: Sequence[Spot]) -> Spot | None:
    """The spot that is about one of the values; or else the smallest around the problem."""
    owners = [each for each in spots if not each.values.isdisjoint(problem.values)]
    curers = [each for each in spots if any(at[1] == problem.offset for _, at in each.cures)]
    offsets = [problem.offset, *(key[0][1] for key in problem.values)]
    around = [s for s in spots if any(s.within[0] <= at < s.within[1] for at in offsets)]
    return min(owners or curers or around, key=lambda s: s.within[1] - s.within[0], default=None)
