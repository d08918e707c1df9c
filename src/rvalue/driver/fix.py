"""Planning fixes for a crate, and turning plans into new text for its files."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from msgspec import Struct

from rvalue.driver.analysis import Analysis
from rvalue.driver.diff import gaps_outside, two_sides, written_bodies
from rvalue.driver.levels import lint_levels
from rvalue.names.definitions import Def, DefKind
from rvalue.rewrite import REPAIRABLE
from rvalue.rewrite.changes import Broken
from rvalue.rewrite.compare.bodies import Comparison
from rvalue.rewrite.fixes.migration import has_work
from rvalue.rewrite.fixes.plan import Fix, Left, Plan
from rvalue.rewrite.fixes.planning import Planner
from rvalue.rewrite.fixes.trial import Edited
from rvalue.rewrite.saving import FileChange, apply_edits, changed_meanwhile, save
from rvalue.rewrite.sides import Side
from rvalue.semantics.rule_sets import rule_set
from rvalue.source.diagnostics import Diagnostic, Edit, Findings, Note, Unknown
from rvalue.source.errors import InputError
from rvalue.source.failures import Failure
from rvalue.source.files import SourceFile, decode_source, display_path
from rvalue.source.spans import Span
from rvalue.workspace.files import is_inside


class Fixes(Struct):
    """What `fix` would do. Nothing is written before `save`."""

    fixes: list[Fix] = []
    left: list[Left] = []
    files: list[FileChange] = []
    unknown: list[Unknown] = []  # Code that may need a fix, for all that is known.
    errors: int = 0  # Those that were met, and remain.
    foreign: list[str] = []  # The files that are not the user's to change.

    def save(self, *, allow_dirty: bool = False) -> None:
        """Raises `InputError` if a file has changed since, or has uncommitted changes."""
        if self.foreign:
            raise InputError(
                f"{display_path(self.foreign[0])} is a dependency's, or is generated; "
                "`--diff` shows the edits"
            )
        save(self.files, allow_dirty)


def fix_crates(
    crates: Sequence[Analysis],
    before: str | None = None,
    after: str | None = None,
    only: str | None = None,
) -> Fixes:
    """With `only`, just the code in that file. Each crate sees the edits to those before it."""
    if (before is None) != (after is None):
        raise InputError("a fix takes both rule sets, from and to, or neither")
    result = Fixes()
    files: dict[str, FileChange] = {}
    for crate in crates:
        if files:
            crate = crate.with_text({path: each.new for path, each in files.items()})
        bodies = [
            each
            for each in written_bodies(crate)
            if only in (None, each.span.call_site().file.path)
        ]
        plan = _plan(crate, before, after, bodies, result)
        result.fixes += plan.fixes
        result.left += plan.left
        result.unknown += gaps_outside(crate)
        by_file: dict[SourceFile, list[Edit]] = {}
        for edit in plan.edits:
            by_file.setdefault(edit.span.file, []).append(edit)
        for file, edits in by_file.items():
            raw, path = raw_text(crate, file), crate.spec.files.absolute(file.path)
            files.setdefault(path, FileChange(path, raw, raw)).new = apply_edits(raw, edits)
            result.foreign += [path] * _is_foreign(crate, path)
    result.errors += sum(isinstance(each, Broken) for each in result.unknown)
    result.files = list(files.values())
    return result


def plan_fixes(
    crate: Analysis,
    before: str | None = None,
    after: str | None = None,
    bodies: Sequence[Def] | None = None,
) -> Plan:
    """Without rule sets, the answers to `check`; with them, what keeps the first one's meaning."""
    return _plan(crate, before, after, written_bodies(crate) if bodies is None else bodies, Fixes())


def repairs(crate: Analysis, found: Mapping[Def, Sequence[Diagnostic]]) -> Plan:
    """The fixes for what `check` has found in these bodies."""
    planner, side = Planner(crate.attempt), Side(crate.mir)
    for definition, diagnostics in found.items():
        planner.repair(side, definition, diagnostics)
    return planner.plan(partial(_reload, crate, [crate.rules]))


def suggest(crate: Analysis, found: Mapping[Def, Sequence[Diagnostic]]) -> None:
    """Give each fix to the first diagnostic that it answers, in place of general advice."""
    known = len(crate.failures)
    plan = repairs(crate, found)
    del crate.failures[known:]  # A check is complete without its suggestions.
    for fix in plan.fixes:
        answered = fix.answers[0]
        notes = (each for each in answered.notes if each.level != "help")
        answered.notes = (*notes, Note("help", fix.title, edits=fix.edits))


def raw_text(crate: Analysis, file: SourceFile) -> str:
    """The text that was analysed, with its own line endings."""
    data = crate.spec.files.read_bytes(file.path)
    if decode_source(data, file.path) != file.text:
        raise changed_meanwhile(file.path)
    return data.decode()


def _plan(
    crate: Analysis, before: str | None, after: str | None, bodies: Sequence[Def], tally: Fixes
) -> Plan:
    if before is None or after is None:
        return _plan_repairs(crate, bodies, tally)
    first, second = two_sides(crate, before, after)

    def survey(definition: Def) -> tuple[bool, Unknown | None]:
        comparison = Comparison(first, second, definition)
        return has_work(comparison), comparison.gap

    planner = Planner(crate.attempt)
    for definition, result in list(crate.map_bodies(survey, bodies)):
        if isinstance(result, Failure):
            tally.unknown.append(result.as_unknown(definition.span))
            continue
        has_spots, gap = result
        if gap is not None:
            tally.unknown.append(gap)
        if has_spots:
            planner.migrate(first, second, definition)
    # A crate is edited before its manifest is, so the result must suit the old edition too.
    is_edition = before == str(rule_set(before).edition)
    rules = [after, before] if is_edition else [after]
    return planner.plan(partial(_reload, crate, rules))


def _plan_repairs(crate: Analysis, bodies: Sequence[Def], tally: Fixes) -> Plan:
    side, levels = Side(crate.mir), lint_levels(crate)

    def check(definition: Def) -> Findings:
        findings = side.findings(definition)
        levelled = (levels.apply(each, definition) for each in findings.diagnostics)
        return Findings(list(filter(None, levelled)), findings.unknowns)

    found: dict[Def, Sequence[Diagnostic]] = {}
    for definition, result in crate.map_bodies(check, bodies):
        if isinstance(result, Failure):
            tally.unknown.append(result.as_unknown(definition.span))
            continue
        tally.unknown += result.unknowns[:1]
        tally.errors += sum(each.level == "error" for each in result.diagnostics)
        if any(each.code in REPAIRABLE for each in result.diagnostics):
            found[definition] = result.diagnostics
    plan = repairs(crate, found)
    tally.errors -= sum(each.level == "error" for fix in plan.fixes for each in fix.answers)
    return plan


def _reload(crate: Analysis, rules: Sequence[str | None], texts: Mapping[str, str]) -> Edited:
    edited = crate.with_text(texts)
    analyses = [edited.with_rules(rules[0])]
    analyses += [analyses[0].with_rules(name) for name in rules[1:]]

    def bodies(is_wanted: Callable[[Span], bool]) -> list[Def]:
        return edited.bodies(lambda each: each.kind is DefKind.MODULE or is_wanted(each.span))

    return Edited(bodies, [Side(each.mir) for each in analyses])


def _is_foreign(crate: Analysis, path: str) -> bool:
    package, generated = crate.spec.package, crate.spec.env.get("OUT_DIR")
    if package is not None and package.workspace is None:
        return True
    return generated is not None and is_inside(path, generated)
