"""A crate under one rule set."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from rvalue.names.definitions import Def
from rvalue.rewrite.compare.effects import Effects
from rvalue.source.diagnostics import Diagnostic, Findings

if TYPE_CHECKING:
    from rvalue.mir.queries import Mir

RELOCK: Final = "relock"
# The lints that mean a program misbehaves, where others only advise.
_HAZARDS: Final = (RELOCK, "guard_across_await", "dangling_temporary")


class Side:
    def __init__(self, mir: Mir) -> None:
        self.mir = mir
        self.semantics = mir.semantics
        self.rules = mir.semantics.rules
        self.effects = Effects(mir)
        self._findings: dict[Def, Findings] = {}

    def findings(self, definition: Def) -> Findings:
        if definition not in self._findings:
            self._findings[definition] = self._check(definition)
        return self._findings[definition]

    def _check(self, definition: Def) -> Findings:
        """The lints run beside borrow errors too: curing one must not seem to cause a deadlock."""
        from rvalue.checks.passes import check_definition
        from rvalue.lints import check_guards

        findings = check_definition(self.mir, definition, lints=(check_guards,))
        errors = [each for each in findings.diagnostics if each.level == "error"]
        if errors and not self.semantics.body(definition).typed.findings:
            linted = {(each.code, each.span) for each in findings.diagnostics}
            lints = check_guards(self.mir, definition).diagnostics
            findings.diagnostics += [each for each in lints if (each.code, each.span) not in linted]
        return findings

    def faults(self, definition: Def) -> list[Diagnostic]:
        """Errors, and findings of the lints that mean a hang or a dangling pointer."""
        found = self.findings(definition).diagnostics
        return [each for each in found if each.level == "error" or each.code in _HAZARDS]
