"""The lints on guards and temporaries. They read built MIR, so they follow any rule set.

`find_guards` gives the findings as data, and `check_guards` as diagnostics.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from msgspec import Struct

from rvalue.lints.findings import GuardFindings
from rvalue.lints.fingerprints import fingerprint
from rvalue.lints.queries import Guards
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Diagnostic, Findings
from rvalue.source.spans import Span

if TYPE_CHECKING:
    from rvalue.mir.queries import Mir


__all__ = ["BodyFacts", "BodyLints", "callees", "fingerprint", "lint_body", "lint_crate"]


class BodyFacts(Struct):
    """What the crate-wide lints need to know of one definition, as plain data."""


class BodyLints(Struct):
    """Without `reads_others`, it rests on no other definition's body."""

    findings: Findings
    facts: BodyFacts
    reads_others: bool


def find_guards(mir: Mir, definition: Def) -> GuardFindings:
    """For a definition with a body. A relock's guard may belong to a function that it calls."""
    return mir.client(Guards).findings(definition)


def check_guards(mir: Mir, definition: Def) -> Findings:
    found = find_guards(mir, definition)
    if not (found.relocks or found.scrutinees or found.awaits or found.dangling):
        return Findings()
    from rvalue.lints.wording import diagnostics_of

    return Findings(diagnostics_of(mir.semantics, found, definition))


def lint_body(mir: Mir, definition: Def) -> BodyLints:
    """The findings of a definition with a body, and what `lint_crate` needs to know of it."""
    return BodyLints(check_guards(mir, definition), BodyFacts(), True)


def lint_crate(bodies: Sequence[BodyFacts]) -> list[tuple[int, Diagnostic]]:
    """The findings that rest on several bodies, each with the index of the one it arose in."""
    return []


def callees(mir: Mir, definition: Def) -> list[Def]:
    """The definitions whose bodies the lints may read directly when they follow this one."""
    return list(mir.client(Guards).summaries._directly(definition).callees)


def one_for_each_guard(diagnostics: list[Diagnostic]) -> list[Diagnostic]:
    """A relock that one caller shows stands for those of others, and for the milder lint."""

    def position(span: Span) -> tuple[str, int, int]:
        return span.file.path, span.start, span.end

    relocks = {position(each.span): each for each in diagnostics[::-1] if each.code == "relock"}
    return [
        each
        for each in diagnostics
        if each.code not in ("relock", "guard_in_scrutinee")
        or relocks.get(position(each.span), each) is each
    ]
