"""Planning fixes for a crate, and turning plans into new text for its files."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from functools import partial

from msgspec import Struct

from rvalue.checks.levels import Levels
from rvalue.driver.analysis import Analysis
from rvalue.driver.builds import CrateBuild, Relatives
from rvalue.driver.diff import (
    beyond_scopes,
    conditional_code,
    distinct,
    gaps_outside,
    hidden_in_all,
    written_bodies,
)
from rvalue.driver.editions import as_written, edition_changes, errors_under, identity
from rvalue.driver.levels import lint_levels
from rvalue.driver.selection import select_bodies
from rvalue.names.definitions import Def
from rvalue.rewrite import REPAIRABLE
from rvalue.rewrite.changes import Broken, Change, Fault, Hidden
from rvalue.rewrite.compare.bodies import Comparison, fault_key
from rvalue.rewrite.fixes.migration import has_work
from rvalue.rewrite.fixes.plan import Fix, Left, Plan, Spot
from rvalue.rewrite.fixes.planning import Planner
from rvalue.rewrite.formatting import as_formatted
from rvalue.rewrite.saving import FileChange, apply_edits, changed_meanwhile, repository_of, save
from rvalue.source.diagnostics import Diagnostic, Edit, Findings, Note, Unknown
from rvalue.source.errors import InputError
from rvalue.source.failures import Failure
from rvalue.source.files import SourceFile, decode_source, display_path
from rvalue.workspace.files import is_inside


class Fixes(Struct):
    """What `fix` would do. Nothing is written before `save`."""

    fixes: list[Fix] = []
    left: list[Left] = []
    files: list[FileChange] = []
    unknown: list[Unknown] = []  # Code that may need a fix, for all that is known.
    errors: int = 0  # Those that were met, and remain.
    foreign: list[str] = []  # The files that are not the user's to change.
    waived: list[Left] = []  # Changes that the source allows, or that end a deadlock.
    hidden: list[Hidden] = []  # In a migration, the code that a `cfg` kept from being fixed.

    @property
    def top(self) -> str:
        """The folder from which a patch names the files: their repository's, if they have one."""
        paths = [os.path.realpath(each.path) for each in self.files]
        repositories, here = set(map(repository_of, paths)), os.path.realpath(".")
        if len(repositories) == 1 and (repository := repositories.pop()):
            return repository
        if all(is_inside(path, here) for path in paths):
            return here
        return os.path.commonpath([os.path.dirname(path) for path in paths])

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
    lines: Mapping[str, Collection[int]] | None = None,
) -> Fixes:
    """With `only`, just the edits to that file. `lines` picks the fixes of some files by line."""
    if (before is None) != (after is None):
        raise InputError("a fix takes both rule sets, from and to, or neither")
    rules = None if before is None or after is None else (before, after)
    builds = Relatives([as_written(each, before, after) for each in crates], rules).builds
    job = _Job(builds[0], rules, only, {os.path.realpath(n): at for n, at in (lines or {}).items()})
    for build in builds:
        job.add(build, job.bodies_of(build))
        job.unknown += gaps_outside(build.crate)
    plan = job.planner.plan()
    result = Fixes(plan.fixes, plan.left, unknown=distinct(job.unknown), waived=plan.waived)
    by_file: dict[SourceFile, list[Edit]] = {}
    for edit in plan.edits:
        by_file.setdefault(edit.span.file, []).append(edit)
    for file, edits in by_file.items():
        crate = next(each.crate for each in builds if each.crate.spec.files.owns(file))
        result.files.append(change := _changed_file(crate, file, edits))
        result.foreign += [change.path] * _is_foreign(crate, change.path)
    result.left += job.edition_errors_left(result.files)
    cured = {job.key(each) for fix in plan.fixes for each in fix.answers}
    result.errors = len(job.errors - cured) + sum(type(each) is Broken for each in result.unknown)
    result.hidden = hidden_in_all([conditional_code(each) for each in builds]) if rules else []
    return result


def plan_fixes(
    crate: Analysis,
    before: str | None = None,
    after: str | None = None,
    bodies: Sequence[Def] | None = None,
) -> Plan:
    """Without rule sets, the answers to `check`; with them, what keeps the first one's meaning."""
    rules = None if before is None or after is None else (before, after)
    build = CrateBuild(crate, rules)
    job = _Job(build, rules)
    job.add(build, bodies)
    return job.planner.plan()


def repairs(crate: Analysis, found: Mapping[Def, Sequence[Diagnostic]]) -> Plan:
    """The fixes for what `check` has found in these bodies."""
    planner, build = Planner(crate.attempt), CrateBuild(crate)
    for definition, diagnostics in found.items():
        planner.repair(build, definition, diagnostics)
    return planner.plan()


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


class _Job:
    """Finds the bodies that need an edit, in one crate after another, and keeps the tallies."""

    def __init__(
        self,
        first: CrateBuild,
        rules: tuple[str, str] | None,
        only: str | None = None,
        lines: Mapping[str, Collection[int]] | None = None,
    ) -> None:
        self._real_path = first.real_path
        self._rules = rules
        self._only = only
        self._lines = lines or {}
        self._edition_errors: list[tuple[CrateBuild, Change, bool]] = []
        self.planner = Planner(first.crate.attempt, self._is_wanted)
        self.unknown: list[Unknown] = []
        self.errors: set[object] = set()

    def key(self, error: Diagnostic) -> object:
        """The same in each crate that has the error."""
        code, (path, offset) = fault_key(error)
        return code, self._real_path(path), offset

    def bodies_of(self, build: CrateBuild) -> list[Def] | None:
        """None for all that the crate was opened for."""
        file = build.crate.project.file
        if lines := self._lines.get(self._real_path(file)) if file else None:
            found = (select_bodies(build.crate, line=line) for line in lines)
            return list(dict.fromkeys(each for bodies in found for each in bodies))
        if self._only is None or file != build.crate.spec.root:
            return None
        bodies = written_bodies(build.crate)
        own = [each for each in bodies if each.span.call_site().file.path == self._only]
        return None if len(own) == len(bodies) else own

    def _is_wanted(self, spot: Spot) -> bool:
        edited = (spot.in_macro or spot.span).file
        if self._only is not None and edited.path != self._only:
            return False
        lines = self._lines.get(self._real_path(spot.span.file.path))
        places = [spot.span, *(each.span.call_site() for each in spot.answers), *spot.others]
        return lines is None or any(
            each.line <= line <= each.last_character().line for each in places for line in lines
        )

    def add(self, build: CrateBuild, bodies: Sequence[Def] | None) -> None:
        if self._rules is None:
            self._add_repairs(build, written_bodies(build.crate) if bodies is None else bodies)
        else:
            self._add_migrations(build, bodies, *self._rules)

    def _add_repairs(self, build: CrateBuild, bodies: Sequence[Def]) -> None:
        check = partial(_findings, build, lint_levels(build.crate))
        for definition, result in list(build.crate.map_bodies(check, bodies)):
            if isinstance(result, Failure):
                self.unknown.append(result.as_unknown(definition.span))
                continue
            self.unknown += result.unknowns[:1]
            self.errors.update(self.key(n) for n in result.diagnostics if n.level == "error")
            if any(each.code in REPAIRABLE for each in result.diagnostics):
                self.planner.repair(build, definition, result.diagnostics)

    def _add_migrations(
        self, build: CrateBuild, chosen: Sequence[Def] | None, before: str, after: str
    ) -> None:
        crate, original = build.crate, build.original
        by_edition = edition_changes(crate, before, after, chosen)
        self.unknown += by_edition.unknown
        bodies = written_bodies(crate) if chosen is None else chosen
        for definition, result in list(crate.map_bodies(partial(_survey, build), bodies)):
            if isinstance(result, Failure):
                self.unknown.append(result.as_unknown(definition.span))
                continue
            has_spots, gap, changes = result
            self.unknown += filter(None, [gap])
            others = beyond_scopes(by_edition.changes.pop(identity(definition), []), changes)
            calls = [each for each in others if each.kind == "call"]
            self._edition_errors += [(build, n, bool(calls)) for n in others if n.kind == "error"]
            if has_spots or calls:
                self.planner.migrate(
                    build, Comparison(original.before, original.after, definition), calls
                )
        rest = (each for changes in by_edition.changes.values() for each in changes)
        self._edition_errors += [(build, each, False) for each in rest]

    def edition_errors_left(self, files: Sequence[FileChange]) -> list[Left]:
        """Putting a call right may have cured a body's errors; nothing else can have."""
        left: dict[object, Left] = {}
        doubtful: dict[CrateBuild, set[str]] = {}
        for build, change, has_calls in self._edition_errors:
            if has_calls:
                doubtful.setdefault(build, set()).add(change.function.removeprefix("crate::"))
        texts, after = (
            {each.path: each.new for each in files},
            self._rules[1] if self._rules else "",
        )
        broken = {
            n: errors_under(n.crate.with_text(texts), after, paths) for n, paths in doubtful.items()
        }
        for build, change, has_calls in self._edition_errors:
            assert isinstance(change.after, Fault)
            if not has_calls or change.function.removeprefix("crate::") in broken[build]:
                reason = f"it stops compiling under {after}: {change.after.message}"
                left[change.span.file.path, change.span.start] = Left(change.span, reason)
        return list(left.values())


def _findings(build: CrateBuild, levels: Levels, definition: Def) -> Findings:
    findings = build.original.before.findings(definition)
    levelled = (levels.apply(each, definition) for each in findings.diagnostics)
    return Findings(list(filter(None, levelled)), findings.unknowns)


def _survey(build: CrateBuild, definition: Def) -> tuple[bool, Unknown | None, list[Change]]:
    comparison = Comparison(build.original.before, build.original.after, definition)
    return has_work(comparison), comparison.gap, comparison.changes()


def _changed_file(crate: Analysis, file: SourceFile, edits: Sequence[Edit]) -> FileChange:
    old, path = raw_text(crate, file), crate.spec.files.absolute(file.path)
    new, toolchain = apply_edits(old, edits), crate.project.toolchain
    if toolchain is not None:
        rustfmt = os.path.join(toolchain.sysroot, "bin", "rustfmt")
        new = as_formatted(rustfmt, path, crate.spec.edition, old, new)
    return FileChange(path, old, new)


def _is_foreign(crate: Analysis, path: str) -> bool:
    package, generated = crate.spec.package, crate.spec.env.get("OUT_DIR")
    if package is not None and package.workspace is None:
        return True
    return generated is not None and is_inside(path, generated)
