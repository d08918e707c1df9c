"""Checking a crate item by item, for the commands and the editor alike. See `reuse`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import cast

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from rvalue import lints
from rvalue.checks import passes
from rvalue.checks.cycles import with_cycles
from rvalue.checks.levels import Levels
from rvalue.consteval.errors import evaluation_errors
from rvalue.consteval.mono_collector import (
    MonoPrecheck,
    collect_instances,
    may_fail_in_instances,
    roots_among,
)
from rvalue.driver.analysis import Analysis
from rvalue.driver.reuse.instances import EVERYTHING, instance_findings, mentioned_constants
from rvalue.driver.reuse.mentions import Mentions, mentions_of
from rvalue.driver.reuse.outline import Outline
from rvalue.driver.reuse.records import Record, Records
from rvalue.lints.catalog import catalog_of
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, DefKind
from rvalue.names.removed_code import syntax_errors
from rvalue.query.cache import digest
from rvalue.rewrite import REPAIRABLE
from rvalue.source.diagnostics import Cyclic, Diagnostic, Findings
from rvalue.source.failures import Failure
from rvalue.source.lints import LINTS, lint_of
from rvalue.source.spans import Span
from rvalue.types.context import FUNCTION_KINDS

_KIND = "records"


class _Result(Struct):
    """What the crate's conclusion needs of one item. The default is not stored."""

    findings: Findings = msgspec.field(default_factory=Findings)
    needs_mono_walk: bool = False
    # For the lints that span the crate, each with the place of its definition within the item.
    facts: list[tuple[int, lints.BodyFacts]] = []


class _Checked(Struct):
    """Of one definition."""

    findings: Findings
    mentions: Mentions
    needs_mono_walk: bool = False
    is_cleared: bool = True  # None of the instances that it leads to fails.
    facts: lints.BodyFacts | None = None
    reads_callees: bool = False
    outward: str = ""
    callees: list[str] = []  # Their paths.


class CrateCheck:
    """Call `run` until nothing is `pending`: checking one item can make others pending again."""

    def __init__(
        self,
        analysis: Analysis,
        levels: Levels,
        earlier: Records | None = None,
        suggests: bool = True,
    ) -> None:
        """Without `earlier`, the cache's records serve. `suggests`: whether to plan fixes."""
        catalog_of(analysis.settings, analysis.spec.name)  # Refuses a bad entry, once.
        self._analysis, self._levels, self._suggests = analysis, levels, suggests
        self._outline = outline = Outline(analysis.program.local)
        self._key = digest(analysis.configuration, levels.key, suggests)
        # An editor stores only its first version, and text without a file seldom comes twice.
        self._stores = earlier is None and not analysis.project.options.standalone
        earlier = earlier or self._stored()
        if earlier and not (earlier.key == self._key and analysis.is_unchanged(earlier.observed)):
            earlier = None
        self._records = Records.after(earlier, outline, self._key)
        self._results: dict[str, _Result] = {}  # Those made from this version.
        self._definitions: list[Def] = []  # All that they cover.
        self._are_instances_cleared = True
        self._has_cycle = False
        self._conclusion: Findings | None = None
        self._asked = {
            key: item for key, item in outline.items.items() if self._is_asked_about(item.span)
        }
        holds = self._records.holds
        self.pending = {item: key for key, item in self._asked.items() if not holds(key)}
        for key, record in self._records.by_item.items():
            # An impl that another crate's macro writes is known only once that is expanded.
            if record.reaches_out and record.reaches_out > _reaching_out(outline.items[key]):
                self._inside(key)

    @property
    def records(self) -> Records:
        """For the next version of the crate."""
        own, *others = self._analysis.observed()
        others.insert(0, {path: own[path] for path in own.keys() - self._outline.texts.keys()})
        by_item = {} if self._has_cycle else self._records.by_item
        return replace(self._records, observed=others, by_item=by_item)

    def run(self, items: Sequence[Def]) -> None:
        analysis = self._analysis
        inside = {item: list(analysis.within(item)) for item in items}
        everything = (each for group in inside.values() for each in group)
        definitions = [each for each in everything if each.kind is not DefKind.MODULE]
        self._definitions += definitions
        is_all = self._is_whole and len(items) == len(self._asked)
        prechecks = is_all and MonoPrecheck.is_worthwhile(analysis, definitions)
        precheck = MonoPrecheck(analysis) if prechecks else None
        changed = (item for item in items if self._records.is_edited(self.pending[item]))
        edited = {each for item in changed for each in inside[item]}
        check = partial(_check_one, self._levels, precheck, edited, analysis)
        checked = dict(analysis.map_bodies(check, definitions))
        if self._suggests:
            _suggest_fixes(analysis, checked)
        records = {}
        for item, group in inside.items():
            key = self.pending.pop(item)
            found = [checked.get(each) or _Checked(Findings(), mentions_of(each)) for each in group]
            self._results[key] = _result_of(group, found)
            parts = [each for each in found if isinstance(each, _Checked)]
            is_done = len(parts) == len(found)  # A failure may not come again, so it is not kept.
            self._are_instances_cleared &= is_done and all(each.is_cleared for each in parts)
            if is_done and (record := self._record(key, group, parts)):
                records[key] = record
        for key in self._records.add(records, self._results):
            if key in self._asked:
                self.pending[self._asked[key]] = key

    def _record(self, key: str, group: list[Def], parts: list[_Checked]) -> Record | None:
        """`group` is an item and all inside it, and `parts` has what checking each one gave."""
        result, fingerprint = self._results[key], self._outline.fingerprints[key]
        data, files = b"", set[str]()
        if result != _Result():
            try:
                data, files = self._analysis.transfer.encode_with_files(result)
            except RecursionError:  # It is too deep to keep.
                return None
        counting = [
            each for each, part in zip(group, parts, strict=True) if part.mentions.counted_files
        ]
        callees = (self._outline.keys_at(path) for part in parts for path in part.callees)
        return Record(
            tokens=fingerprint.tokens,
            mentions=" ".join({name for part in parts for name in part.mentions.names}),
            result=data,
            files=tuple(files.union(*(part.mentions.counted_files for part in parts))),
            has_findings=bool(result.findings),
            shares_lines=any(
                fingerprint.is_shared or each.kind is DefKind.ANON_CONST for each in counting
            ),
            reaches_out=_reaching_out(group[0]),
            outward=self._outward(key, parts),
            callees=tuple({each for keys in callees for each in keys}),
            reads_callees=any(part.reads_callees for part in parts),
        )

    def _outward(self, key: str, parts: list[_Checked]) -> str:
        if self._records.is_edited(key):
            signature = self._outline.fingerprints[key].signature
            return digest(signature, [part.outward for part in parts])
        before = self._records.by_item.get(key)
        return before.outward if before else ""

    def findings_of(self, items: Iterable[Def]) -> Findings:
        """Without the lints that span the crate. A definition stands for the item around it."""
        keys = dict.fromkeys(filter(None, map(self._outline.key_of, items)))
        self.run([self._asked[key] for key in keys if self._asked.get(key) in self.pending])
        return self._finish(_findings_in(map(self._result, keys)))

    def conclusion(self) -> Findings:
        """All that was found, once nothing is pending. It stores the records."""
        if self._conclusion is None:
            self._conclusion = self._finish(self._conclude())
        return self._conclusion

    def _conclude(self) -> Findings:
        analysis, results = self._analysis, {key: self._result(key) for key in self._asked}
        found = _findings_in(results.values())
        found.diagnostics += self._lint_crate(results)
        # What was not checked again is part of no cycle, since records with one are not kept.
        findings = with_cycles(found, self._definitions)
        if any(each.code == "E0391" for each in findings.diagnostics) or any(
            type(each) is Cyclic for each in found.unknowns
        ):
            findings = with_cycles(found, self._everything())
            self._has_cycle = True
        if self._are_instances_cleared and len(self._results) == len(self._outline.items):
            self._records.walked({EVERYTHING})
        elif any(each.needs_mono_walk for each in results.values()) and not _has_errors(findings):
            findings.extend(self._instance_findings())
        if self._results and self._stores:
            analysis.project.cache.put(_KIND, self._key, msgspec.msgpack.encode(self.records))
        return findings

    def _instance_findings(self) -> Findings:
        analysis = self._analysis
        if self._is_whole:
            return instance_findings(analysis, self._outline, self._records, self._inside)
        return collect_instances(analysis, roots_among(analysis, self._everything())).findings

    def _lint_crate(self, results: dict[str, _Result]) -> Iterator[Diagnostic]:
        known = [(key, *each) for key, result in results.items() for each in result.facts]
        for index, diagnostic in lints.lint_crate([facts for _, _, facts in known]):
            key, place, _ = known[index]
            definition = list(self._analysis.within(self._asked[key]))[place]
            if levelled := self._levels.apply(diagnostic, definition):
                yield levelled

    def _result(self, key: str) -> _Result:
        if key in self._results:
            return self._results[key]
        data = self._records.by_item[key].result
        return cast(_Result, self._analysis.transfer.decode(data)) if data else _Result()

    def _finish(self, findings: Findings) -> Findings:
        of_crate, is_asked_about = self._analysis.program.local.findings, self._is_asked_about
        diagnostics = lints.one_for_each_guard(findings.diagnostics)
        diagnostics += [each for each in of_crate.diagnostics if is_asked_about(each.span)]
        diagnostics += [each for each in self._errors_in_removed_code if is_asked_about(each.span)]
        unknowns = [each for each in of_crate.unknowns if is_asked_about(each.span)]
        return Findings(_without_late_lints(diagnostics), [*findings.unknowns, *unknowns])

    @cached_property
    def _errors_in_removed_code(self) -> list[Diagnostic]:
        return syntax_errors(self._analysis.program.local, self._analysis.project.cache)

    def _everything(self) -> list[Def]:
        return [each for key in self._asked for each in self._inside(key)]

    def _inside(self, key: str) -> list[Def]:
        found = self._analysis.within(self._outline.items[key])
        return [each for each in found if each.kind is not DefKind.MODULE]

    def _stored(self) -> Records | None:
        project = self._analysis.project
        data = None if project.options.fresh else project.cache.get(_KIND, self._key)
        with contextlib.suppress(msgspec.DecodeError):
            return msgspec.msgpack.decode(data, type=Records) if data else None
        return None

    @property
    def _is_whole(self) -> bool:
        """A crate's root stands for all of it, and any other file for itself."""
        return self._analysis.project.file in (None, self._analysis.spec.root)

    def _is_asked_about(self, span: Span) -> bool:
        return self._is_whole or span.call_site().file.path == self._analysis.project.file


def check_definition(
    analysis: Analysis, definition: Def, levels: Levels, lint: passes.Pass = lints.check_guards
) -> Findings:
    """One definition, without those inside it."""
    evaluating = (lambda _, each: evaluation_errors(analysis, each),)  # `checks` has no machine.
    findings = passes.check_definition(analysis.mir, definition, evaluating, (lint,))
    levelled = (levels.apply(diagnostic, definition) for diagnostic in findings.diagnostics)
    return Findings([each for each in levelled if each is not None], findings.unknowns)


def _check_one(
    levels: Levels,
    precheck: MonoPrecheck | None,
    edited: set[Def],
    analysis: Analysis,
    definition: Def,
) -> _Checked:
    checked = _Checked(Findings(), mentions_of(definition))

    def lint(mir: Mir, definition: Def) -> Findings:
        linted = lints.lint_body(mir, definition)
        checked.facts, checked.reads_callees = linted.facts, linted.reads_others
        return linted.findings

    findings = checked.findings = check_definition(analysis, definition, levels, lint)
    if not findings.unknowns and not _has_errors(findings):
        checked.needs_mono_walk = may_fail_in_instances(analysis, definition)
    checked.is_cleared = precheck is not None and precheck.clears(definition)
    if definition.has_body and (checked.facts is not None or definition.kind in FUNCTION_KINDS):
        callees = lints.callees(analysis.mir, definition)
        checked.callees = [each.path for each in callees if each.crate.is_local]
        if definition in edited:
            checked.outward = lints.fingerprint(analysis.mir, definition)
            checked.outward += mentioned_constants(analysis.mir.built(definition))
    return checked


def _result_of(group: list[Def], checked: list[_Checked | Failure]) -> _Result:
    result = _Result()
    for place, (definition, part) in enumerate(zip(group, checked, strict=True)):
        if isinstance(part, Failure):
            result.findings.unknowns.append(part.as_unknown(definition.span))
        else:
            result.findings.extend(part.findings)
            result.needs_mono_walk |= part.needs_mono_walk
            result.facts += [] if part.facts is None else [(place, part.facts)]
    return result


def _findings_in(results: Iterable[_Result]) -> Findings:
    findings = Findings()
    for result in results:
        findings.extend(result.findings)
    return findings


def _reaching_out(item: Def) -> int:
    """How many definitions in its body count in the whole crate, of those that are known so far."""
    count, pending = 0, list(item.nested)
    while pending:
        inner = pending.pop()
        pending += (*inner.nested, *inner.children)
        if inner.kind is DefKind.MACRO:
            count += inner.attribute("macro_export") is not None
        count += inner.kind is DefKind.IMPL and not inner.is_derived
    return count


def _has_errors(findings: Findings) -> bool:
    return any(each.level == "error" for each in findings.diagnostics)


def _suggest_fixes(analysis: Analysis, checked: dict[Def, _Checked | Failure]) -> None:
    wanted = {
        definition: found.findings.diagnostics
        for definition, found in checked.items()
        if isinstance(found, _Checked)
        and any(each.code in REPAIRABLE for each in found.findings.diagnostics)
    }
    if wanted:
        from rvalue.driver.fix import suggest

        suggest(analysis, wanted)


def _without_late_lints(diagnostics: list[Diagnostic]) -> list[Diagnostic]:
    """rustc runs these only on a crate that has no errors but those of lints."""
    if all(each.level != "error" or each.code in LINTS for each in diagnostics):
        return diagnostics
    return [each for each in diagnostics if not ((lint := lint_of(each.code)) and lint.is_late)]
