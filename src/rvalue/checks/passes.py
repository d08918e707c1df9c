"""Runs the checks on one definition in rustc's order, in which an error stops what comes later."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Final

from rvalue.checks.borrows.bodies import check_borrows
from rvalue.checks.citations import cited
from rvalue.checks.consts import check_consts
from rvalue.checks.consts.statics import check_static
from rvalue.checks.consts.surroundings import check_surroundings
from rvalue.checks.deferred import check_deferred
from rvalue.checks.items import check_item
from rvalue.checks.items.derives import is_of_faulty_derive
from rvalue.checks.misuses import check_misuses
from rvalue.checks.moves import check_moves, doubt_moves
from rvalue.checks.mutability import check_mutability
from rvalue.checks.patterns import check_patterns
from rvalue.checks.patterns.bindings import check_bindings
from rvalue.checks.places import check_places
from rvalue.checks.plain_data import is_plain_data, table_needs
from rvalue.checks.releases import check_release
from rvalue.checks.unsafety import check_unsafety
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.source.diagnostics import Diagnostic, Findings

Pass = Callable[[Mir, Def], Findings]

# What these find is wrong whatever the types are, so they run on every body.
FIRST_PASSES: Final[Sequence[Pass]] = (
    check_surroundings,
    check_places,
    check_misuses,
    check_release,
)

# A stage runs only on a body in which nothing so far was wrong or unknown.
PASSES: Final[Sequence[Sequence[Pass]]] = (
    (check_patterns,),
    (check_consts, check_static),
    (check_bindings, check_moves, check_mutability, check_borrows, check_unsafety),
)


def check_definition(
    mir: Mir, definition: Def, last: Iterable[Pass] = (), lints: Iterable[Pass] = ()
) -> Findings:
    """All that is wrong with a definition, or unknown about it.

    The passes in `last` get every definition, with or without a body, that has passed the rest.
    Those in `lints` get each body without errors, even if it has unknowns.
    """
    if definition.has_body and definition.kind is DefKind.ANON_CONST:
        mir.types.type_of(definition)  # The body around it decides that, and so comes first.
    known, is_complete = mir.client(_Checks).run(definition)
    findings = Findings(list(map(cited, known.diagnostics)), list(known.unknowns))
    findings.extend(definition.signature_findings)
    if is_plain_data(mir, definition):
        return findings
    for check in last if is_complete else ():
        findings.extend(check(mir, definition))
    is_linted = definition.has_body and table_needs(mir, definition) is None
    if is_linted and not _has_errors(findings):
        for lint in lints:
            findings.extend(lint(mir, definition))
    return _doubted(findings) if definition.is_under_attribute_macro else findings


def tainted_by_errors(mir: Mir, definition: Def) -> Diagnostic | None:
    """Its first error. rustc does not evaluate such a body, so nothing follows from the error."""
    found = check_definition(mir, definition).diagnostics
    return next((each for each in found if each.level == "error"), None)


class _Checks:
    def __init__(self, mir: Mir) -> None:
        self._mir = mir

    # To check a `const fn` may take a constant that calls it.
    @query(on_cycle=lambda self, definition: (Findings(), False))
    def run(self, definition: Def) -> tuple[Findings, bool]:
        """The findings, and whether every stage was passed."""
        mir, findings = self._mir, Findings()
        if is_of_faulty_derive(mir.types, definition):
            return findings, False
        is_plain = is_plain_data(mir, definition) or table_needs(mir, definition) is not None
        if definition.has_body and not is_plain:
            findings.extend(mir.inference.typed_body(definition).findings)
            for check in FIRST_PASSES:
                findings.extend(check(mir, definition))
        findings.extend(mir.types.declaration_findings(definition))
        findings.extend(check_item(mir, definition))
        if is_plain:
            findings.extend(check_static(mir, definition))
            return findings, not self._is_stopped(definition, findings)
        for stage in PASSES if definition.has_body else ():
            if self._is_stopped(definition, findings):
                return findings, False
            for check in stage:
                findings.extend(check(mir, definition))
        findings = doubt_moves(mir, definition, findings)
        is_complete = not self._is_stopped(definition, findings)
        if definition.has_body:
            findings.extend(check_deferred(mir, definition))
        return findings, is_complete

    def _is_stopped(self, definition: Def, findings: Findings) -> bool:
        if _has_errors(findings) or findings.unknowns:
            return True
        return definition.has_body and self._mir.inference.has_failed_constants(definition)


def _has_errors(findings: Findings) -> bool:
    return any(diagnostic.level == "error" for diagnostic in findings.diagnostics)


def _doubted(findings: Findings) -> Findings:
    """The macro may rewrite the code into something that is right."""
    doubted = Findings(unknowns=findings.unknowns)
    for diagnostic in findings.diagnostics:
        if diagnostic.level == "error":
            reason = f"an attribute macro may rewrite this code; as written, {diagnostic.message}"
            doubted.unknown(diagnostic.span, reason)
        else:
            doubted.diagnostics.append(diagnostic)
    return doubted
