"""Chooses the bodies that deserve a walk, and gathers each definition's findings."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rvalue.lints.catalog import catalog_of
from rvalue.lints.findings import GuardFindings, Relock
from rvalue.lints.summaries import Summaries
from rvalue.mir.body import Body, Call
from rvalue.names.definitions import Def, DefKind
from rvalue.types import terms
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.mir.queries import Mir


class Guards:
    """The lints' knowledge of one crate under one rule set."""

    def __init__(self, mir: Mir) -> None:
        crate = mir.types.program.local
        package = crate.spec.package
        settings = package.metadata.get("rvalue") if package else None
        catalog = catalog_of(settings if isinstance(settings, dict) else {}, crate.name)
        self.summaries = Summaries(mir, catalog)
        self._found: dict[Def, GuardFindings] = {}

    def findings(self, definition: Def) -> GuardFindings:
        found = self._unfiltered(definition)
        relocks = [each for each in found.relocks if self._is_news(each, definition)]
        return GuardFindings(relocks, found.scrutinees, found.awaits, found.dangling)

    def _is_news(self, relock: Relock, definition: Def) -> bool:
        """A callee's guard is reported here only if the callee alone shows no conflict."""
        owner, created = relock.guard.owner, relock.guard.created
        if owner is definition:
            return True
        return all(each.guard.created is not created for each in self._unfiltered(owner).relocks)

    def _unfiltered(self, definition: Def) -> GuardFindings:
        found = self._found.get(definition)
        if found is None:
            found = self._found[definition] = GuardFindings()
            for body in self.summaries.mir.built(definition).family():
                if body.kind in ("function", "closure", "coroutine"):
                    self._examine(body, found)
            first = {each.guard.created: each for each in reversed(found.relocks)}
            found.relocks = list(first.values())[::-1]
        return found

    def _examine(self, body: Body, found: GuardFindings) -> None:
        contents = self.summaries.contents
        types = {local.ty for local in body.locals}
        if any(map(contents.raw_pointer, types)):
            from rvalue.lints.dangling import find_dangling

            found.dangling += find_dangling(self.summaries, body)
        has_guard = any(map(contents.guard, types))
        if not has_guard and not self.summaries.crate_names_a_lock:
            return
        is_thorough = self._sets_up_locks(body)
        if has_guard or self._may_cause_conflict(body, is_thorough):
            from rvalue.lints.flow.walk import follow
            from rvalue.lints.scrutinees import find_in_scrutinees

            run = follow(self.summaries, body, is_thorough)
            found.relocks += run.relocks.values()
            found.awaits += run.awaits.values()
            if run.calls_under:
                calls, relocked = run.calls_under, run.relocks
                found.scrutinees += find_in_scrutinees(self.summaries, body, calls, relocked)

    def _sets_up_locks(self, body: Body) -> bool:
        """Without parameters, as in `main` or a test, it knows which of its locks are the same."""
        if body.kind == "closure" or body.owner.kind is not DefKind.FUNCTION:
            return False
        return not self.summaries.types.signature(body.owner).inputs

    def _may_cause_conflict(self, body: Body, is_thorough: bool) -> bool:
        """Whether it gives a function that locks either code to run or one lock twice."""
        contents = self.summaries.contents
        for block in body.blocks:
            call = block.terminator
            if type(call) is not Call or call.callee.ty.kind != terms.FN_DEF:
                continue
            inputs = [each.ty for each in call.arguments]
            locks = list(filter(None, map(contents.lock, inputs))) if len(inputs) > 1 else []
            may_surprise = len(set(locks)) < len(locks) or any(map(contents.callable, inputs))
            if (may_surprise or is_thorough) and self._may_lock(body, call.callee.ty):
                return True
        return False

    def _may_lock(self, body: Body, callee: Ty) -> bool:
        summaries, function = self.summaries, callee.head
        if callee.args and summaries.contents.own_type(callee.args[0]):
            args = callee.args
            if function.name in ("eq", "ne"):  # References compare as what they point to.
                args = tuple(each.pointee if each.kind == terms.REF else each for each in args)
            instance = summaries.types.env(body.owner).resolve(function, args)
            function = instance.definition if instance else function
        if summaries.acquisition(function) or summaries.thread_local_cell(function):
            return True
        return function.crate.is_local and function.has_body and bool(summaries.of(function).kinds)
