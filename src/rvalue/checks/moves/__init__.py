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
from rvalue.infer import typed
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Findings
from rvalue.types.doubt import Assumed


def check_moves(mir: Mir, definition: Def) -> Findings:
    findings = Findings()
    for body in mir.built(definition).family():
        if body.has_unknowns:
            continue
        if not body.has_moves and not any(local.is_deferred for local in body.locals):
            continue
        paths = mir.move_paths(body)
        findings.diagnostics += unsized_moves(body, mir.types)
        findings.diagnostics += illegal_moves(paths, mir.types)
        if uses := invalid_uses(paths, mir.types):
            findings.diagnostics += report_uses(uses, paths, mir.types)
    return findings


_ABOUT_MOVES = ("E0382", "E0505", "E0507", "E0508", "E0509")


def doubt_moves(mir: Mir, definition: Def, findings: Findings) -> Findings:
    """A macro that was not run may make a type `Copy`, and then nothing of that type moves."""
    if not definition.has_body or all(e.code not in _ABOUT_MOVES for e in findings.diagnostics):
        return findings
    env, body = mir.types.env(definition), mir.inference.typed_body(definition)
    types = {*(each.ty for each in typed.walk(body.value)), *body.local_types.values()}
    doubts = sorted(v.reason for ty in types if isinstance(v := env.verdict("copy", ty), Assumed))
    if not doubts:
        return findings
    kept = Findings(unknowns=findings.unknowns)
    for each in findings.diagnostics:
        if each.code in _ABOUT_MOVES:
            kept.unknown(each.span, f"{each.message}, unless its type is `Copy` ({doubts[0]})")
        else:
            kept.diagnostics.append(each)
    return kept
