"""Fixes for one body of a crate that is being edited."""

from __future__ import annotations

from collections.abc import Callable

from rvalue.driver.analysis import Analysis
from rvalue.driver.check import check_definition
from rvalue.driver.diff import two_sides
from rvalue.driver.fix import plan_fixes, repairs, with_text
from rvalue.driver.live.crate import LiveCrate
from rvalue.driver.selection import in_file
from rvalue.names.definitions import Def, DefKind
from rvalue.rewrite.compare.bodies import Comparison
from rvalue.rewrite.fixes.migration import has_work
from rvalue.rewrite.fixes.plan import Plan
from rvalue.source.failures import Failure


def repairs_of(crate: LiveCrate, definition: Def) -> Plan:
    """The answers to what `check` finds in it."""

    def plan(analysis: Analysis, body: Def) -> Plan:
        found = check_definition(analysis, body, crate.levels).diagnostics
        return repairs(analysis, {body: found})

    return _planned(crate, definition, "repair", plan)


def migration_of(crate: LiveCrate, definition: Def, before: str, after: str) -> Plan:
    """What keeps its meaning from one rule set to another."""

    def differs(body: Def) -> bool:
        return has_work(Comparison(*two_sides(crate.analysis, before, after), body))

    if crate.analysis.attempt(differs, definition) is not True:
        return Plan()
    return _planned(
        crate, definition, after, lambda analysis, body: plan_fixes(analysis, before, after, [body])
    )


def _planned(
    crate: LiveCrate, definition: Def, purpose: str, plan: Callable[[Analysis, Def], Plan]
) -> Plan:
    """Each edit is tried on a copy of the crate, so a plan is worth keeping until the next edit."""
    key = definition, purpose
    if key not in crate.plans:
        crate.copies += 1
        found = crate.analysis.attempt(lambda each: plan(*_as_now(crate, each)), definition)
        crate.plans[key] = Plan() if isinstance(found, Failure) else found
    return crate.plans[key]


def _as_now(crate: LiveCrate, definition: Def) -> tuple[Analysis, Def]:
    """The planner compares offsets, so all its spans have to be of one version of the text."""
    if not crate.is_edited:
        return crate.analysis, definition
    fresh = with_text(crate.analysis, {})
    span = crate.current(definition.span.call_site())
    is_there = in_file(span.file.path, span.line)
    bodies = fresh.bodies(lambda each: each.kind is DefKind.MODULE or is_there(each))
    twins = (each for each in bodies if each.span.call_site().start == span.start)
    return fresh, next(each for each in twins if each.path == definition.path)
