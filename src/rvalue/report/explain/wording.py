"""The sentences and labels that the text, the page and the editor share."""

from __future__ import annotations

from typing import Final

from rvalue.driver.explain.results import Await, ConstContext, Event, Explanation, Held, Temporary
from rvalue.report.marks import Mark
from rvalue.report.spans import location
from rvalue.report.text import plural
from rvalue.semantics import rules

NO_BODIES: Final = "There is no function, constant or static here."
SHARED_LOAN: Final = "While a shared loan is live, the place can be read, but not changed or moved."
MUTABLE_LOAN: Final = "While a mutable loan is live, the place can be used only through it."

_LONGEST_VALUE: Final = 60
_VERBS: Final = {
    "init": "initialised here",
    "assign": "assigned here",
    "move": "moved here",
    "drop": "dropped here",
    "maybe_drop": "dropped here, if still there",
    "end": "ends here",
}
_EXITS: Final = {
    "return": ", by `return`",
    "?": ", if `?` returns",
    "break": ", by `break`",
    "continue": ", by `continue`",
    "else": " if the pattern fails, before the `else` block",
    "guard": " if the guard fails",
}
_OF_A_PASS: Final = (rules.WHILE_LET, rules.LOOP_BODY, rules.FOR_PASS)


def title(explanation: Explanation) -> str:
    return f"{explanation.kind} {explanation.path.removeprefix('crate::')}"


def rules_in_force(explanation: Explanation) -> str:
    edition = f"edition {explanation.edition}"
    if explanation.rules in (None, str(explanation.edition)):
        return edition
    return f"{edition}, under the rules of {explanation.rules}"


def place(explanation: Explanation) -> str:
    return location(explanation.span).rpartition(":")[0]


def nothing_to_show(count: int, *, others: bool) -> str:
    subject = f"the {plural(count, 'other body', 'other bodies')}" if others else "this code"
    return (
        f"No temporary in {subject.replace('the 1 ', 'the ')} has a destructor to run, or is "
        "extended or promoted. `--variables` and `--expressions` show more."
    )


def temporary_mark(temporary: Temporary, number: int) -> Mark:
    """From where it is made to the end of its scope, with nothing on the way."""
    fates = {"promoted": ", promoted to a constant", "static": ", never dropped"}
    label = temporary.type + (fates | {"extended": ", extended"}).get(temporary.fate, "")
    end = Event("drop" if temporary.has_destructor else "end", temporary.span, temporary.rule)
    return Mark(
        temporary.span, label, number, temporary.dropped_at, event_label(end), temporary.drop_order
    )


def is_replacement(event: Event) -> bool:
    return event.rule is not None and event.rule.name == rules.ASSIGNMENT.name


def event_label(event: Event) -> str:
    parts = ", ".join(f"`{each}`" for each in event.parts)
    subject = f"{parts} " if parts and event.kind != "end" else ""
    if is_replacement(event):
        condition = ", if any," if event.kind == "maybe_drop" else ""
        return f"{subject}assigned here; the old value{condition} is dropped"
    if event.exit is not None:
        return subject + _VERBS[event.kind] + _EXITS[event.exit]
    return subject + _VERBS[event.kind] + ", on each pass" * (event.rule in _OF_A_PASS)


def exceptions(temporary: Temporary, everything: bool) -> list[str]:
    """What a reader might have expected to happen, and why it does not."""
    found = []
    if temporary.is_emptied:
        found.append("The pattern moves out all that has a destructor, so nothing is left to drop.")
    if temporary.is_partly_moved:
        found.append("What is moved out of it goes to its new owner; only the rest is dropped.")
    if temporary.needs_drop is None:
        found.append("Its type is unknown, so it may or may not have a destructor.")
    if temporary.not_extended:
        found.append(f"It is not extended: {temporary.not_extended}.")
    if temporary.not_promoted and (everything or not temporary.needs_drop):
        found.append(f"It is not promoted: {temporary.not_promoted}.")
    return found


def awaiting(point: Await) -> str:
    held = ", ".join(map(_held, point.held)) or "nothing"
    return f"At the `.await` of {point.span.line}:{point.span.column} the future holds {held}."


def _held(held: Held) -> str:
    size = "size unknown" if held.size is None else plural(held.size, "byte")
    name = f"{held.name}: " if held.name else ""
    return f"`{name}{held.type}` ({'a guard, ' * held.is_guard}{size})"


def const_context(context: ConstContext) -> str:
    """Its position is left to the caller."""
    from rvalue.report.eval.text import one_line

    code = _shortened(" ".join(context.span.text[: 8 * _LONGEST_VALUE].split()))
    if context.value is None:
        outcome = f"has no value here: {context.problem}"
    else:
        outcome = f"is `{_shortened(one_line(context.value))}`"
    rule = context.rule
    return f"{rule.name} `{code}`, of type `{context.type}`, {outcome} [{rule.identifier}]"


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 1] + "…"
