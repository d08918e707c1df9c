"""Where in a body values begin, move and end, and the probes that watch those points."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Literal

from msgspec import Struct

from rvalue.checks.origins import is_foreign
from rvalue.machine.allocations import Pointer
from rvalue.machine.policy import Native, Probe
from rvalue.mir import body as mir
from rvalue.mir.body import Body, Place, Statement, Terminator
from rvalue.source.spans import Span

Node = Statement | Terminator
Watcher = Callable[[Pointer], object]
StepKind = Literal["enter", "write", "move", "copy", "drop", "end"]


class Step(Struct):
    """What `node` does to a place. A "write" is watched after the node, the others before it.

    "enter" is a parameter's arrival, and "end" that of a local's storage.
    """

    kind: StepKind
    node: Node
    place: Place
    span: Span
    is_cleanup: bool = False


def steps_of(body: Body, with_copies: bool = False) -> Iterator[Step]:
    """Those of one node come in the order in which they happen."""
    parameters = range(1, body.parameter_count + 1)
    first = body.blocks[0].nodes[0]
    for local in parameters:
        yield Step("enter", first, body.place(local), body.locals[local].span)
    for block in body.blocks:
        for node in block.nodes:
            source = node.value if type(node) is mir.Assign else node
            for operand in () if isinstance(source, Statement) else mir.operands(source):
                if type(operand) is mir.Move:
                    yield Step("move", node, operand.place, operand.span, block.is_cleanup)
                elif type(operand) is mir.Copy and with_copies:
                    yield Step("copy", node, operand.place, operand.span, block.is_cleanup)
            if type(node) is mir.Assign:
                yield Step("write", node, node.place, node.span, block.is_cleanup)
            elif isinstance(node, (mir.Call, mir.Checked)):
                yield Step("write", node, node.destination, node.span)
            elif type(node) is mir.Drop:
                yield Step("drop", node, node.place, node.span, block.is_cleanup)
            elif type(node) is mir.StorageDead:
                yield Step("end", node, body.place(node.local), node.span, block.is_cleanup)
            elif type(node) is mir.Return:
                for local in (*reversed(parameters), mir.RESULT):
                    yield Step("end", node, body.place(local), node.span.last_character())


def probes_for(watched: Iterable[tuple[Step, Watcher]]) -> dict[Node, Probe]:
    """Each watcher is called with a pointer to its step's place."""
    groups: dict[Node, list[tuple[Step, Watcher]]] = {}
    for step, watcher in watched:
        groups.setdefault(step.node, []).append((step, watcher))
    return {node: _probe(group) for node, group in groups.items()}


def _probe(group: list[tuple[Step, Watcher]]) -> Probe:
    def action(is_after: bool) -> Native | None:
        chosen = [
            (index, watcher)
            for index, (step, watcher) in enumerate(group)
            if (step.kind == "write") == is_after
        ]

        def watch(*pointers: Pointer) -> None:
            for index, watcher in chosen:
                watcher(pointers[index])

        return watch if chosen else None

    return Probe(action(False), action(True), tuple(step.place for step, _ in group))


def written_by_user(span: Span) -> Span:
    """The call of another crate's macro stands for all of its code."""
    while span.context is not None and is_foreign(span) and not span.is_desugaring:
        span = span.context.expansion.call_site
    return span
