"""Turns faults into diagnostics, one for each mistake. A body without faults never loads this."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from rvalue.checks.borrows.accesses import Loan
from rvalue.checks.borrows.blame import Blame, UsedLater
from rvalue.checks.borrows.conflict_errors import conflict_error
from rvalue.checks.borrows.conflicts import Conflict
from rvalue.checks.borrows.lifetime_errors import lifetime_error, uncaptured_error
from rvalue.checks.borrows.order_notes import notes_on_order
from rvalue.checks.borrows.regions import RegionValues
from rvalue.checks.borrows.rule_notes import notes_on_holder
from rvalue.checks.borrows.scope_errors import ScopeErrors
from rvalue.checks.borrows.universals import Uncaptured, Universals, Unmet
from rvalue.checks.borrows.wording import Wording
from rvalue.mir.body import DEREF, FIELD, Body, Place
from rvalue.source.diagnostics import Diagnostic
from rvalue.source.spans import Span

if TYPE_CHECKING:
    from rvalue.semantics.queries import BodySemantics

_ENDS = ("drop", "storage dead")


def report_lifetimes(
    universals: Universals, unmet: list[Unmet], uncaptured: list[Uncaptured]
) -> Iterator[Diagnostic]:
    for each in unmet:
        yield lifetime_error(Wording(universals), each)
    for fault in uncaptured:
        yield uncaptured_error(Wording(universals), fault)


def report_conflicts(
    universals: Universals,
    values: RegionValues,
    conflicts: list[Conflict],
    semantics: BodySemantics,
) -> Iterator[Diagnostic]:
    wording, locals_ = Wording(universals), universals.body.locals
    blame = Blame(values, universals.regions, universals.body_region)
    scope_errors = ScopeErrors(wording, semantics)
    for access, loan in _distinct(conflicts, universals.body):
        reason = blame.reason(loan, access.point)
        wording.forget_numbers()
        if access.kind in _ENDS:
            error, dropped = scope_errors.error(access, loan, reason), locals_[access.place.local]
        else:
            error, dropped = conflict_error(wording, access, loan, reason), None
            if error.code in ("E0499", "E0502", "E0503"):
                later = access.node.span if access.kind == "activation" else access.span
                error.notes += tuple(notes_on_order(semantics, loan, later))
        if isinstance(reason, UsedLater) and reason.use.is_drop:
            notes = (*error.notes, *notes_on_holder(semantics, locals_[reason.local], dropped))
            error.notes = tuple(sorted(notes, key=lambda note: note.level == "help"))
        yield error


def _distinct(conflicts: list[Conflict], body: Body) -> Iterator[Conflict]:
    """One piece of code is several accesses: a value is dropped on each path, then freed."""
    seen: set[Hashable] = set()
    for conflict in conflicts:
        access, loan = conflict
        key = _key(access.place, access.span)
        if access.kind in _ENDS:
            # A borrow of a whole variable that is itself refused is not also too short.
            key = _key(body.place(access.place.local), loan.statement.span)
            if _lacks_mut(loan, body):
                continue
        elif access.kind in ("assign", "replace"):
            if key in seen and not _is_behind_field(access.place, body):
                continue  # As in `x += 1`, the same code was refused for reading.
            key = ("write", access.place, access.span.file, access.span.start)
        elif access.kind == "activation" and ("reserved", access.place) in seen:
            continue
        elif access.kind == "reservation":
            seen.add(("reserved", access.place))
        if key not in seen:
            seen.add(key)
            yield conflict


def _is_behind_field(place: Place, body: Body) -> bool:
    """rustc refuses `*cursor.offset += 1` twice."""
    is_captured = body.closure is not None and place.local == 1
    steps = [step.kind for step in place.projections]
    return not is_captured and (FIELD, DEREF) in pairwise(steps)


def _key(place: Place, span: Span) -> Hashable:
    return place, span.file, span.start, span.end, span.context


def _lacks_mut(loan: Loan, body: Body) -> bool:
    place = loan.borrow.place
    variable = None if place.projections else body.locals[place.local].variable
    return loan.is_mutable and variable is not None and not variable.mutable
