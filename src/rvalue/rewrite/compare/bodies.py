"""One body under two rule sets. Each costly step runs only if a cheaper one leaves room for it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Final

from rvalue.infer.typed import Expr
from rvalue.names.definitions import Def
from rvalue.rewrite.changes import Broken, Change, DropPoint, Fault
from rvalue.rewrite.compare.captures import Recaptured, captures_differ, recaptured
from rvalue.rewrite.compare.effects import Weight
from rvalue.rewrite.compare.scopes import Rescoped, rescoped
from rvalue.rewrite.compare.timeline import Event, Key, Position, Timeline, crossings, position
from rvalue.rewrite.sides import RELOCK, Side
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
        """Code that a macro wrote is shown at the call, unless that macro wrote the whole item."""
        own = set(self.definition.span.expansions())
        while span.context is not None and span.context.expansion not in own:
            span = span.context.expansion.call_site
        return span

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
        may_differ = self._captures_differ or any(each.may_change_errors for each in self.rescoped)
        if not may_differ and not self.witnesses:
            return [], []
        ours, theirs = (
            {fault_key(each): each for each in side.faults(self.definition)}
            for side in (self.first, self.second)
        )
        return (
            [fault for key, fault in ours.items() if key not in theirs],
            [fault for key, fault in theirs.items() if key not in ours],
        )

    def changes(self) -> list[Change]:
        found = [
            *(self._temporary(each) for each in self.rescoped if self._counts(each)),
            *(self._capture(each) for each in self.recaptured if each.left_behind is not None),
            *self._faults(),
        ]
        return sorted(found, key=lambda each: each.span.start)

    @property
    def _function(self) -> str:
        return f"crate::{self.definition.path}"

    def _counts(self, moved: Rescoped) -> bool:
        is_unseen = moved.has_destructor and moved.passes_code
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
            change.observable = False
        return change

    def _capture(self, moved: Recaptured) -> Change:
        scope = self.body.scopes.variables.get(moved.variable)
        whole = DropPoint(None, _WHOLE)
        precise = DropPoint(self._end_of(scope), _PRECISE)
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
            observable=(moved.left_behind or 0) > Weight.COUNT,
        )

    def _faults(self) -> Iterator[Change]:
        for faults, verb in zip(self.faults, ("goes", "appears"), strict=True):
            for each in faults:
                is_deadlock = each.code == RELOCK
                if not is_deadlock and each.level != "error":
                    continue
                labels = [Label(each.span, each.label), *each.labels]
                placed = (Label(self._shown(one.span), one.text) for one in labels)
                fault = Fault(each.code, each.message, tuple(placed))
                what = (
                    "a deadlock"
                    if is_deadlock
                    else f"error {each.code}"
                    if each.code
                    else "an error"
                )
                yield Change(
                    "deadlock" if is_deadlock else "error",
                    self._function,
                    fault.labels[0].span,
                    None,
                    fault if verb == "goes" else None,
                    None if verb == "goes" else fault,
                    f"{what} {verb}: {each.message}",
                )
