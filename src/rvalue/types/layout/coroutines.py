"""Where a future keeps its captures, its state, and the locals that it holds across an `.await`.

A local that is held at only one `.await` may share its room with those of the others. The rest lie
in a prefix, with the captures and the state.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence

from msgspec import Struct

from rvalue.types.layout.data import Layout, Niche, Rules, align_up
from rvalue.types.layout.records import record
from rvalue.types.terms import Ty
from rvalue.workspace.targets import Target

_OTHER_STATES = 3  # Not begun, returned and panicked.


class SavedLocals(Struct):
    """Locals go by their place in `types`. `points` has those that each `.await` holds."""

    types: Sequence[Ty]
    points: Sequence[Sequence[int]]
    conflicts: Sequence[Collection[int]]  # For each, those that need storage while it does.
    is_exact: bool


def coroutine(
    captures: Sequence[Layout], locals_: Sequence[Layout], saved: SavedLocals, target: Target
) -> Layout:
    """`offsets` are those of the captures, and then that of the state. It has no niche."""
    rules = Rules(target.aggregate_align)
    bare = [Layout(each.size, each.align) for each in locals_]  # They may be uninitialised.
    own_point = _overlapping(saved)
    size = 1 if len(saved.points) + _OTHER_STATES <= 256 else 2
    state = Layout(
        size,
        target.integer_align(size),
        niche=Niche(0, size, 0, len(saved.points) + _OTHER_STATES - 1),
    )
    shared = [each for local, each in enumerate(bare) if local not in own_point]
    prefix = record([*captures, state, *shared], rules)
    variants = [
        record([bare[local] for local in point if local in own_point], rules, tag=prefix)
        for point in saved.points
    ]
    align = max(each.align for each in (prefix, *variants))
    size = align_up(max(each.size for each in (prefix, *variants)), align)
    offsets = prefix.offsets[: len(captures) + 1]
    return Layout(size, align, offsets, is_uninhabited=prefix.is_uninhabited)


def _overlapping(saved: SavedLocals) -> dict[int, int]:
    """The locals that stay out of the prefix, each with its `.await`."""
    counts = Counter(local for point in saved.points for local in point)
    own = {n: at for at, point in enumerate(saved.points) for n in point if counts[n] == 1}
    for local, others in enumerate(saved.conflicts):
        if local in own:
            point = own[local]
            for other in sorted(others):
                if other in own and (own[other] != point or local not in own):
                    has_more = len(others) > len(saved.conflicts[other])
                    own.pop(local if has_more else other, None)
    return own if len(set(own.values())) > 1 else {}
