"""What has to be a place: the left side of an assignment, and the operand of a raw borrow."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Diagnostic, Findings, Label
from rvalue.source.spans import Span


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
        if isinstance(user, typed.Assign | typed.CompoundAssign):
            if typed.unadjusted(user.left) is value:
                findings.diagnostics.append(_not_assignable(user))
        elif (borrow := _raw_borrow(uses.of[uses.projected(value)].user)) is not None:
            message = "cannot take address of a temporary"
            findings.error("E0745", message, borrow.operand.span, "temporary value")
    return findings


def _raw_borrow(user: object) -> typed.Borrow | None:
    return user if type(user) is typed.Borrow and user.raw and not user.implicit else None


def _not_assignable(assignment: typed.Assign | typed.CompoundAssign) -> Diagnostic:
    code = "E0070" if type(assignment) is typed.Assign else "E0067"
    left = Label(assignment.left.span, "cannot assign to this expression")
    span = _operator_span(assignment.left.span, assignment.right.span) or assignment.span
    return Diagnostic("error", code, "invalid left-hand side of assignment", span, labels=(left,))


def _operator_span(left: Span, right: Span) -> Span | None:
    if left.context is not right.context:
        left, right = left.call_site(), right.call_site()
    if left.file is not right.file:
        return None
    text = left.file.text
    end = text.find("=", left.end, right.start) + 1
    if not end:
        return None
    start = max(left.end, len(text[: end - 1].rstrip("+-*/%^&|<>")))
    return Span(left.file, start, end, left.context)
