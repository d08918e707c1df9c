"""The one dataflow solver: a fixed point over a body's blocks, for any lattice.

An analysis gives a `transfer` function, from the state at the start of a block to the states on
its edges, and a `join`. It leaves out the edges that it knows are never taken. Blocks are visited
in reverse postorder. With widening, each loop is settled before whatever follows it.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from rvalue.mir.body import Body, successors
from rvalue.mir.graph import loop_order, predecessors

S = TypeVar("S")

# What an edge adds and removes, beyond what its block does.
EdgeEffects = Mapping[tuple[int, int], tuple[int, int]]


def solve(
    body: Body,
    entry: S,
    transfer: Callable[[int, S], Iterable[tuple[int, S]]],
    join: Callable[[S, S], S],
    widen: Callable[[int, S | None, S], S | None] | None = None,
    is_backward: bool = False,
) -> list[S | None]:
    """The state at the start of each block; None where no path leads.

    `join(known, arriving)` returns `known` itself if that covers both. A lattice of unbounded
    height gives `widen` too, and then only the headers of loops keep a state between visits.
    It gets a header, its state in the last pass (None before the first), and what has arrived
    since. It returns the state for another pass, or None if the loop is settled.

    Backward, states stand at the ends of blocks, and every block starts with `entry`.
    """
    count = len(body.blocks)
    ranks, next_passes = loop_order(body) if widen else (range(count), {})
    states: list[S | None] = [None] * count
    widened: dict[int, S] = {}
    states[0] = entry
    queue, is_queued = [(0, 0)], [is_backward] * count
    if is_backward:
        ranks, states = range(count, 0, -1), [entry] * count
        queue = [(ranks[number], number) for number in reversed(range(count))]
    while queue:
        number = heapq.heappop(queue)[1]
        state, is_queued[number] = states[number], False
        assert state is not None
        if widen is not None:
            states[number] = None
            if number in next_passes:
                if (state := widen(number, widened.get(number), state)) is None:
                    continue
                widened[number] = state
        for target, arriving in transfer(number, state):
            if widen is not None and target > number:
                widened.pop(target, None)
            known = states[target]
            joined = states[target] = arriving if known is None else join(known, arriving)
            if joined is not known and not is_queued[target]:
                is_queued[target] = True
                rank = next_passes[target] if widen and target <= number else ranks[target]
                heapq.heappush(queue, (rank, target))
    return [widened.get(number) for number in range(count)] if widen else states


def forward(
    body: Body,
    entry: int,
    added: Sequence[int],
    removed: Sequence[int],
    edges: EdgeEffects | None = None,
) -> list[int]:
    """For sets, as the bits of an int: a block turns its state into `state & ~removed | added`."""
    blocks = body.blocks

    def transfer(number: int, state: int) -> Iterator[tuple[int, int]]:
        if removed[number]:
            state &= ~removed[number]
        if added[number]:
            state |= added[number]
        for successor in successors(blocks[number].terminator):
            effect = edges.get((number, successor)) if edges else None
            yield successor, state if effect is None else state & ~effect[1] | effect[0]

    return [state or 0 for state in solve(body, entry, transfer, union)]


def backward(body: Body, added: Sequence[int], removed: Sequence[int]) -> list[int]:
    """The set at the end of each block; at its start it is `state & ~removed | added`."""
    preceding = predecessors(body)

    def transfer(number: int, state: int) -> list[tuple[int, int]]:
        state = state & ~removed[number] | added[number]
        return [(predecessor, state) for predecessor in preceding[number]]

    return [state or 0 for state in solve(body, 0, transfer, union, is_backward=True)]


def union(known: int, arriving: int) -> int:
    joined = known | arriving
    return known if joined == known else joined


def members(bits: int) -> Iterator[int]:
    """The numbers in a set, lowest first."""
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest
