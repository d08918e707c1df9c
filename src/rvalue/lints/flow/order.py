"""An order of blocks in which each loop is finished before whatever follows it."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.mir import body as mir
from rvalue.mir.body import Body


def normal_successors(terminator: mir.Terminator) -> Sequence[int]:
    """Without the edges that only a panic, a dropped coroutine or the borrow check takes."""
    if isinstance(terminator, (*mir.UNWINDING, mir.FalseEdge, mir.Yield)):
        return () if terminator.target is None else (terminator.target,)
    return mir.successors(terminator)


def ranks(body: Body) -> list[tuple[int, ...]]:
    """A sort key for each block: the headers of the loops around it, then its own number.

    A header's key ends with itself twice, so it comes first in its loop.
    """
    preceding: list[list[int]] = [[] for _ in body.blocks]
    latches: dict[int, list[int]] = {}
    for number, block in enumerate(body.blocks):
        for successor in () if block.is_cleanup else normal_successors(block.terminator):
            preceding[successor].append(number)
            if successor <= number:
                latches.setdefault(successor, []).append(number)
    around: list[tuple[int, ...]] = [()] * len(body.blocks)
    for header, pending in sorted(latches.items()):
        members = {header}
        while pending:
            number = pending.pop()
            if number not in members:
                members.add(number)
                pending += preceding[number]
        for number in members:
            around[number] += (header,)
    return [(*headers, number) for number, headers in enumerate(around)]
