"""Comparing crates under two rule sets."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from rvalue.driver.analysis import Analysis
from rvalue.driver.selection import findings_outside, select_bodies
from rvalue.names.definitions import Def
from rvalue.rewrite.changes import Broken, Change, Diff
from rvalue.rewrite.compare.bodies import Comparison
from rvalue.rewrite.sides import Side
from rvalue.semantics.rule_sets import rule_set
from rvalue.source.diagnostics import Unknown
from rvalue.source.failures import Failure


def diff_crates(
    crates: Sequence[Analysis], before: str, after: str, everything: bool = False
) -> Diff:
    """With `everything`, the changes that cannot be observed are listed as well as counted."""
    diff = Diff(rule_set(before).name, rule_set(after).name)
    # Targets of one package can share files, and a macro can repeat its code.
    changes: dict[object, Change] = {}
    unknown: dict[object, Unknown] = {}
    for crate in crates:
        part = crate.cached(("diff", before, after), partial(_diff_crate, crate, before, after))
        diff.bodies += part.bodies
        for change in part.changes:
            span = change.span
            changes.setdefault((span.file.path, span.start, span.end, change.message), change)
        for gap in part.unknown:
            unknown.setdefault((gap.span.file.path, gap.span.start), gap)
    diff.changes = [each for each in changes.values() if everything or each.observable]
    diff.unobservable = sum(not each.observable for each in changes.values())
    diff.unknown = list(unknown.values())
    return diff


def two_sides(crate: Analysis, before: str, after: str) -> tuple[Side, Side]:
    """They share their typed bodies where they can."""
    first = crate.with_rules(before)
    return Side(first.mir), Side(first.with_rules(after).mir)


def written_bodies(crate: Analysis) -> list[Def]:
    """A crate's root stands for all of it, and any other file for itself.

    What a derive writes is the same under every rule set.
    """
    is_whole = crate.project.file in (None, crate.spec.root)
    bodies = crate.bodies() if is_whole else select_bodies(crate)
    return [each for each in bodies if not each.is_derived]


def gaps_outside(crate: Analysis) -> list[Unknown]:
    """What may hide whole bodies: an unexpanded macro, a missing file, a syntax error."""
    outside = findings_outside(crate)
    errors = [Broken(each.span, each.message) for each in outside.diagnostics]
    return [*errors, *outside.unknowns]


def _diff_crate(crate: Analysis, before: str, after: str) -> Diff:
    bodies = written_bodies(crate)
    first, second = two_sides(crate, before, after)

    def compare(definition: Def) -> tuple[list[Change], Unknown | None]:
        comparison = Comparison(first, second, definition)
        return comparison.changes(), comparison.gap

    diff = Diff(before, after, bodies=len(bodies))
    for definition, result in crate.map_bodies(compare, bodies):
        if isinstance(result, Failure):
            diff.unknown.append(result.as_unknown(definition.span))
        else:
            diff.changes += result[0]
            diff.unknown += filter(None, result[1:])
    diff.unknown += gaps_outside(crate)
    return diff
