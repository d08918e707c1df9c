"""What rustc keeps in a future, which is what its own elaborated MIR holds at each `.await`.

That has two things which ours does without:

    two(make(), pause().await)        // A drop flag for the first argument.
    match next() { Some(job) => job.await, None => pause().await }
                                      // The `Option`, whose variant its drop still reads.

With an `.await` in a match guard the two differ in more ways, and the layout is not claimed.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from rvalue.mir import body as mir
from rvalue.names.definitions import DefKind
from rvalue.types import terms
from rvalue.types.closures import ClosureDef
from rvalue.types.layout.coroutines import SavedLocals

if TYPE_CHECKING:
    from rvalue.mir.queries import Mir


def saved_locals(queries: Mir, coroutine: ClosureDef) -> SavedLocals:
    family = queries.built(coroutine.owner).family()
    built = next(
        each for each in family if each.closure and each.closure.number == coroutine.number
    )
    body = queries.elaborated_closure(coroutine)
    suspensions = queries.suspensions(body)
    paths = queries.move_paths(built)
    taken_apart = {
        place.local
        for place in paths.places
        if place.projections
        and place.projections[-1].variant
        and place.projections[-1].variant.kind is DefKind.VARIANT
    }
    dropped = {
        each.terminator.place.local for each in built.blocks if type(each.terminator) is mir.Drop
    }
    before = {point.span: point.saved for point in queries.suspensions(built).points}
    points = [
        {*point.saved, *taken_apart.intersection(dropped, before.get(point.span, ()))}
        for point in suspensions.points
    ]
    later = _order(built)
    held = sorted({local for point in points for local in point}, key=lambda n: later.get(n, n))
    flags = [local for local in held if body.locals[local].kind == "drop flag"]
    flagged = [local for local in held if local in dropped and _is_argument(built, local)]
    conflicts = suspensions.conflicts(held)
    place = {local: number for number, local in enumerate(held)}
    added = {local: number for number, local in enumerate(flagged, len(held))}
    every, always = (
        set(range(len(held) + len(added))),
        {*added.values(), *(place[n] for n in flags)},
    )
    return SavedLocals(
        [*(body.locals[local].ty for local in held), *[terms.bool_] * len(added)],
        [
            sorted([*(place[n] for n in point), *(added[n] for n in point if n in added)])
            for point in points
        ],
        [
            every if number in always else {*always, *(place[n] for n in conflicts[held[number]])}
            for number in sorted(every)
        ],
        is_exact=not body.has_unknowns and not any(each.is_in_guard for each in suspensions.points),
    )


def _is_argument(body: mir.Body, local: int) -> bool:
    calls = (each.terminator for each in body.blocks if type(each.terminator) is mir.Call)
    moved = (each for call in calls for each in call.arguments if type(each) is mir.Move)
    return body.locals[local].kind == "operand" and any(each.place.local == local for each in moved)


def _order(body: mir.Body) -> dict[int, int]:
    """rustc declares what is awaited after the temporaries of its expression."""
    return {
        each.value.place.local: each.place.local
        for block in body.blocks
        for each in block.statements
        if type(each) is mir.Assign
        and type(each.value) is mir.Ref
        and each.value.implicit == "await"
    }
