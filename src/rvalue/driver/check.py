"""Checking a whole crate."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rvalue.checks.levels import Levels
from rvalue.driver.analysis import Analysis
from rvalue.driver.levels import lint_levels
from rvalue.driver.messages import Message, message_of
from rvalue.rewrite import REPAIRABLE
from rvalue.source.diagnostics import Diagnostic, Findings
from rvalue.source.failures import Failure
from rvalue.source.lints import LINTS, lint_of
from rvalue.source.spans import Span

if TYPE_CHECKING:
    from rvalue.checks.passes import Pass
    from rvalue.names.definitions import Def


def check_crate(
    analysis: Analysis,
    allow: Iterable[str] = (),
    warn: Iterable[str] = (),
    deny: Iterable[str] = (),
) -> list[Message]:
    """Errors, warnings and unknowns, in the order of the source."""
    levels = lint_levels(analysis, allow, warn, deny)
    return analysis.cached(("check", levels.key), lambda: _check_all(analysis, levels))


def check_definition(analysis: Analysis, definition: Def, levels: Levels) -> Findings:
    """One definition, without those inside it."""
    from rvalue.checks import passes
    from rvalue.lints import check_guards

    findings = passes.check_definition(
        analysis.mir, definition, _evaluating_passes(analysis), (check_guards,)
    )
    levelled = (levels.apply(diagnostic, definition) for diagnostic in findings.diagnostics)
    return Findings([each for each in levelled if each is not None], findings.unknowns)


def _evaluating_passes(analysis: Analysis) -> Sequence[Pass]:
    """The checks that need the machine, which `checks` cannot import."""
    from rvalue.consteval.errors import evaluation_errors

    return (lambda _, definition: evaluation_errors(analysis, definition),)


def _check_all(analysis: Analysis, levels: Levels) -> list[Message]:
    from rvalue.checks.cycles import with_cycles
    from rvalue.consteval.mono_collector import MonoPrecheck, instance_errors, may_fail_in_instances
    from rvalue.lints import one_for_each_guard
    from rvalue.lints.catalog import catalog_of
    from rvalue.names.definitions import DefKind

    catalog_of(analysis.settings, analysis.spec.name)  # Refuses a bad entry, once.

    def is_asked_about(span: Span) -> bool:
        """A crate's root stands for all of it, and any other file for itself."""
        file = analysis.project.file
        return file in (None, analysis.spec.root) or span.call_site().file.path == file

    def enter(definition: Def) -> bool:
        return definition.kind is DefKind.MODULE or is_asked_about(definition.span)

    definitions = [each for each in analysis.definitions(enter) if each.kind is not DefKind.MODULE]
    findings = Findings()
    by_body: dict[Def, list[Diagnostic]] = {}
    is_whole = analysis.project.file in (None, analysis.spec.root)
    precheck = (
        MonoPrecheck(analysis)
        if is_whole and MonoPrecheck.is_worthwhile(analysis, definitions)
        else None
    )
    needs_instances, are_instances_cleared = False, True

    def check(definition: Def) -> tuple[Findings, bool, bool]:
        found = check_definition(analysis, definition, levels)
        is_risky = _is_sound(found) and may_fail_in_instances(analysis, definition)
        return found, is_risky, precheck is not None and precheck.clears(definition)

    for definition, result in analysis.map_bodies(check, definitions):
        if isinstance(result, Failure):
            findings.unknowns.append(result.as_unknown(definition.span))
            are_instances_cleared = False
        else:
            findings.extend(result[0])
            if result[0].diagnostics:
                by_body[definition] = result[0].diagnostics
            needs_instances |= result[1]
            are_instances_cleared &= result[2]
    needs_instances &= not are_instances_cleared
    _suggest_fixes(analysis, by_body)
    findings = with_cycles(findings, definitions)
    if needs_instances and not any(each.level == "error" for each in findings.diagnostics):
        findings.extend(instance_errors(analysis, definitions))
    findings.diagnostics = one_for_each_guard(findings.diagnostics)
    of_crate = analysis.program.local.findings
    findings.diagnostics += [each for each in of_crate.diagnostics if is_asked_about(each.span)]
    findings.diagnostics = _without_late_lints(findings.diagnostics)
    findings.unknowns += [each for each in of_crate.unknowns if is_asked_about(each.span)]
    return messages_of(findings)


def _without_late_lints(diagnostics: list[Diagnostic]) -> list[Diagnostic]:
    """rustc runs these only on a crate that has no errors but those of lints."""
    if all(each.level != "error" or each.code in LINTS for each in diagnostics):
        return diagnostics
    return [each for each in diagnostics if not ((lint := lint_of(each.code)) and lint.is_late)]


def _suggest_fixes(analysis: Analysis, found: dict[Def, list[Diagnostic]]) -> None:
    wanted = {
        definition: diagnostics
        for definition, diagnostics in found.items()
        if any(each.code in REPAIRABLE for each in diagnostics)
    }
    if wanted:
        from rvalue.driver.fix import suggest

        suggest(analysis, wanted)


def _is_sound(findings: Findings) -> bool:
    return not findings.unknowns and all(each.level != "error" for each in findings.diagnostics)


def messages_of(findings: Findings) -> list[Message]:
    """In the order of the source, and each once, though a macro may have repeated its code."""
    messages = [*map(message_of, findings.diagnostics), *map(message_of, findings.unknowns)]
    return sorted(dict.fromkeys(messages), key=_position)


def _position(message: Message) -> tuple[str, int, int]:
    call = message.location.call_site if message.location else None
    return (call.file_name, call.line_start, call.column_start) if call else ("", 0, 0)
