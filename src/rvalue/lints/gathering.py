"""From a body's timeline to the plain facts that the crate-wide lints compare."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import Final

from rvalue.checks.levels import level_at
from rvalue.lints import relocks, wording
from rvalue.lints.contents import is_mutable_reference, peeled
from rvalue.lints.facts import (
    Activity,
    Callback,
    Holding,
    Lifetime,
    Listener,
    LockName,
    Message,
    Moment,
    Nesting,
    Route,
    SecondRead,
    Taking,
)
from rvalue.lints.flow import conditions, values
from rvalue.lints.flow.events import Acquire, Event, Exchange, Mark, Run, Timeline
from rvalue.lints.flow.summaries import Summaries
from rvalue.lints.flow.values import Allocation, Guard, Instance, Parameter, Pointer, Term, Thread
from rvalue.lints.naming import THROUGH, Names, route_to, way_to
from rvalue.lints.relocks import Conflict
from rvalue.mir import body as mir
from rvalue.mir.graph import loops, predecessors
from rvalue.source.diagnostics import Label
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.terms import Ty
from rvalue.workspace.known.locks import LockKind, Mode

_CRATE_WIDE: Final = (
    "lock_order",
    "wait_under_guard",
    "callback_under_guard",
    "relock",
    "possible_relock",
)


class Gatherer:
    def __init__(self, summaries: Summaries, instance: Instance, timeline: Timeline) -> None:
        self._summaries, self._body, self._events = summaries, instance.body, timeline.events
        self._contents = summaries.callees.contents
        self._names = Names(self._contents)
        self._starts: dict[Thread | None, int] = {}
        self._ends: dict[Thread | None, int] = {}
        # By thread, the position of its first wait on each channel, and of its first signal.
        self._waits: dict[tuple[Thread, ...], dict[int, int]] = {}
        self._signals: dict[tuple[Thread, ...], dict[int, int]] = {}
        self._has_messages = any(type(each.action) is Exchange for each in self._events)
        for position, event in enumerate(self._events):
            self._survey(position, event)
        self._first_start = min(self._starts.values(), default=len(self._events))
        self._called: set[Hashable] = set()
        self._holdings: dict[tuple[Guard, Pointer], Holding] = {}

    def _survey(self, position: int, event: Event) -> None:
        action = event.action
        if type(action) is Mark:
            (self._starts if action.what == "start" else self._ends)[action.thread] = position
        elif type(action) is Exchange:
            channel = self._names.of(action.channel).number
            if action.use in ("receive", "meet"):
                self._waits.setdefault(event.threads, {}).setdefault(channel, position)
            if action.use in ("send", "post", "meet"):
                self._signals.setdefault(event.threads, {}).setdefault(channel, position)
        elif type(action) is Run and action.how == "join":  # It may be any that this one started.
            for thread, start in self._starts.items():
                if self._events[start].threads == event.threads:
                    self._ends.setdefault(thread, position)

    def activity(self, second_reads: list[Conflict]) -> Activity:
        activity = Activity()
        reads = {id(each.event): each for each in second_reads}
        seen: set[Hashable] = set()
        taken: dict[tuple[Thread, ...], dict[tuple[LockName, Mode], Taking]] = {}
        used: dict[Hashable, list[int]] = {}
        era = 0  # What happens between the same two starts or joins is as good as simultaneous.
        for position, event in enumerate(self._events):
            action = event.action
            if type(action) is Mark:
                era += 1
            elif event.counts or event.is_impossible:
                continue
            elif type(action) is Acquire and self._matters(event, action):
                for taking, nesting in self._of_acquisition(position, event, action):
                    if nesting is None and not event.is_echo:
                        taken.setdefault(event.threads, {})[taking.lock, taking.mode] = taking
                    phase = (era, taking.moment.follows, taking.moment.precedes)
                    key = (
                        taking.lock,
                        taking.mode,
                        event.threads,
                        phase,
                        nesting and (nesting.held, nesting.others),
                    )
                    if key in seen:
                        continue
                    seen.add(key)
                    if nesting is not None:
                        activity.nestings.append(nesting)
                    elif not event.is_echo and self._is_worth_keeping(event, action):
                        activity.takings.append(taking)
                if conflict := reads.get(id(event)):
                    read = self._taking(position, event, action, action.lock.address)
                    finding = wording.relock(self._summaries.callees, conflict, self._body.owner)
                    activity.second_reads.append(
                        SecondRead(read, self._others(event, conflict.guard), finding)
                    )
            elif type(action) is Exchange and action.use != "meet":
                since = taken.get(event.threads, {}).values()
                activity.messages.append(self._message(position, event, action, since, used))
            elif type(action) is Run and action.how in ("call", "method") and not event.is_remote:
                activity.callbacks += self._callbacks(event, action)
        return activity

    def _moment(self, position: int, event: Event) -> Moment:
        lifetimes = (Lifetime(self._starts.get(t, 0), self._ends.get(t)) for t in event.threads)
        waits, signals = (each.get(event.threads, {}) for each in (self._waits, self._signals))
        follows = frozenset(channel for channel, at in waits.items() if at < position)
        precedes = frozenset(channel for channel, at in signals.items() if at > position)
        return Moment(tuple(lifetimes), position, follows, precedes)

    def _trail(self, event: Event, last: str, guard: Guard | None = None) -> tuple[Label, ...]:
        own = [site for site in event.chain if site.is_own]
        sites = relocks.trail(guard, event, relocks.creation(guard)) if guard else own
        return wording.labels_of(tuple(sites), last)

    def _taking(
        self,
        position: int,
        event: Event,
        wanted: Acquire,
        address: Pointer,
        guard: Guard | None = None,
    ) -> Taking:
        name = self._names.of(wanted.lock, address)
        trail = self._trail(event, f"takes {name.label}", guard)
        return Taking(name, wanted.mode, self._moment(position, event), trail)

    def _holding(self, guard: Guard, address: Pointer, event: Event) -> Holding:
        found = self._holdings.get((guard, address))
        if found is None:
            site = guard.chain[relocks.creation(guard)]
            end = relocks.end_after(guard, event.chain)
            owner = site.body.owner
            found = self._holdings[guard, address] = Holding(
                self._names.of(guard.lock, address),
                guard.mode,
                site.span.call_site(),
                wording.written(end.site.span) if end else None,
                guard.chain[-1].body.owner.crate.is_local,
                tuple(n for n in _CRATE_WIDE if level_at(n, "warn", site.span, owner) == "allow"),
            )
        return found

    def _others(self, event: Event, guard: Guard) -> tuple[tuple[LockName, Mode], ...]:
        held = (
            each for each, _ in event.held if each is not guard and _is_between_threads(each.kind)
        )
        return tuple(
            dict.fromkeys((self._names.of(each.lock), each.mode) for each in held if not each.given)
        )

    def _matters(self, event: Event, wanted: Acquire) -> bool:
        has_partners = bool(event.held or self._has_messages) and _is_between_threads(wanted.kind)
        return not wanted.is_unwrapped and (has_partners or self._is_worth_keeping(event, wanted))

    def _is_worth_keeping(self, event: Event, wanted: Acquire) -> bool:
        """What other functions take by themselves is in their own facts."""
        is_writer = wanted.kind.is_fair and wanted.mode == "exclusive"
        is_own = all(site.body.owner is self._body.owner for site in event.chain)
        return is_writer or (is_own and wanted.kind.failure != "succeeds")

    def _of_acquisition(
        self, position: int, event: Event, wanted: Acquire
    ) -> Iterator[tuple[Taking, Nesting | None]]:
        for condition, address in values.targets(wanted.lock.address):
            if not conditions.agree(condition, event.condition) or self._is_exclusive(
                address, position
            ):
                continue
            is_kept = self._has_messages or self._is_worth_keeping(event, wanted)
            if is_kept and not wanted.kind.stream:
                yield self._taking(position, event, wanted, address), None
            for guard, _ in event.held if _is_between_threads(wanted.kind) else ():
                if (
                    guard.given
                    or guard.kind.is_once != wanted.kind.is_once
                    or not _is_between_threads(guard.kind)
                ):
                    continue
                if guard.is_sorted and guard.lock.ty is wanted.lock.ty:
                    continue  # The program orders the two itself, as by their addresses.
                if any(each.lock.address == address for each, _ in event.held):
                    continue
                for first, held in values.targets(guard.lock.address):
                    if (
                        conditions.agree(first, condition)
                        and held != address
                        and not self._is_exclusive(held, position)
                    ):
                        taking = self._taking(position, event, wanted, address, guard)
                        holding = self._holding(guard, held, event)
                        is_ring = not first and not condition and _is_ring(held, address, event)
                        yield taking, Nesting(holding, taking, self._others(event, guard), is_ring)

    def _is_exclusive(self, address: Pointer, position: int) -> bool:
        """Whether no other thread can have the lock yet: it is new, or in what the body owns."""
        if position > self._first_start:
            return False
        root, keys = way_to(address)
        if type(root) is int or type(root) is Allocation:
            return THROUGH not in keys
        if type(root) is not Parameter or THROUGH not in keys:
            return False
        ty = self._body.locals[root.number].ty
        if self._body.kind == "coroutine" and self._body.closure and type(keys[0]) is int:
            ty, keys = (self._body.closure.captures or [])[keys[0]].ty, keys[1:]
        return (
            is_mutable_reference(ty) and self._body.kind != "closure" and keys.count(THROUGH) == 1
        )

    def _message(
        self,
        position: int,
        event: Event,
        exchange: Exchange,
        taken: Iterable[Taking],
        used: dict[Hashable, list[int]],
    ) -> Message:
        channel, root = self._names.of(exchange.channel), exchange.channel.address.root
        earlier = used.setdefault((channel, event.threads, exchange.use), [])
        last = self._events[earlier[-1]] if earlier else None
        is_same_place = last is not None and last.chain[-1].span is event.chain[-1].span
        again = dict(last.held) if last and is_same_place else {}
        before = tuple(each for each in taken if not earlier or each.moment.position > earlier[-1])
        guards = [
            g
            for g, _ in event.held
            if not g.given and _is_between_threads(g.kind) and not g.kind.stream
        ]
        held = {guard: self._holding(guard, guard.lock.address, event) for guard in guards}
        message = Message(
            channel,
            exchange.use,
            self._moment(position, event),
            self._trail(
                event, "waits here" if exchange.use in ("receive", "send") else "sends here"
            ),
            tuple(held.values()),
            tuple(holding for guard, holding in held.items() if guard in again),
            before,
            not earlier,
            root.capacity if type(root) is Allocation else None,
            exchange.end.may_be_unbounded,
            _rounds(event) if exchange.use == "send" else None,
        )
        earlier.append(position)
        return message

    def _callbacks(self, event: Event, run: Run) -> Iterator[Callback]:
        ty = _called_type(run.through.ty) if run.through else None
        method = run.method.ty.head if run.method else None
        is_stored = ty is None or ty.kind in (terms.DYN, terms.FN_PTR)
        is_given = type(way_to(values.pointee(run.target))[0]) is Parameter and not any(
            type(key) is tuple for key in way_to(values.pointee(run.target))[1]
        )
        is_users = (
            method.parent.visibility is None
            if method
            else not is_given or self._body.owner.visibility is None
        )
        for guard, _ in event.held:
            if guard.given or guard.kind.failure == "succeeds" or len(guard.chain) > 1:
                continue
            routes = [route_to(guard.lock.address)]
            routes = [each for each in routes if each and type(each[0]) is str]
            for number, argument in enumerate(run.arguments, run.method is None):
                route = route_to(guard.lock.address, values.pointee(argument))
                routes += [] if route is None else [(number + 1, *route)]
            place = (guard.chain[0].span, run.through and run.through.ty, method, tuple(routes))
            if place in self._called:
                continue
            self._called.add(place)
            finding = wording.callback(self._summaries.callees, guard, event)
            yield Callback(
                signature_of(ty, method.name if method else "") if ty and is_stored else "",
                self._holding(guard, guard.lock.address, event),
                tuple(each for each in routes if each),
                event.chain[0].span.call_site(),
                is_users,
                finding,
            )

    def listeners(self, signature: str, made: Span, first: int) -> Iterator[Listener]:
        """Of a closure or a method, whose parameter `first` is the first that its caller passes."""
        for position, event in enumerate(self._events):
            wanted = event.action
            is_unsure = event.threads or event.counts or event.is_remote or event.condition
            if type(wanted) is Acquire and wanted.kind.failure != "succeeds" and not is_unsure:
                route: Route | None = route_to(wanted.lock.address)
                if route and type(number := route[0]) is int:
                    route = (number - first + 2, *route[1:]) if number >= first else None
                taking = self._taking(position, event, wanted, wanted.lock.address)
                yield Listener(signature, made.call_site(), route, taking)


def signature_of(called: Ty, method: str) -> str:
    """What a call of a trait object or a fn pointer has in common with the code that it may run."""
    return f"{show(terms.erase_all(called))} {method}"


def _is_ring(held: Pointer, wanted: Pointer, event: Event) -> bool:
    (root, mine), (origin, theirs) = way_to(held), way_to(wanted)
    if root != origin or len(mine) != len(theirs):
        return False
    match [(a, b) for a, b in zip(mine, theirs, strict=True) if a != b]:
        case [(Term(operands=(index,)), Term(operands=(Term("%", (Term("+", (same, 1)), _)),)))]:
            tests = (
                each
                for each in event.condition
                if type(each) is not Term or each.operation != "variant"
            )
            return index == same and all(index not in values.leaves(each) for each in tests)
    return False


def _rounds(event: Event) -> int | None:
    total = 1
    for site in event.chain:
        around = sum(site.block in each for each in loops(predecessors(site.body)).values())
        made = (
            s.value for block in site.body.blocks for s in block.statements if type(s) is mir.Assign
        )
        ranges = (
            v.operands
            for v in made
            if type(v) is mir.Aggregate and v.variant and v.variant.lang == "Range"
        )
        limits = [[getattr(each, "value", None) for each in operands] for operands in ranges]
        lengths = [high - low for low, high in limits if type(low) is int and type(high) is int]
        if around and (len(lengths) < len(limits) or len(lengths) < around):
            return None
        total *= max(lengths) ** around if around else 1
    return total


def _called_type(ty: Ty) -> Ty:
    while ty.kind == terms.REF or ty.is_box:
        ty = peeled(ty) if ty.kind == terms.REF else ty.pointee
    return ty


def _is_between_threads(kind: LockKind) -> bool:
    return kind.failure != "panics"
