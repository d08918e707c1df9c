"""Comparing crates under two rule sets."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from msgspec import Struct

from rvalue.driver.analysis import Analysis
from rvalue.driver.builds import CrateBuild
from rvalue.driver.editions import as_written, edition_changes, identity, is_migration
from rvalue.driver.selection import findings_outside, select_bodies
from rvalue.names.definitions import Def
from rvalue.rewrite.changes import Broken, Change, Diff, Fault, Hidden, Needless
from rvalue.rewrite.compare.bodies import Comparison
from rvalue.semantics.rule_sets import rule_set
from rvalue.source.diagnostics import Unknown
from rvalue.source.failures import Failure
from rvalue.source.spans import Span

__all__ = ["diff_crates", "is_migration"]

_Place = tuple[str, int]


class _Part(Struct):
    """Of one crate. `seen` has the code under a `cfg` that holds there."""

    bodies: list[tuple[str, _Place]] = []
    changes: list[Change] = []
    unknown: list[Unknown] = []
    needless: list[Needless] = []
    hidden: list[Hidden] = []
    seen: list[Span] = []


def diff_crates(
    crates: Sequence[Analysis], before: str, after: str, everything: bool = False
) -> Diff:
    """With `everything`, harmless and accepted changes are listed as well as counted."""
    diff = Diff(rule_set(before).name, rule_set(after).name)
    crates = [as_written(each, before, after) for each in crates]
    question = ("diff", before, after)
    parts = [each.cached(question, partial(_diff_crate, each, before, after)) for each in crates]
    # Targets of one package can share files, and a macro can repeat its code.
    changes: dict[object, Change] = {}
    for change in (each for part in parts for each in part.changes):
        what = change.type if change.kind == "temporary" else change.message
        key = _place(change.span), change.span.end, what
        if key not in changes or (change.counts and not changes[key].counts):
            changes[key] = change
    diff.changes = [each for each in changes.values() if everything or each.counts]
    diff.unobservable = sum(each.moves and not each.observable for each in changes.values())
    diff.accepted = sum(each.allowed_by is not None for each in changes.values())
    diff.bodies = len({each for part in parts for each in part.bodies})
    diff.unknown = distinct([each for part in parts for each in part.unknown])
    diff.needless = list({_place(n.span): n for part in parts for n in part.needless}.values())
    diff.hidden = hidden_in_all([(part.hidden, part.seen) for part in parts])
    return diff


def _place(span: Span) -> _Place:
    return span.file.path, span.start


def distinct(gaps: Sequence[Unknown]) -> list[Unknown]:
    """One for each place, the errors first."""
    found: dict[_Place, Unknown] = {}
    for gap in sorted(gaps, key=lambda each: not isinstance(each, Broken)):
        found.setdefault(_place(gap.span.call_site()), gap)
    return list(found.values())


def conditional_code(build: CrateBuild) -> tuple[list[Hidden], list[Span]]:
    """What `cfg` hides in the code that was asked about, and what it lets be."""
    file, root = build.crate.project.file, build.crate.spec.root
    files = [
        each for each in build.crate.program.local.files.values() if file in (None, root, each.path)
    ]
    found = [each for source in files for each in build.conditionals(source) if each.has_code]
    hidden = [Hidden(each.span, each.text) for each in found if not each.holds]
    return hidden, [each.span for each in found if each.holds]


def hidden_in_all(crates: Sequence[tuple[list[Hidden], list[Span]]]) -> list[Hidden]:
    seen = {_place(span) for _, spans in crates for span in spans}
    hidden = {_place(each.span): each for some, _ in crates for each in some}
    return [each for place, each in hidden.items() if place not in seen]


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


def _compare(build: CrateBuild, definition: Def) -> tuple[list[Change], Unknown | None, bool]:
    """The last is whether the body has a `let` that may be needless."""
    first, second = build.original.before, build.original.after
    comparison, has_lets = Comparison(first, second, definition), False
    if second.rules.may_extend_more_than(first.rules):
        from rvalue.rewrite.benefit import has_holders

        has_lets = has_holders(comparison.body)
    return comparison.changes(), comparison.gap, has_lets


def beyond_scopes(by_edition: Sequence[Change], by_scopes: Sequence[Change]) -> list[Change]:
    """An error that the new scopes cause is found both ways."""
    known = {_error(each) for each in by_scopes}
    return [each for each in by_edition if each.kind != "error" or _error(each) not in known]


def _error(change: Change) -> object:
    code = change.after.code if isinstance(change.after, Fault) else None
    return change.kind, code, _place(change.span.call_site())


def _diff_crate(crate: Analysis, before: str, after: str) -> _Part:
    bodies, build = written_bodies(crate), CrateBuild(crate, (before, after))
    by_edition = edition_changes(crate, before, after)
    part, with_lets = _Part([identity(each) for each in bodies]), []
    for definition, result in crate.map_bodies(partial(_compare, build), bodies):
        if isinstance(result, Failure):
            part.unknown.append(result.as_unknown(definition.span))
            continue
        changes, gap, has_lets = result
        changes += beyond_scopes(by_edition.changes.pop(identity(definition), []), changes)
        part.changes += sorted(changes, key=lambda each: each.span.start)
        part.unknown += filter(None, [gap])
        with_lets += [definition] * has_lets
    part.changes += [each for changes in by_edition.changes.values() for each in changes]
    part.unknown += [*gaps_outside(crate), *by_edition.unknown]
    part.hidden, part.seen = conditional_code(build)
    if with_lets:
        from rvalue.rewrite.benefit import needless_lets

        found = crate.attempt(lambda _: needless_lets(build, with_lets), with_lets[0])
        if isinstance(found, Failure):
            part.unknown.append(found.as_unknown(with_lets[0].span))
        else:
            part.needless = found
    return part
