"""The notes for a conflict that is due to the order in which one operation's operands run."""

from __future__ import annotations

from rvalue.checks.borrows.accesses import Loan
from rvalue.checks.citations import COMPOUND_ORDER, OPERAND_ORDER, stated
from rvalue.infer import typed
from rvalue.semantics.queries import BodySemantics
from rvalue.source.diagnostics import Label, Note
from rvalue.source.spans import Span

_OPERATIONS = (typed.Call, typed.CompoundAssign, typed.Binary, typed.Index, typed.Tuple)


def notes_on_order(semantics: BodySemantics, loan: Loan, access: Span) -> list[Note]:
    """If an earlier operand makes the loan, and a later one, or the call itself, breaks it."""
    made = loan.statement.span
    for expr in reversed(semantics.uses.of):  # Inner ones first.
        if not isinstance(expr, _OPERATIONS) or not _covers(expr.span, made):
            continue
        operands = typed.operands(expr)
        first = next((each for each in operands if _covers(each.span, made)), None)
        later = next((each for each in operands if _covers(each.span, access)), None)
        if first is None or later is None or first is later:
            continue
        if later.span.start < first.span.start:  # A two-phase borrow, which only now takes effect.
            text = "the mutable borrow takes effect when the call begins, and this one still lasts"
            return [Note("note", text, (Label(first.span),)), stated(OPERAND_ORDER)]
        text = "the first borrow is made here, and lasts while the later operand is evaluated"
        is_compound = type(expr) is typed.CompoundAssign
        notes = [Note("note", text, (Label(first.span),))]
        notes.append(stated(COMPOUND_ORDER if is_compound else OPERAND_ORDER))
        if loan.borrow.kind == "mutable":
            text = (
                "only the implicit `&mut` of a receiver lets later operands read the place; one "
                "that is written, or goes through `DerefMut` or `IndexMut`, takes effect at once"
            )
            notes.append(Note("note", text))
        return notes
    return []


def _covers(outer: Span, inner: Span) -> bool:
    return outer.file is inner.file and outer.start <= inner.start and inner.end <= outer.end
