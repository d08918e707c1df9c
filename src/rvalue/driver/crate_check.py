"""Checking a crate item by item, for the commands and the editor alike. See `reuse`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sequence
from functools import partial

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from rvalue.checks import passes
from rvalue.checks.cycles import with_cycles
from rvalue.checks.levels import Levels
from rvalue.consteval.errors import evaluation_errors
from rvalue.consteval.mono_collector import MonoPrecheck, instance_errors, may_fail_in_instances
from rvalue.driver.analysis import Analysis
from rvalue.driver.reuse.mentions import Mentions, mentions_of
from rvalue.driver.reuse.outline import Outline
from rvalue.driver.reuse.records import Record, Records
from rvalue.lints import check_guards, one_for_each_guard
from rvalue.lints.catalog import catalog_of
from rvalue.names.definitions import Def, DefKind
from rvalue.query.cache import digest
from rvalue.rewrite import REPAIRABLE
from rvalue.source.diagnostics import Cyclic, Diagnostic, Findings
from rvalue.source.failures import Failure
from rvalue.source.lints import LINTS, lint_of
from rvalue.source.spans import Span

_KIND = "records"


class _Result(Struct):
    """What the crate's conclusion needs of one item. Most have the default, which is not stored."""

    findings: Findings = msgspec.field(default_factory=Findings)
    needs_mono_walk: bool = False


class _Checked(Struct):
    """Of one definition."""

    result: _Result
    mentions: Mentions
    is_cleared: bool = False  # None of the instances that it leads to fails.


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
            if record.reaches_out:  # An impl that a macro writes is known once that is expanded.
                list(analysis.within(outline.items[key]))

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
        check = partial(_check_one, self._levels, precheck, analysis)
        checked = dict(analysis.map_bodies(check, definitions))
        if self._suggests:
            _suggest_fixes(analysis, checked)
        records = {}
        for item, group in inside.items():
            key = self.pending.pop(item)
            if record := self._record(key, group, checked):
                records[key] = record
        for key in self._records.add(records, self._results):
            if key in self._asked:
                self.pending[self._asked[key]] = key

    def _record(
        self, key: str, group: list[Def], checked: dict[Def, _Checked | Failure]
    ) -> Record | None:
        """`group` is an item and all inside it. A failure may not come again, so it is not kept."""
        item, fingerprint = group[0], self._outline.fingerprints[key]
        result = self._results[key] = _Result()
        names: set[str] = set()
        counted: set[str] = set()
        shares_lines = has_failed = False
        for definition in group:
            found = checked.get(definition) or _Checked(_Result(), mentions_of(definition), True)
            if isinstance(found, Failure):
                result.findings.unknowns.append(found.as_unknown(definition.span))
                has_failed, self._are_instances_cleared = True, False
                continue
            result.findings.extend(found.result.findings)
            result.needs_mono_walk |= found.result.needs_mono_walk
            self._are_instances_cleared &= found.is_cleared
            names |= found.mentions.names
            counted |= found.mentions.counted_files
            if definition.kind is DefKind.ANON_CONST or fingerprint.is_shared:
                shares_lines |= bool(found.mentions.counted_files)
        data, files = b"", set[str]()
        if has_failed:
            return None
        if result != _Result():
            try:
                data, files = self._analysis.transfer.encode_with_files(result)
            except RecursionError:  # It is too deep to keep.
                return None
            files.add(item.span.call_site().file.path)  # A message may name a line of it.
        return Record(
            tokens=fingerprint.tokens,
            mentions=" ".join(names),
            result=data,
            files=tuple(files | counted),
            has_findings=bool(result.findings),
            shares_lines=shares_lines,
            reaches_out=any(map(_reaches_out, group[1:])),
            outward=fingerprint.tokens,
            callees=(),
            reads_callees=False,
        )

    def findings_of(self, items: Iterable[Def]) -> Findings:
        """Without the lints that span the crate. A definition stands for the item around it."""
        keys = dict.fromkeys(filter(None, map(self._outline.key_of, items)))
        self.run([self._asked[key] for key in keys if self._asked.get(key) in self.pending])
        return self._finish(self._gather(keys).findings)

    def conclusion(self) -> Findings:
        """All that was found, once nothing is pending. It stores the records."""
        if self._conclusion is None:
            self._conclusion = self._finish(self._conclude())
        return self._conclusion

    def _conclude(self) -> Findings:
        analysis, whole = self._analysis, self._gather(self._asked)
        # What was not checked again is part of no cycle, since records with one are not kept.
        findings = with_cycles(whole.findings, self._definitions)
        if any(each.code == "E0391" for each in findings.diagnostics) or any(
            type(each) is Cyclic for each in whole.findings.unknowns
        ):
            findings = with_cycles(whole.findings, self._everything())
            self._has_cycle = True
        is_cleared = self._are_instances_cleared and len(self._results) == len(self._asked)
        if whole.needs_mono_walk and not is_cleared and not _has_errors(findings):
            findings.extend(instance_errors(analysis, self._everything()))
        if self._results and self._stores:
            analysis.project.cache.put(_KIND, self._key, msgspec.msgpack.encode(self.records))
        return findings

    def _gather(self, keys: Iterable[str]) -> _Result:
        whole = _Result()
        for key in keys:
            result = self._results.get(key)
            if result is None and (data := self._records.by_item[key].result):
                result = self._analysis.transfer.decode(data)
            if result is not None:
                whole.findings.extend(result.findings)
                whole.needs_mono_walk |= result.needs_mono_walk
        return whole

    def _finish(self, findings: Findings) -> Findings:
        of_crate, is_asked_about = self._analysis.program.local.findings, self._is_asked_about
        diagnostics = one_for_each_guard(findings.diagnostics)
        diagnostics += [each for each in of_crate.diagnostics if is_asked_about(each.span)]
        unknowns = [each for each in of_crate.unknowns if is_asked_about(each.span)]
        return Findings(_without_late_lints(diagnostics), [*findings.unknowns, *unknowns])

    def _everything(self) -> list[Def]:
        inside = (each for item in self._asked.values() for each in self._analysis.within(item))
        return [each for each in inside if each.kind is not DefKind.MODULE]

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


def check_definition(analysis: Analysis, definition: Def, levels: Levels) -> Findings:
    """One definition, without those inside it."""
    evaluating = (lambda _, each: evaluation_errors(analysis, each),)  # `checks` has no machine.
    findings = passes.check_definition(analysis.mir, definition, evaluating, (check_guards,))
    levelled = (levels.apply(diagnostic, definition) for diagnostic in findings.diagnostics)
    return Findings([each for each in levelled if each is not None], findings.unknowns)


def _check_one(
    levels: Levels, precheck: MonoPrecheck | None, analysis: Analysis, definition: Def
) -> _Checked:
    findings = check_definition(analysis, definition, levels)
    is_sound = not findings.unknowns and not _has_errors(findings)
    result = _Result(findings, is_sound and may_fail_in_instances(analysis, definition))
    is_cleared = precheck is not None and precheck.clears(definition)
    return _Checked(result, mentions_of(definition), is_cleared)


def _reaches_out(definition: Def) -> bool:
    if definition.kind is DefKind.MACRO:
        return definition.attribute("macro_export") is not None
    return definition.kind is DefKind.IMPL and not definition.is_derived


def _has_errors(findings: Findings) -> bool:
    return any(each.level == "error" for each in findings.diagnostics)


def _suggest_fixes(analysis: Analysis, checked: dict[Def, _Checked | Failure]) -> None:
    wanted = {
        definition: found.result.findings.diagnostics
        for definition, found in checked.items()
        if isinstance(found, _Checked)
        and any(each.code in REPAIRABLE for each in found.result.findings.diagnostics)
    }
    if wanted:
        from rvalue.driver.fix import suggest

        suggest(analysis, wanted)


def _without_late_lints(diagnostics: list[Diagnostic]) -> list[Diagnostic]:
    """rustc runs these only on a crate that has no errors but those of lints."""
    if all(each.level != "error" or each.code in LINTS for each in diagnostics):
        return diagnostics
    return [each for each in diagnostics if not ((lint := lint_of(each.code)) and lint.is_late)]
