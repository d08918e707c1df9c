"""The shape of a body's graph: predecessors, loops, and tidying it as `Body` promises."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from rvalue.mir.body import (
    UNWINDING,
    Block,
    Body,
    FalseEdge,
    Goto,
    If,
    Resume,
    Switch,
    SwitchVariant,
    Terminator,
    Unreachable,
    Yield,
    successors,
)


def predecessors(body: Body) -> list[list[int]]:
    found: list[list[int]] = [[] for _ in body.blocks]
    for number, block in enumerate(body.blocks):
        for successor in successors(block.terminator):
            found[successor].append(number)
    return found


def normal_successors(terminator: Terminator) -> Sequence[int]:
    """Without the edges that only a panic, a dropped coroutine or the borrow check takes."""
    if isinstance(terminator, (*UNWINDING, FalseEdge, Yield)):
        return () if terminator.target is None else (terminator.target,)
    return successors(terminator)


def loops(preceding: Sequence[Sequence[int]]) -> dict[int, set[int]]:
    """The blocks of each loop, by its header, outer loops first. It takes `predecessors`."""
    found = {}
    for header, sources in enumerate(preceding):
        if pending := [source for source in sources if source >= header]:
            members = found[header] = {header}
            while pending:
                if (member := pending.pop()) not in members:
                    members.add(member)
                    pending += preceding[member]
    return found


def loop_order(body: Body) -> tuple[Sequence[int], dict[int, int]]:
    """A rank for each block, such that a loop's blocks come before whatever follows the loop.

    And for each header, the rank at which the next pass starts, just after the loop's last block.
    """
    count = len(body.blocks)
    found = loops(predecessors(body)) if count > 1 else {}
    if not found:
        return range(count), {}
    around: list[tuple[int, ...]] = [()] * count
    for header, members in found.items():
        for number in members:
            around[number] += (header,)
    keys = [(*headers, number) for number, headers in enumerate(around)]
    keys += [(*around[header], count) for header in found]
    ranks = [0] * len(keys)
    for rank, position in enumerate(sorted(range(len(keys)), key=keys.__getitem__)):
        ranks[position] = rank
    return ranks[:count], dict(zip(found, ranks[count:], strict=True))


def retarget(terminator: Terminator, change: Callable[[int], int]) -> None:
    """Replace each successor, in place."""
    if type(terminator) is Goto:
        terminator.target = change(terminator.target)
    elif isinstance(terminator, UNWINDING):
        if terminator.target is not None:
            terminator.target = change(terminator.target)
        if terminator.unwind is not None:
            terminator.unwind = change(terminator.unwind)
    elif type(terminator) is If:
        terminator.then = change(terminator.then)
        terminator.otherwise = change(terminator.otherwise)
    elif type(terminator) is SwitchVariant or type(terminator) is Switch:
        terminator.targets = [change(target) for target in terminator.targets]
        if terminator.otherwise is not None:
            terminator.otherwise = change(terminator.otherwise)
    elif type(terminator) is FalseEdge:
        terminator.target = change(terminator.target)
        terminator.imaginary = change(terminator.imaginary)
    elif type(terminator) is Yield:
        terminator.target = change(terminator.target)
        terminator.drop = change(terminator.drop)


def tidy(blocks: list[Block], *, to_run: bool = False) -> list[Block]:
    """Skip empty blocks, join straight lines, drop what is unreachable and number the rest.

    With `to_run`, clean-up paths that do nothing and switches that decide nothing go too.
    """
    _skip_empty_blocks(blocks, to_run)
    order = reverse_postorder(blocks)
    entries = [0] * len(blocks)
    for number in order:
        for successor in successors(blocks[number].terminator):
            entries[successor] += 1
    normal: list[int] = []
    cleanup: list[int] = []
    for number in order:
        if entries[number] < 0:
            continue
        block = blocks[number]
        while type(block.terminator) is Goto and entries[block.terminator.target] == 1:
            entries[block.terminator.target] = -1
            following = blocks[block.terminator.target]
            block.statements += following.statements
            block.terminator = following.terminator
        (cleanup if block.is_cleanup else normal).append(number)
    numbers = {old: new for new, old in enumerate(normal + cleanup)}
    kept = [blocks[number] for number in numbers]
    for block in kept:
        retarget(block.terminator, numbers.__getitem__)
    return kept


def _skip_empty_blocks(blocks: list[Block], to_run: bool) -> None:
    forward = list(range(len(blocks)))
    # In postorder a block's successors are settled first, but for the heads of loops.
    order = reverse_postorder(blocks)
    is_settled = [False] * len(blocks)
    for number in reversed(order):
        block = blocks[number]
        terminator = block.terminator
        retarget(terminator, forward.__getitem__)
        if to_run:
            terminator = block.terminator = _without_idle_edges(terminator, blocks)
        # A jump back stays, as it has the span of its loop.
        is_forward = type(terminator) is Goto and is_settled[terminator.target]
        if type(terminator) is Goto and is_forward and not block.statements and number:
            forward[number] = terminator.target
        is_settled[number] = True


def _without_idle_edges(terminator: Terminator, blocks: list[Block]) -> Terminator:
    if isinstance(terminator, UNWINDING):
        if terminator.unwind is not None:
            pad = blocks[terminator.unwind]
            if type(pad.terminator) is Resume and not pad.statements:
                terminator.unwind = None
    elif isinstance(terminator, (If, Switch, SwitchVariant)):
        if type(terminator) is SwitchVariant and terminator.otherwise is not None:
            rest = blocks[terminator.otherwise]
            if type(rest.terminator) is Unreachable and not rest.statements:
                terminator.otherwise = None
        targets = set(successors(terminator))
        if len(targets) == 1:
            return Goto(terminator.span, targets.pop())
    return terminator


def reverse_postorder(
    blocks: list[Block], following: Callable[[Terminator], Sequence[int]] = successors
) -> list[int]:
    """Successors are entered last first, so that blocks come out in the order of the source."""
    order: list[int] = []
    seen = [False] * len(blocks)
    stack = [0]
    while stack:
        number = stack.pop()
        if number < 0:
            order.append(~number)
        elif not seen[number]:
            seen[number] = True
            stack.append(~number)
            stack += following(blocks[number].terminator)
    order.reverse()
    return order
