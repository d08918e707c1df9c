"""An explanation's temporaries and expressions as marks, with the sentences that teach the rule."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from rvalue.driver.explain.results import Explanation, Expression, ImplicitStep, Temporary
from rvalue.report.marks import Mark
from rvalue.report.spans import location
from rvalue.report.text import plural
from rvalue.semantics import rules

NO_BODIES: Final = "There is no function, constant or static here."

_USES: Final = {
    "move": "moved",
    "copy": "copied",
    "borrow": "borrowed",
    "borrow_mut": "borrowed mutably",
    "assign": "assigned",
    "inspect": "inspected in place",
}
_OPERATIONS: Final = {"borrow": "&", "borrow_mut": "&mut", "raw_borrow": "&raw", "deref": "*"}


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
        "extended or promoted. `--expressions` shows everything."
    )


def drop_orders(temporaries: Sequence[tuple[int, Temporary]]) -> list[tuple[str, list[int]]]:
    """Each position that runs several destructors, with the temporaries' numbers in that order."""
    together: dict[str, list[int]] = {}
    for number, each in sorted(temporaries, key=lambda pair: pair[1].drop_order):
        if each.dropped_at and each.needs_drop and not each.is_emptied:
            position = f"{each.dropped_at.line}:{each.dropped_at.column}"
            together.setdefault(position, []).append(number)
    return [(position, order) for position, order in together.items() if len(order) > 1]


def temporary_mark(temporary: Temporary, number: int) -> Mark:
    label = temporary.type
    if temporary.fate == "promoted":
        label += ", promoted to a constant"
    elif temporary.fate == "static":
        label += ", never dropped"
    elif temporary.fate == "extended":
        label += ", extended"
    end_label = "dropped here" if temporary.has_destructor else "ends here"
    if temporary.rule in (rules.WHILE_LET, rules.LOOP_BODY):
        end_label += ", on each pass"
    return Mark(
        temporary.span, label, number, temporary.dropped_at, end_label, temporary.drop_order
    )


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


def expression_mark(expression: Expression) -> Mark:
    what = "binds a place" if expression.is_binding else expression.category
    label = f"{what} of type {expression.type}"
    if expression.use is not None:
        label += f", {_USES[expression.use]}"
    if expression.implicit:
        label += f"; implicit {_steps(expression.implicit)}"
    if expression.not_mutable:
        label += f"; immutable: {expression.not_mutable}"
    elif expression.mutable:
        label += "; mutable"
    if expression.captures:
        held = (f"{each.place} ({_USES[each.use]})" for each in expression.captures)
        label += f"; captures {', '.join(held)}"
    return Mark(expression.span, label)


def _steps(steps: tuple[ImplicitStep, ...]) -> str:
    words = []
    for step in steps:
        word = _OPERATIONS.get(step.operation, f"{step.reason} coercion")
        words.append(f"{word} by {step.through}" if step.through else word)
    reasons = dict.fromkeys(step.reason for step in steps if step.operation != "coerce")
    purpose = f" ({', '.join(reasons)})" if reasons else ""
    return f"{', '.join(words)} to {steps[-1].type}{purpose}"
