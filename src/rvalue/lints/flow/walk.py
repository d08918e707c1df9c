"""The walk through the blocks of one body."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import Final

from msgspec.structs import replace

from rvalue.lints.flow import calls, drops, locking
from rvalue.lints.flow.evaluation import address_of, constant, evaluate, take, truth
from rvalue.lints.flow.order import ranks
from rvalue.lints.flow.run import Run
from rvalue.lints.flow.state import Activation, CallSite, Outcome, State
from rvalue.lints.flow.values import (
    MOVED,
    Aggregate,
    Guard,
    Pointer,
    Symbol,
    Term,
    Value,
    alternatives,
    guards_in,
    variant_of,
)
from rvalue.lints.summaries import Summaries
from rvalue.mir import body as mir
from rvalue.mir.body import Body
from rvalue.names.definitions import Def

_MOST_PATHS: Final = 8  # At one block. Any more are abandoned.
_DEEPEST_REPEATED_LOOP: Final = 3

Edge = tuple[int, State]


def follow(summaries: Summaries, body: Body, is_thorough: bool) -> Run:
    """Walk a body whose parameters and captures may be anything."""
    run, state = Run(summaries, body, _walk, is_thorough), State()
    for number in range(1, body.parameter_count + 1):
        local = body.locals[number]
        if body.kind == "coroutine" and body.closure is not None:
            sources = [(each.ty, each.local.span) for each in body.closure.captures or ()]
            parts = [
                locking.hold_unknown(run, state, ty, CallSite(run.root, at)) for ty, at in sources
            ]
            state.memory[number] = Aggregate(dict(enumerate(parts)))
        else:
            site = CallSite(run.root, local.span)
            state.memory[number] = locking.hold_unknown(run, state, local.ty, site)
    _walk(run, run.root, state)
    return run


def _walk(run: Run, frame: Activation, entry: State) -> list[Outcome]:
    body = frame.body
    rank = run.summaries.ranks.get(body)
    if rank is None:
        rank = run.summaries.ranks[body] = ranks(body)
    waiting: dict[int, list[State]] = {0: [entry]}
    # A second pass starts after the last block of the first, which is where its key puts it.
    queue = [(rank[0], 0)]
    first_pass: dict[int, list[State]] = {}  # By header, while that pass is under way.
    returning: list[State] = []
    while queue:
        key, number = heapq.heappop(queue)
        states = waiting.pop(number)
        if number < 0:
            number = ~number
            _generalize(states, first_pass.pop(number))
        elif len(key) > 1 and key[-2] == number and len(key) <= _DEEPEST_REPEATED_LOOP + 1:
            first_pass[number] = [state.copy() for state in states]
        block = body.blocks[number]
        for state in states:
            run.spent += 1
            _run_statements(run, frame, block, state)
            if type(block.terminator) is mir.Return:
                _end_focus(frame, state)
                _add(returning, state)
                continue
            for target, after in _leave(run, frame, block.terminator, state):
                order = rank[target]
                if target <= number:
                    if target not in first_pass:
                        continue
                    _end_focus(frame, after)
                    target, order = ~target, (*order[:-1], len(rank))
                if target in waiting:
                    _add(waiting[target], after)
                else:
                    waiting[target] = [after]
                    heapq.heappush(queue, (order, target))
    return [_return(frame, state) for state in returning]


def _generalize(states: list[State], before: list[State]) -> None:
    """Make a loop's second pass stand for all that follow, so that it also leaves the loop."""
    for first in before:
        for state in states:
            if state.held.keys() == first.held.keys():
                state.absorb(first)
            for root, value in first.memory.items():
                if type(value) is int and state.memory.get(root, value) != value:
                    state.memory[root] = Symbol()


def _add(states: list[State], new: State) -> None:
    """A poisoned path is of interest only until it meets one that is not."""
    if states and states[0].is_poisoned != new.is_poisoned:
        if new.is_poisoned:
            return
        states.clear()
    for state in states:
        if state.held.keys() == new.held.keys() and state.focus == new.focus:
            state.absorb(new)
            return
    if len(states) < _MOST_PATHS:
        states.append(new)


def _end_focus(frame: Activation, state: State) -> None:
    if state.focus is not None and state.focus[0] is frame:
        state.focus = None


def _return(frame: Activation, state: State) -> Outcome:
    result = state.memory.get(frame.base, MOVED)
    for slot in range(frame.base, frame.base + len(frame.body.locals)):
        state.memory.pop(slot, None)
    for guard, holding in state.held.items():
        if holding.site.frame is frame and frame.caller is not None:
            state.held[guard] = replace(holding, site=frame.caller.own())
    return state, Symbol() if result is MOVED else result


def _run_statements(run: Run, frame: Activation, block: mir.Block, state: State) -> None:
    for statement in block.statements:
        if type(statement) is mir.Assign:
            if type(statement.value) is mir.Opaque:
                _lose_named_guards(frame, state)
            value = evaluate(run, frame, state, statement.value)
            state.write(address_of(frame, state, statement.place), value)
        elif type(statement) is mir.StorageDead:
            state.memory.pop(frame.base + statement.local, None)


def _lose_named_guards(frame: Activation, state: State) -> None:
    """Code that could not be analysed may have moved them."""
    for number, local in enumerate(frame.body.locals):
        if local.kind != "temporary":
            for guard in guards_in(state.memory.get(frame.base + number)):
                state.held.pop(guard, None)


def _leave(run: Run, frame: Activation, end: mir.Terminator, state: State) -> Iterator[Edge]:
    if frame is run.root:
        run.refuel()
    if type(end) is mir.Call:
        if frame is run.root and state.held:
            _note_call(run, end, state)
        for after, result in calls.call(run, frame, end, state):
            if end.target is not None:
                after.write(address_of(frame, after, end.destination), result)
                yield end.target, after
    elif type(end) is mir.Drop:
        value = take(run, frame, state, end.place)
        is_scope_end = not end.is_replace and not end.place.projections
        holder = frame.body.locals[end.place.local] if is_scope_end else None
        site = CallSite(frame, end.span)
        drops.drop(run, site, state, value, frame.ty(end.place.ty), holder)
        yield end.target, state
    elif type(end) is mir.If:
        yield from _branch(evaluate(run, frame, state, end.condition), end, state)
    elif type(end) is mir.Switch:
        yield from _switch(evaluate(run, frame, state, end.operand), end, state)
    elif type(end) is mir.SwitchVariant:
        yield from _switch_variant(run, frame, end, state)
    elif type(end) is mir.Checked:
        operands = tuple(evaluate(run, frame, state, each) for each in mir.operands(end))
        state.write(address_of(frame, state, end.destination), Term(end.operator, operands))
        yield end.target, state
    elif isinstance(end, mir.Goto | mir.FalseEdge | mir.BoundsCheck | mir.Yield):
        yield end.target, state


def _note_call(run: Run, call: mir.Call, state: State) -> None:
    locals_ = run.root.body.locals
    state.holders = frozenset(slot for slot in state.holders if guards_in(state.memory.get(slot)))
    for slot in sorted(state.holders):
        if slot < len(locals_) and locals_[slot].kind == "temporary":
            for guard in guards_in(state.memory[slot]):
                if holding := state.held.get(guard):
                    run.calls_under.setdefault(slot, {})[call] = holding.site.span


def _branch(condition: Value, end: mir.If, state: State) -> Iterator[Edge]:
    then, otherwise = end.then, end.otherwise
    while type(condition) is Term and condition.operation == "!":
        condition, then, otherwise = condition.operands[0], otherwise, then
    known = truth(state, condition)
    if known is not None:
        yield (then if known else otherwise), state
        return
    state.sweep = None
    other = state.copy()
    state.facts[condition], other.facts[condition] = 1, 0
    if type(condition) is Term and condition.operation == "==":
        left, right = condition.operands
        if type(right) is int:
            state.facts[left] = right
    yield then, state
    yield otherwise, other


def _switch(value: Value, end: mir.Switch, state: State) -> Iterator[Edge]:
    known = constant(state, value)
    for (low, high), target in zip(end.cases, end.targets, strict=True):
        if type(known) is not int:
            state.sweep = None
            taken = state.copy()
            if low == high:
                taken.facts[value] = low
            yield target, taken
        elif low <= known <= high:
            yield target, state
            return
    yield end.otherwise, state


def _switch_variant(
    run: Run, frame: Activation, end: mir.SwitchVariant, state: State
) -> Iterator[Edge]:
    address = address_of(frame, state, end.place)
    value = state.read(address)
    targets: dict[Def | None, int] = dict(zip(end.variants, end.targets, strict=True))
    if alternatives(value):
        if type(value) is Aggregate and value.remark is locking.MAY_BE_POISONED and frame.is_own:
            error = run.types.lang("Err")
            if (target := targets.get(error, end.otherwise)) is not None:
                poisoned = state.copy()
                poisoned.is_poisoned = True
                poisoned.write(address, variant_of(error, Symbol(tuple(guards_in(value)))))
                yield target, poisoned
        for record in alternatives(value):
            if (target := targets.get(record.variant, end.otherwise)) is not None:
                taken = state
                if record is not value:
                    taken = state.copy()
                    taken.write(address, record)
                yield target, taken
    else:
        yield from _switch_unknown(run, frame, end, state, address)


def _switch_unknown(
    run: Run, frame: Activation, end: mir.SwitchVariant, state: State, address: Pointer
) -> Iterator[Edge]:
    value, ty = state.read(address), frame.ty(end.place.ty)
    while type(value) is Aggregate and value.base is not None:
        value = value.base
    known = state.facts.get(value)
    possible = known if isinstance(known, frozenset) else run.types.variants(end.place.ty.head)
    ways = [
        (t, [each]) for each, t in zip(end.variants, end.targets, strict=True) if each in possible
    ]
    others = [each for each in possible if each not in end.variants]
    if others and end.otherwise is not None:
        ways.append((end.otherwise, others))
    state.sweep = None
    guards = guards_in(value) if type(value) is not Guard else []
    for target, variants in ways:
        taken = state.copy() if len(ways) > 1 else state
        if value is not MOVED:
            taken.facts[value] = frozenset(variants)
        fields = (field for each in variants for field in run.contents.fields(ty, each))
        if guards and not any(map(run.contents.guard, fields)):
            for guard in guards:
                taken.held.pop(guard, None)
        yield target, taken
