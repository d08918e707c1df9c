"""What has to be a place: the left side of an assignment, and the operand of a raw borrow."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Diagnostic, Findings, Label

_ASSIGNMENTS = (typed.Assign, typed.CompoundAssign)


def check_places(mir: Mir, definition: Def) -> Findings:
    """Any value in a place context becomes a temporary, so only those need a look."""
    findings = Findings()
    uses = mir.semantics.body(definition).uses
    for value in uses.temporaries:
        if type(value) is typed.Unknown:
            continue  # It may be a place.
        user = uses.of[value].user
        while isinstance(user, typed.Expr) and typed.is_adjustment(user):
            user = uses.of[user].user
        if isinstance(user, _ASSIGNMENTS) and typed.unadjusted(user.left) is value:
            findings.diagnostics.append(_not_assignable(user))
    if uses.temporaries:
        for expr in uses.of:
            is_raw = type(expr) is typed.Borrow and expr.raw and not expr.implicit
            if is_raw and _is_in_temporary(operand := typed.operands(expr)[0]):
                message = "cannot take address of a temporary"
                findings.error("E0745", message, operand.span, "temporary value")
    return findings


def _is_in_temporary(expr: typed.Expr) -> bool:
    """An overloaded index is a part of its base here, though it goes through a pointer."""
    while isinstance(expr, typed.Field | typed.Index):
        expr = expr.base
        if type(expr) is typed.Borrow and expr.implicit:
            expr = expr.operand
    return not typed.is_place(expr) and type(expr) is not typed.Unknown


def _not_assignable(assignment: typed.Assign | typed.CompoundAssign) -> Diagnostic:
    code = "E0070" if type(assignment) is typed.Assign else "E0067"
    left = Label(assignment.left.span, "cannot assign to this expression")
    message = "invalid left-hand side of assignment"
    return Diagnostic("error", code, message, assignment.operator_span, labels=(left,))
