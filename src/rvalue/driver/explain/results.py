"""What `explain` finds. Types are text, as rustc prints them."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct

from rvalue.consteval.values import Value
from rvalue.semantics.rules import Rule
from rvalue.source.diagnostics import Diagnostic, Findings, Unknown
from rvalue.source.notebook import Pictured, picture
from rvalue.source.spans import Span

Fate = Literal["scoped", "extended", "promoted", "static"]
EventKind = Literal["init", "assign", "move", "drop", "maybe_drop", "end"]
# What dropping a value does: it releases a lock or a cell, it has other effects, or it only frees.
Significance = Literal["guard", "effects", "plain"]
# "old" is what an assignment replaces behind a pointer, and "macro" a library macro's own value.
Role = Literal["iterator", "item", "argument", "operand", "future", "captures", "old", "macro"]

Assignment = Literal["initializes", "replaces", "drops"]  # The last replaces with a destructor.


class Event(Struct):
    """One step in a value's life. On an early exit, `span` is that of the `return`, `?` and so on.

    "maybe_drop" depends on the path taken or on an enum's variant; "end" runs no destructor.
    """

    kind: EventKind
    span: Span
    rule: Rule | None = None  # What decides a drop or an end.
    exit: str | None = None  # "return", "?", "break", "continue", "else" or "guard".
    parts: tuple[str, ...] = ()  # If it concerns only these: `pair.0`, or `.0` of a nameless value.
    order: int = 0  # Among a body's events at one position, lowest first.

    @property
    def is_drop(self) -> bool:
        return self.kind in ("drop", "maybe_drop")


class Loan(Struct):
    """A borrow of a variable or of `place` within it, and the lines on which it is still in use."""

    span: Span
    mutable: bool
    place: str
    lines: tuple[int, ...]


class Variable(Struct):
    """`lines` are those on which code runs while it may hold a value."""

    name: str
    span: Span
    type: str
    needs_drop: bool | None  # None if its type is unknown.
    significance: Significance
    rule: Rule
    events: list[Event] = []
    lines: tuple[int, ...] = ()
    loans: list[Loan] = []


class Unnamed(Struct):
    """A value with a destructor that is neither a variable nor a temporary of the source."""

    role: Role
    span: Span
    type: str
    significance: Significance
    rule: Rule
    events: list[Event] = []
    lines: tuple[int, ...] = ()


class Held(Struct):
    name: str | None
    span: Span
    type: str
    size: int | None  # In bytes; None if it depends on a generic parameter or an unknown.
    is_guard: bool = False


class Await(Struct):
    """What a future keeps while it waits here."""

    span: Span
    held: list[Held]


class ConstContext(Struct):
    """An expression that is evaluated when compiling. Without a `value`, `problem` says why."""

    span: Span
    rule: Rule
    type: str
    value: Value | None = None
    problem: str | None = None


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
    significance: Significance = "plain"
    events: list[Event] = []
    lines: tuple[int, ...] = ()  # Those on which code runs while it lives.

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
    constant: bool = False  # Whether it could stand in a const context.
    is_base: bool = False  # It is only the way to a field or an element, which has the real use.
    is_temporary: bool = False
    is_scrutinee: bool = False  # A pattern takes it apart.
    consumer: str | None = None  # What an implicit borrow is for: "`len`", "indexing".
    is_two_phase: bool = False  # A mutable borrow that later operands may read past.
    assignment: Assignment | None = None
    is_closure: bool = False
    is_computed: bool = False  # It is an operation or a call, and no mere literal, name or list.


class Scope(Struct):
    """One line of the scope tree, which is listed in preorder."""

    depth: int
    kind: str
    span: Span
    rule: Rule | None  # Set if it is a destruction scope.
    variables: list[str]
    temporaries: list[int]  # Indices into the explanation's `temporaries`.


class Explanation(Pictured):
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
    variables: list[Variable] = []
    unnamed: list[Unnamed] = []
    awaits: list[Await] = []
    const_contexts: list[ConstContext] = []
    is_table: bool = False  # One of many bodies, and only data; it is not compared.
    code_lines: tuple[int, ...] = ()  # Those on which any code runs, if lives were asked for.


class Answer(Struct):
    subject: str  # The file or the crates that were asked about.
    rules: str  # The name of the rule set that the explanations follow.
    explanations: list[Explanation]
    outside: Findings  # Errors and unknowns that belong to no body.
    const_contexts: list[ConstContext] = []  # Those of no body: in types, enums and impls.

    @property
    def all_const_contexts(self) -> list[ConstContext]:
        inside = (context for each in self.explanations for context in each.const_contexts)
        found = [*inside, *self.const_contexts]
        return sorted(found, key=lambda each: (each.span.file.path, each.span.start))


class Explanations(list[Explanation]):
    """Also has `const_contexts`: those of all the bodies, and those outside any."""

    def __init__(self, answer: Answer) -> None:
        super().__init__(answer.explanations)
        self.answer = answer
        self.const_contexts = answer.all_const_contexts

    def _repr_html_(self) -> str | None:
        return picture(self.answer)
