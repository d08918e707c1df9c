"""From bodies to a plan: find the spots and all that they reach, and let the trial decide."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from rvalue.names.definitions import Def
from rvalue.query.memo import Memo
from rvalue.rewrite.changes import Change
from rvalue.rewrite.compare.bodies import Comparison
from rvalue.rewrite.compare.timeline import Timeline
from rvalue.rewrite.fixes.builds import Build
from rvalue.rewrite.fixes.code import Code, Unfixable, extent
from rvalue.rewrite.fixes.judging import Baseline
from rvalue.rewrite.fixes.layout import Layout
from rvalue.rewrite.fixes.migration import migration_spots
from rvalue.rewrite.fixes.plan import Left, Plan, Spot
from rvalue.rewrite.fixes.reach import other_baselines, users_of_macro
from rvalue.rewrite.fixes.repairs import repair_spots
from rvalue.rewrite.fixes.trial import Attempt, Task, settle
from rvalue.source.diagnostics import Diagnostic
from rvalue.source.failures import Failure
from rvalue.source.files import SourceFile


class Planner:
    """Bodies may come from several crates. A spot that two of them share is fixed once."""

    def __init__(
        self, attempt: Attempt, is_wanted: Callable[[Spot], bool] = lambda _: True
    ) -> None:
        self._attempt = attempt
        self._is_wanted = is_wanted
        self._tasks: list[Task] = []
        self._left: list[Left] = []
        self._layouts: Memo[SourceFile, Layout] = Memo(Layout)
        self._found_in: dict[tuple[str, int, int], Def] = {}  # Each spot's first body.
        self._builds: dict[tuple[str, int, int], Build] = {}  # Each edited body's first build.
        self._in_macros: dict[tuple[str, int], Spot] = {}

    def migrate(self, build: Build, comparison: Comparison, by_edition: Sequence[Change]) -> None:
        """Make the body do under the second rules, and edition, what it does under the first."""
        self._add(
            build, comparison.definition, lambda code: migration_spots(comparison, code, by_edition)
        )

    def repair(self, build: Build, definition: Def, found: Sequence[Diagnostic]) -> None:
        """Answer those of the body's diagnostics that an edit can."""

        def find(code: Code) -> list[Spot]:
            return repair_spots(code, Timeline(build.original.before, definition), found)

        self._add(build, definition, find)

    def plan(self) -> Plan:
        plan = settle(self._tasks, self._attempt)
        left = {(each.span.file.path, each.span.start): each for each in (*plan.left, *self._left)}
        plan.left = [left[key] for key in sorted(left)]
        return plan

    def _add(self, build: Build, definition: Def, find: Callable[[Code], list[Spot]]) -> None:
        def add(_: Def) -> None:
            layout = self._layouts[definition.span.call_site().file]
            code = Code(build.original.before.semantics.body(definition), layout, build.release)
            path = build.real_path(layout.file.path)
            found = find(code)
            spots = [n for n in found if self._is_wanted(n) and self._is_new(n, path, definition)]
            try:
                self._add_tasks(build, code, spots, list(set(found).difference(spots)))
            except Unfixable as obstacle:
                self._left += [Left(spot.span, str(obstacle)) for spot in spots]

        if isinstance(failure := self._attempt(add, definition), Failure):
            self._left.append(Left(definition.span.call_site(), failure.message))

    def _is_new(self, spot: Spot, path: str, definition: Def) -> bool:
        key = path, *extent(spot.span)
        return spot.in_macro is not None or self._found_in.setdefault(key, definition) is definition

    def _add_tasks(self, build: Build, code: Code, spots: list[Spot], others: list[Spot]) -> None:
        """`others` are not to be fixed, so their drops are free to move."""
        definition, path = code.body.typed.definition, build.real_path(code.layout.file.path)
        written = [spot for spot in spots if spot.in_macro is None]
        own = Baseline(build, definition, written, is_own=True)
        if any(not spot.is_waived for spot in spots) and own.gap is not None:
            raise Unfixable(f"an edit to this body could not be checked: {own.gap}")
        if written:
            if self._builds.setdefault((path, *extent(definition.span)), build) is not build:
                raise Unfixable("the body has fixes for another crate; run `fix` again after those")
            unfixed = [*others, *(spot for spot in spots if spot.in_macro is not None)]
            baselines = [own, *other_baselines(build, code, written, self._layouts)]
            self._tasks.append(Task(path, code.layout, written, baselines, unfixed))
        for spot in spots:
            try:
                if spot.in_macro is not None:
                    self._add_in_macro(build, spot)
            except Unfixable as obstacle:
                self._left.append(Left(spot.span, str(obstacle)))

    def _add_in_macro(self, build: Build, spot: Spot) -> None:
        """One edit serves every use of the macro."""
        text = spot.in_macro
        assert text is not None
        path = build.real_path(text.file.path)
        first = self._in_macros.setdefault((path, text.start), spot)
        if first is spot:
            users = users_of_macro(build, text, [spot])
            self._tasks.append(Task(path, self._layouts[text.file], [spot], users, []))
        else:
            first.answers += spot.answers
            first.values |= spot.values
            first.cures |= spot.cures
