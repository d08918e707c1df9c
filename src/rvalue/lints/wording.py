"""The findings as diagnostics: the creation, the conflict, the drop point and the rule."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from msgspec import Struct
from msgspec.structs import replace

from rvalue.checks.borrows.rule_notes import notes_on_variable
from rvalue.checks.citations import stated
from rvalue.infer import typed
from rvalue.lints import relocks
from rvalue.lints.call_graph import Callees
from rvalue.lints.flow.events import Event
from rvalue.lints.flow.values import Chain, Guard, Site
from rvalue.lints.relocks import Conflict
from rvalue.mir.body import LocalDecl
from rvalue.names.definitions import Def
from rvalue.semantics.causes import scopes_outlived
from rvalue.source.diagnostics import Diagnostic, Label, Note
from rvalue.source.spans import Span
from rvalue.types.display import show
from rvalue.types.terms import Ty
from rvalue.workspace.known.locks import LockKind, Mode

_FOR_LOCK: Final = {
    "shared": "locked for reading",
    "upgradable": "locked for an upgradable read",
    "exclusive": "locked",
}
_FOR_CELL: Final = {"shared": "borrowed", "exclusive": "mutably borrowed"}
_BIND_FIRST: Final = "take what is needed from the guard in a `let` statement of its own"


class Life(Struct):
    """A guard or a temporary, from its creation to its end in the body of `owner`."""

    owner: Def
    created: Span
    ty: Ty
    dropped: Span | None = None  # None if it outlives the function, or is forgotten.
    holder: LocalDecl | None = None  # The variable or the temporary whose scope ends there.


def _life(guard: Guard, position: int, sites: Chain) -> Life:
    site = guard.chain[position]
    if position < len(guard.chain) - 1:
        return Life(site.body.owner, site.span, guard.lock.ty, site.span.last_character())
    end = relocks.end_after(guard, sites)
    if end is None:
        return Life(site.body.owner, site.span, guard.ty)
    return Life(end.site.body.owner, site.span, guard.ty, end.site.span, end.holder)


def _at_call_site(diagnostic: Diagnostic) -> Diagnostic:
    """A macro that locks is innocent: the fault lies in where it is used."""
    labels = tuple(Label(label.span.call_site(), label.text) for label in diagnostic.labels)
    return replace(diagnostic, span=diagnostic.span.call_site(), labels=labels)


def _short(site: Site) -> Span:
    """Of a call that takes several lines, the method's name."""
    span = site.span
    is_long = span.file.position(span.start)[0] != span.file.position(span.end)[0]
    return (site.name if site.name and is_long else span).call_site()


def labels_of(sites: Chain, last: str) -> tuple[Label, ...]:
    calls = [Label(_short(site), f"runs {site.callee or 'a closure'}") for site in sites[:-1]]
    return (*calls, Label(_short(sites[-1]), last))


def lint_of(conflict: Conflict) -> str:
    return "relock" if conflict.doubt in ("", "second read", "linked") else "possible_relock"


def _words(kind: LockKind, mode: Mode) -> tuple[str, str, str]:
    """What it is, what is done to it, and what is done to it in this mode."""
    if kind.is_once:
        return "once cell", "used", "initialised"
    if kind.failure == "panics":
        return "cell", "borrowed", _FOR_CELL[mode]
    return f"lock of {kind.stream}" if kind.stream else "lock", "taken", _FOR_LOCK[mode]


def relock(callees: Callees, conflict: Conflict, definition: Def) -> Diagnostic:
    guard, event, wanted = conflict.guard, conflict.event, conflict.wanted
    position = relocks.culprit(guard)
    sites = relocks.trail(guard, event, position)
    life, (first, *deeper) = _life(guard, position, event.chain), sites
    noun, taken, held = _words(wanted.kind, guard.mode)
    again = "used again" if wanted.kind.is_once else f"{_words(wanted.kind, wanted.mode)[2]} again"
    label = f"{again} inside {first.callee or 'a closure'}" if deeper else f"{again} here"
    if not deeper and first.span is life.created:
        label = f"{again} on a later pass"
    notes = []
    if deeper:
        notes.append(
            Note(
                "note",
                f"this is how it reaches the same {noun}",
                labels_of(tuple(deeper), f"{again} here"),
            )
        )
    if guard.chain[position].body.owner is not definition:
        notes.append(Note("note", f"this happens when it is called from `{definition.path}`"))
    if event.is_echo:
        notes.append(Note("note", "another thread or task takes it, and this one waits for that"))
    failure = (
        "panics" if wanted.is_unwrapped else "deadlocks" if event.is_remote else wanted.kind.failure
    )
    if conflict.doubt == "second read":
        failure = "may deadlock"
        notes.append(Note("note", "it deadlocks if a writer starts to wait between the two reads"))
    elif failure == "may deadlock":
        notes.append(Note("note", "it deadlocks whenever both calls need the same shard"))
    message = f"this {noun} is {taken} again while its guard is alive, which {failure}"
    if wanted.kind.is_once:
        message = f"this once cell is used again while it is initialised, which {failure}"
    elif conflict.doubt == "same class":
        message = f"a {noun} of the same class is {taken} under this guard, which {failure}"
        message += " if they are one"
    elif conflict.doubt == "last owner":
        message += " if the value that is dropped has no other owner"
    if not wanted.kind.is_once:
        notes += [*_rule(callees, life), _advice(life, f"before the {noun} is {taken} again")]
    labels = (
        *[Label(_short(first), label)] * (_short(first) is not life.created or not deeper),
        *_end(life),
    )
    return _at_call_site(
        Diagnostic(
            "warning",
            lint_of(conflict),
            message,
            life.created,
            f"{held} here{_by(callees, life)}",
            labels,
            tuple(notes),
        )
    )


def callback(callees: Callees, guard: Guard, event: Event) -> Diagnostic:
    """The relock that there is if the code that the event runs takes the guard's lock."""
    life = _life(guard, 0, event.chain)
    noun, taken, held = _words(guard.kind, guard.mode)
    return _at_call_site(
        Diagnostic(
            "warning",
            "relock",
            f"this {noun} is {taken} again while its guard is alive, which {guard.kind.failure}",
            life.created,
            f"{held} here{_by(callees, life)}",
            (Label(_short(event.chain[0]), f"{taken} again by what this runs"), *_end(life)),
            (*_rule(callees, life), _advice(life, "before the call")),
        )
    )


def in_scrutinee(
    callees: Callees, life: Life, construct: typed.Match | typed.If, work: Span
) -> Diagnostic:
    part = {
        "match": "the arms of this `match`",
        "for": "every pass of this `for` loop",
        "while": "the body of this `while let`",
        "if": "the body of this `if let`",
    }[construct.source]
    advice = _BIND_FIRST
    if type(construct) is typed.If and construct.source == "while":
        advice += ", at the start of a `loop`"
    return _at_call_site(
        Diagnostic(
            "warning",
            "guard_in_scrutinee",
            f"this guard is held through {part}, though nothing there borrows from it",
            life.created,
            f"a temporary `{life.ty.head.name}` is created here",
            (Label(work, "this runs while it is held"), *_end(life)),
            (*_rule(callees, life), Note("help", advice)),
        )
    )


def across_await(callees: Callees, guard: Guard, suspension: Chain) -> Diagnostic:
    life = _life(guard, 0, suspension)
    harm = "panics" if guard.kind.failure == "panics" else "blocks its whole thread"
    risk = Note("note", f"another task that needs it meanwhile {harm}")
    return _at_call_site(
        Diagnostic(
            "warning",
            "guard_across_await",
            "this guard is held across an `.await`",
            life.created,
            f"a `{guard.ty.head.name}` is held from here",
            (Label(suspension[0].span, "the task may be suspended here"), *_end(life)),
            (risk, *_rule(callees, life), _advice(life, "before the `.await`")),
        )
    )


def dangling(callees: Callees, life: Life, pointer: Span, kept: Span, is_used: bool) -> Diagnostic:
    """Without `is_used`, the pointer is only stored at `kept`."""
    variable = life.holder.variable if life.holder else None
    subject = f"`{variable.name}`" if variable else "the temporary"
    labels = [Label(pointer, "this pointer points into it"), *_end(life, subject)]
    if kept is not pointer:
        labels.append(Label(kept, f"the pointer is {'used' if is_used else 'still kept'} here"))
    made = (
        f"{subject} takes a `{show(life.ty)}` from here"
        if variable
        else f"a temporary `{show(life.ty)}` is created here"
    )
    advice = Note("help", "bind the value to a variable that lives as long as the pointer is used")
    return _at_call_site(
        Diagnostic(
            "warning",
            "dangling_temporary",
            "a raw pointer into this temporary outlives it",
            life.created,
            made,
            tuple(labels),
            (*_rule(callees, life), advice),
        )
    )


def _by(callees: Callees, guard: Life) -> str:
    if not callees.contents.is_guard(guard.ty):
        return ", for the whole of this call"
    is_temporary = guard.holder is not None and guard.holder.expression is not None
    return f", by a {'temporary ' * is_temporary}`{guard.ty.head.name}`"


def _end(life: Life, subject: str = "the guard") -> list[Label]:
    return [Label(written(life.dropped), f"{subject} is dropped here")] if life.dropped else []


def written(span: Span) -> Span:
    """The end of a scope that a macro wrote is shown at the end of its call."""
    if any(each.kind != "desugaring" for each in span.expansions()):
        return span.call_site().last_character()
    return Span(span.file, span.start, span.end, None)  # Not all of a desugared `for`.


def _rule(callees: Callees, life: Life) -> Iterator[Note]:
    holder = life.holder
    if life.dropped is None:
        yield Note("note", "the guard is not dropped on this path")
    if holder is None:
        return
    body = callees.mir.semantics.body(life.owner)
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
