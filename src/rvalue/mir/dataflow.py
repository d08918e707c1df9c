"""Dataflow over a body's blocks. A state is a set, as the bits of an int; paths join by union."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from rvalue.mir.body import Body, successors
from rvalue.mir.graph import predecessors

# What an edge adds and removes, beyond what its block does.
EdgeEffects = Mapping[tuple[int, int], tuple[int, int]]


def forward(
    body: Body,
    entry: int,
    added: Sequence[int],
    removed: Sequence[int],
    edges: EdgeEffects | None = None,
) -> list[int]:
    """The state at the start of each block, which turns it into `state & ~removed | added`."""
    following = [successors(block.terminator) for block in body.blocks]
    states = [0] * len(following)
    states[0] = entry
    dirty = [True] * len(following)
    restart: int | None = 0
    while restart is not None:
        first, restart = restart, None
        for number in range(first, len(following)):
            if not dirty[number]:
                continue
            dirty[number] = False
            state = states[number]
            if removed[number]:
                state &= ~removed[number]
            if added[number]:
                state |= added[number]
            for successor in following[number]:
                arriving = state
                if edges and (effect := edges.get((number, successor))):
                    arriving = state & ~effect[1] | effect[0]
                known = states[successor]
                joined = known | arriving if known else arriving
                if joined != known:
                    states[successor] = joined
                    dirty[successor] = True
                    if successor <= number and (restart is None or successor < restart):
                        restart = successor
    return states


def backward(body: Body, added: Sequence[int], removed: Sequence[int]) -> list[int]:
    """The state at the end of each block; at its start it is `state & ~removed | added`."""
    preceding = predecessors(body)
    states = [0] * len(preceding)
    dirty = [True] * len(preceding)
    while any(dirty):
        for number in reversed(range(len(preceding))):
            if not dirty[number]:
                continue
            dirty[number] = False
            state = states[number] & ~removed[number] | added[number]
            for predecessor in preceding[number]:
                if state & ~states[predecessor]:
                    states[predecessor] |= state
                    dirty[predecessor] = True
    return states


def members(bits: int) -> Iterator[int]:
    """The numbers in a set, lowest first."""
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest
