"""Moves and initialisation.

sources   moves out of places that cannot give their value up: E0161, E0507, E0508, E0509
uses      uses of places that may have no value, found by dataflow
history   which moves, if any, led to such a use
errors    how those uses are reported: E0381, E0382
"""

from __future__ import annotations

from rvalue.checks.moves.errors import report_uses
from rvalue.checks.moves.sources import illegal_moves, unsized_moves
from rvalue.checks.moves.uses import invalid_uses
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Findings


def check_moves(mir: Mir, definition: Def) -> Findings:
    findings = Findings()
    for body in mir.built(definition).family():
        if body.has_unknowns or body.kind == "promoted":
            continue
        if not body.has_moves and not any(local.is_deferred for local in body.locals):
            continue
        paths = mir.move_paths(body)
        findings.diagnostics += unsized_moves(body, mir.types)
        findings.diagnostics += illegal_moves(paths, mir.types)
        if uses := invalid_uses(paths, mir.types):
            findings.diagnostics += report_uses(uses, paths, mir.types)
    return findings
