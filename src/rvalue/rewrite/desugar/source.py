"""A body that is being spelled out: its text, its names, and the rewrites made so far."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import islice

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.names.definitions import Def
from rvalue.query.memo import Memo
from rvalue.rewrite.desugar.paths import Paths
from rvalue.rewrite.fixes.code import Code, Unfixable, covers, extent, is_from_macro
from rvalue.rewrite.fixes.layout import Layout, Range
from rvalue.rewrite.fixes.text import Copy, Layer, Part, Rewrite
from rvalue.semantics.queries import BodySemantics
from rvalue.semantics.tree import Node
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.walk import descendants

_LISTS = (typed.Tuple, typed.Array, typed.Block, typed.Arm, typed.Return, typed.Break, typed.If)


class Manner(Struct, frozen=True):
    is_careful: bool = False  # Write types out and drop by blocks, as the neat way has failed.
    keeps_lines: bool = False  # The program can see its line numbers.


class Source(Code):
    def __init__(self, body: BodySemantics, layout: Layout, manner: Manner) -> None:
        super().__init__(body, layout)
        self.manner = manner
        self.temporaries = set(body.uses.temporaries)
        self._rewrites: dict[tuple[Range, Layer, str], Rewrite] = {}
        self.wrapped: set[Range] = set()  # The expressions that have a point around them.
        self._paths: Memo[Def, Paths] = Memo(lambda module: Paths(body.semantics.types, module))

    @property
    def rewrites(self) -> list[Rewrite]:
        """Of two with one range and layer, the later was made around the earlier."""
        return list(self._rewrites.values())[::-1]

    def rewrite(self, at: Range, layer: Layer, parts: Sequence[Part], why: str = "") -> Rewrite:
        """A macro may use its argument twice, and both uses must then want the same text."""
        known = self._rewrites.setdefault((at, layer, why), Rewrite(*at, layer, parts))
        if known.parts != parts:
            raise Unfixable("a macro uses one of its arguments in several ways")
        return known

    def has_rewrite(self, at: Range) -> bool:
        """Whether a name or a block may come to stand for all of this text."""
        return (at, Layer.NAME, "") in self._rewrites or at in self.wrapped

    def has_rewrite_within(self, outer: Range) -> bool:
        """It looks only at the latest, so ask right after the code in `outer` was visited."""
        return any(covers(outer, at) for at, _, _ in islice(reversed(self._rewrites), 1))

    def whole(self, node: Node | Span) -> Range:
        """Its extent with its parentheses, which the span of a block or a branch lacks."""
        at = extent(node)
        while at in self._parentheses:
            at = self._parentheses[at]
        return at

    @cached_property
    def _parentheses(self) -> dict[Range, Range]:
        nodes = descendants(self.body.typed.definition.body().value)
        written = (each for each in nodes if type(each) is ast.Paren and each.span.context is None)
        pairs = ((extent(each.operand.span), extent(each.span)) for each in written)
        return {inner: outer for inner, outer in pairs if inner != outer and covers(outer, inner)}

    def inner(self, node: Node) -> Range:
        """Its extent, without parentheses."""
        return self.layout.without_parentheses(*extent(node))

    def moved(self, node: Node) -> Copy:
        return Copy(*self.inner(node), is_moved=True)

    def is_own(self, node: Node) -> bool:
        """Whether the user wrote the node itself, and not the call of a macro that makes it."""
        span = node.span
        is_adjustment = isinstance(node, Expr) and typed.is_adjustment(node)
        return span.context is None and span.file is self.layout.file and not is_adjustment

    def adjusted(self, expr: Expr) -> Expr:
        """With the adjustments around it."""
        while isinstance(outer := self.parent.get(expr), Expr) and typed.is_adjustment(outer):
            expr = outer
        return expr

    def needs_parentheses(self, expr: Expr) -> bool:
        """Whether a block or a `*` could not stand in its place without them."""
        if self.whole(expr)[1] in self._ends_before_else:
            return True
        whole, user = self.adjusted(expr), self.user(expr)
        if user is None or is_from_macro(user.span) or self.inner(expr) != self.whole(expr):
            return False
        if type(user) is typed.Call:
            is_callee = user.callee is whole or (
                user.syntax == "overloaded" and user.arguments[0] is whole
            )
            return is_callee or user.span.is_desugaring
        if isinstance(user, typed.Assign | typed.Logical):
            return user.left is whole
        if type(user) is typed.Construct:
            return user.syntax == "range"
        return isinstance(user, Expr) and not isinstance(user, (*_LISTS, typed.Closure))

    @cached_property
    def _ends_before_else(self) -> set[int]:
        lets = self.body.scopes.remainders
        return {self.whole(let.initializer)[1] for let in lets if let.otherwise and let.initializer}

    def paths(self, node: Node) -> Paths:
        at = extent(node)
        around = [module for where, module in self._blocks_with_items if covers(where, at)]
        return self._paths[around[-1] if around else self.body.typed.definition.module]

    @cached_property
    def _blocks_with_items(self) -> list[tuple[Range, Def]]:
        """Outer ones first."""
        definition = self.body.typed.definition
        nodes = descendants(definition.body().value) if definition.nested else ()
        blocks = (each for each in nodes if type(each) is ast.Block and each.span.context is None)
        return [(extent(each.span), each.module) for each in blocks if each.module]

    def separator(self, offset: int) -> str:
        return " " if self.manner.keeps_lines else self.layout.separator(offset)


def is_shorthand(layout: Layout, start: int, end: int) -> bool:
    """Whether a name stands alone among the fields of a struct's literal or pattern."""
    earlier, later = list(layout.before(start)), layout.after(end)
    if (earlier and earlier[0].word != ",") or (later and later[0].word != ","):
        return False
    opening = layout.text[: earlier[-1].start if earlier else start].rstrip()
    if not opening.endswith("{"):
        return False
    name = next(layout.before(len(opening) - 1), None)
    return name is not None and name.word[0].isupper()
