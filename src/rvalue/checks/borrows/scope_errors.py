"""Errors for a value that is dropped while it is borrowed, with the rule that dropped it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rvalue.checks.borrows.accesses import Access, Loan
from rvalue.checks.borrows.blame import MustOutlive, Reason, UsedLater
from rvalue.checks.borrows.overlap import has_destructor
from rvalue.checks.borrows.rule_notes import notes_on_temporary, notes_on_variable
from rvalue.checks.borrows.slots import STATIC_REGION
from rvalue.checks.borrows.wording import UseSpans, Wording
from rvalue.mir import body as mir
from rvalue.source.diagnostics import Diagnostic, Edit, Label, NeedsStatic, Note
from rvalue.source.spans import Span
from rvalue.types.display import show
from rvalue.types.terms import ADT, CLOSURE

if TYPE_CHECKING:
    from rvalue.semantics.queries import BodySemantics


class ScopeErrors:
    def __init__(self, wording: Wording, semantics: BodySemantics) -> None:
        self._wording = wording
        self._body = wording.body
        self._semantics = semantics

    def error(self, access: Access, loan: Loan, reason: Reason) -> Diagnostic:
        wording, place = self._wording, loan.borrow.place
        site, name = wording.site_of_loan(loan), wording.name(place)
        if self._body.locals[place.local].static is not None:
            message = "thread-local variable borrowed past end of function"
            end = Label(access.span, "end of enclosing function is here")
            return Diagnostic("error", "E0712", message, site.span, "borrowed here", (end,))
        if len(place.projections) > len(access.place.projections) and (
            error := self._destructor_conflict(access, loan, reason)
        ):
            return error
        if name and site.closure and (error := self._escaping_closure(name, site, reason)):
            return error
        if isinstance(reason, MustOutlive) and not reason.cause.is_from_closure:
            if reason.cause.category == "return":
                return self._returned(loan, name, site, reason.cause.span)
            capture = wording.capture_with(reason.region)
            if reason.cause.category == "assignment" and capture is not None:
                return _escaping_data(name, site, reason.cause.span, capture.local.span)
        if name:
            return self._variable(access, loan, name, reason)
        return self._temporary(access, loan, reason)

    def _destructor_conflict(self, access: Access, loan: Loan, reason: Reason) -> Diagnostic | None:
        place, wording = loan.borrow.place, self._wording
        prefixes = (self._body.prefix(place, length) for length in range(len(place.projections)))
        owner = next((p for p in prefixes if has_destructor(p.ty, wording.item.types)), None)
        if owner is None:
            return None
        dropped = (
            f"here, drop of {wording.quoted(access.place)} needs exclusive access to "
            f"{wording.quoted(place)}, because the type `{show(owner.ty)}` implements the `Drop` "
            "trait"
        )
        labels = (Label(access.span, dropped), *wording.labels(reason, loan))
        message = "borrow may still be in use when destructor runs"
        return Diagnostic("error", "E0713", message, wording.site_of_loan(loan).inner, "", labels)

    def _escaping_closure(self, name: str, site: UseSpans, reason: Reason) -> Diagnostic | None:
        if isinstance(reason, MustOutlive):
            if reason.cause.is_from_closure:
                return None
            category, span, owner = reason.cause.category, reason.cause.span, "function"
            if category == "return" or (category == "opaque type" and self._returns_in_passing()):
                why = f"{site.closure} is returned here"
            elif category in ("argument", "capture"):
                lifetime = self._wording.lifetime(reason.region)[0]
                why = f"function requires argument type to outlive `{lifetime}`"
            else:
                return None
        elif reason is not None and not reason.use.is_drop:
            span, verb = self._wording.later_use(reason)
            if verb == "captured here by closure":
                why = "another closure captures it here, after the block has ended"
            elif verb == "stored here" and self._body.locals[reason.local].ty.kind == CLOSURE:
                why = "the closure is stored here, after the block has ended"
            else:
                return None
            owner = "block"
        else:
            return None
        message = (
            f"{site.closure} may outlive the current {owner}, but it borrows `{name}`, "
            f"which is owned by the current {owner}"
        )
        notes = (Note("note", why, (Label(span),)), *_move_suggestion(name, site))
        label, inner = f"may outlive borrowed value `{name}`", f"`{name}` is borrowed here"
        return Diagnostic(
            "error", "E0373", message, site.span, label, (Label(site.inner, inner),), notes
        )

    def _returns_in_passing(self) -> bool:
        """Whether the result is a closure or a call's, and was not first stored in anything."""
        node = self._wording.universals.constraints.returning
        if type(node) is not mir.Assign:
            return True
        return type(node.value) is mir.Aggregate and node.value.ty.kind != ADT

    def _returned(self, loan: Loan, name: str | None, site: UseSpans, span: Span) -> Diagnostic:
        place = loan.borrow.place
        local = self._body.locals[place.local]
        if name is None:
            what, note = "temporary value", "temporary value created here"
        else:
            kind = "local data" if place.projections else "local variable"
            if local.kind == "parameter" and not place.projections:
                kind = "function parameter"
            what, note = f"{kind} `{name}`", f"`{name}` is borrowed here"
        inner = site.inner if name else local.span
        is_borrow = (span.start, span.end) == (site.span.start, site.span.end)
        returned = "reference to" if is_borrow else "value referencing"
        return Diagnostic(
            "error",
            "E0515",
            f"cannot return {returned} {what}",
            span,
            f"returns a {returned} data owned by the current function",
            () if is_borrow and name else (Label(inner, note),),
            tuple(notes_on_temporary(self._semantics, local, wants_static=True, is_returned=True)),
        )

    def _variable(self, access: Access, loan: Loan, name: str, reason: Reason) -> Diagnostic:
        wording, site = self._wording, self._wording.site_of_loan(loan)
        local = self._body.locals[loan.borrow.place.local]
        labels = [
            Label(access.span, f"`{name}` dropped here while still borrowed"),
            *wording.labels(reason, loan),
        ]
        if site.closure:
            labels.append(Label(site.span, "value captured here"))
        if local.variable is not None:
            labels.append(Label(local.span, f"binding `{local.variable.name}` declared here"))
        notes = notes_on_variable(self._semantics, local, _wants_static(reason))
        message, label = (
            f"`{name}` does not live long enough",
            "borrowed value does not live long enough",
        )
        span = site.capture.path_span if site.capture else site.inner
        return Diagnostic("error", "E0597", message, span, label, tuple(labels), tuple(notes))

    def _temporary(self, access: Access, loan: Loan, reason: Reason) -> Diagnostic:
        local = self._body.locals[loan.borrow.place.local]
        where = "at the end of this statement" if access.span.text == ";" else "here"
        end = Label(access.span, f"temporary value is freed {where}")
        notes = notes_on_temporary(self._semantics, local, _wants_static(reason))
        if isinstance(reason, UsedLater):
            notes.append(Note("help", "bind the value with `let`, so that it lives longer"))
        return (NeedsStatic if _wants_static(reason) else Diagnostic)(
            "error",
            "E0716",
            "temporary value dropped while borrowed",
            local.span,
            "creates a temporary value which is freed while still in use",
            (end, *self._wording.labels(reason, loan)),
            tuple(notes),
        )


def _wants_static(reason: Reason) -> bool:
    return isinstance(reason, MustOutlive) and reason.region == STATIC_REGION


def _move_suggestion(name: str, site: UseSpans) -> list[Note]:
    head = site.span
    if head.context is not None:  # A `move` closure borrows nothing of a variable's own.
        return []
    is_async = site.is_async
    offset = head.start + len("async") * is_async
    edit = Edit(Span(head.file, offset, offset, None), " move" if is_async else "move ")
    text = f"with `move`, the {site.closure} takes ownership of `{name}` and all else that it uses"
    return [Note("help", text, edits=(edit,))]


def _escaping_data(name: str | None, site: UseSpans, span: Span, outside: Span) -> Diagnostic:
    what = f"reference to `{name}`" if name else "reference"
    labels = (
        Label(site.inner, "borrow is only valid in the closure body"),
        Label(outside, "declared here, outside of the closure body"),
    )
    message = "borrowed data escapes outside of closure"
    return Diagnostic(
        "error", "E0521", message, span, f"{what} escapes the closure body here", labels
    )
