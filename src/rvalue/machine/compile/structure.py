"""From a reducible graph to nested `if`s and loops.

A node with one predecessor is written where that jumps to it. Any other follows the code of its
immediate dominator, or of the loop that it leaves. Python has no labelled `break`, so a jump that
falling through, `break` and `continue` cannot make names its target in `j`, and what lies between
is skipped while `j` is set.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from rvalue.machine.sites import LineOrigin

Line = tuple[str, LineOrigin]

# Python allows 100 levels of indentation and 20 nested loops.
_MAX_DEPTH = 90
_MAX_LOOPS = 17
_MAX_REPEATED_LINES = 3


class Node:
    """Lines, then a jump to `then` if `condition` holds, and to any `otherwise` if not."""

    __slots__ = ("condition", "lines", "number", "otherwise", "then")

    def __init__(self) -> None:
        self.lines: list[Line] = []
        self.condition: Line | None = None
        self.then: Node | None = None
        self.otherwise: Node | None = None
        self.number = 0

    @property
    def successors(self) -> list[Node]:
        return [node for node in (self.then, self.otherwise) if node is not None]


class _TooDeep(Exception):
    pass


class _Loop:
    def __init__(self, header: Node, members: set[Node], follow: Node | None) -> None:
        self.header = header
        self.members = members
        self.follow = follow
        self.escapes: set[Node] = set()  # Where it is left for with `j` set.


def structure(entry: Node, loop_line: str, site: LineOrigin, depth: int) -> list[Line]:
    """The lines of the graph, indented by `depth`. `site` is for those that it adds itself."""
    if not entry.successors:
        return [(" " * depth + text, at) for text, at in entry.lines]
    for node in reversed(_reverse_postorder([entry])):
        node.then, node.otherwise = _past_empty(node.then), _past_empty(node.otherwise)
    order = _reverse_postorder([entry])
    try:
        return _Structurer(order, loop_line, site).run(depth)
    except _TooDeep:
        return [(" " * depth + "j = 1", site), *_dispatch(order, loop_line, site, depth)]


def dispatch(entries: Sequence[Node], site: LineOrigin) -> list[Line]:
    """Lines that begin at the node whose `number` is in `j`."""
    return _dispatch(_reverse_postorder(entries), "while True:", site, 0)


def _dispatch(order: Sequence[Node], loop_line: str, site: LineOrigin, depth: int) -> list[Line]:
    margin = " " * depth
    lines = [(margin + loop_line, site)]
    for node in order:
        lines.append((f"{margin} if j == {node.number}:", site))
        lines += [(f"{margin}  {text}", at) for text, at in node.lines]
        if node.condition and node.then and node.otherwise:
            test, at = node.condition
            choice = f"{node.then.number} if {test} else {node.otherwise.number}"
            lines.append((f"{margin}  j = {choice}", at))
        elif node.otherwise:
            lines.append((f"{margin}  j = {node.otherwise.number}", site))
    return lines


def _past_empty(node: Node | None) -> Node | None:
    if node is None or node.lines or node.then or not node.otherwise:
        return node
    return node.otherwise


def _reverse_postorder(entries: Sequence[Node]) -> list[Node]:
    order: list[Node] = []
    seen: set[Node] = set()
    stack = [(entry, False) for entry in entries]
    while stack:
        node, is_done = stack.pop()
        if is_done:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack += [(successor, False) for successor in node.successors]
    order.reverse()
    for number, node in enumerate(order, 1):
        node.number = number
    return order


class _Structurer:
    """Each method that writes a piece returns the targets that may be left in `j` after it.

    `follow` is where falling off the piece's end leads.
    """

    def __init__(self, order: list[Node], loop_line: str, site: LineOrigin) -> None:
        self.order = order
        self.loop_line = loop_line
        self.site = site
        self.lines: list[Line] = []
        self.loops: list[_Loop] = []
        self.uses_flag = False
        self.members: dict[Node, set[Node]] = {}  # Of each loop, by header, outermost first.
        self.inline: set[Node] = set()
        self.after_node: dict[Node, list[Node]] = {}
        self.after_loop: dict[Node, list[Node]] = {}
        self._place_nodes()

    def run(self, depth: int) -> list[Line]:
        self._node(self.order[0], None, depth)
        return [(" " * depth + "j = 0", self.site)] * self.uses_flag + self.lines

    def _place_nodes(self) -> None:
        sources: dict[Node, list[Node]] = {node: [] for node in self.order}
        for node in self.order:
            for successor in node.successors:
                sources[successor].append(node)
        for node in self.order:
            if pending := [each for each in sources[node] if each.number >= node.number]:
                members = self.members[node] = {node}
                while pending:
                    if (member := pending.pop()) not in members:
                        members.add(member)
                        pending += sources[member]
        dominators: dict[Node, Node] = {}
        for node in self.order[1:]:
            forward = [each for each in sources[node] if each.number < node.number]
            dominator = forward[0]
            for other in forward[1:]:
                while other is not dominator:
                    if other.number > dominator.number:
                        other = dominators[other]
                    else:
                        dominator = dominators[dominator]
            dominators[node] = dominator
            left = (h for h, each in self.members.items() if dominator in each and node not in each)
            if not node.otherwise and (len(forward) == 1 or len(node.lines) <= _MAX_REPEATED_LINES):
                self.inline.add(node)
            elif header := next(left, None):
                self.after_loop.setdefault(header, []).append(node)
            elif len(forward) > 1:
                self.after_node.setdefault(dominator, []).append(node)
            else:
                self.inline.add(node)

    def _emit(self, depth: int, text: str, site: LineOrigin | None = None) -> None:
        self.lines.append((" " * depth + text, site or self.site))

    def _node(self, node: Node, follow: Node | None, depth: int) -> set[Node]:
        if depth > _MAX_DEPTH:
            raise _TooDeep
        if node in self.members:
            return self._sequence(self._loop, node, self.after_loop.get(node, []), follow, depth)
        return self._sequence(self._code, node, self.after_node.get(node, []), follow, depth)

    def _sequence(
        self,
        write: Callable[[Node, Node | None, int], set[Node]],
        first: Node,
        rest: list[Node],
        follow: Node | None,
        depth: int,
    ) -> set[Node]:
        following = [*rest, follow]
        pending = write(first, following[0], depth)
        for node, then in zip(rest, following[1:], strict=True):
            if node in pending:
                pending.remove(node)
                self._emit(depth, f"if j == {node.number}: j = 0" if pending else "j = 0")
            if pending:
                self._emit(depth, "if not j:")
                pending |= self._suite(self._node, node, then, depth)
            else:
                pending = self._node(node, then, depth)
        return pending

    def _suite(
        self,
        write: Callable[[Node, Node | None, int], set[Node]],
        node: Node,
        follow: Node | None,
        depth: int,
    ) -> set[Node]:
        count = len(self.lines)
        pending = write(node, follow, depth + 1)
        if len(self.lines) == count:
            self._emit(depth + 1, "pass")
        return pending

    def _loop(self, header: Node, follow: Node | None, depth: int) -> set[Node]:
        if len(self.loops) >= _MAX_LOOPS:
            raise _TooDeep
        loop = _Loop(header, self.members[header], follow)
        self.loops.append(loop)
        first = header.lines[0] if header.lines else header.condition
        self._emit(depth, self.loop_line, first[1] if first else None)
        self._suite(self._loop_body, header, header, depth)
        self.loops.pop()
        onward = {target for target in loop.escapes if self._leaves_pass(target)}
        for target in sorted(onward, key=lambda node: node.number):
            self._emit(depth, f"if j == {target.number}:")
            self._emit(depth + 1, "j = 0")
            self._jump(target, None, depth + 1)
        return loop.escapes - onward

    def _loop_body(self, header: Node, follow: Node | None, depth: int) -> set[Node]:
        return self._sequence(self._code, header, self.after_node.get(header, []), follow, depth)

    def _code(self, node: Node, follow: Node | None, depth: int) -> set[Node]:
        margin = " " * depth
        self.lines += [(margin + text, site) for text, site in node.lines]
        then, otherwise = node.then, node.otherwise
        if otherwise is None:
            return set()
        if then is None or node.condition is None:
            return self._edge(node, otherwise, follow, depth)
        test, site = node.condition
        if then is follow or (self._ends(otherwise) and not self._ends(then)):
            then, otherwise, test = otherwise, then, f"not {test}"

        def edge(target: Node, follow: Node | None, depth: int) -> set[Node]:
            return self._edge(node, target, follow, depth)

        self._emit(depth, f"if {test}:", site)
        if self._ends(then):
            self._suite(edge, then, None, depth)
            return edge(otherwise, follow, depth)
        pending = self._suite(edge, then, follow, depth)
        if otherwise is follow:
            return pending
        self._emit(depth, "else:")
        return pending | self._suite(edge, otherwise, follow, depth)

    def _edge(self, source: Node, target: Node, follow: Node | None, depth: int) -> set[Node]:
        if target in self.inline and target.number > source.number:
            return self._node(target, follow, depth)
        return self._jump(target, follow, depth)

    def _jump(self, target: Node, follow: Node | None, depth: int) -> set[Node]:
        if target is follow:
            return set()
        loop = self.loops[-1] if self._leaves_pass(target) else None
        if loop is not None and target in (loop.header, loop.follow):
            self._emit(depth, "continue" if target is loop.header else "break")
            return set()
        self.uses_flag = True
        self._emit(depth, f"j = {target.number}")
        if loop is None:
            return {target}
        loop.escapes.add(target)
        self._emit(depth, "break")
        return set()

    def _leaves_pass(self, target: Node) -> bool:
        """Whether a jump to it ends the current pass through a loop."""
        if not self.loops:
            return False
        return target is self.loops[-1].header or target not in self.loops[-1].members

    def _ends(self, target: Node) -> bool:
        """Whether the code for a jump to it never falls through."""
        return (target in self.inline and not target.otherwise) or self._leaves_pass(target)
