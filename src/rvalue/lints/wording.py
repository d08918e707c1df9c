"""The findings as diagnostics: the creation, the conflict, the drop point and the rule."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Final

from msgspec.structs import replace

from rvalue.checks.borrows.rule_notes import notes_on_variable, stated
from rvalue.checks.levels import level_at
from rvalue.infer import typed
from rvalue.lints.catalog import excludes
from rvalue.lints.findings import (
    DanglingTemporary,
    GuardAcrossAwait,
    GuardFindings,
    GuardInScrutinee,
    Life,
    Relock,
)
from rvalue.names.definitions import Def
from rvalue.semantics.causes import scopes_outlived
from rvalue.source.diagnostics import Diagnostic, Label, Note
from rvalue.source.spans import Span
from rvalue.types.display import show
from rvalue.types.terms import ADT

if TYPE_CHECKING:
    from rvalue.semantics.queries import Semantics

_FOR_LOCK: Final = {
    "shared": "locked for reading",
    "upgradable": "locked for an upgradable read",
    "exclusive": "locked",
}
_FOR_CELL: Final = {"shared": "borrowed", "exclusive": "mutably borrowed"}
_BIND_FIRST: Final = "take what is needed from the guard in a `let` statement of its own"


def diagnostics_of(semantics: Semantics, found: GuardFindings, definition: Def) -> list[Diagnostic]:
    diagnostics = [
        *(_relock(semantics, each, definition) for each in found.relocks if _is_wanted(each)),
        *(_in_scrutinee(semantics, each) for each in found.scrutinees if not each.is_relocked),
        *(_across_await(semantics, each) for each in found.awaits),
        *(_dangling(semantics, each) for each in found.dangling),
    ]
    return [_at_call_site(each) for each in diagnostics]


def _at_call_site(diagnostic: Diagnostic) -> Diagnostic:
    """A macro that locks is innocent: the fault lies in where it is used."""
    labels = tuple(Label(label.span.call_site(), label.text) for label in diagnostic.labels)
    return replace(diagnostic, span=diagnostic.span.call_site(), labels=labels)


def _is_wanted(relock: Relock) -> bool:
    """The guard's own function may allow it, though a caller brought it to light."""
    return level_at("relock", "warn", relock.guard.created, relock.guard.owner) != "allow"


def _relock(semantics: Semantics, relock: Relock, definition: Def) -> Diagnostic:
    guard, (first, *deeper) = relock.guard, relock.steps
    is_cell = relock.kind.failure == "panics"
    verbs, noun = (_FOR_CELL, "cell") if is_cell else (_FOR_LOCK, "lock")
    again = f"{verbs[relock.wanted]} again"
    conflict = f"{again} inside {first.callee}" if deeper else f"{again} here"
    if not deeper and first.span is guard.created:
        conflict = f"{again} on a later pass"
    notes = []
    if deeper:
        labels = [Label(step.span, f"runs {step.callee}") for step in deeper[:-1]]
        labels.append(Label(deeper[-1].span, f"{again} here"))
        notes.append(Note("note", f"this is how it reaches the same {noun}", tuple(labels)))
    if guard.owner is not definition:
        notes.append(Note("note", f"this happens when it is called from `{definition.path}`"))
    if not excludes(relock.held, relock.wanted):
        notes.append(Note("note", "it deadlocks if a writer starts to wait between the two reads"))
    elif relock.failure == "may deadlock":
        notes.append(Note("note", "it deadlocks whenever both calls need the same shard"))
    notes += _rule(semantics, guard)
    taken = "borrowed" if is_cell else "taken"
    notes.append(_advice(guard, f"before the {noun} is {taken} again"))
    return Diagnostic(
        "warning",
        "relock",
        f"this {noun} is {taken} again while its guard is alive, which {relock.failure}",
        guard.created,
        f"{verbs[relock.held]} here{_by(guard)}",
        (Label(first.span, conflict), *_end(guard)),
        tuple(notes),
    )


def _in_scrutinee(semantics: Semantics, found: GuardInScrutinee) -> Diagnostic:
    construct = found.construct
    part = {
        "match": "the arms of this `match`",
        "for": "every pass of this `for` loop",
        "while": "the body of this `while let`",
        "if": "the body of this `if let`",
    }[construct.source]
    advice = _BIND_FIRST
    if type(construct) is typed.If and construct.source == "while":
        advice += ", at the start of a `loop`"
    return Diagnostic(
        "warning",
        "guard_in_scrutinee",
        f"this guard is held through {part}, though nothing there borrows from it",
        found.guard.created,
        f"a temporary `{found.guard.ty.head.name}` is created here",
        (Label(found.work, "this runs while it is held"), *_end(found.guard)),
        (*_rule(semantics, found.guard), Note("help", advice)),
    )


def _across_await(semantics: Semantics, found: GuardAcrossAwait) -> Diagnostic:
    guard = found.guard
    harm = "panics" if found.kind.failure == "panics" else "blocks its whole thread"
    risk = Note("note", f"another task that needs it meanwhile {harm}")
    return Diagnostic(
        "warning",
        "guard_across_await",
        "this guard is held across an `.await`",
        guard.created,
        f"a `{guard.ty.head.name}` is held from here",
        (Label(found.suspension, "the task may be suspended here"), *_end(guard)),
        (risk, *_rule(semantics, guard), _advice(guard, "before the `.await`")),
    )


def _dangling(semantics: Semantics, found: DanglingTemporary) -> Diagnostic:
    temporary = found.temporary
    labels = [Label(found.pointer, "this pointer points into it")]
    labels += _end(temporary, "the temporary")
    if found.kept is not found.pointer:
        what = "used" if found.is_used else "still kept"
        labels.append(Label(found.kept, f"the pointer is {what} here"))
    advice = Note("help", "bind the value to a variable that lives as long as the pointer is used")
    return Diagnostic(
        "warning",
        "dangling_temporary",
        "a raw pointer into this temporary outlives it",
        temporary.created,
        f"a temporary `{show(temporary.ty)}` is created here",
        tuple(labels),
        (*_rule(semantics, temporary), advice),
    )


def _by(guard: Life) -> str:
    if guard.ty.kind != ADT:
        return ", for the whole of this call"
    is_temporary = guard.holder is not None and guard.holder.expression is not None
    return f", by a {'temporary ' * is_temporary}`{guard.ty.head.name}`"


def _end(life: Life, subject: str = "the guard") -> list[Label]:
    return [Label(_written(life.dropped), f"{subject} is dropped here")] if life.dropped else []


def _written(span: Span) -> Span:
    """The end of a scope that a macro wrote is shown at the end of its call."""
    if any(each.kind != "desugaring" for each in span.expansions()):
        return span.call_site().last_character()
    return Span(span.file, span.start, span.end, None)  # Not all of a desugared `for`.


def _rule(semantics: Semantics, life: Life) -> Iterator[Note]:
    holder = life.holder
    if life.dropped is None:
        yield Note("note", "the guard is not dropped on this path")
    if holder is None or life.holder_owner is None:
        return
    body = semantics.body(life.holder_owner)
    if holder.expression is None:
        yield from notes_on_variable(body, holder, wants_static=False)
        return
    if body.extension(holder.expression) is None:
        for remark in scopes_outlived(holder.expression, body.scopes, {}):
            yield Note("note", remark[0].lower() + remark[1:].removesuffix("."))
    yield stated(body.rule(holder.expression))


def _advice(guard: Life, when: str) -> Note:
    if guard.holder is not None and guard.holder.expression is not None:
        return Note("help", f"{_BIND_FIRST}, so that it is dropped {when}")
    return Note("help", f"release the guard {when}")
