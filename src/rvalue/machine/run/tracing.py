"""The events of a trace: what happens to each variable and temporary of the user's code."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Final

from msgspec import Struct
from msgspec.structs import replace

from rvalue.checks.origins import is_foreign
from rvalue.machine.allocations import Allocation, Pointer
from rvalue.machine.functions import Function
from rvalue.machine.run.console import Action, Event, Subject
from rvalue.machine.run.steps import Step, Watcher, written_by_user
from rvalue.machine.sites import live_sites
from rvalue.mir import body as mir
from rvalue.mir.describe import describe_place
from rvalue.semantics.rules import rule_named
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime

_ASSIGNMENT: Final = ("expr.assign.drop-target", "assignment")
_MOVE: Final = ("expr.move.movable-place", "move")
_SCOPES: Final[dict[Subject, tuple[str, str]]] = {
    "variable": ("destructors.scope.bindings", "variable's scope"),
    "parameter": ("destructors.scope.params", "function body"),
    "operand": ("destructors.scope.operands", "operand"),
    "place": ("destructors.operation", "owner's scope"),
}
_ACTIONS: Final[dict[str, Action]] = {
    "enter": "create",
    "write": "create",
    "move": "move",
    "drop": "drop",
    "end": "end",
}


class _Watched(Struct):
    """A step, as the event that it is but for what is known only while running."""

    event: Event
    ty: Ty
    is_whole: bool
    is_hollow: bool  # A `Box` whose contents have been moved out.


class Tracer:
    def __init__(self, runtime: Runtime, only_destructors: bool) -> None:
        self._runtime = runtime
        self._machine = runtime.machine
        self._only_destructors = only_destructors
        self._filled: dict[
            Allocation, bool
        ] = {}  # For locals that have had a value: have they now?

    def watchers(
        self, function: Function, body: mir.Body, steps: Sequence[Step]
    ) -> Iterator[tuple[Step, Watcher]]:
        # An operand that is dropped in the normal course of things was made only to be dropped.
        discarded = {
            step.place.local
            for step in steps
            if step.kind == "drop" and not (step.is_cleanup or step.place.is_indirect)
        }
        for step in steps:
            watched = self._watched(function, body, step, step.place.local in discarded)
            if watched is not None:
                yield step, partial(self._happen, watched)

    def _watched(
        self, function: Function, body: mir.Body, step: Step, is_discarded: bool
    ) -> _Watched | None:
        machine, place, node = self._machine, step.place, step.node
        declaration, is_whole = body.locals[place.local], not place.projections
        ty = machine.monomorphic(place.ty, function.args)
        needs_drop = machine.types.revealed.needs_drop(ty)
        subject = _subject(body, place, is_discarded)
        name = describe_place(body, place, machine.types)
        is_replaced = type(node) is mir.Drop and node.is_replace
        is_nameless = subject == "operand" or (subject == "place" and name is None)
        if is_nameless and step.kind != "drop":
            return None
        is_quiet = step.kind == "drop" or self._only_destructors or _is_noise(declaration, ty)
        if is_quiet and not needs_drop:
            return None
        action = _ACTIONS[step.kind]
        rule, reason = _SCOPES.get(subject, ("", ""))
        if is_replaced or (action == "create" and not is_whole):
            action, (rule, reason) = "drop" if is_replaced else "assign", _ASSIGNMENT
        elif action == "move":
            rule, reason = _MOVE
        elif declaration.rule:
            rule, reason = rule_named(declaration.rule).identifier, declaration.rule
        elif subject == "temporary":
            rule, reason = "destructors.scope.temporary", "unused value"
        origin = written_by_user(declaration.span)
        is_first = action == "create" and not (declaration.is_assigned or declaration.is_deferred)
        span = origin if is_first else written_by_user(step.span)
        event = Event(
            action=action,
            subject=subject,
            name=name,
            type=show(ty),
            value=None,
            span=span.last_character() if action in ("drop", "end") and not is_replaced else span,
            origin=origin,
            rule=rule,
            reason=reason,
            needs_drop=needs_drop,
            unwinding=step.is_cleanup and not is_replaced,
            function=function.name,
            depth=0,
        )
        return _Watched(event, ty, is_whole, type(node) is mir.Drop and node.is_shallow)

    def _happen(self, watched: _Watched, at: Pointer) -> None:
        runtime, event = self._runtime, watched.event
        action, rule, reason = event.action, event.rule, event.reason
        if watched.is_whole:
            local = at[0]
            if action == "end":
                # One that needs a drop and is still here has lost its parts, one by one.
                if not self._filled.pop(local, False) or event.needs_drop:
                    return
            elif action == "create":
                if local in self._filled and event.subject != "temporary":
                    action, (rule, reason) = "assign", _ASSIGNMENT
                self._filled[local] = True
            elif local in self._filled:
                self._filled[local] = False
        view = self._machine.view_at(watched.ty, at)
        value = None if watched.is_hollow else runtime.contents.preview(view)
        depth = sum(runtime.is_users(site.function) for site in live_sites())
        changes = {"action": action, "rule": rule, "reason": reason, "value": value, "depth": depth}
        runtime.console.event(replace(event, thread=runtime.scheduler.current.number, **changes))


def _subject(body: mir.Body, place: mir.Place, is_discarded: bool) -> Subject:
    kind = body.locals[place.local].kind
    is_closure = body.closure is not None and place.local == 1
    if is_closure or (place.is_indirect and not body.locals[place.local].ty.is_box):
        return "place"
    if kind in ("variable", "parameter", "temporary"):
        return kind
    return "temporary" if is_discarded and kind == "operand" else "operand"


def _is_noise(declaration: mir.LocalDecl, ty: Ty) -> bool:
    """Of a value without a destructor: it is nothing, a borrowed `self`, or a macro's own."""
    is_self = declaration.variable is not None and declaration.variable.name == "self"
    if ty is terms.unit or ty.kind == terms.NEVER or (is_self and ty.kind == terms.REF):
        return True
    return is_foreign(declaration.span)
