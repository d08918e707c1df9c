"""The scope tree of one body, its closures and const blocks included.

    fn f(p: P) {            arguments         p
        let a = g(&t());      expression*       the body
        h(a)                    remainder         a
    }                             statement*        t()
                                  expression      h(a)

A scope marked `*` has a `rule`: it is a *destruction* scope. A temporary dies in the nearest
destruction scope around it, unless it is extended or promoted. Whatever a scope holds is dropped
when control leaves it, newest first.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from msgspec import Struct

from rvalue.infer.typed import Arm, Closure, Expr, If, LetStatement, Statement
from rvalue.names.definitions import Local
from rvalue.semantics.rules import Rule
from rvalue.source.spans import Span

ScopeKind = Literal[
    "arguments",  # The root of a function or a closure: its parameters.
    "expression",  # An expression with its adjustments. The root of a constant is one.
    "statement",
    "remainder",  # A `let` and the rest of its block.
    "then",  # An `if`'s condition and first block, with the variables of any `let` among them.
    "arm",  # The variables of an arm's pattern, and all that follows them.
    "guard",  # An arm's guard and body, with the variables of any `let` in the guard.
]
Node = Expr | Statement | Arm


class Scope:
    """Scopes are numbered in preorder: those inside this one are `number + 1` to `last`."""

    __slots__ = ("destruction", "kind", "last", "node", "number", "parent", "root", "rule", "span")

    def __init__(
        self,
        kind: ScopeKind,
        node: Node,
        span: Span,
        parent: Scope | None,
        rule: Rule | None,
        number: int,
    ) -> None:
        self.kind = kind
        self.node = node
        self.span = span
        self.parent = parent  # None at the root of a body, a closure or a const block.
        self.root: Scope = parent.root if parent else self
        self.rule = rule
        self.number = self.last = number
        self.destruction: Scope = self if rule or parent is None else parent.destruction

    @property
    def end(self) -> Span:
        """Where it drops what it holds: the `;`, the `}`, the last character of a condition."""
        return self.span.last_character()

    def contains(self, other: Scope) -> bool:
        return self.number <= other.number <= self.last

    def __repr__(self) -> str:
        return f"<{self.kind} scope {self.number} at {self.span!r}>"


class Extension(Struct):
    """`rule` keeps a temporary until `scope` ends; for ever, if that is None."""

    scope: Scope | None
    rule: Rule
    let: LetStatement | None  # None in a constant or a static, and where no `let` is the reason.
    cause: Span  # The borrow, the `ref` binding, the call or the use that the rule applies to.


class ScopeTree:
    def __init__(self) -> None:
        self.scopes: list[Scope] = []
        # An expression shares the scope of the adjustments around it.
        self.of: dict[Node, Scope] = {}
        # By the body's expression: `TypedBody.value`, `Closure.body` or `ConstBlock.body`.
        self.roots: dict[Expr, Scope] = {}
        self.closures: dict[Scope, Closure] = {}  # By their roots.
        self.remainders: dict[LetStatement, Scope] = {}
        self.thens: dict[If, Scope] = {}
        self.guards: dict[Arm, Scope] = {}
        # None: a `super let` that is extended in a constant, and never dropped.
        self.variables: dict[Local, Scope | None] = {}
        self.extensions: dict[Expr, Extension] = {}
        self.super_lets: dict[LetStatement, Extension] = {}  # Only those that are extended.
        self.holding_blocks: set[Scope] = set()  # They have no rule, but hold a temporary.

    def keep_open(self, scope: Scope) -> None:
        """Notes that a temporary is extended to `scope`."""
        if scope.kind == "expression" and scope.rule is None:
            self.holding_blocks.add(scope)

    def entered(self, node: Node) -> Scope | None:
        """The scope that opens at `node`; None under an adjustment, and for a `super let`."""
        scope = self.of.get(node)
        return scope if scope is not None and scope.node is node else None

    def closures_around(self, scope: Scope) -> Iterator[Closure]:
        """Innermost first."""
        while (closure := self.closures.get(scope.root)) is not None:
            yield closure
            scope = self.of[closure]
