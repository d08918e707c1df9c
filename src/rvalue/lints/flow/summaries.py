"""The queries: each instance's summary, and its timeline, which puts in those of its callees."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Final

from msgspec.structs import replace

from rvalue.lints.call_graph import ACTS, IS_GENERIC, Callees
from rvalue.lints.flow import calls, conditions, values
from rvalue.lints.flow.binding import Binding
from rvalue.lints.flow.events import (
    Acquire,
    Enter,
    Event,
    Exchange,
    Mark,
    Omission,
    Run,
    Summary,
    Timeline,
)
from rvalue.lints.flow.frames import Frame
from rvalue.lints.flow.state import State
from rvalue.lints.flow.transfer import summarize
from rvalue.lints.flow.values import Instance, Thread, Typed
from rvalue.mir.body import Body
from rvalue.query.memo import query
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.environment import Environment
from rvalue.types.terms import Args, Ty
from rvalue.workspace.known.calls import FORWARDED

# Generic arguments can grow without end through recursion. Past this size they are left generic.
_LARGEST_ARGUMENTS: Final = 200
# Past so many events at one place, they no longer differ by their conditions, then by inner guards.
_MOST_CONDITIONS: Final = 6
_MOST_DETAILED: Final = 32
MAX_LOCKS_AT_ONE_PLACE: Final = 512


class Summaries:
    def __init__(self, callees: Callees) -> None:
        self.callees = callees

    def instance(self, body: Body, args: Args, env: Environment) -> Instance:
        """Calls share one summary unless their generic arguments bring guards, locks or code."""
        contents, types = self.callees.contents, self.callees.types
        owner = body.owner
        uses_impls = contents.is_own(owner.crate) or owner.name in (*FORWARDED, "clone", "into")
        is_special = any(
            contents.is_telling(arg) or (uses_impls and contents.own_type(arg)) for arg in args
        )
        if not is_special or sum(arg.size for arg in args) > _LARGEST_ARGUMENTS:
            return Instance(body, None, types.env(owner))
        is_generic = any(arg.flags & terms.HAS_PARAM for arg in args)
        return Instance(body, args, env if is_generic else types.revealed)

    def closure(self, ty: Ty, env: Environment) -> Instance | None:
        if ty.kind not in (terms.CLOSURE, terms.COROUTINE):
            return None
        body = self.callees.closure_body(ty.head)
        return None if body is None else self.instance(body, ty.args, env)

    @query(on_cycle=lambda self, instance: None)
    def of(self, instance: Instance) -> Summary | None:
        """None for a call that leads back to a body whose summary is being made."""
        return summarize(self, instance)

    @query(on_cycle=lambda self, instance: Timeline([]))
    def timeline(self, instance: Instance) -> Timeline:
        """What a caller sees. A recursive call adds nothing that is not there already."""
        summary = self.of(instance) if self._may_act(instance) else None
        if summary is None:
            return Timeline([])
        found = _Expansion(self, instance, False).of(summary.steps)
        found.events = _distinct(map(_exported, found.events), found)
        return found

    @query
    def own_timeline(self, instance: Instance) -> Timeline:
        """What the body's own lints see: a trait object may be any of the project's impls."""
        summary = self.of(instance)
        steps = summary.steps if summary else []
        is_closed = self._is_closed(instance.body)
        if not is_closed and not any(type(each.action) in (Mark, Exchange) for each in steps):
            steps = [each for each in steps if self._may_be_news(each)]
        return _Expansion(self, instance, True).of(steps)

    def _is_closed(self, body: Body) -> bool:
        """Whether it makes its own locks, as `main` or a test does."""
        return not self.callees.mir.built(body.owner).parameter_count

    def _may_be_news(self, step: Event) -> bool:
        """Whether a call can show anything that its callee's own lints do not."""
        call = step.action
        if type(call) is not Enter or step.held or call.callee.args is not None:
            return True
        owner, site = call.callee.body.owner, step.chain[0]
        if site.gives_code or owner is site.body.owner or not owner.crate.is_local:
            return True
        contents, inputs = (
            self.callees.contents,
            call.callee.body.locals[1 : len(call.arguments) + 1],
        )
        locks = [
            (v, local.ty)
            for v, local in zip(call.arguments, inputs, strict=False)
            if contents.lock(local.ty)
        ]
        if call.callee.body.kind == "coroutine":
            parts = (
                call.arguments[0].fields.values()
                if type(call.arguments[0]) is values.Aggregate
                else ()
            )
            return len(set(parts)) < len(parts) or any(
                contents.role(contents.pointed_to(each.ty)) == "lock"
                for each in getattr(call.callee.body.closure, "captures", None) or ()
            )
        is_bare = any(contents.role(contents.pointed_to(ty)) == "lock" for _, ty in locks)
        is_repeated = len({values.pointee(value) for value, _ in locks}) < len(locks)
        return (
            is_bare
            or is_repeated
            or any(type(values.pointee(v).root) is values.Allocation for v, _ in locks)
        )

    def _may_act(self, instance: Instance) -> bool:
        body, callees = instance.body, self.callees
        if not callees.contents.is_own(body.owner.crate):
            return instance.args is not None or not body.owner.crate.is_library
        return callees.may(body.owner, ACTS) or (
            instance.args is not None and callees.may(body.owner, IS_GENERIC)
        )


class _Expansion:
    def __init__(self, summaries: Summaries, instance: Instance, is_final: bool) -> None:
        self._summaries, self._instance, self._is_final = summaries, instance, is_final
        self._events: list[Event] = []
        self._entered: set[Body] = set()
        self._limits: dict[Omission, None] = {}
        self._active: list[Hashable] = []
        self._guessed: set[Hashable] = set()
        self._is_guessing = False
        self._starts: dict[Thread, int] = {}
        self._scopes: list[int] = []

    def of(self, steps: Iterable[Event]) -> Timeline:
        for step in steps:
            self._add(step, True)
        return Timeline(self._events, frozenset(self._entered), tuple(self._limits))

    def _add(self, event: Event, is_own: bool = False) -> None:
        action = event.action
        if type(action) is Enter:
            self._enter(event, action)
        elif type(action) is Run:
            self._run(event, action, is_own)
        elif type(action) is Mark and is_own:
            self._mark(event, action)
        else:
            if type(action) is Mark and action.what == "start" and action.thread is not None:
                self._starts[action.thread] = len(self._events)
            self._events.append(event)

    def _enter(self, call: Event, action: Enter) -> None:
        callee = action.callee
        if callee in self._active:
            return
        timeline = self._summaries.timeline(callee)
        summary = self._summaries.of(callee) if timeline.events else None
        if summary is None:
            return
        self._entered |= timeline.entered
        self._entered.add(callee.body)
        for limit in timeline.limits:
            is_held = any(guard.lock.ty is limit.lock for guard, _ in call.held)
            self._limits[replace(limit, is_under_guard=True) if is_held else limit] = None
        binding = Binding(call, summary.given, dict(action.renamed))
        self._active.append(callee)
        for inner in timeline.events:
            if (event := binding.event(inner)) is not None:
                self._add(event)
        self._active.pop()

    def _run(self, event: Event, run: Run, is_own: bool) -> None:
        state = State()
        state.memory = run.memory
        if not is_own and calls.is_known(state, run):
            self._finish(event, run, None)
            return
        contents = self._summaries.callees.contents
        through = run.through.ty if run.through else terms.unit
        if run.how == "await" and run.method is None and contents.role(through) == "thread":
            event = replace(event, action=replace(run, how="join"))
        is_hopeless = run.how == "await" and run.method is None and event.action is run
        if not is_hopeless or values.is_public(run.target) or type(run.target) is values.Pointer:
            self._events.append(event)
        if self._is_final and run.method is not None:
            self._guess_impl(event, run, run.method, through)
        elif self._is_final and run.how == "call" and (code := contents.code(through)):
            for guard, _ in event.held:
                kept = replace(run, target=state.load(guard.lock.address.to(values.stored(code))))
                if calls.is_known(state, kept):
                    self._finish(event, kept, None)

    def _guess_impl(self, event: Event, run: Run, method: Typed, receiver: Ty) -> None:
        """A trait object may be any impl. So may a type parameter, if there is only one."""
        callees, is_nested = self._summaries.callees, self._is_guessing
        choices = callees.implementations(method.ty.head)
        held = frozenset(guard.origin if is_nested else guard for guard, _ in event.held)
        key = (run.how, method, None if is_nested else run.arguments, held, event.threads)
        if (receiver.kind == terms.DYN or len(choices) == 1) and key not in self._guessed:
            self._guessed.add(key)
            self._is_guessing = True
            for choice in choices:
                args = tuple(map(terms.erase, callees.types.generics(choice).identity))
                chosen = Typed(terms.make(terms.FN_DEF, choice, args), callees.types.env(choice))
                self._finish(event, run, chosen)
            self._is_guessing = is_nested

    def _finish(self, event: Event, run: Run, chosen: Typed | None) -> None:
        state, frame = State(), Frame(self._summaries, self._instance, event)
        state.memory, state.held = run.memory.copy(), dict(event.held)
        state.condition, state.sweep = event.condition, event.sweep
        site = event.chain[-1]
        calls.finish(
            frame,
            state,
            replace(site, callee="" if run.how == "call" else site.callee),
            run,
            chosen,
        )
        for step in frame.steps:
            if chosen is None or type(step.action) is not Run:
                self._add(step, True)

    def _mark(self, event: Event, mark: Mark) -> None:
        if mark.what == "open":
            self._scopes.append(len(self._events))
        elif mark.what == "close":
            opened = self._scopes.pop() if self._scopes else 0
            for thread, start in list(self._starts.items()):
                if start >= opened and thread.kind == "scoped":
                    self._join(event, thread)
        elif mark.what == "start" and mark.thread is not None:
            self._starts[mark.thread] = len(self._events)
            self._events.append(event)
        elif mark.thread is not None:
            # A handle in a collection stands for all that were started at the same place.
            for thread in [each for each in self._starts if each.origin == mark.thread.origin]:
                self._join(event, thread)

    def _join(self, event: Event, thread: Thread) -> None:
        """Whatever the thread needs, the one that waits for it needs too."""
        start = self._starts.pop(thread)
        since, held = self._events[start:], event.held
        # After a message or a barrier, the thread may be past its need of a guard that is newer.
        if any(_is_wait(each) and each.threads == event.threads for each in since):
            older = {guard for guard, _ in since[0].held}
            held = tuple(each for each in held if each[0] in older)
        for inner in since:
            if inner.threads[-1:] == (thread,) and type(inner.action) in (Acquire, Run):
                condition = conditions.both(event.condition, inner.condition)
                if condition is not None:
                    is_remote = inner.is_remote or thread.kind != "local"
                    copy = replace(
                        inner,
                        held=held,
                        condition=condition,
                        threads=event.threads,
                        is_remote=is_remote,
                        is_echo=True,
                    )
                    self._events.append(copy)
        self._events.append(replace(event, action=Mark("joined", thread)))


def _is_wait(event: Event) -> bool:
    return type(event.action) is Exchange and event.action.use in ("receive", "poll", "meet")


def _exported(event: Event) -> Event:
    """Without the tests that no caller can decide, and the memory that it has no use for."""
    action = event.action
    if type(action) is Run and not values.is_public(action.target) and action.method is not None:
        arguments = tuple(
            each if values.is_public(each) else values.Symbol() for each in action.arguments
        )
        event = replace(
            event, action=replace(action, target=values.Symbol(), arguments=arguments, memory={})
        )
    return (
        replace(event, condition=values.for_callers(event.condition)) if event.condition else event
    )


def _distinct(events: Iterable[Event], timeline: Timeline) -> list[Event]:
    """Of events that are alike, the first and the last."""
    kept: list[Event | None] = []
    positions: dict[Hashable, list[int]] = {}
    counts: Counter[Span] = Counter()
    for event in events:
        place, subject = event.chain[-1].span, _subject_of(event)
        if counts[place] >= _MOST_CONDITIONS or (subject is None and type(event.action) is not Run):
            event = replace(event, condition=conditions.ALWAYS)
        if counts[place] >= _MOST_DETAILED and type(event.action) is not Mark:
            given = tuple(each for each in event.held if each[0].given)
            event = replace(event, held=given)
            is_exact = type(event.action) is Acquire and values.is_public(subject)
            subject = subject if is_exact else None
            timeline.entered = frozenset()  # So the callees speak for themselves.
        key = (
            place,
            type(event.action),
            subject,
            frozenset((guard.origin, subject and guard.lock.address) for guard, _ in event.held),
            frozenset(event.condition.items()),
            (event.threads, event.is_echo, event.is_remote, bool(event.counts)),
        )
        if key not in positions:
            counts[place] += 1
            if counts[place] == MAX_LOCKS_AT_ONE_PLACE + 1 and type(event.action) is Acquire:
                timeline.limits += (Omission(place, event.action.lock.ty),)
            if counts[place] > MAX_LOCKS_AT_ONE_PLACE and type(event.action) is Acquire:
                continue
        known = positions.setdefault(key, [])
        if len(known) == 2:
            kept[known.pop()] = None
        known.append(len(kept))
        kept.append(event)
    return [each for each in kept if each is not None]


def _subject_of(event: Event) -> Hashable:
    """What it acts on; None if nothing outside the event can be known to be the same."""
    match event.action:
        case Mark(thread=thread):
            return thread
        case Acquire(lock=subject) | Exchange(channel=subject):
            is_unknown = any(type(each) is values.Symbol for each in values.leaves(subject.address))
            return None if is_unknown and not event.threads and not event.held else subject.address
        case Run(target=target) if values.is_public(target):
            return target
    return None
