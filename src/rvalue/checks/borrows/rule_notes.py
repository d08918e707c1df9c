"""The notes that say which rule ended a value's life, and why no other rule prolonged it."""

from __future__ import annotations

from rvalue.checks.citations import stated
from rvalue.mir.body import LocalDecl
from rvalue.semantics import rules
from rvalue.semantics.queries import BodySemantics, Semantics
from rvalue.semantics.rule_sets import RULE_SETS
from rvalue.semantics.rules import Rule
from rvalue.semantics.scopes import variable_rule
from rvalue.semantics.super_macros import is_format
from rvalue.semantics.why_not_extended import Obstacle
from rvalue.source.diagnostics import Label, Note
from rvalue.source.spans import Span

_ORDER = Rule(
    "order",
    "destructors.scope.intro",
    "The variables of one scope are dropped in the opposite order to their declarations.",
)


def _because(verb: str, obstacle: Obstacle, temporary: Span) -> Note:
    is_elsewhere = (obstacle.span.start, obstacle.span.end) != (temporary.start, temporary.end)
    labels = (Label(obstacle.span),) if is_elsewhere else ()
    return Note("note", f"the temporary is not {verb}: {obstacle.reason}", labels)


def notes_on_temporary(
    semantics: BodySemantics, local: LocalDecl, wants_static: bool, is_returned: bool = False
) -> list[Note]:
    """Only promotion could make it `'static`; for anything shorter, extension comes first."""
    temporary = local.expression
    if temporary is None:
        is_of_macro = local.variable is not None and not local.span.is_desugaring
        if is_of_macro and is_format(local.span) and not semantics.rules.formats_extend:
            return [
                Note("note", "before Rust 1.89, a `let` extends no temporary of `format_args!`")
            ]
        return [stated(rules.SUPER_MACRO)] if is_of_macro and not is_returned else []
    notes = [] if is_returned else [stated(semantics.rule(temporary))]
    extension = None if is_returned else semantics.why_not_extended(temporary)
    if extension is not None:
        notes.append(_because("extended", extension, local.span))
    promotion = semantics.why_not_promoted(temporary)
    is_expected = wants_static and not is_returned
    is_conceivable = not semantics.environment.needs_drop(local.ty)
    if promotion is not None and (is_expected or (is_conceivable and not promotion.plain)):
        notes.append(_because("promoted to a constant", promotion, local.span))
    return notes


def notes_on_variable(semantics: BodySemantics, local: LocalDecl, wants_static: bool) -> list[Note]:
    scope = semantics.scopes.variables.get(local.variable) if local.variable else None
    if scope is None:
        return []
    notes = [stated(variable_rule(scope))]
    if wants_static:
        notes.append(Note("note", "only a temporary can be promoted to a constant, not a variable"))
    return notes


def notes_on_lifetime(semantics: BodySemantics, local: LocalDecl) -> list[Note]:
    """The rule that decides how long a variable or a temporary lives."""
    if local.expression is not None:
        return [stated(semantics.rule(local.expression))]
    return notes_on_variable(semantics, local, wants_static=False)


def notes_on_holder(
    semantics: BodySemantics, holder: LocalDecl, dropped: LocalDecl | None
) -> list[Note]:
    """Why the value whose destructor needs the loan is dropped so late.

    `dropped` is the borrowed value, if the fault is that it is dropped first.
    """
    if holder.expression is not None:
        rule = semantics.rule(holder.expression)
        notes = [stated(rule, "the temporary that holds the borrow is dropped later: ")]
        newest = Semantics(semantics.semantics.inference, RULE_SETS["2024"])
        changed = newest.body(semantics.typed.definition).rule(holder.expression)
        if changed is not rule and changed in (rules.TAIL, rules.IF_LET):
            notes.append(stated(changed))
        return notes
    ends = [
        each.scope_end.end
        for each in (holder, dropped)
        if each and each.scope_end and each.variable
    ]
    return [stated(_ORDER)] if len(ends) == 2 and ends[0] == ends[1] else []
