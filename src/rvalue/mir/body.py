"""MIR: a body as a graph of blocks, in which every move, borrow and drop is written out.

It comes in two forms, with the same numbers for locals:

* *Built*, for the checks. A `Drop` means "if it is initialised", and the analysis-only nodes
  (`FakeRead`, `Ascribe`, `FalseEdge`, fake borrows) are present.
* *Elaborated*, to run. A `Drop` always drops, guarded by flags where needed, and it has neither
  analysis-only nodes nor references to the typed tree.

In both, block 0 is the entry and has no predecessor, every block is reachable, blocks are numbered
in reverse postorder with clean-up blocks last, and the graph is reducible: an edge to a block with
a number that is not higher is the back edge of a loop. Local 0 is the result; the parameters
follow. Types are generic and have their lifetimes erased. All operands of a statement are read,
left to right, before its destination is written.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Final, Literal

from msgspec import Struct

from rvalue.names.definitions import Def, Local
from rvalue.source.spans import Span
from rvalue.types.closures import ClosureDef
from rvalue.types.terms import Args, Ty

if TYPE_CHECKING:
    from rvalue.infer.typed import Expr

RESULT: Final = 0

# Places

# Kind                   index                                  other fields
DEREF: Final = 0  #      (of a reference, raw pointer or Box)
FIELD: Final = 1  #      its number; a closure's are captures   `variant`, in an enum
INDEX: Final = 2  #      the local that holds the index
ELEMENT: Final = 3  #    its position; negative counts from the end (in slices only)
SUBSLICE: Final = 4  #   elements left out at the start         `end`: those left out at the end


class Projection(Struct, frozen=True, gc=False):
    """One step into a place; `ty` is the type of the place that it leads to."""

    kind: int
    ty: Ty
    index: int = 0
    variant: Def | None = None
    end: int = 0


class Place(Struct, frozen=True, gc=False):
    local: int
    ty: Ty
    projections: tuple[Projection, ...] = ()

    def project(self, step: Projection) -> Place:
        return Place(self.local, step.ty, (*self.projections, step))

    def field(self, index: int, ty: Ty, variant: Def | None = None) -> Place:
        return self.project(Projection(FIELD, ty, index, variant))

    def deref(self, ty: Ty) -> Place:
        return self.project(Projection(DEREF, ty))

    @property
    def is_indirect(self) -> bool:
        return any(step.kind == DEREF for step in self.projections)


# Rvalues. An operand is an rvalue too.


class Rvalue(Struct, eq=False, gc=False):
    pass


class Operand(Rvalue):
    """An error about the use belongs at the operand's `span`, not at its statement's."""

    span: Span
    ty: Ty


class Copy(Operand):
    place: Place


class Move(Operand):
    place: Place


class Const(Operand):
    """A literal, or (with None) the one value of `()` or of an FN_DEF type.

    Integers are signed as their type is, and a literal too big for its type is not yet wrapped.
    A bool or char is an int; a float is its decimal text, perhaps with `-`; `&str` is a str;
    `&[u8; N]`, `&[u8]` and `&CStr` (without its NUL) are bytes.
    `written`, here and below, has the lifetimes that the user wrote, as in the typed tree.
    """

    value: int | str | bytes | None
    written: Args | None = None


class NamedConst(Operand):
    """A const item, or a trait's unresolved associated const."""

    definition: Def
    args: Args
    written: Args | None = None


class ParamConst(Operand):
    param: Ty


class InlineConst(Operand):
    """The value of a `const {}` block. The body shares its parent's generic parameters."""

    body: Body


class Promoted(Operand):
    """A `'static` reference to the value that `body` returns; `&mut` only for an empty array."""

    body: Body


class StaticRef(Operand):
    """`&S`; a raw pointer for a `static mut` or a foreign static."""

    definition: Def


# "fake" only keeps a match guard or an index expression from changing what was already tested;
# it covers the place itself and not what is inside it. "unique" is a closure's unique capture.
BorrowKind = Literal["shared", "mutable", "two-phase", "unique", "fake"]


class Ref(Rvalue):
    kind: BorrowKind
    place: Place
    implicit: str = ""  # As in the typed tree, or "capture", "pattern", "guard", "await".


class RawRef(Rvalue):
    mutable: bool
    place: Place


class Length(Rvalue):
    """Of a slice or an array. It reads no element."""

    place: Place


class Discriminant(Rvalue):
    """The declared value of an enum's variant, for a cast."""

    place: Place


class UnaryOp(Rvalue):
    """`!`, or `-` on a float."""

    operator: str
    operand: Operand


class BinaryOp(Rvalue):
    """What cannot panic: comparisons of scalars and pointers, `& | ^`, and float arithmetic."""

    operator: str
    left: Operand
    right: Operand


CastKind = Literal[
    "numeric",  # Among integers and floats, and from bool or char, or u8 to char.
    "pointer",  # A raw or fn pointer to a raw pointer, perhaps losing its metadata.
    "expose",  # A raw or fn pointer to an integer.
    "from address",
    "unsize",
    "function to pointer",
    "closure to pointer",
    "unsafe function",
    "mut to const",
    "pattern to base",
]


class Cast(Rvalue):
    kind: CastKind
    operand: Operand
    ty: Ty


class Aggregate(Rvalue):
    """A tuple, array, closure, coroutine or ADT, by `ty`; `operands` are in field order.

    An ADT has a `variant`. A union has one operand, for the field `active`.
    """

    ty: Ty
    operands: list[Operand]
    variant: Def | None = None
    active: int | None = None
    written: Args | None = None


class Repeat(Rvalue):
    """`ty` is the array's type."""

    ty: Ty
    operand: Operand


class OffsetOf(Rvalue):
    container: Ty
    indices: list[int]


class TaskContext(Rvalue):
    """The `&mut Context` that the running coroutine was last polled with."""


class Opaque(Rvalue):
    """An unknown expression, or inline assembly. It cannot be run."""

    reason: str


ASSEMBLY: Final = "inline assembly"


# Statements

# "else" is that of a `let`, "guard" a match guard that fails, and "cancel" a future that is dropped
# while it waits.
ExitKind = Literal["return", "?", "break", "continue", "else", "guard", "cancel"]


class Exit(Struct, eq=False, gc=False):
    """An early way out of some scopes. Only MIR that keeps its exits apart has these."""

    kind: ExitKind
    span: Span

    @property
    def site(self) -> Span:
        """Where its drops are shown. Those of a `let` come before its `else` block."""
        span = self.span
        keyword = span.file.text.rfind("else", 0, span.start) if self.kind == "else" else -1
        return span if keyword < 0 else Span(span.file, keyword, keyword + 4, span.context)


class Statement(Struct, eq=False, gc=False):
    span: Span


class Assign(Statement):
    """It drops nothing: a `Drop` with `is_replace` comes first where that is needed."""

    place: Place
    value: Rvalue


class StorageLive(Statement):
    """Only variables and temporaries that can be borrowed have storage markers.

    Other locals, and parameters, have storage throughout. A `StorageDead` may come without a
    `StorageLive` before it; its span is the last character of the scope.
    """

    local: int


class StorageDead(Statement):
    local: int
    exit: Exit | None = None


# "mention" (`let _ = p`, a scrutinee) needs the place to be live but not initialised.
# "range" and "length" are the reads of a pattern whose test shares a `Switch` with others.
FakeReadCause = Literal[
    "let", "match", "guard", "guard binding", "index", "mention", "range", "length"
]


class FakeRead(Statement):
    cause: FakeReadCause
    place: Place


class Ascribe(Statement):
    """The place's type is a subtype of what the user wrote, or with `exact` the same type."""

    place: Place
    written: Ty
    exact: bool = False


# Terminators. `unwind` is the clean-up block that a panic goes to. None leaves the body at once,
# or aborts if the block is itself a clean-up block.


class Terminator(Struct, eq=False, gc=False):
    span: Span


class Goto(Terminator):
    target: int


class FalseEdge(Terminator):
    """It goes to `target`, but the checks must assume that it may go to `imaginary`."""

    target: int
    imaginary: int


class If(Terminator):
    condition: Operand
    then: int
    otherwise: int


class Switch(Terminator):
    """On an integer or a char. Each case is an inclusive range; they are sorted and disjoint."""

    operand: Operand
    cases: list[tuple[int, int]]
    targets: list[int]
    otherwise: int


class SwitchVariant(Terminator):
    """On an enum. `otherwise` is None if the other variants, if any, cannot occur."""

    place: Place
    variants: list[Def]
    targets: list[int]
    otherwise: int | None


CallSource = Literal[
    "function", "method", "overloaded", "operator", "deref", "index", "pattern", "await"
]


class Call(Terminator):
    """`callee` has an FN_DEF or FN_PTR type. `target` is None if the call cannot return.

    For a method, `callee.span` is the name's.
    """

    callee: Operand
    arguments: list[Operand]
    destination: Place
    target: int | None
    unwind: int | None
    source: CallSource = "function"

    @property
    def name_span(self) -> Span:
        """What names the callee: a method's name, the brackets of an index, or else the call."""
        if self.source == "index":
            whole, base = self.span, self.arguments[0].span
            start = whole.file.text.find("[", base.end, whole.end)
            if base.file is whole.file and start > whole.start:
                return Span(whole.file, start, whole.end, whole.context)
        return self.callee.span if self.source == "method" else self.span


class Checked(Terminator):
    """Integer `+ - * / % << >>`, or negation if `right` is None, which panics on overflow.

    With overflow checks off, and in a promoted body, it wraps instead, except for `/` and `%`.
    """

    destination: Place
    operator: str
    left: Operand
    right: Operand | None
    target: int
    unwind: int | None


class BoundsCheck(Terminator):
    """Panics unless the local `index` is less than the length of the array or slice."""

    sequence: Place
    index: int
    target: int
    unwind: int | None


class Drop(Terminator):
    """`span` is where it happens: the scope's last character, or with `is_replace` the assignee.

    With `is_shallow` the place is a `Box` whose contents are gone, and only it is freed.
    """

    place: Place
    target: int
    unwind: int | None
    is_replace: bool = False
    is_shallow: bool = False
    exit: Exit | None = None


class Yield(Terminator):
    """The coroutine answers `Pending`. It goes on at `target`, or at `drop` if it is dropped."""

    target: int
    drop: int


class Return(Terminator):
    pass


class Unreachable(Terminator):
    pass


class Resume(Terminator):
    """The end of a clean-up path: the panic goes on in the caller."""


class CoroutineDrop(Terminator):
    """The end of a path that began at a `Yield`'s `drop`."""


class Block(Struct, eq=False):
    statements: list[Statement]
    terminator: Terminator
    is_cleanup: bool = False

    @property
    def nodes(self) -> list[Statement | Terminator]:
        return [*self.statements, self.terminator]


LocalKind = Literal[
    "result",
    "parameter",  # With a `variable` if its pattern is a plain name.
    "variable",
    "guard reference",  # A guard sees a by-value `variable` as `*this`.
    "temporary",  # A value expression in a place context.
    "operand",  # A value on its way to an operation, or one that the builder needed.
    "static reference",  # The `static` is the place `*this`.
    "drop flag",
]


class LocalDecl(Struct, eq=False):
    """`span` is a variable's binding or a temporary's expression."""

    kind: LocalKind
    ty: Ty
    span: Span
    variable: Local | None = None
    static: Def | None = None
    written: Ty | None = None  # In `let x: T` or `|x: T|`.
    written_span: Span | None = None
    matched: Span | None = None  # The expression that a variable's pattern takes apart.
    is_deferred: bool = False  # Declared by a `let` without an initializer.
    is_assigned: bool = False  # As a whole, by some `=` or `+=`.
    is_forever: bool = False  # Extended to the whole program, by a const or a static.
    rule: str = ""  # What decided a temporary's scope.
    scope_end: Span | None = None  # Of a variable or a temporary.
    expression: Expr | None = None  # Of a temporary, in built MIR.


BodyKind = Literal["function", "const", "static", "closure", "coroutine", "const block", "promoted"]


class Body(Struct, eq=False):
    """`owner` is the item whose generic parameters its types use.

    In a closure, local 1 is the closure, or a reference to it if it is `Fn` or `FnMut`, and the
    arguments follow one by one. A coroutine's only parameter is itself, by value.
    `children` has the closures, coroutines, const blocks and promoteds directly inside it.
    Where `has_unknowns`, moves, borrows or whole paths may be missing: report no error from it.
    """

    kind: BodyKind
    owner: Def
    span: Span
    parameter_count: int
    locals: list[LocalDecl]
    blocks: list[Block]
    closure: ClosureDef | None = None
    children: list[Body] = []
    has_unknowns: bool = False
    has_moves: bool = False  # Out of places that the user named; not just of the builder's locals.
    first_shared_exit: Exit | None = None  # Where keeping exits apart reached its limit.

    def place(self, local: int) -> Place:
        return Place(local, self.locals[local].ty)

    def prefix(self, place: Place, length: int) -> Place:
        """The place with only its first `length` projections."""
        steps = place.projections[:length]
        return Place(place.local, steps[-1].ty if steps else self.locals[place.local].ty, steps)

    def family(self) -> list[Body]:
        """This body and all those inside it, each after its children."""
        return [*(inner for child in self.children for inner in child.family()), self]


def successors(terminator: Terminator) -> Sequence[int]:
    """Where it may go next, with any unwinding or imaginary edge last."""
    if type(terminator) is Goto:
        return (terminator.target,)
    if isinstance(terminator, UNWINDING):
        target, unwind = terminator.target, terminator.unwind
        if target is None:
            return () if unwind is None else (unwind,)
        return (target,) if unwind is None else (target, unwind)
    if type(terminator) is If:
        return (terminator.then, terminator.otherwise)
    if type(terminator) is SwitchVariant or type(terminator) is Switch:
        otherwise = terminator.otherwise
        return terminator.targets if otherwise is None else (*terminator.targets, otherwise)
    if type(terminator) is FalseEdge:
        return (terminator.target, terminator.imaginary)
    if type(terminator) is Yield:
        return (terminator.target, terminator.drop)
    return ()


UNWINDING: Final = (Call, Drop, Checked, BoundsCheck)


def operands(node: Rvalue | Terminator) -> Sequence[Operand]:
    """The operands that an rvalue or a terminator reads, in order."""
    if isinstance(node, Operand):
        return (node,)
    if type(node) is Call:
        return (node.callee, *node.arguments)
    if type(node) is Aggregate:
        return node.operands
    if type(node) is BinaryOp or type(node) is Checked:
        return (node.left,) if node.right is None else (node.left, node.right)
    if type(node) is If:
        return (node.condition,)
    if isinstance(node, (Cast, UnaryOp, Repeat, Switch)):
        return (node.operand,)
    return ()
