"""rustc does not evaluate a body that has errors, so nothing follows from them. Nor do we."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rvalue.checks.levels import Levels
from rvalue.checks.literals import overflowing_literals
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Diagnostic

if TYPE_CHECKING:
    from rvalue.consteval.session import Session


class Gate:
    """The machine asks it about each of the crate's bodies before it runs one."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.passed: set[Def] = set()  # Those that have been checked already.
        self.lints_literals = False  # Where values are shown, a wrapped literal is a wrong one.

    def __call__(self, definition: Def) -> Diagnostic | None:
        """The first error in it."""
        from rvalue.checks.passes import check_definition

        session = self._session
        found: list[Diagnostic | None] = []
        if definition not in self.passed:
            findings = check_definition(session.mir, definition)
            found += findings.diagnostics
        if self.lints_literals and not any(map(_is_error, found)):
            body, width = session.mir.built(definition), session.project.target.pointer_width
            found += (
                Levels().apply(lint, definition) for lint in overflowing_literals(body, width)
            )
        return next(filter(_is_error, found), None)


def gate_of(session: Session) -> Gate:
    """It is in force from the first time that it is asked for."""
    session.gate = session.gate or Gate(session)
    return session.gate


def _is_error(diagnostic: Diagnostic | None) -> bool:
    return diagnostic is not None and diagnostic.level == "error"
