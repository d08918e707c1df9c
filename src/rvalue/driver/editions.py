"""What an edition changes beyond scopes: the crate is read as both, and the two are compared."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from msgspec import Struct
from msgspec.structs import replace

from rvalue.checks import passes
from rvalue.checks.levels import Levels
from rvalue.consteval.errors import evaluation_errors
from rvalue.driver.analysis import Analysis
from rvalue.driver.builds import reconfigured
from rvalue.driver.levels import lint_levels
from rvalue.driver.selection import findings_outside
from rvalue.names.definitions import Def, DefKind
from rvalue.rewrite.changes import Broken, Change, Fault
from rvalue.rewrite.compare.bodies import fault_change, fault_key
from rvalue.rewrite.compare.meanings import Callee, callees, changed_callees
from rvalue.rewrite.compare.timeline import Position, position
from rvalue.rewrite.compare.unsafe_items import unmarked_in
from rvalue.rewrite.conditionals import conditionals_in
from rvalue.semantics.rule_sets import rule_set
from rvalue.source.diagnostics import Diagnostic, Label, Unknown
from rvalue.source.failures import Failure
from rvalue.source.spans import Span

Identity = tuple[str, Position]


def identity(definition: Def) -> Identity:
    """The same in each reading of a crate."""
    return definition.path, position(definition.span)


def is_migration(before: str | None, after: str | None) -> bool:
    """Whether the rule sets are two editions of Rust, or the code's own and another."""
    first, second = rule_set(before), rule_set(after)
    is_rust = not first.is_proposal and not second.is_proposal
    return is_rust and second.edition not in (None, first.edition)


def as_written(crate: Analysis, before: str | None, after: str | None) -> Analysis:
    """A lone file has no edition of its own, so it is of the one that it is moving from."""
    edition = rule_set(before).edition
    is_lone = crate.spec.package is None and crate.project.options.edition is None
    if is_lone and is_migration(before, after) and edition not in (None, crate.spec.edition):
        return reconfigured(crate, edition=edition)
    return crate


class EditionChanges(Struct):
    """`unknown` has the errors that both editions have."""

    changes: dict[Identity, list[Change]] = {}
    unknown: list[Unknown] = []


class _Reading(Struct):
    errors: list[Diagnostic]
    unknown: Unknown | None
    callees: list[Callee]


def read_as(crate: Analysis, rules: str) -> Analysis:
    edition = rule_set(rules).edition or crate.spec.edition
    return (
        crate if edition == crate.spec.edition else reconfigured(crate, edition=edition)
    ).with_rules(rules)


def edition_changes(
    crate: Analysis, before: str, after: str, bodies: Sequence[Def] | None = None
) -> EditionChanges:
    """With `bodies`, in those alone."""
    found = EditionChanges()
    if not is_migration(before, after) or rule_set(after).edition == (
        rule_set(before).edition or crate.spec.edition
    ):
        return found
    old, new, levels = read_as(crate, before), read_as(crate, after), lint_levels(crate)
    twins = {identity(each): each for each in _definitions(old, bodies)}
    definitions = list(_definitions(new, bodies))
    with_bodies = [each for each in twins.values() if each.has_body]
    old_callees = dict(old.map_bodies(partial(_callees, old), with_bodies))
    for definition, reading in new.map_bodies(partial(_read, new, levels), definitions):
        if isinstance(reading, Failure):
            found.unknown.append(reading.as_unknown(definition.span))
            continue
        twin = twins.get(identity(definition))
        earlier = (
            old.attempt(partial(_read, old, levels), twin) if twin and reading.errors else None
        )
        had = earlier.errors if isinstance(earlier, _Reading) else []
        changes = _new_errors(definition, had, reading.errors, found)
        if twin and isinstance(calls := old_callees.get(twin), list):
            changes += (_call(twin, *pair) for pair in changed_callees(calls, reading.callees))
        found.unknown += filter(None, [reading.unknown])
        if changes:
            found.changes[identity(definition)] = [_in(crate, each) for each in changes]
    if bodies is None:
        had, has = (findings_outside(n).diagnostics for n in (old, new))
        if old.spec.edition < 2024 <= new.spec.edition:
            has += _unmarked(old)
        root = new.program.local.root
        changes = _new_errors(root, had, has, EditionChanges())
        found.changes[identity(root)] = [_in(crate, each) for each in changes]
    found.unknown = [replace(each, span=_span_in(crate, each.span)) for each in found.unknown]
    return found


def _unmarked(crate: Analysis) -> Iterator[Diagnostic]:
    for file in crate.program.local.files.values():
        is_asked_about = crate.project.file in (None, crate.spec.root, file.path)
        errors = unmarked_in(file) if is_asked_about else []
        hidden = (
            [n.span for n in conditionals_in(file, crate.spec.cfg) if not n.holds] if errors else []
        )
        yield from (
            n for n in errors if not any(at.start <= n.span.start < at.end for at in hidden)
        )


def errors_under(crate: Analysis, rules: str, paths: set[str]) -> set[str]:
    """Those of these definitions that have an error when the crate is read as that edition."""
    new, levels = read_as(crate, rules), lint_levels(crate)
    wanted = [each for each in new.bodies() if each.path in paths]
    readings = ((each, new.attempt(partial(_read, new, levels), each)) for each in wanted)
    return {each.path for each, found in readings if isinstance(found, Failure) or found.errors}


def _definitions(crate: Analysis, bodies: Sequence[Def] | None) -> Iterator[Def]:
    places = None if bodies is None else [each.span.call_site() for each in bodies]

    def enter(definition: Def) -> bool:
        span = definition.span.call_site()
        if definition.kind is DefKind.MODULE or places is None:
            return definition.kind is DefKind.MODULE or crate.project.file in (
                None,
                crate.spec.root,
                span.file.path,
            )
        return any(
            n.file.path == span.file.path and span.start <= n.start < span.end for n in places
        )

    found = crate.definitions(enter)
    return (each for each in found if each.kind is not DefKind.MODULE and not each.is_derived)


def _callees(crate: Analysis, definition: Def) -> list[Callee]:
    return callees(crate.inference.typed_body(definition)) if definition.has_body else []


def _read(crate: Analysis, levels: Levels, definition: Def) -> _Reading:
    evaluating = (lambda _, each: evaluation_errors(crate, each),)
    findings = passes.check_definition(crate.mir, definition, evaluating)
    levelled = filter(None, (levels.apply(each, definition) for each in findings.diagnostics))
    errors = [each for each in levelled if each.level == "error"]
    unknown = next(iter(findings.unknowns), None) if definition.has_body else None
    return _Reading(errors, unknown, _callees(crate, definition))


def _new_errors(
    definition: Def, had: list[Diagnostic], has: list[Diagnostic], found: EditionChanges
) -> list[Change]:
    known = set(map(fault_key, had))
    old = [each for each in has if fault_key(each) in known]
    found.unknown += [Broken(each.span, f"it does not compile: {each.message}") for each in old[:1]]
    return [fault_change(definition, each, True) for each in has if fault_key(each) not in known]


def _call(definition: Def, old: Callee, new: Callee) -> Change:
    def described(callee: Callee) -> str:
        name, (first, *others) = callee.name.rpartition("::")[2], callee.generics or ("",)
        if callee.is_method and old.generics[:1] != new.generics[:1]:
            return f"`<{first}>::{name}`"
        shown = name if old.name == new.name else callee.name
        return f"`{shown}::<{', '.join([first, *others])}>`" if first else f"`{shown}`"

    before, after = (
        Fault(None, f"it calls {described(each)}", (Label(old.span, described(each)),))
        for each in (old, new)
    )
    message = f"this calls {described(new)}, and no longer {described(old)}"
    return Change("call", f"crate::{definition.path}", old.span, None, before, after, message)


def _span_in(crate: Analysis, span: Span) -> Span:
    """Each reading has its own `SourceFile`s, and its own expansions."""
    span = span.call_site()
    return Span(crate.spec.source(span.file.path), span.start, span.end, None)


def _in(crate: Analysis, change: Change) -> Change:
    for fault in (change.before, change.after):
        if isinstance(fault, Fault):
            fault.labels = tuple(Label(_span_in(crate, n.span), n.text) for n in fault.labels)
    return replace(change, span=_span_in(crate, change.span))
