"""What `explain` finds. Types are text, as rustc prints them."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct

from rvalue.semantics.rules import Rule
from rvalue.source.diagnostics import Diagnostic, Findings, Unknown
from rvalue.source.spans import Span

Fate = Literal["scoped", "extended", "promoted", "static"]


class Temporary(Struct):
    """A value expression that is kept in memory, since it is used as a place."""

    span: Span
    type: str
    fate: Fate
    needs_drop: bool | None  # None if its type is unknown.
    dropped_at: Span | None  # The last character of its scope; None if it is never dropped.
    rule: Rule
    cause: str  # Completes "it is a temporary because".
    drop_order: int = 0  # Among a body's temporaries that share a `dropped_at`, lowest first.
    is_incidental: bool = False  # Its long life is a detail of `*` or of a macro.
    is_emptied: bool = False  # A pattern moves out all of it that has a destructor.
    is_partly_moved: bool = False  # Something may be moved out, and the rest is dropped.
    remarks: tuple[str, ...] = ()  # What it outlives on the way to its scope's end.
    not_extended: str | None = None
    not_promoted: str | None = None

    @property
    def matters(self) -> bool:
        """Whether its life can be observed, or is longer than it looks."""
        return self.has_destructor or (self.fate != "scoped" and not self.is_incidental)

    @property
    def has_destructor(self) -> bool:
        """Whether the end of its scope may run code."""
        return self.needs_drop is not False and not self.is_emptied


class ImplicitStep(Struct):
    """Something that the language does to an expression, giving a value or place of `type`."""

    operation: Literal["borrow", "borrow_mut", "raw_borrow", "deref", "coerce"]
    reason: str  # "receiver", "comparison" and so on; for "coerce", the kind of coercion.
    type: str
    through: str | None = None  # The trait behind an overloaded "deref".


class Capture(Struct):
    """A variable, or a part of one, that a closure or an async block holds."""

    place: str
    use: Literal["move", "copy", "borrow", "borrow_mut"]


class Expression(Struct):
    span: Span
    type: str
    category: Literal["place", "value"]
    context: Literal["place", "value"]
    use: Literal["move", "copy", "borrow", "borrow_mut", "assign", "inspect"] | None
    implicit: tuple[ImplicitStep, ...]
    mutable: bool | None = None  # None for a value, and where an unknown hides the answer.
    not_mutable: str | None = None
    captures: tuple[Capture, ...] = ()
    is_binding: bool = False  # A name in a pattern, standing for the part that it binds.


class Scope(Struct):
    """One line of the scope tree, which is listed in preorder."""

    depth: int
    kind: str
    span: Span
    rule: Rule | None  # Set if it is a destruction scope.
    variables: list[str]
    temporaries: list[int]  # Indices into the explanation's `temporaries`.


class Explanation(Struct):
    """One function, constant or static, with the closures inside it."""

    path: str
    kind: Literal["fn", "const", "static"]
    span: Span
    edition: int
    rules: str | None
    temporaries: list[Temporary] = []
    expressions: list[Expression] = []
    scopes: list[Scope] = []
    unknown: list[Unknown] = []
    errors: list[Diagnostic] = []
    under: dict[str, Explanation] = {}  # By rule set, if the question compares them.


class Answer(Struct):
    subject: str  # The file or the crates that were asked about.
    rules: str  # The name of the rule set that the explanations follow.
    explanations: list[Explanation]
    outside: Findings  # Errors and unknowns that belong to no body.
