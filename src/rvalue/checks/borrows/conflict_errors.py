"""Errors for a place that is used, borrowed, moved or assigned while a loan forbids it."""

from __future__ import annotations

from rvalue.checks.borrows.accesses import Access, Loan
from rvalue.checks.borrows.blame import Reason
from rvalue.checks.borrows.wording import UseSpans, Wording
from rvalue.source.diagnostics import Diagnostic, Label

_BORROWS = ("shared borrow", "mutable borrow", "reservation", "activation")


def conflict_error(wording: Wording, access: Access, loan: Loan, reason: Reason) -> Diagnostic:
    site, issued = wording.site_of_access(access), wording.site_of_loan(loan)
    accessed, borrowed = wording.quoted(access.place), wording.quoted(loan.borrow.place)
    if loan.borrow.kind == "fake":
        return _frozen_error(access, loan, accessed, site)
    if access.kind in _BORROWS:
        return _second_borrow(wording, access, loan, reason)
    span, first = site.span, f"{borrowed} is borrowed here"
    if access.kind == "move":
        code, message = "E0505", f"cannot move out of {accessed} because it is borrowed"
        label, first = f"move out of {accessed} occurs here", f"borrow of {borrowed} occurs here"
    elif access.kind in ("assign", "replace"):
        code, message = "E0506", f"cannot assign to {accessed} because it is borrowed"
        label = f"{accessed} is assigned to here but it was already borrowed"
        span, site = access.span, UseSpans(access.span, access.span)
    else:
        code, message = "E0503", f"cannot use {accessed} because it was mutably borrowed"
        label, span, site = f"use of borrowed {borrowed}", site.inner, UseSpans(span, span)
    labels = (
        Label(issued.span, first),
        *_due_to(issued, "borrow", borrowed),
        *_due_to(site, "move", accessed),
        *wording.labels(reason, loan),
    )
    return Diagnostic("error", code, message, span, label, labels)


def _due_to(site: UseSpans, what: str, name: str) -> list[Label]:
    if not site.closure:
        return []
    return [Label(site.inner, f"{what} occurs due to use of {name} in {site.closure}")]


def _frozen_error(access: Access, loan: Loan, name: str, site: UseSpans) -> Diagnostic:
    """A guard cannot change what was matched, nor an index the slice that it indexes."""
    action = "mutably borrow" if access.kind in _BORROWS else "assign"
    section = "indexing expression" if loan.borrow.implicit == "index" else "match guard"
    frozen = Label(loan.statement.span, f"value is immutable in {section}")
    message = f"cannot {action} {name} in {section}"
    labels = (frozen, *_due_to(site, "borrow", name))
    return Diagnostic("error", "E0510", message, site.span, f"cannot {action}", labels)


def _mode(site: UseSpans, is_mutable: bool) -> str:
    """A closure that writes through a variable which is not `mut` borrows it uniquely."""
    if not is_mutable:
        return "immutable"
    capture = site.capture
    is_unique = capture and (capture.mode == "unique" or not capture.local.mutable)
    return "unique" if is_unique else "mutable"


def _second_borrow(wording: Wording, access: Access, loan: Loan, reason: Reason) -> Diagnostic:
    site, issued = wording.site_of_access(access), wording.site_of_loan(loan)
    name = wording.quoted(access.place)
    new = _mode(site, access.kind != "shared borrow")
    old = _mode(issued, loan.is_mutable)
    is_nested = access.place != loan.borrow.place and len(access.place.projections) > len(
        loan.borrow.place.projections
    )
    it = wording.quoted(loan.borrow.place) if is_nested else "it"
    which, label, first = "first ", f"{new} borrow occurs here", f"{old} borrow occurs here"
    if new == old == "unique":
        code, message = "E0524", f"two closures require unique access to {name} at the same time"
        label, first = "second closure is constructed here", "first closure is constructed here"
    elif new == "unique":
        code = "E0500"
        message = f"{site.closure} requires unique access to {name} but {it} is already borrowed"
        label, first = f"{site.closure} construction occurs here", "borrow occurs here"
    elif old == "unique":
        code = "E0501"
        message = f"cannot borrow {name} as {new} because previous closure requires unique access"
        label, first = "second borrow occurs here", f"{issued.closure} construction occurs here"
    elif new == old:
        code, message = "E0499", f"cannot borrow {name} as mutable more than once at a time"
        label, first = "second mutable borrow occurs here", "first mutable borrow occurs here"
    else:
        code = "E0502"
        message = f"cannot borrow {name} as {new} because {it} is also borrowed as {old}"
        which = f"{old} "
    if access.node is loan.statement:
        label = f"{name} was mutably borrowed here in the previous iteration of the loop"
        labels = _due_to(site, "borrow", name)
    else:
        labels = [
            Label(issued.span, first),
            *_due_to(issued, "first borrow", wording.quoted(loan.borrow.place)),
            *_due_to(site, "second borrow", name),
        ]
    labels += wording.labels(reason, loan, which)
    return Diagnostic("error", code, message, site.span, label, tuple(labels))
