"""`desugar`: a file with its functions spelled out. What does not hold up stays as it was."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Final

from rvalue.checks.passes import check_definition
from rvalue.driver.analysis import Analysis
from rvalue.driver.explain.comments import with_drop_comments
from rvalue.driver.selection import findings_outside, in_file, nothing_selected, select_bodies
from rvalue.names.definitions import Def, DefKind
from rvalue.rewrite.desugar.differences import difference
from rvalue.rewrite.desugar.expansions import expansions
from rvalue.rewrite.desugar.source import Manner, Source
from rvalue.rewrite.desugar.walk import spell_out
from rvalue.rewrite.fixes.code import Unfixable
from rvalue.rewrite.fixes.layout import Layout
from rvalue.rewrite.fixes.text import Rewrite, Rewritten
from rvalue.semantics.queries import Semantics
from rvalue.source.diagnostics import Diagnostic, Unknown
from rvalue.source.failures import Failure
from rvalue.source.notebook import Pictured
from rvalue.syntax.tokens import Group, Token

_MAX_EXPANSION_ROUNDS: Final = 16
_NOT_PARSED: Final = "the result would not parse"
_Key = tuple[str, int]  # A body's path, and its number among those with that path.


class Desugared(Pictured):
    """`text` is the whole file. `left` says why some of its functions are as they were."""

    text: str
    left: list[Unknown] = []
    errors: list[Diagnostic] = []


def desugar(crate: Analysis, item: str | None = None, line: int | None = None) -> Desugared:
    """Of the file that was asked about, or else of the item's file, or of the crate's root."""
    bodies = [each for each in select_bodies(crate, item, line) if _is_the_users(each)]
    if not bodies and (item is not None or line is not None):
        raise nothing_selected([crate], item, line)
    first = bodies[0].span.call_site().file.path if bodies and item else crate.spec.root
    job = _Job(crate, crate.project.file or first)
    outside = findings_outside(crate, None if item is None and line is None else bodies)
    result = Desugared("", list(outside.unknowns), list(outside.diagnostics))
    wanted, chosen = set(bodies), {}
    for key, definition in job.bodies(crate).items():
        if definition in wanted and _is_sound(crate, definition, result):
            chosen[key] = definition
    result.text = job.run(chosen)
    for key, reason in job.refusals.items():
        result.left.append(_left(chosen[key], reason))
    for definition in bodies if item else ():
        if definition.span.call_site().file.path != job.path:
            result.left.append(_left(definition, "it is in another file"))
    return result


def _is_the_users(definition: Def) -> bool:
    """What a derive or another crate's macro declares has no text here."""
    calls = [
        each for each in definition.written.name_span.expansions() if each.kind != "desugaring"
    ]
    is_foreign = any(each.kind != "macro" or not each.macro.crate.is_local for each in calls)
    return not definition.is_derived and not is_foreign


def _is_sound(crate: Analysis, definition: Def, result: Desugared) -> bool:
    findings = crate.attempt(lambda each: check_definition(crate.mir, each), definition)
    if isinstance(findings, Failure):
        result.left.append(findings.as_unknown(definition.span))
        return False
    errors = [each for each in findings.diagnostics if each.level == "error"]
    result.errors += errors
    if errors or findings.unknowns:
        reason = "it has an error" if errors else findings.unknowns[0].reason
        result.left.append(_left(definition, reason))
    return not errors and not findings.unknowns


def _left(definition: Def, reason: str) -> Unknown:
    message = f"`{definition.path}` is left as it is: {reason}"
    return Unknown(definition.written.name_span.call_site(), message)


class _Job:
    """Each round starts from the file as it is. A body that fails gets one careful round more."""

    def __init__(self, crate: Analysis, path: str) -> None:
        self.refusals: dict[_Key, str] = {}
        self._crate = crate
        self._file = crate.spec.source(path)
        self.path = self._file.path
        self._careful: set[_Key] = set()
        self._failed: dict[_Key, str] = {}
        self._keeps_lines = _sees_lines(Layout(self._file).after(0))

    def bodies(self, crate: Analysis) -> dict[_Key, Def]:
        is_there, counts = in_file(self.path, None), Counter[str]()
        found = {}
        for each in crate.bodies(lambda each: each.kind is DefKind.MODULE or is_there(each)):
            if each.kind is not DefKind.ANON_CONST:
                found[each.path, counts[each.path]] = each
                counts[each.path] += 1
        return found

    def run(self, chosen: dict[_Key, Def]) -> str:
        while True:
            keys = [key for key in chosen if key not in self.refusals]
            self._failed = {}
            final, layout = self._round(keys)
            twins = self.bodies(final)
            for key in keys:
                if key not in self._failed and (
                    fault := _fault(self._crate, chosen[key], final, twins.get(key))
                ):
                    self._failed[key] = fault
            if not self._failed:
                return with_drop_comments(final, [twins[key] for key in keys], layout)
            for key, reason in self._failed.items():
                if key in self._careful:
                    self.refusals[key] = reason
                self._careful.add(key)

    def _round(self, keys: Sequence[_Key]) -> tuple[Analysis, Layout]:
        crate, layout = self._crate, Layout(self._file)
        for _ in range(_MAX_EXPANSION_ROUNDS):
            by_body = self._rewrites(crate, layout, keys, expansions)
            # The functions that one call of a macro declares all ask for its expansion.
            distinct = {(r.start, r.end, r.layer): r for each in by_body.values() for r in each}
            if not distinct:
                break
            crate, layout = self._edited(crate, layout, distinct.values())
        else:
            reason = f"its macros nest more than {_MAX_EXPANSION_ROUNDS} calls deep"
            self._failed |= {key: reason for key, each in by_body.items() if each}
        native = Semantics(crate.inference) if crate.rules else crate.semantics

        def spell(code: Source) -> list[Rewrite]:
            return spell_out(code, native.body(code.body.typed.definition))

        spelled = self._rewrites(crate, layout, keys, spell).values()
        crate, layout = self._edited(crate, layout, (r for each in spelled for r in each))
        return crate.with_rules(None), layout

    def _rewrites(
        self,
        crate: Analysis,
        layout: Layout,
        keys: Sequence[_Key],
        make: Callable[[Source], list[Rewrite]],
    ) -> dict[_Key, list[Rewrite]]:
        found, bodies = {}, self.bodies(crate)
        for key in keys:
            if key in self._failed:
                continue

            def attempt(definition: Def, key: _Key = key) -> list[Rewrite] | str:
                body = crate.semantics.body(definition)
                if body.typed.findings.unknowns or _errors(body.typed.findings.diagnostics):
                    return "the code of its macros does not build outside them"
                try:
                    return make(
                        Source(body, layout, Manner(key in self._careful, self._keeps_lines))
                    )
                except Unfixable as refusal:
                    return str(refusal)

            result = crate.attempt(attempt, bodies[key]) if key in bodies else _NOT_PARSED
            if isinstance(result, list):
                found[key] = result
            else:
                self._failed[key] = result if isinstance(result, str) else result.message
        return found

    def _edited(
        self, crate: Analysis, layout: Layout, rewrites: Iterable[Rewrite]
    ) -> tuple[Analysis, Layout]:
        edited = crate.with_text({self.path: Rewritten(layout, rewrites).text})
        return edited, Layout(edited.spec.source(self.path))


def _sees_lines(trees: Sequence[Token]) -> bool:
    """Whether the program may print its own line numbers, which must then stay."""
    return any(
        _sees_lines(each.trees)
        if isinstance(each, Group)
        else each.word in ("Location", "location")
        or (each.word == "!" and index > 0 and trees[index - 1].word == "line")
        for index, each in enumerate(trees)
    )


def _errors(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    return [each for each in diagnostics if each.level == "error"]


def _fault(crate: Analysis, old: Def, edited: Analysis, new: Def | None) -> str | None:
    """Under the plain rules it must build, and do what it did."""
    if new is None:
        return _NOT_PARSED
    findings = edited.attempt(lambda each: check_definition(edited.mir, each), new)
    if isinstance(findings, Failure):
        return findings.message
    if errors := _errors(findings.diagnostics):
        return f"the result would not build: {errors[0].message}"
    if findings.unknowns:
        return f"the result could not be checked: {findings.unknowns[0].reason}"
    return difference(crate.inference.typed_body(old), edited.inference.typed_body(new))
