"""A typed body as it is written: what encloses each node, and which text can be edited."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from itertools import takewhile

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.rewrite.fixes.layout import Layout, Range
from rvalue.rewrite.fixes.names import Names
from rvalue.semantics.queries import BodySemantics
from rvalue.semantics.switches import NEWEST_RELEASE
from rvalue.semantics.tree import Node
from rvalue.source.spans import Span


class Unfixable(Exception):
    """This way of fixing a spot is not open; the message says why."""


def extent(node: Node | Span) -> Range:
    """Of what a macro wrote, the extent of its call."""
    span = (node if isinstance(node, Span) else node.span).call_site()
    return span.start, span.end


def covers(outer: Range, inner: Range) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def is_from_macro(span: Span) -> bool:
    return any(each.kind != "desugaring" for each in span.expansions())


def _children(node: Node) -> Iterator[Node]:
    if type(node) is typed.Block:
        yield from node.statements
        yield from [node.tail] if node.tail else ()
    elif type(node) is typed.Match:
        yield node.scrutinee
        yield from node.arms
    else:
        yield from typed.operands(node)


class Code:
    def __init__(self, body: BodySemantics, layout: Layout, release: int = NEWEST_RELEASE) -> None:
        """`release` is the oldest that has to compile the edits."""
        self.release = release
        self.body = body
        self.uses = body.uses
        self.layout = layout
        start, end = extent(body.typed.definition.span)
        self.names = Names(layout.code(start, end))
        self.parent: dict[Node, Node] = {}
        self._index: dict[Node, int] = {}  # Among its parent's children.
        pending: list[Node] = [body.typed.value]
        while pending:
            node = pending.pop()
            for index, child in enumerate(_children(node)):
                self.parent[child], self._index[child] = node, index
                pending.append(child)

    def ancestors(self, node: Node) -> Iterator[Node]:
        while node in self.parent:
            node = self.parent[node]
            yield node

    def user(self, node: Node) -> Node | None:
        """The nearest node around it that is no adjustment."""
        written = (
            n for n in self.ancestors(node) if not (isinstance(n, Expr) and typed.is_adjustment(n))
        )
        return next(written, None)

    def is_written(self, expr: Expr) -> bool:
        """Whether its extent is its text. A macro call is that of the outermost node it makes."""
        span = expr.span
        if typed.is_adjustment(expr) or span.call_site().file is not self.layout.file:
            return False
        if span.context is None:
            return True
        if not is_from_macro(span):
            return _is_range(expr)
        user = self.user(expr)
        while user is not None and user.span.is_desugaring and not is_from_macro(user.span):
            user = self.user(user)
        return user is not None and (extent(user) != extent(expr) or not is_from_macro(user.span))

    def written_block(self, node: Node | None) -> typed.Block | None:
        """The node, if it is a block whose braces the user wrote."""
        block = typed.unadjusted(node) if isinstance(node, Expr) else None
        return block if type(block) is typed.Block and block.span.context is None else None

    def is_in_written_block(self, node: Node) -> bool:
        """Whether it is a statement or the tail of one, so that a statement can go before it."""
        parent = self.parent.get(node)
        return type(parent) is typed.Block and parent.span.context is None

    def statement_range(self, node: Node) -> Range:
        """With its attributes, and with the `;` after a macro call."""
        start, end = extent(node)
        if isinstance(node, Expr):
            start, end = self.layout.with_parentheses(start, end)
        elif self.layout.text[end - 1] != ";":
            following = self.layout.after(end)
            end = following[0].end if following and following[0].word == ";" else end
        return self.layout.with_attributes(start), end

    def conditions(self, node: Node) -> list[str]:
        """Its `#[cfg]` attributes."""
        trees = self.layout.after(self.layout.with_attributes(extent(node)[0]))
        pairs = takewhile(
            lambda pair: pair[0].word == "#", zip(trees[::2], trees[1::2], strict=False)
        )
        return [f"#{group.text}" for _, group in pairs if re.match(r"\[\s*cfg\s*\(", group.text)]

    def expressions_in(self, within: Range) -> list[Expr]:
        return _inside(self._expressions, within)

    def temporaries_in(self, within: Range) -> list[Expr]:
        return _inside(self._temporaries, within)

    @cached_property
    def _expressions(self) -> list[Expr]:
        return sorted(self.uses.of, key=_start)

    @cached_property
    def _temporaries(self) -> list[Expr]:
        return sorted(dict.fromkeys(self.uses.temporaries), key=_start)

    def in_creation_order(self, temporaries: list[Expr]) -> list[Expr]:
        """Operands come before their operation, and an assignment's right side before its left."""

        def moment(expr: Expr) -> list[int]:
            path = [1 << 30]
            child: Node = expr
            for parent in self.ancestors(expr):
                index = self._index[child]
                path.append(-index if evaluates_right_first(parent) else index)
                child = parent
            return path[::-1]

        return sorted(dict.fromkeys(temporaries), key=moment)


def _start(expr: Expr) -> int:
    return expr.span.call_site().start


def _inside(by_start: list[Expr], within: Range) -> list[Expr]:
    first, last = (bisect_left(by_start, at, key=_start) for at in within)
    return [each for each in by_start[first:last] if extent(each)[1] <= within[1]]


def evaluates_right_first(node: Node) -> bool:
    return type(node) is typed.Assign or (
        type(node) is typed.CompoundAssign and node.method is None
    )


def _is_range(expr: Expr) -> bool:
    if type(expr) is typed.Call:
        return getattr(expr.callee.ty.head, "lang", None) == "range_inclusive_new"
    return type(expr) is typed.Construct and expr.syntax == "range"
