"""The events of a trace: what happens to each variable and temporary of the user's code."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Final, Literal

from msgspec import Struct
from msgspec.structs import replace

from rvalue.checks.origins import is_foreign
from rvalue.machine.allocations import Allocation, Pointer
from rvalue.machine.functions import Function
from rvalue.machine.run.console import Action, Event, Subject
from rvalue.machine.run.steps import Step, Watcher, steps_of, written_by_user
from rvalue.machine.sites import live_sites
from rvalue.mir import body as mir
from rvalue.mir.describe import describe_place
from rvalue.semantics.rules import FOR_PASS, ITERATOR, rule_named
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime, Tracing

_ASSIGNMENT: Final = ("expr.assign.drop-target", "assignment")
_MOVE: Final = ("expr.move.movable-place", "move")
_COPY: Final = ("expr.move.copy", "copy")
_MOST_FOLLOWED: Final = 40  # Of the newest live values, which are read again at each event.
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
    "copy": "copy",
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
    def __init__(self, runtime: Runtime, tracing: Tracing) -> None:
        self._runtime = runtime
        self._machine = runtime.machine
        self._only_destructors = tracing == "destructors"
        self._with_copies = tracing == "copies"
        self._follows_values = tracing in ("copies", "values")
        self._numbers: dict[Allocation, int] = {}
        self._count = 0
        self._over: list[int] = []
        self._followed: dict[Allocation, tuple[Ty, Pointer, str | None]] = {}
        self._filled: dict[
            Allocation, bool
        ] = {}  # For locals that have had a value: have they now?

    def watchers(self, function: Function, body: mir.Body) -> Iterator[tuple[Step, Watcher]]:
        steps = list(steps_of(body, self._with_copies))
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
        role = _role(declaration)
        if role == "iterator" and declaration.kind == "temporary":
            return None  # It is moved to the loop's hidden variable at once.
        if _construct(declaration) == "?":
            return None  # What it unwraps is handed on whole, and nothing is left to drop.
        if step.kind == "copy" and (name is None or _is_assignee(step)):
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
        elif action == "copy":
            rule, reason = _COPY
        elif role == "iterator":
            rule, reason = ITERATOR.identifier, "for loop"
        elif declaration.rule:
            rule, reason = rule_named(declaration.rule).identifier, declaration.rule
        elif subject == "temporary":
            rule, reason = "destructors.scope.temporary", "unused value"
        origin = written_by_user(declaration.span)
        is_first = action == "create" and not (declaration.is_assigned or declaration.is_deferred)
        span = origin if is_first else written_by_user(step.span)
        span = span.last_character() if action in ("drop", "end") and not is_replaced else span
        exit = node.exit if type(node) is mir.Drop or type(node) is mir.StorageDead else None
        event = Event(
            action=action,
            subject=subject,
            name=None if role else name,
            type=show(ty),
            value=None,
            span=written_by_user(exit.site) if exit else span,
            origin=origin,
            rule=rule,
            reason=reason,
            needs_drop=needs_drop,
            unwinding=step.is_cleanup and not is_replaced,
            function=function.name,
            depth=0,
            exit=exit.kind if exit else None,
            role=role,
            is_whole=is_whole,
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
                    self._followed.pop(local, None)
                    self._over += filter(None, [self._numbers.pop(local, 0)])
                    return
            elif action == "create":
                if local in self._filled and event.subject != "temporary":
                    action, (rule, reason) = "assign", _ASSIGNMENT
                self._filled[local] = True
            elif action != "copy" and local in self._filled:
                self._filled[local] = False
        view = self._machine.view_at(watched.ty, at)
        value = None if watched.is_hollow else runtime.contents.preview(view)
        depth = sum(runtime.is_users(site.function) for site in live_sites())
        changes = {"action": action, "rule": rule, "reason": reason, "value": value, "depth": depth}
        event = replace(event, thread=runtime.scheduler.current.number, **changes)
        runtime.console.event(self._identified(event, watched.ty, at))

    def _identified(self, event: Event, ty: Ty, at: Pointer) -> Event:
        local, action = at[0], event.action
        is_new = event.is_whole and action in ("create", "assign")
        if is_new and local not in self._numbers:
            self._count = self._numbers[local] = self._count + 1
        event = replace(event, storage=self._numbers.get(local, 0), over=tuple(self._over))
        self._over.clear()
        if action in ("move", "drop", "end") and (event.is_whole or event.rule != _ASSIGNMENT[0]):
            self._followed.pop(local, None)
        if event.is_whole and action in ("drop", "end") and event.rule != _ASSIGNMENT[0]:
            self._numbers.pop(local, None)
        if not self._follows_values:
            return event
        if is_new:
            self._followed[local] = ty, at, event.value
        return replace(event, changed=tuple(self._changes()))

    def _changes(self) -> Iterator[tuple[int, str | None]]:
        for local, (ty, at, old) in list(islice(reversed(self._followed.items()), _MOST_FOLLOWED)):
            new = self._runtime.contents.preview(self._machine.view_at(ty, at))
            if new != old:
                self._followed[local] = ty, at, new
                yield self._numbers[local], new


def _construct(declaration: mir.LocalDecl) -> str | None:
    """That for which the language has made the local."""
    span = declaration.span
    return span.context.expansion.name if span.context and span.is_desugaring else None


def _role(declaration: mir.LocalDecl) -> Literal["iterator", "next"] | None:
    if _construct(declaration) != "for":
        return None
    if declaration.kind == "temporary":
        return "next" if declaration.rule == FOR_PASS.name else "iterator"
    return "iterator" if declaration.kind == "variable" else None


def _is_assignee(step: Step) -> bool:
    """`n += 1` reads `n` as a part of the assignment."""
    return step.span is step.node.span and type(step.node) is mir.Checked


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
