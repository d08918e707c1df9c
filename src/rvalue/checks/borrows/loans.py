"""Where each loan is live: from its borrow, for as long as something may still use it."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from rvalue.checks.borrows.accesses import Loan, Node
from rvalue.checks.borrows.bodies import region_values, solved_bodies
from rvalue.checks.borrows.liveness import end_of_run
from rvalue.checks.borrows.overlap import is_overwritten
from rvalue.checks.borrows.regions import RegionValues
from rvalue.mir import body as mir
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def


class LiveLoan(NamedTuple):
    body: mir.Body
    loan: Loan
    nodes: list[Node]  # Those that run while it is live, but not during a panic.


def live_loans(bodies: Mir, definition: Def) -> Iterator[LiveLoan]:
    """Of the item's variables, and of those of its closures."""
    for universals, _ in solved_bodies(bodies, definition):
        body, values = universals.body, region_values(bodies, universals)
        if values is None:
            continue
        nodes = [node for block in body.blocks for node in block.nodes]
        for loan in values.liveness.accesses.loans:
            is_real = loan.borrow.kind != "fake" and loan.borrow.implicit != "guard"
            if is_real and body.locals[loan.borrow.place.local].variable is not None:
                yield LiveLoan(body, loan, list(_follow(loan, values, nodes)))


def _follow(loan: Loan, values: RegionValues, nodes: list[Node]) -> Iterator[Node]:
    accesses, constraints = values.liveness.accesses, values.liveness.constraints
    points, blocks = values.points(constraints.of_loan[loan.borrow]), accesses.body.blocks
    starts, firsts, place = accesses.starts, accesses.node_starts, loan.borrow.place
    yield loan.statement
    pending, seen = [(accesses.block_of(loan.point), loan.point + 1)], set()
    while pending:
        block, start = pending.pop()
        end = min(starts[block + 1], end_of_run(points, start))
        if end == start:
            continue
        for node in nodes[bisect_right(firsts, start) - 1 : bisect_left(firsts, end)]:
            if _ends(node, place):
                break
            yield node
        else:
            last = blocks[block].terminator
            following = (last.target,) if type(last) is mir.Yield else mir.successors(last)
            for each in following if end == starts[block + 1] else ():
                if each not in seen and not blocks[each].is_cleanup:
                    seen.add(each)
                    pending.append((each, starts[each]))


def _ends(node: Node, borrowed: mir.Place) -> bool:
    if type(node) is mir.StorageDead:
        return node.local == borrowed.local
    is_assigned = type(node) is mir.Assign and node.place.local == borrowed.local
    return is_assigned and type(node) is mir.Assign and is_overwritten(borrowed, node.place)
