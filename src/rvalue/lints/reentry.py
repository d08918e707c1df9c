"""Code that comes back under a guard: by a linked field, a listener or a user's callback."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from rvalue.lints.catalog import excludes
from rvalue.lints.concurrency import Runner
from rvalue.lints.facts import BodyFacts, Callback, Listener, Taking, may_be_same
from rvalue.source.diagnostics import Diagnostic, Label, Note


def find_linked(bodies: Sequence[BodyFacts]) -> Iterator[tuple[int, Diagnostic]]:
    links = {link for facts in bodies for link in facts.links}
    note = Note("note", "the code that builds these values makes both ways lead to one lock")
    for index, facts in enumerate(bodies):
        for suspect in facts.suspects:
            if links.intersection(suspect.links):
                yield index, replace(suspect.finding, notes=(note, *suspect.finding.notes))


def find_listeners(bodies: Sequence[BodyFacts]) -> Iterator[tuple[int, Diagnostic]]:
    """A call of a trait object may run any closure that the crate makes into one of its type."""
    by_signature: dict[str, list[Listener]] = {}
    for facts in bodies:
        for listener in facts.listeners:
            by_signature.setdefault(listener.signature, []).append(listener)
    for index, facts in enumerate(bodies if by_signature else ()):
        for callback in (each for activity in facts.activities for each in activity.callbacks):
            held = callback.held
            rivals = [
                each
                for each in by_signature.get(callback.signature, ())
                if excludes(held.mode, each.taking.mode)
            ]
            sure = next((each for each in rivals if each.route in callback.routes), None)
            found = sure or next((e for e in rivals if may_be_same(held.lock, e.taking.lock)), None)
            if found is not None and ("relock" if sure else "possible_relock") not in held.allowed:
                yield index, _relock(callback, found, sure is not None)


def _relock(callback: Callback, listener: Listener, is_sure: bool) -> Diagnostic:
    made = Label(listener.made, "it may run this")
    note = Note("note", "a stored closure takes it", (made, *listener.taking.trail))
    finding = replace(callback.finding, notes=(note, *callback.finding.notes))
    if is_sure:
        return finding
    message = "a stored closure takes a lock of the same class while this guard is alive"
    return replace(finding, code="possible_relock", message=message)


def find_callbacks(
    bodies: Sequence[BodyFacts], runners: Sequence[Runner]
) -> Iterator[tuple[int, Diagnostic]]:
    public = [runner for runner in runners if runner.is_public]
    takings: dict[str, list[tuple[Runner, Taking]]] = {}
    for runner in public:
        for taking in runner.activity.takings:
            takings.setdefault(taking.lock.family, []).append((runner, taking))
    reported = set()
    for runner in public:
        for callback in runner.activity.callbacks:
            held = callback.held
            key = (held.created.file.path, held.created.start)
            if not callback.is_users or key in reported or "callback_under_guard" in held.allowed:
                continue
            for other, taking in takings.get(held.lock.family, ()):
                if excludes(held.mode, taking.mode) and may_be_same(held.lock, taking.lock):
                    reported.add(key)
                    yield runner.owner, _callback(callback, taking, bodies[other.owner].path)
                    break


def _callback(callback: Callback, taking: Taking, function: str) -> Diagnostic:
    _, *end = callback.finding.labels
    return Diagnostic(
        "warning",
        "callback_under_guard",
        "the code of this crate's user runs while this guard is alive",
        callback.held.created,
        callback.finding.label,
        (Label(callback.call, "this runs the user's code"), *end),
        (
            Note(
                "note",
                f"that code must not reach `{function}`, which needs the same lock",
                taking.trail[-1:],
            ),
            Note(
                "help", "release the guard first, as by cloning or taking out what is to be called"
            ),
        ),
    )
