"""Going through all of a slice meets every element, and so also one that is already locked.

    let first = shards[i].lock();
    for shard in shards { shard.lock(); }

That holds only while nothing is tested: a test may be there to skip that very element.
"""

from __future__ import annotations

from collections.abc import Hashable

from msgspec import Struct
from msgspec.structs import replace

from rvalue.lints.contents import is_library_type
from rvalue.lints.flow.run import Invocation, Run
from rvalue.lints.flow.state import State
from rvalue.lints.flow.values import (
    Aggregate,
    Guard,
    Pointer,
    Symbol,
    Term,
    Value,
    element,
    perhaps,
    pointee,
)
from rvalue.types import terms


class Sweep(Struct, eq=False):
    """A new iterator over a slice, and the index that it gives. `guards` are older than it."""

    slice: Pointer
    guards: frozenset[Guard]

    def begin(self, state: State) -> Pointer:
        state.sweep = self
        return self.slice.to(element(self))


def model(run: Run, state: State, call: Invocation) -> Value | None:
    name, first, receiver = call.function.name, call.values[0], call.inputs[0]
    if not state.held:
        return None
    if name in ("iter", "into_iter") and receiver.kind == terms.REF:
        ty, address = receiver.pointee, pointee(first)
        if is_library_type(ty, "Vec", "VecDeque"):
            address = pointee(state.read(address))
        elif ty.kind not in (terms.SLICE, terms.ARRAY):
            return None
        return Sweep(address, frozenset(state.held)) if run.contents.lock(ty) else None
    if name == "next" and type(sweep := state.read(pointee(first))) is Sweep:
        state.write(pointee(first), Symbol())
        return perhaps(run.types, sweep.begin(state))
    return None


def with_sweep(call: Invocation) -> Invocation:
    """In `slice.iter().map(f)` and the like, note on `f` what it will be given."""
    if call.function.name in ("map", "for_each", "filter_map", "flat_map", "try_for_each"):
        first, last = call.values[0], call.values[-1]
        if type(first) is Sweep and type(last) is Aggregate:
            return replace(call, values=[first, replace(last, remark=first)])
    return call


def reaches(state: State, wanted: Pointer, guard: Guard) -> bool:
    """Whether some pass of the current sweep asks for the guard's lock."""
    sweep = state.sweep
    return type(sweep) is Sweep and guard in sweep.guards and _fits(wanted, guard.lock, sweep)


def _fits(pattern: Hashable, term: Hashable, wildcard: Sweep) -> bool:
    if pattern is wildcard or pattern == term:
        return True
    if type(pattern) is Pointer and type(term) is Pointer:
        left, right = (pattern.root, *pattern.keys), (term.root, *term.keys)
    elif type(pattern) is Term and type(term) is Term:
        left, right = (pattern.operation, *pattern.operands), (term.operation, *term.operands)
    else:
        return False
    return len(left) == len(right) and all(map(_fits, left, right, [wildcard] * len(left)))
