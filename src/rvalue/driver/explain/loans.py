"""The loans of a body's variables."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from rvalue.checks.borrows.loans import live_loans
from rvalue.driver.explain.lives import lines_of
from rvalue.driver.explain.positions import Positions
from rvalue.driver.explain.results import Loan, Variable
from rvalue.mir import body as mir
from rvalue.mir.describe import describe_part
from rvalue.mir.lives import Node
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, Local


def add_loans(
    bodies: Mir, definition: Def, positions: Positions, variables: Mapping[Local, Variable]
) -> None:
    @cache
    def lines_at(node: Node) -> set[int]:
        return lines_of(node, positions)

    found: dict[tuple[Local, int, int, str], Loan] = {}
    for body, loan, nodes in live_loans(bodies, definition):
        local = body.locals[loan.borrow.place.local].variable
        if local is None or local not in variables:
            continue
        span = positions.nearest(loan.statement.span)
        place = describe_part(body, loan.borrow.place, bodies.types)
        # A drop on the way out of a scope says nothing of where the loan is needed, but its own.
        working = (node for node in nodes if type(node) is not mir.Drop or _may_use(node))
        lines = {line for node in working for line in lines_at(node)}
        key = local, span.start, span.end, place
        if key in found:  # A guard is built once for each alternative of its pattern.
            found[key].lines = tuple(sorted(lines.union(found[key].lines)))
        else:
            found[key] = Loan(span, loan.is_mutable, place, tuple(sorted(lines)))
            variables[local].loans.append(found[key])
    for variable in variables.values():
        variable.loans.sort(key=lambda each: each.span.start)


def _may_use(drop: mir.Drop) -> bool:
    return bool(drop.place.ty.flags)
