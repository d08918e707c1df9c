"""The lints that rustc lacks: on guards and locks, on raw pointers, and on places and values.

They read built MIR, so they follow any rule set. They know nothing of levels, the cache or
processes, and all that they know of other crates stands in `workspace.known`.

* `lint_body` looks at one definition. `call_graph` tells roughly what each function may do, and
  `selection` picks the bodies that deserve more. `flow` gives each of those a *timeline*: the locks
  that it takes, itself or through calls, each with the guards then held. `relocks` finds the
  *conflicts* in it, and `gathering` turns the rest into *facts*, which are plain data.
* `lint_crate` compares the facts of all definitions, for what needs two threads (`orders`,
  `waits`) or two distant functions (`reentry`). There a lock goes by its *class*: its type and the
  fields that lead to it.
* `dangling`, `lost_writes` and `captures` need no locks.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rvalue.lints.facts import BodyFacts, BodyLints
from rvalue.lints.fingerprints import fingerprint
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Diagnostic, Findings

if TYPE_CHECKING:
    from rvalue.lints.queries import Lints
    from rvalue.mir.queries import Mir

__all__ = [
    "BodyFacts",
    "BodyLints",
    "callees",
    "check_guards",
    "fingerprint",
    "lint_body",
    "lint_crate",
    "one_for_each_guard",
]

# At one guard, a finding stands for those after it.
_BY_WEIGHT = ("relock", "possible_relock", "guard_in_scrutinee")


def _lints(mir: Mir) -> Lints:
    """Imported late, since `explain` needs only the catalog of this package."""
    from rvalue.lints.queries import Lints

    return mir.client(Lints)


def lint_body(mir: Mir, definition: Def) -> BodyLints:
    """The findings of a definition with a body, and what `lint_crate` needs to know of it.

    A relock's guard may belong to a function that it calls.
    """
    found = _lints(mir).of(definition)
    findings = Findings(list(found.findings.diagnostics), list(found.findings.unknowns))
    return BodyLints(findings, found.facts, found.reads_others)


def check_guards(mir: Mir, definition: Def) -> Findings:
    return lint_body(mir, definition).findings


def lint_crate(bodies: Sequence[BodyFacts]) -> list[tuple[int, Diagnostic]]:
    """The findings that rest on several bodies, each with the index of the one it arose in."""
    if not any(facts.activities for facts in bodies):
        return []
    from rvalue.lints import orders, reentry, waits
    from rvalue.lints.concurrency import runners_of

    runners = runners_of(bodies)
    return [
        *orders.find_cycles(runners),
        *orders.find_second_reads(runners),
        *waits.find_waits(runners),
        *reentry.find_linked(bodies),
        *reentry.find_listeners(bodies),
        *reentry.find_callbacks(bodies, runners),
    ]


def callees(mir: Mir, definition: Def) -> list[Def]:
    """The definitions whose bodies the lints may read directly when they follow this one."""
    return _lints(mir).callees.direct(definition).callees


def one_for_each_guard(diagnostics: list[Diagnostic]) -> list[Diagnostic]:
    """A relock that one caller shows stands for those of others, and for the milder lints."""

    def position(each: Diagnostic) -> tuple[str, int, int]:
        return each.span.file.path, each.span.start, each.span.end

    chosen = {
        position(each): each
        for code in reversed(_BY_WEIGHT[:2])
        for each in reversed(diagnostics)
        if each.code == code
    }
    return [
        each
        for each in diagnostics
        if each.code not in _BY_WEIGHT or chosen.get(position(each), each) is each
    ]
