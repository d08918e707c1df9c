"""Which move paths may be initialised, and which may not be, at each point of a body."""

from __future__ import annotations

from functools import cached_property

from rvalue.mir.body import Body, Call, Checked, SwitchVariant
from rvalue.mir.dataflow import forward
from rvalue.mir.move_paths import Event, MovePaths

_LOSSES = ("moved", "dropped", "dead")


def uninit_after(paths: MovePaths, state: int, event: Event) -> int:
    if event.kind == "lent":
        return state
    bits = paths.subtree[event.path]
    return state | bits if event.kind in _LOSSES else state & ~bits


class Initialization:
    """`maybe_init` and `maybe_uninit` hold the set of paths at the start of each block."""

    def __init__(self, body: Body, paths: MovePaths) -> None:
        self.body = body
        self.paths = paths
        self.at_entry = 0
        for local in range(1, body.parameter_count + 1):
            self.at_entry |= paths.subtree[paths.of_local[local]]

    @cached_property
    def maybe_init(self) -> list[int]:
        gained, lost, returned = self._effects(gains=("initialized", "lent"))
        edges = {edge: (bits, 0) for edge, bits in returned.items()}
        for number, block in enumerate(self.body.blocks):
            if type(block.terminator) is SwitchVariant:
                for target, bits in self._inactive_fields(block.terminator).items():
                    edges[number, target] = (0, bits)
        return forward(self.body, self.at_entry, gained, lost, edges)

    @cached_property
    def maybe_uninit(self) -> list[int]:
        gained, lost, returned = self._effects(gains=("initialized",))
        everything = (1 << len(self.paths.places)) - 1
        edges = {edge: (0, bits) for edge, bits in returned.items()}
        return forward(self.body, everything & ~self.at_entry, lost, gained, edges)

    def maybe_init_before(self, block: int, position: int) -> int:
        state = self.maybe_init[block]
        for event in self.paths.events[block]:
            if event.position >= position:
                break
            bits = self.paths.subtree[event.path]
            state = state & ~bits if event.kind in _LOSSES else state | bits
        return state

    def maybe_uninit_before(self, block: int, position: int) -> int:
        state = self.maybe_uninit[block]
        for event in self.paths.events[block]:
            if event.position >= position:
                break
            state = uninit_after(self.paths, state, event)
        return state

    def _effects(
        self, gains: tuple[str, ...]
    ) -> tuple[list[int], list[int], dict[tuple[int, int], int]]:
        """What each block initialises and loses, and what each call's return edge initialises."""
        subtree = self.paths.subtree
        all_gained, all_lost, returned = [], [], {}
        for number, events in enumerate(self.paths.events):
            gained = lost = 0
            for _, kind, path, _, _ in events:
                bits = subtree[path]
                if kind in _LOSSES:
                    lost |= bits
                    gained &= ~bits
                elif kind in gains:
                    gained |= bits
                    lost &= ~bits
                elif kind == "returned":
                    call = self.body.blocks[number].terminator
                    if isinstance(call, (Call, Checked)) and call.target is not None:
                        returned[number, call.target] = bits
            all_gained.append(gained)
            all_lost.append(lost)
        return all_gained, all_lost, returned

    def _inactive_fields(self, switch: SwitchVariant) -> dict[int, int]:
        """For each target, the paths inside variants that the enum cannot then be.

        A borrow may change the variant unseen, which is why a "lent" path counts as a gain.
        """
        path, exact = self.paths.find(switch.place)
        if not exact or not self.paths.children[path]:
            return {}
        target_of = dict(zip(switch.variants, switch.targets, strict=True))
        inside = self.paths.subtree[path] & ~(1 << path)
        inactive = dict.fromkeys(switch.targets, inside)
        if switch.otherwise is not None:
            inactive[switch.otherwise] = inside
        for (_, _, variant), child in self.paths.children[path].items():
            target = target_of.get(variant, switch.otherwise) if variant else None
            if target is not None:
                inactive[target] &= ~self.paths.subtree[child]
        return inactive
