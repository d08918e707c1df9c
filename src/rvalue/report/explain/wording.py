"""An explanation's temporaries and expressions as marks, with the sentences that teach the rule."""

from __future__ import annotations

from typing import Final

from rvalue.api.explain.results import Explanation, Expression, ImplicitStep, Temporary
from rvalue.report.marks import Mark
from rvalue.semantics import rules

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


def shown_temporaries(explanation: Explanation, everything: bool) -> list[Temporary]:
    return [each for each in explanation.temporaries if everything or each.matters]


def temporary_mark(temporary: Temporary, number: int) -> Mark:
    label = temporary.type
    if temporary.fate == "promoted":
        label += ", promoted to a constant"
    elif temporary.fate == "static":
        label += ", never dropped"
    elif temporary.fate == "extended":
        label += ", extended"
    has_destructor = temporary.needs_drop is not False and not temporary.is_emptied
    end_label = "dropped here" if has_destructor else "ends here"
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
    if temporary.needs_drop is None:
        found.append("Its type is unknown, so it may or may not have a destructor.")
    if temporary.not_extended:
        found.append(f"It is not extended: {temporary.not_extended}.")
    if temporary.not_promoted and (everything or not temporary.needs_drop):
        found.append(f"It is not promoted: {temporary.not_promoted}.")
    return found


def expression_mark(expression: Expression) -> Mark:
    label = f"{expression.category} of type {expression.type}"
    if expression.use is not None:
        label += f", {_USES[expression.use]}"
    if expression.implicit:
        label += f"; implicit {_steps(expression.implicit)}"
    if expression.not_mutable:
        label += f"; immutable: {expression.not_mutable}"
    elif expression.mutable:
        label += "; mutable"
    return Mark(expression.span, label)


def _steps(steps: tuple[ImplicitStep, ...]) -> str:
    words = []
    for step in steps:
        word = _OPERATIONS.get(step.operation, f"{step.reason} coercion")
        words.append(f"{word} by {step.through}" if step.through else word)
    reasons = dict.fromkeys(step.reason for step in steps if step.operation != "coerce")
    purpose = f" ({', '.join(reasons)})" if reasons else ""
    return f"{', '.join(words)} to {steps[-1].type}{purpose}"
