"""One body under two rule sets. Each costly step runs only if a cheaper one leaves room for it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Final

from rvalue.checks.levels import level_at
from rvalue.checks.releases import check_release
from rvalue.infer import typed
from rvalue.infer.typed import BindingPattern, Expr
from rvalue.names.definitions import Def
from rvalue.rewrite.changes import Broken, Change, DropPoint, Fault
from rvalue.rewrite.compare.captures import Recaptured, captures_differ, recaptured
from rvalue.rewrite.compare.effects import Weight
from rvalue.rewrite.compare.scopes import Rescoped, only_seem_to_move, rescoped
from rvalue.rewrite.compare.timeline import Event, Key, Position, Timeline, crossings, position
from rvalue.rewrite.compare.variables import Reordered, reordered
from rvalue.rewrite.sides import RELOCK, Side
from rvalue.semantics import rules
from rvalue.semantics.rules import Rule
from rvalue.semantics.tree import Scope
from rvalue.source.diagnostics import Diagnostic, Label, Unknown
from rvalue.source.spans import Span
from rvalue.types.display import show

FaultKey = tuple[str | None, Position]

_WHOLE: Final = Rule(
    "whole capture",
    "type.closure.capture.precision.edition2018.entirety",
    "Before edition 2021, a closure takes all of a variable, and drops it when it is dropped.",
)
_PRECISE: Final = Rule(
    "precise capture",
    "type.closure.drop-order",
    "From edition 2021, a closure takes only the fields that it uses; the others are dropped "
    "with the variable.",
)
_SCRUTINEE: Final = Rule(
    "scrutinee capture",
    "1.93.scrutinee-capture",
    "Before Rust 1.94, a closure that matches on a variable captures all of it.",
)
_PARTS: Final = Rule(
    "pattern capture",
    "type.closure.capture.precision.wildcard",
    "From Rust 1.94, a closure captures only the parts that its patterns test or bind; the others "
    "are dropped with the variable.",
)
_WRITTEN_ORDER: Final = Rule(
    "written order",
    "destructors.scope.bindings.or-patterns",
    "From Rust 1.91, a pattern declares its variables in the order of its first alternative.",
)
_ALTERNATIVES_LAST: Final = Rule(
    "alternatives last",
    "1.90.or-patterns",
    "Before Rust 1.91, the variables of an or-pattern are declared after the others, and in an arm "
    "as its last alternative has them.",
)
_AWAIT: Final = Rule(
    "await", "expr.await.effects", "An `.await` drops its future as soon as that is ready."
)
# rustc's migration lints, each with its group.
_IF_LET_LINT: Final = ("if_let_rescope", "rust_2024_compatibility")
_TAIL_LINT: Final = ("tail_expr_drop_order", "rust_2024_compatibility")
_CAPTURE_LINT: Final = ("rust_2021_incompatible_closure_captures", "rust_2021_compatibility")
_HARMLESS: Final = {
    Weight.MEMORY: "its destructor only frees memory",
    Weight.COUNT: "it only lowers a count, which nothing in between reads",
}


def fault_key(fault: Diagnostic) -> FaultKey:
    return fault.code, position(fault.span)


class Comparison:
    def __init__(self, first: Side, second: Side, definition: Def) -> None:
        self.first = first
        self.second = second
        self.definition = definition
        self.body = first.semantics.body(definition)
        self.rescoped = rescoped(self.body, second.semantics)
        self._captures_differ = captures_differ(first, second, definition)
        self.recaptured = recaptured(first, second, definition) if self._captures_differ else []
        self.reordered = reordered(self.body, second.rules)

    @property
    def gap(self) -> Unknown | None:
        """The first thing that keeps the body from being known in full."""
        findings = self.body.typed.findings
        for error in findings.diagnostics:
            if error.level == "error":
                kind = Unknown if self.definition.is_under_attribute_macro else Broken
                return kind(self._shown(error.span), f"it does not compile: {error.message}")
        return next((Unknown(self._shown(n.span), n.reason) for n in findings.unknowns), None)

    def _shown(self, span: Span) -> Span:
        return shown_in(self.definition, span)

    @cached_property
    def timelines(self) -> tuple[Timeline, Timeline]:
        return Timeline(self.first, self.definition), Timeline(self.second, self.definition)

    @cached_property
    def keys(self) -> dict[Expr, Key]:
        return self.timelines[0].temporaries(self.body)

    def weight(self, temporary: Expr) -> Weight:
        return self.first.effects.weight(temporary.ty, self.body.environment)

    @cached_property
    def witnesses(self) -> dict[Rescoped, tuple[Event, bool]]:
        """For each drop that visibly moves: what it passes, and whether it now comes before."""
        suspects = [
            each for each in self.rescoped if each.passes_code and self.weight(each.temporary)
        ]
        if not suspects:
            return {}
        first: dict[Key, tuple[Event, bool]] = {}
        for each in crossings(*self.timelines):
            first.setdefault(each.value.key, (each.event, each.is_earlier))
        found = {
            each: first.get(self.keys[each.temporary])
            for each in suspects
            if each.temporary in self.keys
        }
        return {each: witness for each, witness in found.items() if witness}

    @cached_property
    def faults(self) -> tuple[list[Diagnostic], list[Diagnostic]]:
        """Those that only the first side has, and those that only the second has."""
        if not self._may_change_errors() and not self.witnesses:
            return [], []
        ours, theirs = (
            {fault_key(each): each for each in side.faults(self.definition)}
            for side in (self.first, self.second)
        )
        return (
            [fault for key, fault in ours.items() if key not in theirs],
            [fault for key, fault in theirs.items() if key not in ours],
        )

    def _may_change_errors(self) -> bool:
        if self._captures_differ or self.reordered:
            return True
        if any(each.may_change_errors for each in self.rescoped):
            return True
        sides = (self.first, self.second)
        return self.first.rules.release != self.second.rules.release and any(
            check_release(side.mir, self.definition) for side in sides
        )

    @cached_property
    def relocked(self) -> dict[Expr, Diagnostic]:
        """The temporaries that hold a guard whose deadlock the second rules end."""
        found = {}
        for fault in (each for each in self.faults[0] if each.code == RELOCK):
            at = fault.span.call_site()
            holders = {
                each.temporary: span.end - span.start
                for each in self.witnesses
                if (span := each.temporary.span.call_site()).start <= at.start <= at.end <= span.end
            }
            if holders:
                found[min(holders, key=holders.__getitem__)] = fault
        return found

    def allowed_by(self, moved: Rescoped | Recaptured) -> str | None:
        """The lint of rustc's that would warn of it, if the source allows that."""
        if isinstance(moved, Recaptured):
            lints = [_CAPTURE_LINT] if self._is_by_edition(moved) else []
            return self._allowed(lints, moved.closure.span)
        scope = moved.after if moved.is_shortened else moved.before
        rule = moved.rule_after if moved.is_shortened else moved.rule_before
        branch = scope.node if scope and rule is rules.IF_LET else None
        lints = [_IF_LET_LINT] if branch else []
        if rule is rules.TAIL or (type(branch) is typed.If and branch.otherwise is None):
            lints.append(_TAIL_LINT)
        return self._allowed(lints, moved.temporary.span)

    def _allowed(self, lints: list[tuple[str, str]], span: Span) -> str | None:
        for lint, group in lints:
            level = level_at(group, "warn", span, self.definition)
            if level_at(lint, level, span, self.definition) == "allow":
                return lint
        return None

    def _is_by_edition(self, moved: Recaptured) -> bool:
        span = moved.closure.span
        return (
            self.first.rules.captures_at(span).fields != self.second.rules.captures_at(span).fields
        )

    def visible_swap(self, moved: Reordered) -> tuple[BindingPattern, BindingPattern] | None:
        for pair in moved.swaps():
            weights = [self.first.effects.weight(each.ty, self.body.environment) for each in pair]
            if min(weights) > Weight.COUNT and max(weights) is Weight.ANY:
                return pair
        return None

    def changes(self) -> list[Change]:
        found = [
            *(self._temporary(each) for each in self.rescoped if self._counts(each)),
            *(self._capture(each) for each in self.recaptured if each.left_behind is not None),
            *map(self._variables, self.reordered),
            *self._faults(),
            *self._unmoved(),
        ]
        return sorted(found, key=lambda each: each.span.start)

    @property
    def _function(self) -> str:
        return f"crate::{self.definition.path}"

    def _counts(self, moved: Rescoped) -> bool:
        """rustc's lints go by the type, so they also warn of what a pattern has emptied."""
        has_effects = moved.has_destructor or self.weight(moved.temporary) > Weight.MEMORY
        is_unseen = has_effects and moved.passes_code
        return is_unseen or moved.may_dangle or moved in self.witnesses

    def _end_of(self, scope: Scope | None) -> Span | None:
        return None if scope is None else self._shown(scope.span).last_character()

    def _temporary(self, moved: Rescoped) -> Change:
        before, after = (
            DropPoint(self._end_of(scope), rule)
            for scope, rule in ((moved.before, moved.rule_before), (moved.after, moved.rule_after))
        )
        ty, span = show(moved.temporary.ty), self._shown(moved.temporary.span)
        message = f"the `{ty}` is dropped {'earlier' if moved.is_shortened else 'later'}"
        change = Change("temporary", self._function, span, ty, before, after, message)
        if moved in self.witnesses:
            event, is_earlier = self.witnesses[moved]
            change.message += f", {'before' if is_earlier else 'after'} {event.description}"
            where = event.dropped.local.span if event.dropped else event.span
            change.crosses = Label(self._shown(where), event.description)
        elif moved.may_dangle:
            change.message += ", and a raw pointer may point into it"
        else:
            change.observable, change.harmless = False, self._why_harmless(moved)
        change.allowed_by = self.allowed_by(moved) if change.observable else None
        return change

    def _unmoved(self) -> Iterator[Change]:
        """rustc warns of these if they, and some variable, have destructors that do something."""
        listed = {each.temporary for each in self.rescoped}
        suspects = only_seem_to_move(self.body, self.second.semantics)
        suspects = [each for each in suspects if each not in listed and self.weight(each)]
        weigh, env = self.first.effects.weight, self.body.environment
        if not suspects or not any(weigh(ty, env) for ty in self.body.typed.local_types.values()):
            return
        for each in suspects:
            user = self.body.uses.of[each].user
            scope, rule = self.body.scopes.of[each].destruction, rules.WHILE_LET
            why = "a `while let` drops it after each pass in every edition"
            if type(user) is typed.Await:
                scope, rule, why = self.body.scopes.of[user], _AWAIT, "the `.await` itself drops it"
            point, ty = DropPoint(self._end_of(scope), rule), show(each.ty)
            message = f"the `{ty}` is dropped when it was before"
            change = Change(
                "temporary", self._function, self._shown(each.span), ty, point, point, message
            )
            change.observable, change.moves, change.harmless = False, False, why
            yield change

    def _why_harmless(self, moved: Rescoped) -> str:
        weight = self.weight(moved.temporary)
        if not moved.has_destructor:
            return "all that has a destructor is moved out of it first"
        if weight > Weight.COUNT and self.body.uses.is_taken_from(moved.temporary):
            return "on each path it is emptied, or nothing that could notice lies between"
        return _HARMLESS.get(weight, "nothing that could notice lies between the two places")

    def _variables(self, moved: Reordered) -> Change:
        visible = self.visible_swap(moved)
        one, other = visible or next(moved.swaps())
        end = self._end_of(self.body.scopes.variables.get(one.local))
        before, after = (
            DropPoint(
                end, _WRITTEN_ORDER if each.bindings_are_in_written_order else _ALTERNATIVES_LAST
            )
            for each in (self.first.rules, self.second.rules)
        )
        passed = f"the drop of `{other.local.name}`"
        return Change(
            "variable",
            self._function,
            self._shown(one.span),
            show(one.ty),
            before,
            after,
            f"`{one.local.name}` is dropped earlier, before {passed}",
            observable=visible is not None,
            crosses=Label(self._shown(other.span), passed),
            harmless=None if visible else "neither destructor can notice the other",
        )

    def _capture(self, moved: Recaptured) -> Change:
        scope = self.body.scopes.variables.get(moved.variable)
        is_by_edition, is_seen = self._is_by_edition(moved), (moved.left_behind or 0) > Weight.COUNT
        whole = DropPoint(None, _WHOLE if is_by_edition else _SCRUTINEE)
        precise = DropPoint(self._end_of(scope), _PRECISE if is_by_edition else _PARTS)
        before, after = (whole, precise) if moved.is_whole_before else (precise, whole)
        name = f"`{moved.variable.name}`"
        owners = (name, "the closure") if moved.is_whole_before else ("the closure", name)
        message = "what the closure does not use of {} is dropped with {}, not with {}"
        return Change(
            "capture",
            self._function,
            self._shown(moved.closure.definition.span),
            show(moved.ty),
            before,
            after,
            message.format(name, *owners),
            observable=is_seen,
            harmless=None if is_seen else "the rest of it only frees memory, or lowers a count",
            allowed_by=self.allowed_by(moved) if is_seen else None,
        )

    def _faults(self) -> Iterator[Change]:
        accepted = {
            fault_key(fault): self.allowed_by(each)
            for each in self.witnesses
            if (fault := self.relocked.get(each.temporary))
        }
        for faults, appears in zip(self.faults, (False, True), strict=True):
            for each in faults:
                if each.code == RELOCK or each.level == "error":
                    change = fault_change(self.definition, each, appears)
                    change.allowed_by = None if appears else accepted.get(fault_key(each))
                    yield change


def shown_in(definition: Def, span: Span) -> Span:
    """Code that a macro wrote is shown at the call, unless that macro wrote the whole item."""
    own = set(definition.span.expansions())
    while span.context is not None and span.context.expansion not in own:
        span = span.context.expansion.call_site
    return span


def fault_change(definition: Def, found: Diagnostic, appears: bool) -> Change:
    labels = [Label(found.span, found.label), *found.labels]
    placed = (Label(shown_in(definition, each.span), each.text) for each in labels)
    fault = Fault(found.code, found.message, tuple(placed))
    is_deadlock = found.code == RELOCK
    what = "a deadlock" if is_deadlock else f"error {found.code}" if found.code else "an error"
    return Change(
        "deadlock" if is_deadlock else "error",
        f"crate::{definition.path}" if definition.parent else "crate",
        fault.labels[0].span,
        None,
        None if appears else fault,
        fault if appears else None,
        f"{what} {'appears' if appears else 'goes'}: {found.message}",
    )
