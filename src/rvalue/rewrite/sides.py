"""A crate under one rule set."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Final

from rvalue.names.definitions import Def
from rvalue.query.memo import query
from rvalue.rewrite.compare.effects import Effects
from rvalue.source.diagnostics import Diagnostic, Findings

if TYPE_CHECKING:
    from rvalue.checks.levels import Levels
    from rvalue.checks.passes import Pass
    from rvalue.mir.queries import Mir

RELOCK: Final = "relock"
# The lints that mean a program misbehaves, where others only advise.
_HAZARDS: Final = (RELOCK, "guard_across_await", "dangling_temporary")


class Side:
    def __init__(self, mir: Mir, last: Sequence[Pass] = (), levels: Levels | None = None) -> None:
        """`last` are the checks that need the machine. With `levels`, allowed errors are none."""
        self.mir = mir
        self.semantics = mir.semantics
        self.rules = mir.semantics.rules
        self.effects = Effects(mir)
        self._last = last
        self._levels = levels

    @query
    def findings(self, definition: Def) -> Findings:
        """The lints run beside borrow errors too: curing one must not seem to cause a deadlock."""
        from rvalue.checks.passes import check_definition
        from rvalue.lints import check_guards

        findings = check_definition(self.mir, definition, self._last, (check_guards,))
        errors = [each for each in findings.diagnostics if each.level == "error"]
        if errors and not self.semantics.body(definition).typed.findings:
            linted = {(each.code, each.span) for each in findings.diagnostics}
            lints = check_guards(self.mir, definition).diagnostics
            findings.diagnostics += [each for each in lints if (each.code, each.span) not in linted]
        return findings

    def faults(self, definition: Def) -> list[Diagnostic]:
        """Errors, and findings of the lints that mean a hang or a dangling pointer."""
        return [
            each
            for each in self.findings(definition).diagnostics
            if each.code in _HAZARDS
            or (each.level == "error" and self._is_refused(each, definition))
        ]

    def _is_refused(self, error: Diagnostic, definition: Def) -> bool:
        return self._levels is None or self._levels.apply(error, definition) is not None
